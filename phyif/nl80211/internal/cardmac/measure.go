package cardmac

import (
	"cmp"
	"slices"
	"time"

	"wland/phyif"
)

// measurement is the Measure window under way.
type measurement struct {
	report     *phyif.Measured // nil if there is none
	began, end phyif.Time
	busyBefore time.Duration
}

func (m *MAC) survey() Survey {
	s := m.card.Survey()
	m.noise = cmp.Or(s.Noise, m.noise)
	return s
}

func (m *MAC) beginMeasurement(now phyif.Time) {
	m.card.Overhear(true)
	before := m.survey()
	m.measurement = measurement{
		report: &phyif.Measured{Channel: m.tuned, Start: m.tsf(now), Peak: m.noise},
		began:  now, end: m.when(m.rule.end, now), busyBefore: before.Busy,
	}
}

// note records a frame that ended at the given time. Its sender may be unknown.
func (s *measurement) note(from phyif.Addr, signal phyif.DBm, airtime time.Duration, at phyif.Time) {
	r := s.report
	if r == nil || at < s.began || at > s.end {
		return
	}
	r.Busy, r.Peak = r.Busy+airtime, max(r.Peak, signal)
	if !from.IsZero() && len(r.Heard) < phyif.MaxHeard && !slices.Contains(r.Heard, from) {
		r.Heard = append(r.Heard, from)
	}
}

// endMeasurement reports the frames heard, or the chip's carrier sense if that
// found more. The latter counts only if it was read in time.
func (m *MAC) endMeasurement(now phyif.Time) {
	s := m.measurement
	if s.report == nil {
		return
	}
	m.card.Overhear(false)
	s.report.Duration = min(now, s.end).Sub(s.began)
	if now < s.end.Add(guard) {
		s.report.Busy = max(s.report.Busy, m.survey().Busy-s.busyBefore)
	}
	s.report.Busy = min(s.report.Busy, s.report.Duration)
	m.report(s.report)
	m.measurement = measurement{}
}

// busyMeter turns a chip's totals, which each channel has its own of, into the
// time that other stations' frames took.
type busyMeter struct {
	known          bool
	busy, received time.Duration // at the last reading
}

func (m *MAC) readCounters(now phyif.Time) {
	b, c, busy := &m.busy, &m.counters, m.survey().Busy
	if b.known {
		c.BusyTime += max(busy-b.busy-(c.RxTime-b.received), 0)
	}
	*b = busyMeter{known: true, busy: busy, received: c.RxTime}
	counters := *c
	counters.Elapsed = now.Sub(m.began)
	m.report(&counters)
}

// Overran counts packets that the kernel dropped because they were not read.
func (m *MAC) Overran(packets uint64) { m.counters.RxOverruns += packets }
