package life

import (
	"strings"
	"time"

	"wland/internal/sim/simtest"
)

// stream is packets between a station and whichever AP it has joined, as a wired
// network behind the APs would carry them.
type stream struct {
	w              *simtest.World
	sta            *simtest.Node
	uplink         bool
	payload        string
	sent, received int
}

func newStream(w *simtest.World, station string, uplink bool, size int) *stream {
	// The station's name tells an AP's packets apart.
	return &stream{w: w, sta: w.Node(station), uplink: uplink, payload: station + strings.Repeat(" ", size-len(station))}
}

// apOf returns the AP that a station is with, or nil.
func apOf(w *simtest.World, sta *simtest.Node) *simtest.Node {
	if ap := w.NodeAt(sta.Status().BSSID); ap != nil {
		return w.Node(ap.Name)
	}
	return nil
}

// send offers one packet. Without an AP it is lost.
func (s *stream) send() {
	s.sent++
	switch ap := apOf(s.w, s.sta); {
	case ap == nil:
	case s.uplink:
		s.sta.Send(simtest.Ethernet(ap.Addr, s.sta.Addr, s.payload))
	default:
		ap.Send(simtest.Ethernet(s.sta.Addr, ap.Addr, s.payload))
	}
}

// streams are those of one world.
type streams []*stream

// run offers a packet of each stream in each interval, at even steps.
func (all streams) run(w *simtest.World, d, interval time.Duration) {
	for end := w.Now() + d; w.Now() < end && len(all) > 0; all.collect(w) {
		for _, s := range all {
			s.send()
			w.Run(interval / time.Duration(len(all)))
		}
	}
	if len(all) == 0 {
		w.Run(d)
	}
}

// collect counts what has reached the hosts.
func (all streams) collect(w *simtest.World) {
	const ethernetHeader = 14
	for _, n := range w.Nodes() {
		for _, packet := range w.Node(n.Name).Received() {
			for _, s := range all {
				if s.uplink != (n == s.sta.Node) && string(packet[ethernetHeader:]) == s.payload {
					s.received++
				}
			}
		}
	}
}

func (s *stream) String() string {
	if s.uplink {
		return "the uplink of " + s.sta.Name
	}
	return "the downlink of " + s.sta.Name
}
