package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// protection is the state of a protected period (802.11aj QMG proposal, 9.36.6.6a).
type protection struct {
	// notBefore is when the station has listened for long enough to claim the SP,
	// or to let it be claimed.
	notBefore phyif.Time
	// width, if set, is what the last DMG CTS left of the allocation's.
	width  phyif.MHz
	events []frame.Constraint
}

// maxEvents bounds the NAV events that are reported of one SP.
const maxEvents = 8

func (m *MAC) beginProtection() {
	since := max(m.exchange.sent, m.dti.tuned)
	if m.nav.partner != m.schedule.rule.peer {
		since = max(since, min(m.nav.partnerUntil, m.now()))
	}
	m.service.notBefore = since.Add(m.band.ListeningTime())
	if t := m.longestClaim(m.radio.Channel(), m.addr); t.until > m.now() {
		m.noteInterference(t.a, t.channel.Width, t.until)
	}
}

// endProtection forgets what the destination had heard (9.36.6.6a.4), and reports
// what this station has (9.36.6.6a.5).
func (m *MAC) endProtection(old *terms) {
	for i := range m.nav.timers {
		if t := &m.nav.timers[i]; t.hearsay {
			*t = navTimer{}
		}
	}
	if len(m.service.events) > 0 {
		m.report(&phyif.Interfered{Allocation: old.allocation, Events: m.service.events})
	}
}

// noteInterference records that the claim of another pair now lasts until a time,
// unless that is known.
func (m *MAC) noteInterference(interferer phyif.Addr, width phyif.MHz, until phyif.Time) {
	r, s := &m.schedule.rule, &m.service
	if r.part < destination || !r.protected() || len(s.events) == maxEvents {
		return
	}
	event := frame.Constraint{Start: uint32(m.tsf.read(m.now())), Duration: max(until.Sub(m.now()), 0), Interferer: interferer}
	if m.band.ID == phyif.QMG {
		event.Width = uint8(width / 540)
	}
	if n := len(s.events); n > 0 {
		last := &s.events[n-1]
		left := last.Duration - time.Duration(event.Start-last.Start)*time.Microsecond
		if (event.Duration - left).Abs() <= m.band.Slot {
			return
		}
	} else if event.Duration == 0 {
		return
	}
	s.events = append(s.events, event)
}

func (m *MAC) primary() phyif.Channel {
	return m.radio.Channel().Part(m.band.HeaderWidth(m.radio.Channel()))
}

// secondaryClear returns when the rest of a wide channel has been idle for the
// listening time and has no claim on it, if nothing more is heard.
func (m *MAC) secondaryClear() phyif.Time {
	if m.widest() == m.primary().Width {
		return 0
	}
	return max(m.radio.SecondaryBusy().Add(m.band.ListeningTime()), m.longestClaim(m.radio.Channel(), m.addr).until)
}

// serviceTurn returns when the source of an SP may send. Only in a protected
// period does it heed the NAV.
func (m *MAC) serviceTurn() phyif.Time {
	r := &m.schedule.rule
	if !r.protected() {
		return 0
	}
	turn := max(m.service.notBefore, m.longestClaim(m.primary(), m.addr).until)
	if r.allocation.Flags.Has(frame.StaticBandwidth) {
		turn = max(turn, m.secondaryClear())
	}
	return turn
}

// openProtected claims the rest of the SP with an RTS (9.36.6.6a.2). Each TXOP in
// the SP begins so, and is kept short, so that a newcomer hears one in time.
func (m *MAC) openProtected(q *queue) bool {
	width := m.widest()
	if m.secondaryClear() > m.now() {
		width = m.primary().Width
	}
	v := m.robust(width)
	v.DynamicBandwidth = width > m.primary().Width && !m.schedule.rule.allocation.Flags.Has(frame.StaticBandwidth)
	if _, ok := m.plan(q, m.room()-m.handshakeTime()); !ok {
		return false
	}
	m.hold(q, m.handshakeTime())
	m.radio.Steer(q.peer.beams.receive)
	rts := m.control(frame.KindRTS, q.peer.addr, (m.room() - m.band.Airtime(v, frame.RTSLen)).Truncate(time.Microsecond))
	m.transmit(outgoing{psdu: m.sealed(rts), vector: v, sector: q.peer.beams.transmit}, func(m *MAC) {
		m.await(m.band.SIFS, (*MAC).hearPermission, (*MAC).withdrawClaim)
	})
	return true
}

// handshakeTime is aRTSTimeoutTime: an RTS and the longer of its answers.
func (m *MAC) handshakeTime() time.Duration {
	v := m.base()
	return m.band.Airtime(v, frame.RTSLen) + m.band.Airtime(v, frame.DTSLen) + 2*m.band.SIFS
}

func (m *MAC) hearPermission(rx *reception) bool {
	switch {
	case rx.ra != m.addr:
		return false
	case rx.kind == frame.KindDMGDTS:
		m.receiveDTS(rx)
		m.wait(m.band.SIFS, (*MAC).withdrawClaim)
		return true
	case rx.kind != frame.KindDMGCTS || rx.ta != m.txop.queue.peer.addr:
		return false
	}
	if !m.service.opened {
		m.counters.Allocations.Protected++
	}
	if rx.Vector.Width < m.widest() {
		m.counters.Allocations.Narrowed++
	}
	m.markOpened()
	m.service.width = min(rx.Vector.Width, m.widest())
	m.noteAnswer(rx)
	m.wait(m.band.SIFS, (*MAC).sendProtected)
	return true
}

// sendProtected fills the time until the next RTS is due, or as little more as
// the first subframe needs.
func (m *MAC) sendProtected() {
	t := &m.txop
	if !m.fitWidth(t.queue.head) {
		m.closeTXOP()
		return
	}
	t.end = t.began.Add(m.band.ListeningTime() - m.handshakeTime())
	for {
		if _, ok := m.plan(t.queue, m.usable()); ok {
			m.sendPlanned()
			return
		}
		if m.left(0) >= m.room() {
			m.service.notBefore, t.end = m.schedule.rule.end, m.now()
			m.closeTXOP()
			return
		}
		t.end = min(t.end.Add(m.band.ListeningTime()/2), m.now().Add(m.room()))
	}
}

// withdrawClaim follows an RTS that was not allowed. A CF-End to all frees those
// who heard it, and the source listens again. The frame has not been tried.
func (m *MAC) withdrawClaim() {
	m.counters.Allocations.Denied++
	m.service.notBefore = m.now().Add(m.band.ListeningTime() + time.Duration(m.Random.IntN(m.band.CWMin+1))*m.band.Slot)
	if m.txop.end = m.now(); m.room() < m.band.Airtime(m.base(), frame.RTSLen) {
		m.closeTXOP()
		return
	}
	end := m.control(frame.KindCFEnd, frame.Broadcast, 0)
	m.transmit(outgoing{psdu: m.sealed(end), vector: m.base(), sector: m.txop.queue.peer.beams.transmit}, (*MAC).closeTXOP)
}

// answerClaim is receiveRTS for the destination of a protected period
// (9.36.6.6a.2 and 9.36.6.6a.3).
func (m *MAC) answerClaim(rx *reception) {
	s, v := &m.service, m.robust(rx.Vector.Width)
	s.finished = true
	claim := m.longestClaim(m.primary(), m.addr)
	if claim.until <= rx.Start && s.notBefore > rx.Start {
		claim = navTimer{a: m.addr, b: m.addr, until: s.notBefore}
	}
	if claim.until > rx.Start {
		m.deny(m.band.SIFS, claim)
		return
	}
	if v.Width > m.primary().Width && m.secondaryClear() > rx.Start {
		if !rx.Vector.DynamicBandwidth {
			return
		}
		v = m.base()
	}
	s.width = v.Width
	cts := m.control(frame.KindDMGCTS, rx.ta, rx.duration-m.band.SIFS-m.band.Airtime(v, frame.RTSLen))
	if m.respond(m.band.SIFS, outgoing{psdu: m.sealed(cts), vector: v, sector: m.beamsTo(rx.ta).transmit}); m.exchange.active {
		m.attend(rx)
	}
}

// deny tells the source after a gap, in a DMG DTS, of a claim that it must wait for.
func (m *MAC) deny(gap time.Duration, claim navTimer) {
	to, length := m.schedule.rule.peer, gap+m.band.Airtime(m.base(), frame.DTSLen)
	if length <= m.room() {
		dts := frame.DTS{Source: claim.b, Destination: claim.a}.Append(m.control(frame.KindDMGDTS, to, claim.until.Sub(m.now())-length))
		m.respond(gap, outgoing{psdu: m.sealed(dts), vector: m.base(), sector: m.beamsTo(to).transmit})
	}
}

// warningTurn returns when a destination that has had no RTS may speak first.
func (m *MAC) warningTurn() phyif.Time {
	return max(m.schedule.since.Add(m.handshakeTime()), m.service.notBefore)
}

func (m *MAC) warnSource() {
	m.service.finished = true
	if claim := m.longestClaim(m.primary(), m.addr); claim.until > m.now() {
		m.deny(0, claim)
	}
}

// receiveDTS takes over the claim that a DMG DTS names. Only the source of an SP
// must, and only it does (9.36.10a).
func (m *MAC) receiveDTS(rx *reception) {
	dts, err := frame.ParseDTS(rx.body)
	if err != nil {
		m.counters.Malformed++
	} else if rx.ra == m.addr && m.schedule.rule.part == source {
		m.record(navTimer{a: dts.Destination, b: dts.Source, channel: m.primary(), until: rx.End.Add(rx.duration), hearsay: true})
	}
}
