package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// sweep is one station's run of SSW frames (802.11-2020, 10.42.2).
type sweep struct {
	peer      *peer
	responder bool
	// sectors has an entry for each value of CDOWN, the highest first.
	sectors  []phyif.Sector
	feedback frame.SweepFeedback
	// after is the time that each frame claims beyond the end of the sweep.
	after time.Duration
}

// pause, in place of a sector, is the LBIFS in which the antenna is changed. It
// lasts as long as a frame.
const pause = phyif.QuasiOmni

// fullSweep returns every sector, with a pause between arrays.
func (m *MAC) fullSweep() (sectors []phyif.Sector) {
	for i, s := range m.antenna.Transmit.Sectors {
		if i > 0 && antenna.ArrayOf(s) != antenna.ArrayOf(sectors[len(sectors)-1]) {
			sectors = append(sectors, pause)
		}
		sectors = append(sectors, s)
	}
	return sectors
}

// longestSweep is the most entries that a full sweep has.
const longestSweep = antenna.MaxSectors + antenna.MaxArrays - 1

// sweepTime returns how long so many entries last, each with its SBIFS.
func (m *MAC) sweepTime(entries int) time.Duration {
	return time.Duration(entries) * (m.band.Airtime(m.base(), frame.SSWLen) + sbifs)
}

// replyTime returns MBIFS and the airtime of an SSW-Feedback or SSW-Ack.
func (m *MAC) replyTime() time.Duration {
	return m.mbifs() + m.band.Airtime(m.base(), frame.SweepReplyLen)
}

// sendSweep sends all the frames of a sweep, and then takes the next step.
func (m *MAC) sendSweep(s *sweep, next step) {
	left := len(s.sectors)
	var send step
	sent := func(m *MAC) {
		if left == 0 {
			next(m)
		} else {
			m.wait(sbifs, send)
		}
	}
	send = func(m *MAC) {
		sector := s.sectors[len(s.sectors)-left]
		if left--; sector == pause {
			m.wait(m.sweepTime(1), send)
			return
		}
		f := frame.SSW{Sweep: frame.SectorSweep{Responder: s.responder, Countdown: uint16(left), Sector: sector}, Feedback: s.feedback}
		b := f.Append(m.control(frame.KindSSW, s.peer.addr, m.sweepTime(left)+s.after))
		m.transmit(outgoing{psdu: m.sealed(b), vector: m.base(), sector: sector}, sent)
	}
	send(m)
}

// heardSweep is a peer's sweep, as far as it has been heard.
type heardSweep struct {
	best     choice
	feedback frame.SweepFeedback
	end      phyif.Time
}

// hearSweep listens to a peer's sweep until it ends, or until a deadline if none
// of it is heard. The next step comes MBIFS after its end. It returns its hearer.
func (m *MAC) hearSweep(from *peer, responder bool, deadline phyif.Time, next func(*MAC, *heardSweep)) hearer {
	var heard heardSweep
	done := func(m *MAC) { next(m, &heard) }
	var hear hearer
	hear = func(m *MAC, rx *reception) bool {
		f, err := frame.ParseSSW(rx.body)
		if err != nil || rx.kind != frame.KindSSW || rx.ra != m.addr || rx.ta != from.addr ||
			f.Sweep.Responder != responder || f.Sweep.Countdown >= longestSweep {
			return false
		}
		if !heard.best.found {
			heard.end = rx.End.Add(m.sweepTime(int(f.Sweep.Countdown)))
			from.beams.sectors = max(from.beams.sectors, int(f.Sweep.Countdown)+1)
			m.listen(heard.end.Add(m.mbifs()), hear, done)
		}
		heard.best.consider(rx, f.Sweep.Sector)
		heard.feedback = f.Feedback
		return true
	}
	m.radio.Steer(phyif.QuasiOmni)
	m.listen(deadline, hear, done)
	return hear
}

// start makes this station the initiator of a sector-level sweep in the DTI.
func (t *training) start(m *MAC) (bool, phyif.Time) {
	if t.notBefore > m.now() {
		return false, t.notBefore
	}
	own := m.fullSweep()
	theirs := m.sweepTime(max(t.peer.beams.sectors, len(own)))
	s := sweep{peer: t.peer, sectors: own, after: m.mbifs() + theirs + 2*m.replyTime()}
	s.feedback.Select = phyif.Sector(len(m.antenna.Transmit.Sectors) - 1)
	if !m.schedule.rule.serves(t.peer.addr) || m.sweepTime(len(own))+s.after > m.room() {
		return false, phyif.Never
	}
	m.begin(t.peer)
	began := m.now()
	m.sendSweep(&s, func(m *MAC) {
		deadline := m.now().Add(min(m.mbifs()+m.sweepTime(longestSweep), m.room()))
		m.hearSweep(t.peer, true, deadline, func(m *MAC, heard *heardSweep) {
			if t.airtime += m.now().Sub(began); !heard.best.found {
				m.failAttempt(t)
				return
			}
			m.takeFeedback(t.peer, heard.feedback.Select, heard.best)
			m.sendSweepFeedback(t, heard.best, 0)
		})
	})
	return true, 0
}

// sendSweepFeedback ends a sweep (10.42.2.4). It is repeated if no SSW-Ack comes.
func (m *MAC) sendSweepFeedback(t *training, best choice, repeats int) {
	const maxRepeats = 3
	if repeats > maxRepeats || m.room() < 2*m.replyTime()-m.mbifs() {
		m.failAttempt(t)
		return
	}
	hear := func(m *MAC, rx *reception) bool {
		if rx.kind != frame.KindSSWAck || rx.ra != m.addr || rx.ta != t.peer.addr {
			return false
		}
		m.endTraining(t, true)
		m.backOff(errandCategory, false)
		m.finish()
		return true
	}
	t.airtime += 2*m.replyTime() - m.mbifs()
	b := best.feedback().AppendReply(m.control(frame.KindSSWFeedback, t.peer.addr, m.replyTime()))
	m.transmit(outgoing{psdu: m.sealed(b), vector: m.base(), sector: t.peer.beams.transmit}, func(m *MAC) {
		m.await(m.mbifs(), hear, func(m *MAC) { m.sendSweepFeedback(t, best, repeats+1) })
	})
}

// answeredSweep is what a responder keeps until the SSW-Feedback comes.
type answeredSweep struct {
	best     choice
	began    phyif.Time
	reported bool
}

// receiveSSW takes the first frame that is heard of a sweep.
func (m *MAC) receiveSSW(rx *reception) {
	f, err := frame.ParseSSW(rx.body)
	switch {
	case err != nil || !m.band.Directional || f.Sweep.Countdown >= longestSweep:
		m.counters.Malformed++
	case f.Sweep.Responder:
		m.serveABFTSlot(rx)
	case !m.inHeader() && m.schedule.rule.serves(rx.ta):
		m.answerSweep(m.meet(rx.ta), rx)
	}
}

// answerSweep hears out an initiator's sweep, and sends the responder's.
func (m *MAC) answerSweep(p *peer, first *reception) {
	m.begin(p)
	began := first.Start
	hear := m.hearSweep(p, false, m.now(), func(m *MAC, heard *heardSweep) {
		s := sweep{peer: p, responder: true, sectors: m.fullSweep(), feedback: heard.best.feedback(), after: 2 * m.replyTime()}
		length := m.sweepTime(len(s.sectors)) + s.after
		if length > m.room() || !m.maySendUntil(m.now().Add(length)) {
			m.finish()
			return
		}
		p.beams.answered = answeredSweep{best: heard.best, began: began}
		m.nav.partnerUntil = 0
		m.reserve(m.addr, p.addr, m.now().Add(length))
		m.sendSweep(&s, (*MAC).finish)
	})
	hear(m, first)
}

// receiveSweepFeedback ends a sweep that this station answered (10.42.2.5).
func (m *MAC) receiveSweepFeedback(rx *reception) {
	p := m.find(rx.ta)
	feedback, err := frame.ParseSweepReply(rx.body)
	const patience = 20 * time.Millisecond
	if err != nil || p == nil || !p.beams.answered.best.found || m.now().Sub(p.beams.answered.began) > patience {
		return
	}
	a := &p.beams.answered
	m.takeFeedback(p, feedback.Select, a.best)
	if !a.reported {
		a.reported = true
		airtime := m.now().Sub(a.began) + m.replyTime()
		// It serves as well as a sweep that this station was about to start.
		if t := m.trainingWith(p); t != nil && t.method == phyif.TrainSweep {
			t.airtime += airtime
			m.endTraining(t, true)
		} else {
			m.reportTrained(p, phyif.TrainSweep, airtime)
		}
	}
	ack := a.best.feedback().AppendReply(m.control(frame.KindSSWAck, p.addr, 0))
	m.respond(m.mbifs(), outgoing{psdu: m.sealed(ack), vector: m.base(), sector: p.beams.transmit})
}
