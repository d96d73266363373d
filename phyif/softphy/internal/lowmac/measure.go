package lowmac

import (
	"slices"
	"time"

	"wland/phyif"
)

// measurement is the Measure window under way.
type measurement struct {
	report     *phyif.Measured // nil if there is none
	began      phyif.Time
	busyBefore time.Duration
}

func (m *MAC) beginMeasurement() {
	m.pointAntenna()
	m.radio.TakePeak()
	m.measurement = measurement{
		report: &phyif.Measured{Channel: m.radio.Channel(), Start: m.tsf.read(m.now())},
		began:  m.now(), busyBefore: m.radio.BusyTime(),
	}
}

// noteHeard records the transmitter of a good frame.
func (s *measurement) noteHeard(ta phyif.Addr) {
	if r := s.report; r != nil && !ta.IsZero() && len(r.Heard) < phyif.MaxHeard && !slices.Contains(r.Heard, ta) {
		r.Heard = append(r.Heard, ta)
	}
}

func (m *MAC) endMeasurement() {
	s := m.measurement
	s.report.Duration, s.report.Busy, s.report.Peak = m.now().Sub(s.began), m.radio.BusyTime()-s.busyBefore, m.radio.TakePeak()
	m.report(s.report)
	m.measurement = measurement{}
}
