package sme

import (
	"slices"
	"time"

	"wland/internal/timer"
	"wland/phyif"
)

const (
	// meterPeriod is the span over which shares of airtime are taken, and the time
	// between samples while there is no traffic.
	meterPeriod = 500 * time.Millisecond
	// meterStep is the time between samples under traffic, and meterOnset that from
	// its start to the first.
	meterStep, meterOnset = meterPeriod / 5, 5 * time.Millisecond
	// meterMemory is the age at which a sample says nothing of the present.
	meterMemory = 2*meterPeriod + meterStep
	// meterTimeout is how long a request waits for the radio's counters.
	meterTimeout = 250 * time.Millisecond
)

// meter samples the radio's counters. A station that saves power hears little but
// its own traffic, so it rests its meter while there is none.
type meter struct {
	*Station
	tick *timer.Timer
	// active is whether there was traffic before the last tick, and busy whether
	// there has been any since.
	active, busy bool
	lastBusy     phyif.Time // the last tick that followed traffic

	latest   phyif.Counters
	latestAt phyif.Time
	// history starts with the sample that shares are taken from.
	history []airSample
	load    float64 // of the host
	loadDue phyif.Time

	waiting []func()
	timeout *timer.Timer
}

// airSample holds the radio's times since its reset.
type airSample struct{ elapsed, tx, rx, others time.Duration }

func newMeter(s *Station) *meter {
	m := &meter{Station: s}
	m.tick, m.timeout = s.clock.New(m.sample), s.clock.New(m.release)
	s.on.reset.add(func() {
		m.forget()
		m.active, m.busy = false, false
		m.tick.Reset(meterPeriod)
	})
	return m
}

func (m *meter) forget() { m.latest, m.history = phyif.Counters{}, append(m.history[:0], airSample{}) }

func (m *meter) traffic() {
	if !m.busy && !m.active {
		if !m.tick.Pending() {
			m.read()
		}
		m.tick.Reset(meterOnset)
	}
	m.busy = true
}

func (m *meter) read() {
	if m.radioUp {
		m.env.Radio.Submit(&phyif.ReadCounters{})
	}
}

func (m *meter) sample() {
	now := m.clock.Now()
	m.read()
	switch m.active, m.busy = m.busy, false; {
	case m.active:
		m.lastBusy = now
		m.faults.watchQueues()
		m.tick.Reset(meterStep)
	case m.radioUp && (!m.cfg.PowerSave || now.Sub(m.lastBusy) < meterPeriod):
		m.tick.Reset(meterPeriod)
	}
	if m.active && m.env.Load != nil && now >= m.loadDue {
		m.load, m.loadDue = m.env.Load(), now.Add(meterPeriod)
	}
}

// inUse reports whether the station has had traffic lately.
func (m *meter) inUse() bool { return m.lastBusy != 0 && m.clock.Now().Sub(m.lastBusy) < meterMemory }

// refresh calls done when latest is fresh, or the radio has failed to answer.
func (m *meter) refresh(done func()) {
	if !m.radioUp {
		done()
		return
	}
	if m.waiting = append(m.waiting, done); !m.timeout.Pending() {
		m.timeout.Reset(meterTimeout)
		m.read()
	}
}

func (m *meter) counted(c *phyif.Counters) {
	if c.Elapsed < m.latest.Elapsed { // the last ones were from before a reset
		m.forget()
	}
	m.latest, m.latestAt = *c, m.clock.Now()
	if n := len(m.history); n == 0 || c.Elapsed-m.history[n-1].elapsed >= meterStep/2 {
		m.history = append(m.history, airSample{c.Elapsed, c.TxTime, c.RxTime, c.BusyTime})
	}
	for len(m.history) > 1 && (c.Elapsed-m.history[1].elapsed >= meterPeriod || c.Elapsed-m.history[0].elapsed > meterMemory) {
		m.history = slices.Delete(m.history, 0, 1)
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
	if m.latest.Elapsed <= 0 || m.clock.Now().Sub(m.latestAt) > meterMemory {
		return Airtime{}
	}
	from, to := m.history[0], &m.latest
	tx, rx, others := max(to.TxTime-from.tx, 0), max(to.RxTime-from.rx, 0), max(to.BusyTime-from.others, 0)
	// A history shorter than a period follows a rest, in which the air was idle. A
	// frame counts whole, even if it reaches beyond the span.
	span := float64(max(to.Elapsed-from.elapsed, min(meterPeriod, to.Elapsed), tx+rx+others))
	return Airtime{Tx: float64(tx) / span, Rx: float64(rx) / span, Others: float64(others) / span}
}
