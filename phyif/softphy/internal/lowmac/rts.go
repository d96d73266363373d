package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// clearToSend returns the kind and the length of the answer to an RTS.
func (m *MAC) clearToSend() (frame.Kind, int) {
	if m.band.Directional {
		return frame.KindDMGCTS, frame.RTSLen
	}
	return frame.KindCTS, frame.AckLen
}

// protectionTime returns how long an RTS and its answer delay a packet.
func (m *MAC) protectionTime(p *packet) time.Duration {
	v := m.robust(p.vector.Width)
	_, length := m.clearToSend()
	return m.band.Airtime(v, frame.RTSLen) + m.answerTime(v, length) + m.band.SIFS
}

// sendRTS opens a TXOP (802.11-2020, 10.3.2.7).
func (m *MAC) sendRTS() {
	q := m.txop.queue
	v := m.robust(q.head.vector.Width)
	rts := withMoreData(m.control(frame.KindRTS, q.peer.addr, m.left(m.band.Airtime(v, frame.RTSLen))), m.wantsMore(q))
	m.transmit(outgoing{psdu: m.sealed(rts), vector: m.mark(v, q.peer.addr, phyif.AckFollows), sector: q.peer.beams.transmit}, func(m *MAC) {
		m.await(m.band.SIFS, (*MAC).hearCTS, (*MAC).missReceiver)
	})
}

func (m *MAC) hearCTS(rx *reception) bool {
	kind, _ := m.clearToSend()
	if rx.kind != kind || rx.ra != m.addr || !rx.ta.IsZero() && rx.ta != m.txop.queue.peer.addr {
		return false
	}
	m.noteAnswer(rx)
	m.txop.cleared, m.standBy.asked = true, m.band.Directional && m.follows(rx.ta) && hasMoreData(rx)
	m.wait(m.band.SIFS, (*MAC).sendNext)
	return true
}

// missReceiver follows an RTS, or a poll, that got no answer.
func (m *MAC) missReceiver() {
	q := m.txop.queue
	m.counters.Retries++
	if q.head.unheard++; q.head.unheard >= m.profile.rtsTries {
		m.complete(q, phyif.TxFailed)
	}
	m.recover(m.band.RIFS)
}

// receiveRTS answers, unless others have claimed the medium (10.3.2.9).
func (m *MAC) receiveRTS(rx *reception) {
	m.leaveHeader(rx.ta)
	if r := &m.schedule.rule; r.part == destination && r.protected() && rx.ta == r.peer {
		m.answerClaim(rx)
		return
	}
	if m.navEndBesides(rx.ta) > m.now() || !m.schedule.rule.serves(rx.ta) {
		return
	}
	if m.profile.ndp {
		if m.respondShort(rx, m.shortCTS(rx.ta)); m.exchange.active {
			m.attend(rx)
		}
		return
	}
	kind, length := m.clearToSend()
	v := m.answerVector(rx.Vector)
	cts := withMoreData(m.control(kind, rx.ta, rx.duration-m.answerTime(rx.Vector, length)), m.beginTurn(rx))
	if m.respond(m.band.SIFS, outgoing{psdu: m.sealed(cts), vector: v, sector: m.beamsTo(rx.ta).transmit}); m.exchange.active {
		m.attend(rx)
	}
}

// truncate closes a TXOP, and gives back the rest of its claim with a CF-End if
// that is worth the airtime (10.23.2.10).
func (m *MAC) truncate() {
	t, v := &m.txop, m.base()
	// On the directional bands the receiver repeats it, for those who heard only
	// the DMG CTS. The Duration covers that.
	airtime, to, duration := m.band.Airtime(v, frame.RTSLen), frame.Broadcast, time.Duration(0)
	if m.band.Directional {
		to, duration = t.queue.peer.addr, m.band.SIFS+airtime
	}
	if !t.holder || m.schedule.rule.access != phyif.Contend || m.usable() < airtime+duration+m.band.Slot {
		m.closeTXOP()
		return
	}
	if !t.answered && m.navEndBesides(m.addr) > m.now() { // another station has won the medium
		t.end = m.now()
		m.closeTXOP()
		return
	}
	end := m.control(frame.KindCFEnd, to, duration)
	m.transmit(outgoing{psdu: m.sealed(end), vector: v, sector: t.queue.peer.beams.transmit}, (*MAC).closeTXOP)
	t.end = m.now().Add(airtime + duration)
	m.release(m.addr, t.queue.peer.addr)
}

func (m *MAC) receiveCFEnd(rx *reception) {
	claimed := m.nav.partner == rx.ta && m.nav.partnerUntil > m.now()
	if rx.ra.IsGroup() {
		m.release(rx.ta, phyif.Addr{})
		return
	}
	if m.release(rx.ra, rx.ta); rx.ra == m.addr {
		m.noteTruncation(rx)
		if holder := m.roster.current.peer; holder == nil || holder.addr == rx.ta {
			m.reviewRoster()
		}
		if m.band.Directional && m.follows(rx.ta) && hasMoreData(rx) {
			m.takeCall()
			m.review()
		}
	} else {
		m.noteInterference(rx.ra, rx.Vector.Width, m.navEndBesides(m.addr))
	}
	m.reserve(rx.ra, rx.ta, rx.End.Add(rx.duration))
	if rx.ra == m.addr && rx.duration > 0 && claimed && !m.exchange.active {
		end := m.control(frame.KindCFEnd, rx.ta, 0)
		m.respond(m.band.SIFS, outgoing{psdu: m.sealed(end), vector: m.robust(rx.Vector.Width), sector: m.beamsTo(rx.ta).transmit})
	}
}
