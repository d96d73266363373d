package life

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
)

// link is one station and its AP, with traffic one way.
type link struct {
	*trial
	n        *network
	from, to string
	size     int
	// careful makes measurements ten times as long.
	careful bool
}

func TestRate(t *testing.T) {
	search(t, rate, func(r *trial) {
		n := r.drawNetwork(1, 1)
		// A saturated link costs the simulator much, and is measured over whole intervals.
		if n.stations[0].dozes, n.stations[0].listen = false, 0; r.band.Directional {
			n.interval = min(n.interval, 100)
		}
		// A fixed MCS must exist on the channel that the station starts on.
		n.stations[0].pinned = n.stations[0].pinned || n.aps[0].channel.Width != r.band.Channels[0].Width
		l := &link{trial: r, n: n, from: "sta1", to: "ap1", size: pick(r, 100, 1500, 1500)}
		if r.chance(0.5) {
			l.from, l.to = l.to, l.from
		}
		if r.band.Directional {
			l.size = pick(r, 1500, 9000)
		}
		pick(r, l.judgeAgainstFixed, l.judgeStep, l.judgeFeature)()
	})
}

// scenario has further settings for both ends, and saturates the link if interval is empty.
func (l *link) scenario(keys, interval string) string {
	// A scan for other APs takes time that no rate gives back. TestSteady judges that.
	l.n.aps[0].keys, l.n.stations[0].keys = keys, keys+"roaming = false\n"
	return l.n.String() + simtest.Flow(l.from, l.to, interval) + fmt.Sprintf("size = %d\n", l.size)
}

// window is long enough for some hundred frames.
func (l *link) window() time.Duration {
	least := 100 * time.Millisecond
	if !l.band.Directional {
		least = 500 * l.band.MaxAirtime
	}
	if l.careful {
		least *= 10
	}
	return l.n.beacons(int(least/l.n.beacons(1)) + 1)
}

// settling is what a link needs after joining: on mmwave, the next beacon.
func (l *link) settling() time.Duration { return max(l.window()/2, l.n.beacons(1)) }

// goodput saturates the link, from when it has joined.
func (l *link) goodput(keys string) (mbps float64, mcs phyif.MCS) {
	w := l.start(l.scenario(keys, ""))
	l.n.join(w)
	w.Run(l.settling())
	if l.band.ID == phyif.MMWave { // A sweep that met collisions may stay poor, and the runs must have the same beams.
		_, _ = w.Node("sta1").Try("beamform") // it is refused only if one is under way
	}
	mbps = w.Measure(l.window())[0]
	if peer := w.Node(l.from).Peer(l.to); peer != nil {
		mcs = peer.MCS
	}
	return mbps, mcs
}

func (l *link) judgeAgainstFixed() {
	const share = 0.85
	adaptive, mcs := l.goodput("")
	width := l.n.aps[0].channel.Width
	used, _ := l.band.Rate(phyif.TxVector{MCS: mcs, Width: width})
	for _, r := range l.band.Rates(width) {
		// The others are too slow to win, or need far more signal than one that failed.
		if share*float64(r.Speed) <= adaptive || 2*r.Speed < used.Speed || r.Sensitivity > used.Sensitivity+6 {
			continue
		}
		if fixed, _ := l.goodput(fmt.Sprintf("mcs = %d\n", r.MCS)); adaptive < share*fixed {
			if !l.careful { // a short run may have met a pause after a failed trial of that rate
				l.careful = true
				l.judgeAgainstFixed()
				return
			}
			l.Errorf("the adaptive rate gets %.3f Mb/s at MCS %d, and MCS %d gets %.3f", adaptive, mcs, r.MCS, fixed)
		}
	}
}

func (l *link) judgeFeature() {
	keys, feature := "", "aggregation"
	switch {
	case l.band.Directional:
		feature = pick(l.trial, feature, "beam_refinement", "beam_tracking")
	case l.band.ID == phyif.S1G:
		feature = pick(l.trial, feature, "header_compression", "header_compression", "tx_beamforming", "multi_user")
		if feature == "tx_beamforming" || feature == "multi_user" {
			keys = fmt.Sprintf("antennas = %d\n", l.between(2, 4))
		}
	}
	// Two runs differ by chance, in their backoffs and in their trials of other rates.
	const chance = 0.05
	on, _ := l.goodput(keys)
	if off, _ := l.goodput(keys + feature + " = false\n"); on < (1-chance)*off {
		l.Errorf("%s: %.3f Mb/s with it, and %.3f without", feature, on, off)
	}
}

// judgeStep takes 25 dB from a link that carries half of what it then can.
func (l *link) judgeStep() {
	const step = 25
	capacity, mcs := l.goodput("")
	sta, channel := &l.n.stations[0], l.n.aps[0].channel
	x, y, nearer := sta.x, sta.y, math.Pow(10, -step/10.0/ranges[l.band.ID].exponent)
	if math.Hypot(x, y)*nearer < 0.5 { // it would stand inside its AP
		x, y = reach(l.band, channel, 3), 0
		sta.x, sta.y = x, y
		capacity, mcs = l.goodput("")
	}
	sta.x, sta.y = x*nearer, y*nearer
	interval := time.Duration(2 * 8e3 * float64(l.size) / capacity)
	idle := l.start(l.n.String())
	l.n.join(idle)
	start := idle.Now() + l.settling()
	w := l.start(l.scenario("", interval.String()) + fmt.Sprintf("start = %q\n", start))
	w.Run(start + l.window()/4 + l.span(time.Millisecond, l.n.beacons(1)))
	before := w.Flows()[0]
	w.Lab(fmt.Sprintf("move sta1 %f %f", x, y))
	w.Run(max(l.window(), 1000*interval))
	w.CheckFlows()

	f := w.Flows()[0]
	bound := l.longestWait()
	if lost, sent := f.Lost-before.Lost, f.Sent-before.Sent; 200*lost >= sent || f.Delay.Max > bound {
		l.Errorf("at MCS %d, %d of %d packets were lost, and one waited %.1f ms; the bound is %.1f", mcs, lost, sent, f.Delay.Max, bound)
	}
}

// longestWait returns the promised bound on delay after a step, in milliseconds. On s1g
// one frame may last 28.
func (l *link) longestWait() float64 {
	switch {
	case l.band.ID != phyif.S1G:
		return 25
	case l.n.aps[0].channel.Width > 1:
		return 100
	}
	return 800
}

// A sensor's rate is as old as its last packet. It has moved to the edge of the range since.
func TestAStaleRateLosesNothing(t *testing.T) {
	for _, c := range []struct {
		id      phyif.BandID
		channel phyif.ChannelNumber
	}{{phyif.DMG, 2}, {phyif.Legacy, 1}, {phyif.S1G, 2}, {phyif.S1G, 1}} {
		band := c.id.Band()
		channel, _ := band.Channel(c.channel)
		keys := simtest.Open(c.id.String()) + fmt.Sprintf("channel = %d", c.channel)
		w := simtest.New(t, simtest.Network(keys, "", "position = [2, 0]"))
		w.Join()
		traffic := streams{newStream(w, "sta", true, 1500), newStream(w, "sta", false, 1500)}
		traffic.run(w, time.Second, 100*time.Millisecond)
		w.Lab(fmt.Sprintf("move sta %f 0", reach(band, channel, 3)))
		for _, s := range traffic {
			w.Run(3 * time.Second)
			s.send()
		}
		w.Run(2 * time.Second)
		traffic.collect(w)
		for _, s := range traffic {
			if s.received != s.sent {
				t.Errorf("%v, channel %d: %v lost %d packets", c.id, c.channel, s, s.sent-s.received)
			}
		}
	}
}

func TestRateDip(t *testing.T) {
	w := openCase(t, "life-rate-dip", 1)
	w.Run(30 * time.Second)
	const fixed = 1.56 // at MCS 2
	if f := w.Flows()[0]; f.Goodput < 0.9*fixed || f.Lost > 0 {
		t.Errorf("%v Mb/s, with %d packets lost", f.Goodput, f.Lost)
	}
}

func TestBlockageStall(t *testing.T) {
	for seed := range uint64(8) {
		w := openCase(t, "life-blockage-stall", seed+1)
		w.Run(2300 * time.Millisecond)
		if f := w.Flows()[0]; f.Lost > 0 || f.Delay.Max > 5 {
			t.Errorf("seed %d: %d packets were lost, and one waited %.1f ms", seed+1, f.Lost, f.Delay.Max)
		}
	}
}

func TestCompressionStopsAggregation(t *testing.T) {
	w := openCase(t, "life-compression-stops-aggregation", 1)
	w.Run(4 * time.Second)
	if f, aggregates := w.Flows()[0], w.Node("sta").Stats().TxAggregates; f.Goodput < 4.4 || aggregates == 0 {
		t.Errorf("%v Mb/s, in %d VA-MSDUs", f.Goodput, aggregates)
	}
}
