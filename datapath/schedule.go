package datapath

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// What the radio is given to hold. It must not run dry while a status is on its
// way back, but all that it holds delays an urgent packet.
const (
	exactWindow = 3 * time.Millisecond
	cardWindow  = 6 * time.Millisecond
	minFrames   = 2
	// statusDelay is how late a status may come from a radio that is working.
	statusDelay = 2 * time.Millisecond

	// Beyond crowdedOctets in flight, each stream gets one short frame at a time.
	crowdedOctets = 4 << 20
	crowdedFrame  = 32 << 10
	// maxDataFlights leaves room in the flight table for management frames.
	maxDataFlights = maxFlights / 2

	// maxDebt bounds, in quanta, what retries can cost a stream.
	maxDebt = 32
)

// sender is the state of the direction towards the air.
type sender struct {
	categories [phyif.NumCategories]category
	footprint  int     // of all queued packets
	fattest    *stream // as last seen
	wake       *timer.Timer

	flights  []flight
	free     []int // indices into flights
	flying   load
	confirms []confirmation
	loss     float64 // of first attempts, over all peers

	seq     frame.Seq // of management and non-QoS frames
	command phyif.Transmit
	frame   []byte
	body    []byte
	aad     []byte
}

// load measures frames that the radio holds.
type load struct {
	frames, octets int
	airtime        time.Duration
}

func (l *load) add(other load, sign int) {
	l.frames += sign * other.frames
	l.octets += sign * other.octets
	l.airtime += time.Duration(sign) * other.airtime
}

// category shares one access category's window among its streams, by deficit
// round robin over airtime.
type category struct {
	first, last *stream // the streams that may have something to send
	// moving are the streams with frames in flight that have not stalled, and
	// flying is their load.
	moving []*stream
	flying load
}

func (p *Path) categoryOf(s *stream) *category { return &p.tx.categories[phyif.CategoryOf(s.tid)] }

// activate gives a stream a turn. One that has been idle goes first.
func (p *Path) activate(s *stream) {
	if s.active {
		return
	}
	s.active = true
	if c := p.categoryOf(s); c.first != nil && s.flying.frames == 0 && s.deficit > 0 {
		s.next, c.first = c.first, s
	} else {
		c.append(s)
	}
}

func (c *category) append(s *stream) {
	if s.next = nil; c.first == nil {
		c.first = s
	} else {
		c.last.next = s
	}
	c.last = s
}

// serve fills a category's window, and returns when to look at it again.
func (p *Path) serve(c *category) phyif.Time {
	for c.first != nil && p.tx.flying.frames < maxDataFlights {
		if p.full(c) {
			if next := p.findStalled(c); p.full(c) {
				return next
			}
		}
		switch s := c.first; {
		case s.deficit <= 0:
			s.deficit += p.ladder.quantum
			c.first = s.next
			c.append(s)
		case !p.mayServe(s) || !p.sendFrom(s):
			c.first, s.active = s.next, false
		}
	}
	return phyif.Never
}

func (p *Path) full(c *category) bool {
	window := cardWindow
	if p.abilities.Exact {
		window = exactWindow
	}
	return c.flying.frames >= minFrames && c.flying.airtime >= window
}

func (p *Path) crowded() bool { return p.tx.flying.octets > crowdedOctets }

func (p *Path) mayServe(s *stream) bool {
	return !s.peer.gone && !s.stalled && !s.peer.direct.held && !p.asleep(s.peer) && (s.flying.frames == 0 || !p.crowded() && !s.hurried)
}

// findStalled takes out of the window the streams that the radio cannot serve
// now, as when a peer is out of reach or waits for its service period. It
// returns when the next would count as stalled.
func (p *Path) findStalled(c *category) phyif.Time {
	next, now, patience := phyif.Never, p.clock.Now(), c.flying.airtime+statusDelay
	c.moving = slices.DeleteFunc(c.moving, func(s *stream) bool {
		if deadline := s.progress.Add(patience); now < deadline {
			next = min(next, deadline)
			return false
		}
		s.stalled = true
		c.flying.add(s.flying, -1)
		return true
	})
	return next
}

// sendFrom submits a stream's next frame, if it has one that may go now.
func (p *Path) sendFrom(s *stream) bool {
	// A packet keeps the short header if no VA-MSDU is under way before it.
	lone := s.peer.goesShort() && !s.va.outstanding && s.backlog() > 0 && s.backlog() <= minFragmentSize
	if s.va.on && !lone || s.va.sent > 0 {
		return p.sendAggregate(s)
	}
	return p.sendOrdinary(s)
}

// charge counts a frame that a stream has given to the radio.
func (p *Path) charge(s *stream, l load) {
	c := p.categoryOf(s)
	if s.flying.frames == 0 {
		s.progress = p.clock.Now()
		c.moving = append(c.moving, s)
	}
	s.flying.add(l, 1)
	s.deficit = max(s.deficit-l.airtime, -maxDebt*p.ladder.quantum)
	if !s.stalled {
		c.flying.add(l, 1)
	}
}

// settle undoes charge once the frame has ended, and bills its retries.
func (p *Path) settle(s *stream, l load, spent time.Duration) {
	c := p.categoryOf(s)
	if s.stalled {
		s.stalled = false
		c.moving = append(c.moving, s)
		c.flying.add(s.flying, 1)
	}
	s.flying.add(l, -1)
	c.flying.add(l, -1)
	if s.flying.frames == 0 {
		c.moving = without(c.moving, s)
	}
	s.progress = p.clock.Now()
	s.deficit = max(s.deficit-max(spent-l.airtime, 0), -maxDebt*p.ladder.quantum)
}
