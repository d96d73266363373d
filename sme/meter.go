package sme

import (
	"time"

	"wland/internal/timer"
	"wland/phyif"
)

const (
	// meterPeriod is the span over which shares of airtime are taken.
	meterPeriod = 500 * time.Millisecond
	// meterTimeout is how long a request waits for the radio's counters.
	meterTimeout = 250 * time.Millisecond
)

// meter samples the radio's counters, but only while there is traffic.
type meter struct {
	*Station
	tick *timer.Timer
	busy bool // there has been traffic since the last tick
	// due is whether the next counters end a period.
	due bool

	latest phyif.Counters
	// from and to are the samples at the ends of the last whole period.
	from, to phyif.Counters
	load     float64 // of the host, in that period

	waiting []func()
	timeout *timer.Timer
}

func newMeter(s *Station) *meter {
	m := &meter{Station: s}
	m.tick, m.timeout = s.clock.New(m.sample), s.clock.New(m.release)
	s.on.reset.add(func() { m.latest, m.from, m.to = phyif.Counters{}, phyif.Counters{}, phyif.Counters{} })
	return m
}

func (m *meter) traffic() {
	m.busy = true
	if !m.tick.Pending() {
		m.tick.Reset(meterPeriod)
	}
}

func (m *meter) sample() {
	if m.due = true; m.env.Load != nil {
		m.load = m.env.Load()
	}
	m.env.Radio.Submit(&phyif.ReadCounters{})
	if m.busy {
		m.busy = false
		m.tick.Reset(meterPeriod)
	}
}

// refresh calls done when latest is fresh, or the radio has failed to answer.
func (m *meter) refresh(done func()) {
	if !m.radioUp {
		done()
		return
	}
	if m.waiting = append(m.waiting, done); !m.timeout.Pending() {
		m.timeout.Reset(meterTimeout)
		m.env.Radio.Submit(&phyif.ReadCounters{})
	}
}

func (m *meter) counted(c *phyif.Counters) {
	m.latest = *c
	if m.due {
		m.due, m.from, m.to = false, m.to, *c
	}
	m.release()
}

func (m *meter) release() {
	m.timeout.Stop()
	waiting := m.waiting
	m.waiting = nil
	for _, done := range waiting {
		done()
	}
}

// airtime returns the shares of the last period.
func (m *meter) airtime() Airtime {
	span := float64(m.to.Elapsed - m.from.Elapsed)
	if span <= 0 {
		return Airtime{}
	}
	return Airtime{
		Tx:     float64(m.to.TxTime-m.from.TxTime) / span,
		Rx:     float64(m.to.RxTime-m.from.RxTime) / span,
		Others: float64(m.to.BusyTime-m.from.BusyTime) / span,
	}
}
