package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// service is the state of the allocation in force (802.11aj QMG proposal,
// 9.36.6.2a). Each change of terms begins it afresh.
type service struct {
	// opened is whether the source has sent, or been heard by the destination.
	opened bool
	// finished is set once there is no more time, or no more cause, for a duty.
	finished bool
	// asked is the end of the SP that the source last asked to have extended.
	asked phyif.Time
	// reminded is whether the AP has repeated the SP to its source in a Grant.
	reminded bool
	protection
}

func (t *terms) protected() bool {
	return t.allocation.Type == frame.SP && t.allocation.Flags.Has(frame.ProtectedPeriod)
}

// changeService follows a change of terms.
func (m *MAC) changeService(old *terms) {
	r := &m.schedule.rule
	if r.channel != old.channel {
		m.dti.tuned = m.now()
	}
	if old.part >= destination && old.protected() {
		m.endProtection(old)
	}
	m.service = service{}
	if r.part >= destination && r.protected() {
		m.beginProtection()
	}
	if p := m.find(r.peer); p != nil && r.part == source && r.allocation.Flags.Has(frame.Training) {
		m.trainFirst(p)
	}
}

// noteService watches for the stations that the schedule is waiting to hear. The
// CTS-to-self of an SP's source has it as the RA.
func (m *MAC) noteService(rx *reception) {
	if len(m.ati.peers) > 0 && rx.ra == m.addr {
		if p := m.find(rx.ta); p != nil {
			p.unheard = false
		}
	}
	if r := &m.schedule.rule; r.part == destination && (rx.ta == r.peer || rx.ra == r.peer) {
		m.service.opened = true
	}
}

// duty returns the next exchange that the schedule itself calls for, and its time.
// The step must begin an exchange or else see to it that it is not due again.
func (m *MAC) duty() (phyif.Time, step) {
	r := &m.schedule.rule
	if r.header {
		return m.announcementTurn(), (*MAC).announce
	}
	if r.part <= bystander || m.service.finished {
		return phyif.Never, nil
	}
	free := max(m.exchange.ended, m.schedule.since).Add(m.pifs())
	switch {
	case r.part == source:
		return m.sourceDuty(free)
	case r.part == destination && r.protected():
		return m.warningTurn(), (*MAC).warnSource
	case r.part == destination && m.isAP():
		return m.recoveryTurn(), (*MAC).recoverService
	case r.part == reclaiming:
		return free, (*MAC).openToAll
	case r.part == polled && m.isAP():
		return max(free, m.polling.notBefore), (*MAC).deal
	}
	return phyif.Never, nil
}

// doDuty reports whether a duty was due.
func (m *MAC) doDuty() bool {
	at, do := m.duty()
	if at <= m.now() {
		do(m)
	}
	return at <= m.now()
}

// lull is how long a source waits for more to send before it gives up its SP.
const lull = 500 * time.Microsecond

func (m *MAC) sourceDuty(free phyif.Time) (phyif.Time, step) {
	r, s := &m.schedule.rule, &m.service
	flags, p := r.allocation.Flags, m.find(r.peer)
	if p == nil || flags&(frame.Extendable|frame.HandOver|frame.Truncatable) == 0 {
		return phyif.Never, nil
	}
	free = max(free, m.serviceTurn())
	if need := p.need(); need > 0 || m.trainingWith(p) != nil {
		if flags.Has(frame.Extendable) && s.opened && s.asked != r.end && free.Add(need) > r.end {
			return free, (*MAC).askExtension
		}
		return phyif.Never, nil
	}
	if s.opened {
		free = free.Add(lull)
	}
	switch {
	case flags.Has(frame.HandOver):
		return free, (*MAC).handOverService
	case flags.Has(frame.Truncatable):
		return free, (*MAC).truncateService
	}
	return phyif.Never, nil
}

// need returns about how long all that is queued for a peer will take.
func (p *peer) need() (total time.Duration) {
	for i := range p.queues {
		total += p.queues[i].cost
	}
	return total
}

// openService is openTXOP for the source of an SP. Its first frame is always in
// the control mode, as a destination that wants a heartbeat requires. One that has
// not answered in the ATI gets nothing else until it answers an RTS (9.36.3).
func (m *MAC) openService(q *queue) bool {
	if m.schedule.rule.protected() {
		return m.openProtected(q)
	}
	var lead time.Duration
	v := m.robust(m.widest())
	if q.peer.unheard {
		lead = m.protectionTime(q.head)
	} else if !m.service.opened {
		lead = m.band.Airtime(v, frame.RTSLen) + m.band.SIFS
	}
	room := m.room() - lead
	first, ok := m.plan(q, room)
	if !ok {
		return false
	}
	m.hold(q, lead+min(m.claim(q, first), room))
	m.radio.Steer(q.peer.beams.receive)
	if lead == 0 {
		m.sendPlanned()
		return true
	}
	if m.markOpened(); q.peer.unheard {
		m.sendRTS()
		return true
	}
	toSelf := frame.Control{Kind: frame.KindDMGCTS, RA: m.addr, TA: q.peer.addr}.Append(m.blank())
	m.transmit(outgoing{psdu: m.sealed(toSelf), vector: v, sector: q.peer.beams.transmit}, func(m *MAC) {
		m.wait(m.band.SIFS, (*MAC).sendNext)
	})
	return true
}

func (m *MAC) markOpened() {
	if !m.service.opened {
		m.service.opened = true
		m.counters.Allocations.ServicePeriods++
	}
}

// controlTime returns how long so many control frames of a length take, SBIFS apart.
func (m *MAC) controlTime(frames, length int) time.Duration {
	return time.Duration(frames) * (m.band.Airtime(m.controlVector(), length) + sbifs)
}

func (m *MAC) controlVector() phyif.TxVector { return m.robust(m.widest()) }

// sendControl sends a control frame that was built in blank to a station.
func (m *MAC) sendControl(b []byte, to phyif.Addr, next step) {
	m.transmit(outgoing{psdu: m.sealed(b), vector: m.controlVector(), sector: m.beamsTo(to).transmit}, next)
}

// worthGiving reports whether enough is left of an allocation to be of use to
// another station, after control frames that take so long. If not, duties are over.
func (m *MAC) worthGiving(overhead time.Duration) bool {
	m.service.finished = m.room() < overhead+m.shortestGrant()
	return !m.service.finished
}

// truncateService gives the rest of an SP back (9.36.8): a CF-End goes to the
// other end, and one to the AP.
func (m *MAC) truncateService() {
	if !m.worthGiving(m.controlTime(2, frame.RTSLen) + m.controlTime(2, frame.GrantLen)) {
		return
	}
	peer := m.schedule.rule.peer
	m.counters.Allocations.Truncated++
	m.release(m.addr, peer)
	m.begin(nil)
	done := func(m *MAC) {
		m.leaveService()
		m.finish()
	}
	m.sendControl(m.control(frame.KindCFEnd, peer, 0), peer, func(m *MAC) {
		if m.isAP() || peer == m.bssid {
			done(m)
			return
		}
		m.wait(sbifs, func(m *MAC) { m.sendControl(m.control(frame.KindCFEnd, m.bssid, 0), m.bssid, done) })
	})
}

// noteTruncation takes a CF-End for this station, which in an SP comes from its source.
func (m *MAC) noteTruncation(rx *reception) {
	r := &m.schedule.rule
	if r.allocation.Type == frame.SP && r.allocation.Flags.Has(frame.Truncatable) && m.isSource(rx.ta) {
		m.leaveService()
	}
}

// isSource reports whether a station is the source of the allocation in force.
func (m *MAC) isSource(addr phyif.Addr) bool {
	r, p := &m.schedule.rule, m.find(addr)
	return (r.part == bystander || r.part == destination) && p != nil && p.known && m.aidOf(p) == r.allocation.Source
}

// leaveService ends this station's part in an SP. The AP takes the rest, unless
// another SP shares it.
func (m *MAC) leaveService() {
	r := &m.schedule.rule
	rest := terms{access: phyif.Respond, channel: m.channel, width: r.width, span: r.span}
	if m.isAP() && r.channel == m.channel && !m.isShared() {
		rest.part = reclaiming
	}
	m.override(rest, m.now(), r.end)
}

// isShared reports whether any other allocation has a share of the rest of this one.
func (m *MAC) isShared() bool {
	r := &m.schedule.rule
	for i := range m.dti.allocations {
		a := &m.dti.allocations[i]
		if start, _, ok := m.blockAt(a, m.now()); ok && !a.ForAll() && a.AllocationTerms != r.allocation && m.tsf.when(start) < r.end {
			return true
		}
	}
	return false
}

// recoveryTurn returns when an AP concludes that the source of an SP for it has
// missed the schedule (9.36.6.7).
func (m *MAC) recoveryTurn() phyif.Time {
	if flags := m.schedule.rule.allocation.Flags; m.service.opened || flags.Has(frame.PseudoStatic) || !flags.Has(frame.Truncatable) {
		return phyif.Never
	}
	return max(m.exchange.ended, m.schedule.since).Add(frame.SPIdleTimeout)
}

// recoverService grants the source its SP again and, if that does not help,
// truncates it.
func (m *MAC) recoverService() {
	if m.service.reminded {
		m.truncateService()
		return
	}
	m.service.reminded = true
	m.counters.Allocations.Recovered++
	m.grantNext(frame.DynamicAllocation{Source: m.schedule.rule.allocation.Source, Duration: frame.MaxSPBlock})
}
