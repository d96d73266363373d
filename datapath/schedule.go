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

	// maxDataFlights leaves room in the flight table for management frames, and for
	// those that a dozing peer asks for.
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
	holders  int // the streams with frames in flight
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
	if s.active || s.stalled {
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
	for c.first != nil && p.tx.flying.frames+maxFragments <= maxDataFlights {
		if p.fillsWindow(c.flying) {
			if next := p.findStalled(c); p.fillsWindow(c.flying) {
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

func (p *Path) fillsWindow(l load) bool {
	window := cardWindow
	if p.abilities.Exact {
		window = exactWindow
	}
	return l.frames >= minFrames && l.airtime >= window
}

// mayServe reports whether a stream whose turn it is may add a frame. One that has
// stalled while it waited in line still gets its fill, or it would have less than
// the others when the radio comes round to it.
func (p *Path) mayServe(s *stream) bool {
	if s.peer.gone || s.stalled && p.fillsWindow(s.flying) || s.peer.direct.held || p.asleep(s.peer) {
		return false
	}
	return s.flying.frames == 0 || !s.hurried && p.hasRoom(s)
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
	if s.va.sent > 0 || s.va.on && (s.packets == 0 || p.aggregationPays(s)) {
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
		p.tx.holders++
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
		p.tx.holders--
	}
	s.waited += (p.clock.Now().Sub(s.progress) - spent - s.waited) / 32
	s.progress = p.clock.Now()
	s.deficit = max(s.deficit-max(spent-l.airtime, 0), -maxDebt*p.ladder.quantum)
}
