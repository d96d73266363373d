package life

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

func TestSteady(t *testing.T) {
	search(t, steady, func(r *trial) {
		n := r.drawNetwork(r.between(1, 3), r.between(1, 3))
		w := r.start(n.String())
		n.join(w)

		var traffic streams
		size, longestDoze := pick(r, 64, 200, 1500), time.Duration(0)
		for _, sta := range n.stations {
			if r.chance(0.85) {
				traffic = append(traffic, newStream(w, sta.name, r.chance(0.4), size))
			}
			longestDoze = max(longestDoze, sta.listen)
		}
		interval := max(r.span(10*time.Millisecond, 500*time.Millisecond), n.lightInterval(len(traffic), size), n.heldInterval(size))

		// A beacon interval costs the simulator as much on any band, however short it is.
		length := min(n.beacons(1500), 40*time.Second)
		before := time.Duration(r.Float64() * float64(length))
		traffic.run(w, before, interval)
		scanner := pick(r, n.stations...)
		scan := w.Node(scanner.name).Begin(sme.ScanRequest{})
		traffic.run(w, length-before, interval)
		if _, err := scan.Wait(); err != nil {
			r.Errorf("the scan of %s: %v", scanner.name, err)
		}
		w.Run(time.Second + n.beacons(5) + longestDoze)
		traffic.collect(w)

		for _, s := range traffic {
			if lost := s.sent - s.received; 1000*lost >= s.sent {
				r.Errorf("%v lost %d of %d packets, of %d octets every %v", s, lost, s.sent, size, interval)
			}
		}
		for _, sta := range n.stations {
			if joins := len(w.Node(sta.name).Events(sme.EventJoined)); joins != 1 || !w.Node(sta.name).Joined() {
				r.Errorf("%s joined %d times, and is %s", sta.name, joins, w.Node(sta.name).Status().State)
			}
		}
	})
}

// join runs until all have joined. One that has to find an AP with a long beacon
// interval among dozens of channels takes its time.
func (n *network) join(w *simtest.World) {
	w.Patience = max(time.Minute, n.beacons(300))
	w.Join()
}

// lightInterval returns the interval at which so many streams take a tenth of the
// air, at the slowest rate that carries data.
func (n *network) lightInterval(streams, size int) time.Duration {
	width := n.aps[0].channel.Width
	slowest := n.band.Rates(width)[0]
	if n.band.Directional {
		slowest = n.band.Rates(width)[1]
	}
	const headers, slots = 60, 20
	each := n.band.Airtime(phyif.TxVector{MCS: slowest.MCS, Width: width}, headers)*time.Duration(1+size/headers) + slots*n.band.Slot
	return 10 * time.Duration(streams) * each
}

// heldInterval returns the interval at which the packets for a dozing station fill
// half of what its AP holds for it.
func (n *network) heldInterval(size int) (interval time.Duration) {
	const held = 128 << 10
	for _, sta := range n.stations {
		if sta.dozes {
			interval = max(interval, 2*max(sta.listen, n.beacons(2))*time.Duration(size)/held)
		}
	}
	return interval
}

// checkSteady fails unless a station has joined once, and no flow has lost a packet.
func checkSteady(t *testing.T, w *simtest.World, station string) {
	t.Helper()
	if joins := len(w.Node(station).Events(sme.EventJoined)); joins != 1 || !w.Node(station).Joined() {
		t.Errorf("%s joined %d times, and is %s", station, joins, w.Node(station).Status().State)
	}
	for _, f := range w.Flows() {
		if f.Delivered == 0 || f.Lost > 0 || !f.Clean() {
			t.Errorf("flow %+v", f)
		}
	}
}

func TestAStationsOwnScansLoseNothing(t *testing.T) {
	for _, name := range []string{"scan-drops-link", "scan-loses-downlink"} {
		t.Run(name, func(t *testing.T) {
			w := openCase(t, "life-"+name, 1)
			w.Run(time.Minute)
			checkSteady(t, w, "sta")
		})
	}
}
