package life

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"wland/phyif"
)

// network is an ordinary one: APs with one SSID and one beacon interval, and
// stations that stand still.
type network struct {
	band     *phyif.Band
	security string
	interval phyif.TU
	aps      []node
	stations []node
}

type node struct {
	name string
	x, y float64
	// channel is an AP's, or that of a station's nearest AP. Only with pinned is it
	// in the node's settings.
	channel phyif.Channel
	pinned  bool
	dozes   bool
	// listen is a dozing station's listen_interval, or 0.
	listen time.Duration
	// keys holds further settings, as lines of TOML.
	keys string
}

// drawNetwork returns APs "ap1" and on, which stand in a row. Each of the stations,
// "sta1" and on, is at least 3 dB inside the range of one of them.
func (r *trial) drawNetwork(aps, stations int) *network {
	n := &network{band: r.band, security: pick(r, "open", "wpa2", "wpa3", "wpa3", "wpa2+wpa3"), interval: 100}
	if r.chance(0.5) {
		const longest = 1000
		shortest := shortestInterval(r.band)
		other := phyif.TU(r.span(time.Duration(shortest), longest))
		n.interval = pick(r, shortest, longest, other, other)
	}
	first := r.band.Channels[0]
	if r.chance(0.5) {
		first = pick(r, r.band.Channels...)
	}
	alike := slices.DeleteFunc(slices.Clone(r.band.Channels), func(c phyif.Channel) bool { return c.Width != first.Width })
	shared, spacing := r.chance(0.4), (0.1+1.4*r.Float64())*reach(r.band, first, 0)
	for i := range aps {
		ap := node{name: fmt.Sprint("ap", i+1), x: float64(i) * spacing, channel: first}
		if i > 0 && !shared {
			ap.channel = pick(r, alike...)
		}
		ap.pinned = ap.channel != r.band.Channels[0]
		n.aps = append(n.aps, ap)
	}
	pinned := (aps == 1 || shared) && r.chance(0.4)
	for i := range stations {
		ap := pick(r, n.aps...)
		sta := node{name: fmt.Sprint("sta", i+1), channel: ap.channel, pinned: pinned}
		distance, bearing := r.distance(ap.channel), 2*math.Pi*r.Float64()
		sta.x, sta.y = ap.x+distance*math.Cos(bearing), distance*math.Sin(bearing)
		if sta.dozes = !r.band.Directional && r.chance(0.4); sta.dozes && r.chance(0.5) {
			sta.listen = r.span(200*time.Millisecond, 10*time.Second).Round(time.Millisecond)
		}
		n.stations = append(n.stations, sta)
	}
	return n
}

// shortestInterval returns the least beacon interval that an AP accepts.
func shortestInterval(band *phyif.Band) phyif.TU {
	return cmp.Or(map[phyif.BandID]phyif.TU{phyif.CDMG: 40, phyif.QMG: 25}[band.ID], 10)
}

// distance returns one at least 3 dB inside the range. Most are near that limit.
func (r *trial) distance(channel phyif.Channel) float64 {
	const least = 3
	return max(reach(r.band, channel, least+pick[phyif.DB](r, 0, 6, 20, 40)*phyif.DB(r.Float64())), 1)
}

// beacons returns the length of so many beacon intervals.
func (n *network) beacons(count int) time.Duration {
	return time.Duration(count) * n.interval.Duration()
}

// String returns the scenario, to which flows and events may be added.
func (n *network) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "[defaults]\nband = %q\nssid = \"net\"\nsecurity = %q\n", n.band.ID, n.security)
	if n.security != "open" {
		b.WriteString("passphrase = \"correct horse\"\n")
	}
	for _, ap := range n.aps {
		ap.write(&b, "ap")
		fmt.Fprintf(&b, "beacon_interval = \"%dTU\"\n", n.interval)
	}
	for _, sta := range n.stations {
		sta.write(&b, "sta")
	}
	return b.String()
}

func (n *node) write(b *strings.Builder, role string) {
	fmt.Fprintf(b, "[[node]]\nname = %q\nrole = %q\nposition = [%.2f, %.2f]\n%s", n.name, role, n.x, n.y, n.keys)
	if n.pinned {
		fmt.Fprintf(b, "channel = %d\n", n.channel.Number)
	}
	if n.dozes {
		b.WriteString("power_save = true\n")
	}
	if n.listen != 0 {
		fmt.Fprintf(b, "listen_interval = %q\n", n.listen)
	}
}
