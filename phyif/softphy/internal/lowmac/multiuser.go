package lowmac

import (
	"math"
	"math/bits"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/softphy/internal/medium"
)

// An AP sends the first frames of two queues in one PPDU (802.11ah framework,
// R.3.2.1.1.B) when both would still arrive at their own rates. The stations
// answer in the order of their user positions. Only frames whose answers are
// equally long are paired, so the second station knows how long to wait.

// share is one user's part of a multi-user PPDU.
type share struct {
	queue *queue
	// The plan for its frame, as the txop had it.
	airtime time.Duration
	attempt aggack.Attempt
	ackID   uint16
	psdu    []byte
}

// pair is the multi-user exchange under way, if its second queue is set.
type pair struct {
	shares [2]share
	// second is when the answer of user position 1 is due.
	second phyif.Time
}

// awaits reports whether a queue's first frame is on the air as a second user's.
func (p *pair) awaits(q *queue) bool { return p.shares[1].queue == q }

// involves reports whether a peer's frame is on the air as a second user's.
func (p *pair) involves(other *peer) bool {
	return p.shares[1].queue != nil && p.shares[1].queue.peer == other
}

// maxPartners bounds the queues that are tried as a partner.
const maxPartners = 8

func (m *MAC) mayShare(q *queue) bool {
	p := q.head
	return q.peer.steering.multiUser && p.wantsAnswer && !p.hasFailed() && p.vector.Streams <= 1 && !p.vector.STBC &&
		q.heldUntil <= m.now() && m.schedule.rule.serves(q.peer.addr) && q.feedbackFor() != nil
}

// openPair starts on a queue together with another, if one suits.
func (m *MAC) openPair(q *queue) bool {
	if !m.mayShare(q) {
		return false
	}
	queues := m.access.contenders[q.category].queues
	for _, other := range queues[:min(len(queues), maxPartners)] {
		if other.peer.aid != q.peer.aid && m.mayShare(other) && !m.needsSounding(other) && separable(m.band, q, other) && m.sendPair(q, other) {
			return true
		}
	}
	return false
}

// separable reports whether two frames have one shape, and whether steering
// leaves each the SNR of its rate's sensitivity.
func separable(band *phyif.Band, a, b *queue) bool {
	first, second := a.head, b.head
	if (first.aggregate == nil) != (second.aggregate == nil) ||
		first.vector.Width != second.vector.Width || first.vector.ShortGI != second.vector.ShortGI {
		return false
	}
	noise := phyif.DBm(-114+10*math.Log10(float64(first.vector.Width))) + phyif.DBm(band.NoiseFigure)
	snr := predicted(mimo.Target{Report: a.feedbackFor().Report, Streams: 1}, mimo.Target{Report: b.feedbackFor().Report, Streams: 1})
	for i, p := range []*packet{first, second} {
		if rate, err := band.Rate(p.vector); err != nil || snr[i] < phyif.DB(rate.Sensitivity-noise) {
			return false
		}
	}
	return true
}

// planPair plans both frames. It returns the PPDU's airtime, and the time that
// each answer takes.
func (m *MAC) planPair(queues [2]*queue) (airtime, answer time.Duration, ok bool) {
	v := queues[0].head.vector
	spec := ppdu.Spec{Format: ppdu.Long, Kind: ppdu.MultiUser, Width: int(v.Width), ShortGI: v.ShortGI}
	var answers [2]time.Duration
	for i, q := range queues {
		total, ok := m.plan(q, m.room())
		if !ok || m.txop.airtime == 0 {
			return 0, 0, false
		}
		s := &m.pair.shares[i]
		s.airtime, s.attempt, answers[i] = m.txop.airtime, m.txop.attempt, total-m.txop.airtime
		spec.Users[i] = ppdu.User{MCS: int(q.head.vector.MCS), Streams: 1, LDPC: q.head.vector.LDPC, Length: len(q.head.frame) + frame.FCSLen}
		if q.head.aggregate != nil {
			spec.Users[i].MCS, spec.Users[i].Length = int(s.attempt.Vector.MCS), frame.FCSLen
			for _, part := range s.attempt.Parts() {
				spec.Users[i].Length += part.Length
			}
		}
	}
	if answers[0] != answers[1] || spec.Check() != nil {
		return 0, 0, false
	}
	return spec.Duration(), answers[0], spec.Duration()+2*answers[0] <= m.room()
}

func (m *MAC) sendPair(a, b *queue) bool {
	group := uint8(1 + bits.TrailingZeros16(uint16(a.peer.aid^b.peer.aid)))
	queues := [2]*queue{a, b}
	if medium.Position(a.peer.aid, group) == 1 {
		queues = [2]*queue{b, a}
	}
	airtime, answer, ok := m.planPair(queues)
	if !ok {
		return false
	}
	m.hold(queues[0], airtime+2*answer)
	var out [2]outgoing
	for i, q := range queues {
		s := &m.pair.shares[i]
		s.queue, s.airtime = q, airtime
		m.takeUp(s)
		out[i] = m.buildPlanned()
		s.psdu, s.ackID = append(s.psdu[:0], out[i].psdu...), m.txop.ackID
		out[i].psdu, out[i].vector.LongPreamble, out[i].vector.PartialAID = s.psdu, true, 0 // the group ID stands for it
		if q.head.aggregate != nil {
			out[i].parts = s.attempt.Parts()
		}
	}
	// The users share one scrambler seed, from which a short ACK's ID follows.
	out[1].vector.Seed = out[0].vector.Seed
	m.pair.shares[1].ackID = frame.AckID(out[1].vector.Seed, out[1].psdu, false)
	out[0].other = &medium.User{Vector: out[1].vector, PSDU: out[1].psdu, Parts: out[1].parts, Feedback: out[1].feedback, Group: group}
	m.pair.second = m.now().Add(airtime + answer + m.band.SIFS)
	m.takeUp(&m.pair.shares[0])
	m.transmit(out[0], func(m *MAC) { m.awaitShare(m.band.SIFS) })
	return true
}

// takeUp makes a share's frame the one that the TXOP is about.
func (m *MAC) takeUp(s *share) {
	t := &m.txop
	t.queue, t.airtime, t.attempt, t.ackID, m.exchange.peer = s.queue, s.airtime, s.attempt, s.ackID, s.queue.peer
}

func (m *MAC) buildPlanned() outgoing {
	if m.txop.queue.head.aggregate != nil {
		return m.buildAggregate(0)
	}
	return m.buildSingle()
}

func (m *MAC) awaitShare(gap time.Duration) {
	if m.txop.queue.head.aggregate != nil {
		m.await(gap, (*MAC).hearAggregationAck, (*MAC).missAggregationAck)
	} else {
		m.await(gap, (*MAC).hearAck, (*MAC).missAck)
	}
}

// awaitSecond turns to the second user of a PPDU once the first is dealt with,
// and reports whether there is one.
func (m *MAC) awaitSecond() bool {
	s := &m.pair.shares[1]
	if s.queue == nil {
		return false
	}
	m.takeUp(s)
	s.queue = nil
	m.awaitShare(max(m.pair.second.Sub(m.now()), 0))
	return true
}

// answerDelay returns how much later than SIFS a frame is answered, given the
// length of the answer.
func (m *MAC) answerDelay(rx *reception, length int) time.Duration {
	position, _ := rx.Turn()
	if position == 0 {
		return 0
	}
	return m.answerTime(rx.Vector, length)
}
