package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// schedule is the upper MAC's windows, and the rule that they give now.
type schedule struct {
	fallback phyif.Access
	windows  []phyif.Window
	// eventful is whether a window needs the radio even when nothing is queued.
	eventful bool

	rule  rule
	since phyif.Time // when the rule began to apply
}

// rule is what the station may do for a while.
type rule struct {
	terms
	until phyif.Time
	// end is that of the allocation, which may outlast the rule.
	end phyif.Time
}

// terms is a rule without its end. Equal terms need no action when one rule
// follows another.
type terms struct {
	access  phyif.Access
	peer    phyif.Addr
	channel phyif.Channel
	// span is the start of the window's span; 0 outside all windows.
	span phyif.TSF
	// crossable is the length of a span whose end an exchange may cross, or 0.
	crossable time.Duration
	// header marks the beacon header interval.
	header bool
	// training keeps the span for a sweep with the peer.
	training bool
	// In an allocation, part is this station's, and width may bound its frames.
	allocation frame.AllocationTerms
	part       part
	width      phyif.MHz
	// In a directional contention period, direction is the one that the AP listens
	// in, and association marks a DA-CP.
	direction   phyif.Sector
	association bool
}

func (t *terms) silent() bool { return t.access == phyif.Silent || t.access == phyif.Measure }

// serves reports whether frames may go to a receiver.
func (t *terms) serves(receiver phyif.Addr) bool {
	return !t.association && (t.peer.IsZero() || t.peer == receiver)
}

func (m *MAC) setSchedule(c *phyif.SetSchedule) bool {
	if c.Default >= phyif.Measure || len(c.Windows) > phyif.MaxWindows ||
		slices.ContainsFunc(c.Windows, func(w phyif.Window) bool { return !m.isValid(&w) }) {
		return false
	}
	s := &m.schedule
	s.fallback, s.windows = c.Default, append(s.windows[:0], c.Windows...)
	s.eventful = slices.ContainsFunc(s.windows, func(w phyif.Window) bool {
		return w.Access == phyif.Measure || !w.Peer.IsZero() || !w.Channel.IsZero()
	})
	m.rethink()
	return true
}

func (m *MAC) isValid(w *phyif.Window) bool {
	const shortestPeriod, longest = 50 * time.Microsecond, 365 * 24 * time.Hour
	return w.Access <= phyif.Measure && w.Duration >= time.Microsecond && w.Duration <= longest && w.Count >= 0 &&
		(w.Period == 0 || w.Period >= shortestPeriod && w.Period <= longest) &&
		(!w.Peer.IsGroup() || w.Peer == frame.Broadcast) && (w.Channel.IsZero() || m.band.Has(w.Channel))
}

// rethink says that something the rule depends on has changed.
func (m *MAC) rethink() { m.schedule.rule.until = 0 }

// windowAt returns the rule that the windows alone give at an instant.
func (m *MAC) windowAt(t phyif.Time) rule {
	r := rule{terms: terms{access: m.schedule.fallback, channel: m.channel}, until: phyif.Never}
	now := m.tsf.read(t)
	for i := len(m.schedule.windows) - 1; i >= 0; i-- {
		w := &m.schedule.windows[i]
		start, end, ok := w.Span(now)
		if !ok {
			continue
		}
		if start > now {
			r.until = min(r.until, m.tsf.when(start))
			continue
		}
		r.access, r.peer, r.span, r.until = w.Access, w.Peer, start, min(r.until, m.tsf.when(end))
		r.training = w.Train
		if w.Cross {
			r.crossable = w.Duration
		}
		if !w.Channel.IsZero() {
			r.channel = w.Channel
		}
		break
	}
	if r.channel.IsZero() {
		r.access = phyif.Silent
	}
	if r.until <= t { // only a window at the far end of the TSF's range does this
		r.until = phyif.Never
	}
	return r
}

// ruleAt adds the beacon header interval, in which nobody starts anything, and
// the allocations that follow it.
func (m *MAC) ruleAt(t phyif.Time) rule {
	r := m.windowAt(t)
	if r.silent() {
		return r
	}
	inside, edge := m.headerAt(t)
	if r.until = min(r.until, edge); inside {
		r.terms = terms{access: phyif.Respond, channel: r.channel, header: true}
	} else if m.dti.interval != 0 && r.span == 0 && r.access == phyif.Contend {
		return m.allocationAt(t, r)
	}
	m.divide(&r, t)
	return r
}

// followSchedule brings the rule, and the radio's channel, up to date.
func (m *MAC) followSchedule() {
	s, now := &m.schedule, m.now()
	if now < s.rule.until {
		return
	}
	old := s.rule
	if s.rule = m.ruleAt(now); s.rule.terms == old.terms {
		m.alertAll() // the rule may now last longer
		return
	}
	m.freeze()
	if old.access == phyif.Measure {
		m.endMeasurement()
	}
	s.since = now
	if !m.doze.off {
		m.radio.Tune(s.rule.channel)
	}
	m.changeService(&old.terms)
	if s.rule.access == phyif.Measure {
		m.beginMeasurement()
	}
	if p := m.find(s.rule.peer); p != nil && s.rule.training && m.band.Directional {
		m.trainFirst(p)
	}
	for category := range phyif.AccessCategory(phyif.NumCategories) {
		// Stations that were waiting for the same edge must not all start at it.
		if c := &m.access.contenders[category]; c.slots == 0 && m.hasWork(category) {
			c.slots = m.Random.IntN(c.cw + 1)
		}
	}
	m.alertAll()
}

// room returns how long an exchange that this station starts now may last.
func (m *MAC) room() time.Duration {
	r := m.schedule.rule
	if r.until == 0 { // it has been rethought during an exchange
		if r = m.ruleAt(m.now()); r.terms != m.schedule.rule.terms {
			return 0
		}
	}
	return r.until.Sub(m.now()) + m.txop.overrun
}

// maySendUntil reports whether the schedule lets the radio send from now until
// end, on its present channel. It is the test for answers and beacons. A Tune
// does not cancel an answer that is due.
func (m *MAC) maySendUntil(end phyif.Time) bool {
	if s := &m.schedule; end <= s.rule.until {
		return !s.rule.silent()
	}
	first := m.windowAt(m.now())
	for r := first; !r.silent() && r.channel == first.channel; r = m.windowAt(r.until) {
		if end <= r.until {
			return true
		}
	}
	return false
}
