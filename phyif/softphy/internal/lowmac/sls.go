package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// The sector-level sweep in the DTI (802.11-2020, 10.42.6.2): the initiator's
// sweep, the responder's, SSW-Feedback and SSW-Ack, MBIFS apart.

// lopsidedBy is how much weaker than the peer's sweep this station's must have been
// heard, to suggest that the peer missed its best sectors.
const lopsidedBy = 1.5 // dB

// replyTime returns MBIFS and the airtime of an SSW-Feedback or SSW-Ack.
func (m *MAC) replyTime() time.Duration {
	return m.mbifs() + m.band.Airtime(m.base(), frame.SweepReplyLen)
}

func (m *MAC) startSweep(t *training) bool {
	p := t.peer
	s := sweep{dialogue: dialogue{peer: p.addr}, sectors: m.fullSweep()}
	if t.short {
		s.short = m.shortAddress(p)
	}
	s.after = m.mbifs() + m.sweepTime(s.dialogue, max(p.beams.entries, len(s.sectors))) + 2*m.replyTime()
	s.feedback.Select = phyif.Sector(len(m.antenna.Transmit.Sectors) - 1)
	if m.sweepTime(s.dialogue, len(s.sectors))+s.after > m.room() {
		return false
	}
	m.begin(p)
	began := m.now()
	m.sendSweep(&s, func(m *MAC) {
		deadline := m.now().Add(min(m.mbifs()+m.sweepTime(s.dialogue, longestSweep), m.room()))
		m.hearSweep(s.dialogue, nil, deadline, func(m *MAC, heard *heardSweep) {
			t.airtime += m.now().Sub(began)
			if !heard.best.found || !m.takeSweep(p, heard.feedback, heard.best) || p.addr == m.bssid && t.failures < 2 && heard.isLopsided() {
				m.failAttempt(t)
				return
			}
			t.lopsided = float64(heard.best.snr)-heard.feedback.SNR.Decibels() > lopsidedBy
			p.beams.entries = max(p.beams.entries, heard.entries)
			m.sendSweepFeedback(t, phyif.TrainSweep, heard.best.feedback(s.short != nil), 0)
		})
	})
	return true
}

// isLopsided reports whether one end heard the other far worse than it was heard. It then
// probably missed the best sectors among the frames of others, and chose a side lobe.
func (h *heardSweep) isLopsided() bool {
	const margin = 6 // dB
	theirs, ours := h.feedback.SNR.Decibels(), frame.ReportSNR(float64(h.best.snr)).Decibels()
	return !h.feedback.Short && max(theirs-ours, ours-theirs) > margin
}

// takeSweep adopts the outcome of a full sweep, and reports whether the feedback
// names one of this station's sectors.
func (m *MAC) takeSweep(p *peer, f frame.SweepFeedback, heard choice) bool {
	if f.Short {
		own := m.fullSweep()
		if int(f.Countdown) >= len(own) {
			return false
		}
		// A Short SSW packet does not say which sector it came through.
		f.Select, heard.sector = own[len(own)-1-int(f.Countdown)], phyif.QuasiOmni
	}
	if !m.antenna.Transmit.Has(f.Select) {
		return false
	}
	m.takeFeedback(p, f.Select, heard)
	p.beams.short = f.Short
	return true
}

// sendSweepFeedback ends a stage (10.42.2.4). It is repeated if no SSW-Ack comes.
func (m *MAC) sendSweepFeedback(t *training, stage phyif.Training, f frame.SweepFeedback, repeats int) {
	const maxRepeats = 3
	if repeats > maxRepeats || m.room() < 2*m.replyTime()-m.mbifs() {
		m.failAttempt(t)
		return
	}
	hear := func(m *MAC, rx *reception) bool {
		if rx.kind != frame.KindSSWAck || rx.ra != m.addr || rx.ta != t.peer.addr {
			return false
		}
		m.passAttempt(t, stage)
		return true
	}
	t.airtime += 2*m.replyTime() - m.mbifs()
	b := f.AppendReply(m.control(frame.KindSSWFeedback, t.peer.addr, m.replyTime()))
	m.transmit(outgoing{psdu: m.sealed(b), vector: m.base(), sector: t.peer.beams.transmit}, func(m *MAC) {
		m.await(m.mbifs(), hear, func(m *MAC) { m.sendSweepFeedback(t, stage, f, repeats+1) })
	})
}

// answeredSweep is what a responder keeps until the SSW-Feedback comes.
type answeredSweep struct {
	best         choice
	began, until phyif.Time
	// taken is set once there is nothing left to learn from the feedback.
	taken bool
}

// receiveSSW takes the first frame that is heard of a sweep.
func (m *MAC) receiveSSW(rx *reception) {
	f, err := frame.ParseSSW(rx.body)
	switch {
	case err != nil || !m.band.Directional || f.Sweep.Countdown >= longestSweep:
		m.counters.Malformed++
	case f.Sweep.Responder:
		m.serveABFTSlot(rx)
	case m.inHeader() || !m.schedule.rule.serves(rx.ta) || m.isPlaceless():
	case f.Sweep.RXSSLength != 0:
		m.answerReceiveSweep(rx, f.Sweep)
	default:
		m.answerSweep(m.meet(rx.ta), dialogue{peer: rx.ta, responder: true}, rx)
	}
}

// answerSweep hears out an initiator's sweep, and sends the responder's. The peer
// is nil if the initiator has not named itself.
func (m *MAC) answerSweep(p *peer, d dialogue, first *reception) {
	m.begin(p)
	began := first.Start
	m.hearSweep(d, first, m.now(), func(m *MAC, heard *heardSweep) {
		s := sweep{dialogue: d, sectors: m.fullSweep(), feedback: heard.best.feedback(d.short != nil)}
		answered := &m.trainings.nameless
		if p != nil {
			answered = &p.beams.answered
		}
		m.sendResponderSweep(&s, answered, answeredSweep{best: heard.best, began: began})
	})
}

// sendResponderSweep sends a sweep if it fits, and records that it did.
func (m *MAC) sendResponderSweep(s *sweep, record *answeredSweep, answered answeredSweep) {
	s.after = 2 * m.replyTime()
	length := m.sweepTime(s.dialogue, len(s.sectors)) + s.after
	end := m.now().Add(length)
	if length > m.room() || !m.maySendUntil(end) {
		m.finish()
		return
	}
	*record = answered
	record.until = end.Add(4 * s.after) // the feedback may be repeated
	m.nav.partnerUntil = 0
	m.reserve(m.addr, s.peer, end)
	m.sendSweep(s, (*MAC).finish)
}

// receiveSweepFeedback ends a sweep that this station answered (10.42.2.5).
func (m *MAC) receiveSweepFeedback(rx *reception) {
	feedback, err := frame.ParseSweepReply(rx.body)
	if err != nil {
		m.counters.Malformed++
		return
	}
	p := m.find(rx.ta)
	if nameless := &m.trainings.nameless; feedback.Short && nameless.until > m.now() && (p == nil || p.beams.answered.until <= m.now()) {
		p = m.meet(rx.ta)
		p.beams.answered, *nameless = *nameless, answeredSweep{}
	}
	if p == nil || p.beams.answered.until <= m.now() {
		return
	}
	a := &p.beams.answered
	if !a.taken {
		if !m.takeSweep(p, feedback, a.best) {
			m.counters.Malformed++
			return
		}
		a.taken = true
		m.sweptByPeer(p, m.now().Sub(a.began)+m.replyTime())
	}
	ack := a.best.feedback(feedback.Short).AppendReply(m.control(frame.KindSSWAck, p.addr, 0))
	m.respond(m.mbifs(), outgoing{psdu: m.sealed(ack), vector: m.base(), sector: p.beams.transmit})
}

// sweptByPeer follows a sweep that the peer began. It serves as well as one that
// this station was about to.
func (m *MAC) sweptByPeer(p *peer, airtime time.Duration) {
	if t := m.trainingWith(p); t != nil && t.stage == phyif.TrainSweep {
		t.airtime += airtime
		m.passStage(t, phyif.TrainSweep)
		return
	}
	m.reportTrained(p, phyif.TrainSweep, airtime)
	m.followPeer(p)
}
