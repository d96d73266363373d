package sme

import (
	"time"

	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

const (
	// An AP that has forgotten a station objects to its Null. Either frame may be lost,
	// so there are several.
	verifyNulls, verifyGap = 3, 100 * time.Millisecond
	// verifyTries bounds them if they are not acknowledged.
	verifyTries = 12
	// verifySpacing for each AID spreads the checks of a BSS whose AP has restarted,
	// over up to verifySpread beacon intervals.
	verifySpacing, verifySpread = 2 * time.Millisecond, 10
	// maxBeaconless bounds the times in a row that a link outlives its beacon watchdog.
	maxBeaconless = 30
	// stallCheck is how long after associating a client first wonders whether the AP
	// knows that it has.
	stallCheck = 500 * time.Millisecond
)

// linkMonitor finds out whether a client's AP is still there, and still knows it.
// What raises the doubt is not authenticated, so only the AP's own answer, or its
// silence, ends a link.
type linkMonitor struct {
	*client
	// beaconless counts the times that the watchdog has fired since the last beacon.
	beaconless int
	// answer runs while the AP has to acknowledge a Null, and stall after an association.
	answer, stall *timer.Timer
	// A verification takes its next step at check, and has these Nulls and tries left.
	check        *timer.Timer
	nulls, tries int
}

func newLinkMonitor(c *client) *linkMonitor {
	m := &linkMonitor{client: c}
	m.answer, m.stall, m.check = c.clock.New(m.giveUp), c.clock.New(m.checkStall), c.clock.New(m.ask)
	c.on.beacon.add(func(*mlme.BSS) {
		if m.beaconless = 0; m.answer.Pending() {
			m.answer.Stop()
			m.verify()
		}
	})
	c.on.left.add(func(p *peer) {
		if !p.direct {
			m.beaconless, m.nulls = 0, 0
			m.answer.Stop()
			m.stall.Stop()
			m.check.Stop()
		}
	})
	return m
}

// beaconsLost asks the AP before giving it up, for a hidden neighbour's beacons may
// be covering its own.
func (m *linkMonitor) beaconsLost() {
	l := m.link
	if m.state != StateAssociated {
		m.fail(l, beaconsStopped)
		return
	}
	if m.beaconless++; m.beaconless > maxBeaconless {
		m.giveUp()
		return
	}
	m.answer.Reset(max(l.bss.Interval, 2*usualInterval).Duration())
	m.sendNull(func(acked bool) {
		switch {
		case !m.answer.Pending():
		case acked:
			m.answer.Stop()
			m.sync.Wake()
		default:
			m.giveUp()
		}
	})
}

const beaconsStopped = "the AP's beacons stopped"

// giveUp also drops the PMK. An AP that still has the association would refuse that, and
// one that has restarted has lost it.
func (m *linkMonitor) giveUp() {
	if m.link.protection != nil {
		m.guard.forgetPMK(m.link)
	}
	m.rejoin(beaconsStopped)
}

// sendNull keeps the station awake for an objection. It calls done only if the link
// still stands.
func (m *linkMonitor) sendNull(done func(acked bool)) {
	l := m.link
	m.power.procedure.Rouse(false)
	m.path.SendNull(l.bss.BSSID, func(status phyif.TxStatus) {
		if m.link == l {
			done(status.Result == phyif.TxDone)
		}
	})
}

// restarted believes the beacon, unless the link is protected against forged frames.
func (m *linkMonitor) restarted() {
	if m.state == StateAssociated && m.link.protection.hasMFP() {
		m.verify()
	} else {
		m.rejoin("the AP has restarted")
	}
}

func (m *linkMonitor) associated() { m.stall.Reset(stallCheck) }

// checkStall covers an AP that did not hear the Ack of its association response. It
// has then dropped the station, which would wait for keys, or for data, in vain.
func (m *linkMonitor) checkStall() {
	switch {
	case m.state != StateAssociated:
		m.sendNull(func(bool) { m.stall.Reset(stallCheck) })
	case m.link.protection == nil && !m.cfg.PowerSave: // a station that dozes has sent one
		m.sendNull(func(bool) {})
	}
}

// verify finds out whether the AP still knows this station.
func (m *linkMonitor) verify() {
	if l := m.link; m.state == StateAssociated && m.nulls == 0 {
		m.nulls, m.tries = verifyNulls, verifyTries
		m.check.Reset(min(time.Duration(l.peer.aid)*verifySpacing, verifySpread*l.bss.Interval.Duration()))
	}
}

func (m *linkMonitor) ask() {
	if m.link.protection.hasMFP() {
		m.nulls = 0
		m.guard.suspect(m.link.bss.BSSID)
		return
	}
	m.sendNull(func(acked bool) {
		if m.tries--; acked {
			m.nulls--
		}
		if m.nulls > 0 && m.tries == 0 {
			m.rejoin("the AP does not answer")
		} else if m.nulls > 0 {
			m.check.Reset(verifyGap)
		}
	})
}
