package softphy

import (
	"math"
	"time"

	"wland/phyif"
	"wland/phyif/softphy/internal/wire"
)

const (
	// idleQuantum is how long events may wait while no daemon waits for one, so
	// that a beacon sweep costs a wake-up or two and not one a sector.
	idleQuantum = 2 * time.Millisecond
	// spinBelow is the wait for which sleeping costs more than it saves.
	spinBelow = 10 * time.Microsecond
	// workSlice is how long the air may run before the daemons get their turn.
	workSlice = 500 * time.Microsecond
	// maxLag is how far the air may fall behind before it gives up the time.
	maxLag = 100 * time.Millisecond
	// lagWindow is how long a lag stays in the report.
	lagWindow = time.Second
	// slipNotice is the least time between two warnings of slip.
	slipNotice = 10 * time.Second
)

// pacer maps the wall clock to the medium's. The air never runs ahead of it.
type pacer struct {
	origin time.Time // moves when the medium slips

	// The least lag in the current window, and in the one before: a passing
	// delay is made up for, and limits nobody's rate.
	lag, lastLag time.Duration
	windowEnd    phyif.Time

	slipped time.Duration // since the last warning
	warned  time.Time
	// warnedAt is the air's time at the last warning, or when it last kept pace
	// before the first.
	warnedAt phyif.Time
}

func (p *pacer) now() phyif.Time { return phyif.Time(time.Since(p.origin)) }

func (p *pacer) observe(now phyif.Time, lag time.Duration) {
	if now >= p.windowEnd {
		p.lastLag, p.lag, p.windowEnd = p.lag, lag, now.Add(lagWindow)
	}
	p.lag = min(p.lag, lag)
}

// advance runs the air up to the present, or for one slice of work.
func (s *Server) advance() {
	start := s.pace.now()
	for now := start; s.clock.Next() <= start; now = s.pace.now() {
		if now.Sub(start) > workSlice {
			s.fellBehind(now)
			return
		}
		s.clock.Advance(s.clock.Next())
	}
	s.clock.Advance(start)
	s.pace.observe(start, 0)
	if s.pace.warned.IsZero() {
		s.pace.warnedAt = start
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
	p.origin, p.slipped, p.lastLag, s.armed = p.origin.Add(slip), p.slipped+slip, maxLag, -1
	for _, port := range s.byAddr {
		port.send(&wire.Clock{Slip: slip})
	}
	if time.Since(p.warned) >= slipNotice {
		s.cfg.Log.Warn("the medium cannot keep pace, and slows time", "lost", p.slipped.Round(time.Millisecond),
			"slowdown", p.slowdown(s.clock.Now(), lag))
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

// arm sets the timer for the air's next event, or returns false if that is too
// near to sleep for.
func (s *Server) arm() bool {
	now := s.pace.now()
	next := s.clock.Next()
	if next.Sub(now) < 0 || (s.inFlight > 0 && next.Sub(now) < spinBelow) {
		return false
	}
	if next != phyif.Never && s.inFlight == 0 {
		next = next.Add(idleQuantum)
	}
	// A timer that fires too soon does no harm, and setting one is not free.
	if s.armed < 0 || next < s.armed {
		s.armed = next
		s.loop.Timer.Reset(min(next.Sub(now), time.Hour))
	}
	return true
}
