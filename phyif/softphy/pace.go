package softphy

import (
	"math"
	"time"

	"wland/internal/poll"
	"wland/phyif"
	"wland/phyif/softphy/internal/wire"
)

// The medium wakes in one of three ways. While a few frames are under way, it
// keeps to each event. While none is, or very many are, it takes them in batches.
const (
	// spinBelow is the wait for which sleeping costs more than it saves.
	spinBelow = 10 * time.Microsecond
	// bulkTick is the time between batches of bulk traffic. A longer one saves
	// CPU time, but slows TCP's acknowledgements.
	bulkTick = 200 * time.Microsecond
	// idleQuantum is how long events may wait while no daemon waits for one, so
	// that a beacon sweep costs a wake-up or two and not one a sector.
	idleQuantum = 2 * time.Millisecond
	// Traffic is bulk for bulkSpan after bulkOctets have come within that time.
	// Each frame counts as frameCost octets more than it has.
	bulkSpan   = 2 * time.Millisecond
	bulkOctets = 128 << 10
	frameCost  = 4 << 10

	// workSlice is how long the air may run before the daemons get their turn.
	workSlice = 500 * time.Microsecond
	// maxLag is how far the air may fall behind before it gives up the time.
	maxLag = 100 * time.Millisecond
	// lagWindow is how long a lag stays in the report.
	lagWindow = time.Second
	// slipNotice is the least time between two warnings of slip.
	slipNotice = 10 * time.Second
	// leastSample is how long the air must have run for a slowdown to mean anything.
	leastSample = 100 * time.Microsecond
)

// pacer maps the wall clock to the medium's. The air never runs ahead of it.
type pacer struct {
	origin time.Duration // the host's uptime at time 0; it moves when the medium slips
	// sliceEnd is when the air must pause for this batch.
	sliceEnd phyif.Time

	// The least lag in the current window, and in the one before: a passing
	// delay is made up for, and limits nobody's rate.
	lag, lastLag time.Duration
	windowEnd    phyif.Time

	octets             int // since spanStart
	spanStart, bulkEnd phyif.Time

	slipped time.Duration // since the last warning
	warned  time.Time
	// warnedAt is the air's time at the last warning, or when it last kept pace
	// before the first.
	warnedAt phyif.Time
}

func (p *pacer) now() phyif.Time { return phyif.Time(poll.Uptime() - p.origin) }

// count notes a frame that a daemon has given.
func (p *pacer) count(now phyif.Time, octets int) {
	if now.Sub(p.spanStart) > bulkSpan {
		p.spanStart, p.octets = now, 0
	}
	if p.octets += octets + frameCost; p.octets >= bulkOctets {
		p.spanStart, p.octets, p.bulkEnd = now, 0, now.Add(bulkSpan)
	}
}

// bulk reports whether the medium wakes by the tick, and not by the event.
func (s *Server) bulk() bool { return s.clock.Now() < s.pace.bulkEnd }

func (p *pacer) observe(now phyif.Time, lag time.Duration) {
	if now >= p.windowEnd {
		p.lastLag, p.lag, p.windowEnd = p.lag, lag, now.Add(lagWindow)
	}
	p.lag = min(p.lag, lag)
}

// advance runs the air up to a time, and reports whether it got there within the
// batch's slice of work.
func (s *Server) advance(to phyif.Time) bool {
	for s.clock.Next() <= to {
		if s.pace.now() > s.pace.sliceEnd {
			return false
		}
		s.clock.Advance(s.clock.Next())
	}
	s.clock.Advance(to)
	return true
}

// catchUp runs the air up to the present, with a slice of work of its own.
func (s *Server) catchUp() {
	p := &s.pace
	now := p.now()
	if p.sliceEnd = now.Add(workSlice); !s.advance(now) {
		s.fellBehind(p.now())
		return
	}
	if p.observe(now, 0); p.warned.IsZero() {
		p.warnedAt = now
	}
}

// fellBehind notes the lag, and slows time if it is too great: the clocks of
// the medium and of all daemons lose the excess.
func (s *Server) fellBehind(now phyif.Time) {
	p := &s.pace
	lag := now.Sub(s.clock.Now())
	p.observe(now, lag)
	if lag <= maxLag {
		return
	}
	slip := lag - maxLag*9/10 // in steps, so that the daemons are seldom told
	p.origin, p.slipped, p.lastLag, s.armed = p.origin+slip, p.slipped+slip, maxLag, -1
	for _, port := range s.byAddr {
		port.send(&wire.Clock{Slip: slip})
	}
	if time.Since(p.warned) >= slipNotice {
		log := s.cfg.Log.With("lost", p.slipped.Round(time.Millisecond))
		if s.clock.Now().Sub(p.warnedAt) < leastSample {
			log.Warn("the medium was held up, and gives up the time")
		} else {
			log.Warn("the medium cannot keep pace, and slows time", "slowdown", p.slowdown(s.clock.Now(), lag))
		}
		p.slipped, p.warned, p.warnedAt = 0, time.Now(), s.clock.Now()
	}
}

// slowdown returns the wall time that a unit of the air's has taken since warnedAt.
func (p *pacer) slowdown(air phyif.Time, lag time.Duration) float64 {
	passed := max(air.Sub(p.warnedAt), time.Microsecond)
	wall := passed + lag
	if !p.warned.IsZero() {
		wall = time.Since(p.warned)
	}
	return math.Round(10*float64(wall)/float64(passed)) / 10
}

// arm sets the timer for the next batch, or returns false if that is too near to
// sleep for.
func (s *Server) arm() bool {
	now := s.pace.now()
	next := s.clock.Next()
	switch {
	case s.bulk() && now.Sub(s.clock.Now()) < bulkTick:
		next = s.clock.Now().Add(bulkTick)
	case s.bulk(), len(s.busy) > 0, next < now, s.inFlight > 0 && next.Sub(now) < spinBelow:
		return false
	case next != phyif.Never && s.inFlight == 0:
		next = next.Add(idleQuantum)
	}
	// A timer that fires too soon does no harm, and setting one is not free.
	if s.armed < 0 || next < s.armed {
		s.armed = next
		s.loop.Timer.Reset(min(next.Sub(now), time.Hour))
	}
	return true
}
