package lowmac

import (
	"wland/internal/frame"
	"wland/phyif"
)

// sendSingle sends a frame that is not a VA-MSDU (802.11-2020, 10.3.2.11).
func (m *MAC) sendSingle() {
	m.transmit(m.buildSingle(), func(m *MAC) {
		if m.txop.queue.head.wantsAnswer {
			m.await(m.band.SIFS, (*MAC).hearAck, (*MAC).missAck)
			return
		}
		m.complete(m.txop.queue, phyif.TxDone)
		m.goOn(m.band.SIFS)
	})
}

// buildSingle makes the planned frame ready, and counts it as sent.
func (m *MAC) buildSingle() outgoing {
	q := m.txop.queue
	p, kind := q.head, frame.KindOf(q.head.frame)
	switch kind {
	case frame.KindPSPoll: // it has its AID in place of a Duration
		m.expectFrame(true)
	case frame.KindShortData: // and this has none
	default:
		frame.SetDuration(p.frame, m.left(m.txop.airtime))
	}
	if p.status.Attempts > 0 && (kind.IsData() || kind.IsManagement()) {
		frame.SetRetry(p.frame)
	}
	frame.StampBeacon(p.frame, m.tsf.read(m.now()))
	if m.profile.quasiOmni {
		stampDirections(p.frame, q.peer.beams.place.pair)
	}
	m.noteAttempt(p, p.status.Attempts > 0)
	p.status.Attempts++
	q.peer.beams.watch.sentTracking(p.vector.TRN)
	v := m.mark(p.vector, q.peer.addr, answerIf(p.wantsAnswer, phyif.AckFollows))
	out := outgoing{psdu: frame.AppendFCS(p.frame), vector: v, sector: q.peer.beams.transmit, airtime: m.txop.airtime}
	m.txop.ackID = frame.AckID(out.vector.Seed, out.psdu, out.vector.Width == 1)
	out.feedback = q.feedbackFor()
	return out
}

func (m *MAC) hearAck(rx *reception) bool {
	if rx.kind != frame.KindAck || rx.ra != m.addr {
		return false
	}
	m.noteAnswer(rx)
	p := m.txop.queue.head
	p.status.MoreData = rx.flags.Has(frame.MoreData)
	switch polled := m.profile.ndp && frame.KindOf(p.frame) == frame.KindPSPoll; {
	case polled && p.status.MoreData:
		m.doze.hold = m.now().Add(serviceTime)
	case polled || p.status.MoreData:
		m.expectFrame(p.status.MoreData)
	case !m.profile.ndp:
		m.doze.hold = max(m.doze.hold, m.now().Add(objectionTime))
	}
	m.complete(m.txop.queue, phyif.TxDone)
	m.goOn(m.band.SIFS)
	return true
}

// missAck gives the frame up, or leaves it to be tried again.
func (m *MAC) missAck() {
	q := m.txop.queue
	p := q.head
	p.status.FirstLost = 1
	if p.status.Attempts >= m.profile.tries {
		m.complete(q, phyif.TxFailed)
	} else {
		m.noteMiss(q)
	}
	m.recover(m.band.RIFS)
}

// receiveSingle takes a frame for this station, and acknowledges it.
func (m *MAC) receiveSingle(rx *reception) {
	if m.overrun() {
		return
	}
	rx.keep = !m.profile.quasiOmni || !m.takeDirections(rx)
	m.attend(rx)
	m.notePowerMode(rx)
	if rx.wantsAnswer && m.profile.ndp {
		m.sendShortAck(rx)
	} else if rx.wantsAnswer {
		ack := m.control(frame.KindAck, rx.ta, rx.duration-m.answerTime(rx.Vector, frame.AckLen))
		v := m.withTracking(m.find(rx.ta), m.answerVector(rx.Vector))
		m.respond(m.band.SIFS, outgoing{psdu: m.sealed(ack), vector: v, sector: m.beamsTo(rx.ta).transmit})
	}
}
