package cardmac

import (
	"time"

	"wland/phyif"
)

// guard is left free before a window, for the chip's backoff and the way to it.
const guard = time.Millisecond

// rule is what the schedule says now.
type rule struct {
	access  phyif.Access
	peer    phyif.Addr
	channel phyif.Channel
	// start and end are those of the window's span, if there is a window.
	start, end phyif.TSF
	// until is when sending may have to stop.
	until phyif.Time
}

// followSchedule puts the card under the present rule, and returns when that
// may change.
func (m *MAC) followSchedule(now phyif.Time) phyif.Time {
	reading, next := m.tsf(now), phyif.Never
	r := rule{access: m.schedule.Default, until: phyif.Never}
	for i := range m.schedule.Windows {
		w := &m.schedule.Windows[i]
		start, end, ok := w.Span(reading)
		if !ok {
			continue
		}
		edge, free := start, w.Access == phyif.Contend && w.Channel.IsZero()
		if start <= reading {
			edge, free = end, m.schedule.Default == phyif.Contend && w.Channel.IsZero()
			r.access, r.peer, r.channel, r.start, r.end = w.Access, w.Peer, w.Channel, start, end
		}
		if next = min(next, m.when(edge, now)); !free {
			r.until = min(r.until, m.when(edge, now))
		}
	}
	if r.channel.IsZero() {
		r.channel = m.home
	}
	if r.access != m.rule.access || r.start != m.rule.start || r.channel != m.rule.channel {
		m.endMeasurement(now)
	}
	m.rule = r
	// What the chip holds would go out on the new channel, which may be barred.
	if r.channel != m.tuned && !r.channel.IsZero() && len(m.flights) == 0 && m.card.Tune(r.channel) {
		m.tuned, m.busy.known = r.channel, false
	}
	if r.access == phyif.Measure && m.onChannel() && m.measurement.report == nil {
		m.beginMeasurement(now)
	}
	return next
}

// onChannel reports whether the card is where the rule wants it.
func (m *MAC) onChannel() bool { return m.tuned == m.rule.channel && !m.tuned.IsZero() }

func (m *MAC) barred() bool { return m.card.Barred().Has(m.rule.channel.Number) }

// mayAnswer reports whether anything at all may be sent.
func (m *MAC) mayAnswer() bool { return m.rule.access <= phyif.Respond && m.onChannel() && !m.barred() }

// mayServe reports whether an exchange with a receiver may start.
func (m *MAC) mayServe(receiver phyif.Addr) bool {
	return m.rule.access <= phyif.Send && (m.rule.peer.IsZero() || m.rule.peer == receiver) && m.mayAnswer()
}

// fits reports whether an exchange, behind all that the chip holds, should be
// over before the rule changes.
func (m *MAC) fits(airtime time.Duration, now phyif.Time) bool {
	return now.Add(m.held()+airtime+guard) <= m.rule.until
}
