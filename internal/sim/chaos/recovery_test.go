package chaos

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/sim"
	"wland/phyif"
	"wland/sme"
)

const (
	// recoveryTime covers the longest wait after failed joins, and an idle check.
	recoveryTime = 3 * time.Minute
	// deliveryTime covers a listen interval, and a scan that is under way.
	deliveryTime = 5 * time.Second
)

// awaitLinks waits until every station has joined, and one packet after another
// gets through on each TID: from its AP first, so that the station's host gives
// the recovery no help, then to its AP, to all, and to another station.
func (s *stage) awaitLinks() {
	var problem string
	if !s.within(recoveryTime, func() bool { problem = s.probe(); return problem == "" }) {
		s.fail("no recovery: %s", problem)
	}
	s.note("ALL LINKS CARRY")
}

// probe returns what does not work yet, if anything.
func (s *stage) probe() string {
	var down, up, all, across []stream
	for _, station := range s.stations {
		if !station.Joined() {
			status := station.Status()
			return fmt.Sprintf("%s has not joined: it is %s (%s)", station.Name, status.State, status.Detail)
		}
		ap := s.apOf(station)
		for tid := range phyif.TID(frame.NumTIDs) {
			down, up = append(down, stream{ap, station, tid}), append(up, stream{station, ap, tid})
		}
		all = append(all, stream{from: ap})
		for _, other := range s.stations {
			if other != station && s.apOf(other) == ap {
				across = append(across, stream{from: station, to: other})
			}
		}
	}
	for _, streams := range [][]stream{down, up, all, across} {
		if problem := s.deliver(streams); problem != "" {
			return problem
		}
	}
	return ""
}

// deliver sends a packet on each stream, and describes one that is lost. Frames
// that nobody acknowledges may collide, so each stream has three tries.
func (s *stage) deliver(streams []stream) (problem string) {
	for range 3 {
		var missing []int
		for _, st := range streams {
			missing = append(missing, s.send(st, 60))
			s.Run(time.Millisecond)
		}
		if s.within(deliveryTime, func() bool { missing = slices.DeleteFunc(missing, s.arrived); return len(missing) == 0 }) {
			return ""
		}
		streams = nil
		for _, number := range missing {
			streams = append(streams, s.traffic.packets[number].stream)
		}
		problem = fmt.Sprintf("packet %d, %v, is lost, as are %d more", missing[0], streams[0], len(missing)-1)
		s.note("%s", problem)
	}
	return problem
}

func (s *stage) arrived(number int) bool {
	p := &s.traffic.packets[number]
	if p.to != nil {
		return slices.Contains(p.reached, p.to)
	}
	return !slices.ContainsFunc(s.stations, func(n *sim.Node) bool {
		cfg := n.Config() // a station that sleeps through DTIMs does without broadcasts
		return cfg.ListenInterval == 0 && s.apOf(n) == p.from && !slices.Contains(p.reached, n)
	})
}

// holdings is what a node has piled up. Of the frames in its radio, scheduled counts
// those that the data path's scheduler put there, and unscheduled the rest: the
// MAC's own, and those that a dozing peer asked for.
type holdings struct{ timers, scheduled, unscheduled, queuedBytes int }

// bounds has the data path's own bound on scheduled frames: maxDataFlights. Only the
// size of its table bounds the others, so theirs is set, like that of the timers,
// to show a leak: a few stations have no use for so many.
var bounds = holdings{timers: 100, scheduled: 512, unscheduled: 100, queuedBytes: 8 << 20}

// holdingsOf looks inside a node, for no counter shows its timers.
func (s *stage) holdingsOf(n *sim.Node) (h holdings, stats *sme.Stats) {
	station := reflect.ValueOf(n).Elem().FieldByName("station")
	if station.IsNil() {
		return h, nil
	}
	inside := func(names ...string) reflect.Value {
		v := station
		for _, name := range names {
			v = reflect.Indirect(v).FieldByName(name)
		}
		return v
	}
	n.Do(sme.StatsRequest{}, func(reply sme.Reply, _ error) { stats, _ = reply.(*sme.Stats) })
	if s.Run(0); stats != nil {
		h.queuedBytes = int(stats.QueuedBytes)
	}
	h.timers = inside("clock", "pending").Len()
	for _, flight := range inside("path", "tx", "flights").Seq2() {
		switch {
		case !flight.FieldByName("live").Bool():
		case flight.FieldByName("stream").IsNil() || flight.FieldByName("released").Bool():
			h.unscheduled++
		default:
			h.scheduled++
		}
	}
	return h, stats
}

func (h holdings) exceed(most holdings) bool {
	return h.timers > most.timers || h.scheduled > most.scheduled || h.unscheduled > most.unscheduled || h.queuedBytes > most.queuedBytes
}

func (s *stage) checkBounds(n *sim.Node) {
	h, stats := s.holdingsOf(n)
	if h.exceed(bounds) || s.clock.Len() > 1000 {
		s.fail("unbounded: %s holds %+v, and the world %d timers", n.Name, h, s.clock.Len())
	}
	// Damage fails the FCS, so whatever makes no sense was built that way.
	if stats != nil && !s.forgery && !s.weather.strayed && stats.Radio.Malformed+stats.Management.Malformed > 0 {
		s.fail("malformed: %s has met %d frames or commands in its radio, and %d above", n.Name, stats.Radio.Malformed, stats.Management.Malformed)
	}
}

// awaitRest waits until nothing is queued, and only the timers of an idle link
// are left.
func (s *stage) awaitRest() {
	for _, n := range s.Nodes() {
		var h holdings
		if !s.within(time.Minute, func() bool {
			h, _ = s.holdingsOf(n)
			return !h.exceed(holdings{timers: 8 + 2*n.Status().Stations})
		}) {
			s.fail("no rest: %s holds %+v", n.Name, h)
		}
		s.checkBounds(n)
	}
}
