package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

// The upper MAC chooses a frame's rate, and learns how it fared only when it has
// ended. What cannot wait for that is here: slowing the frames that the radio
// already holds.

// answerSignal is the strength of a peer's answers, or 0 before the first.
type answerSignal struct {
	// reported is the latest that a TxStatus has told the upper MAC of.
	latest, reported phyif.DBm
	// missed is the recent share of frames with a try that got no answer.
	missed float32
}

// noteEnd takes a packet whose TxStatus is on its way.
func (s *answerSignal) noteEnd(p *packet) {
	if p.status.SNR != 0 {
		s.reported = s.latest
		s.missed += (float32(min(p.misses, 1)) - s.missed) / 32
	}
}

// inDoubt reports whether to ask for a CTS, to see if the signal has fallen. That is
// worth it when a packet that could go slower is lost twice on a link that loses few.
func (s answerSignal) inDoubt(p *packet) bool {
	const few = 0.2
	return p.adaptive && p.misses >= 2 && p.status.SNR == 0 && s.missed < few
}

// fallen reports whether the upper MAC's rates are for a stronger signal.
func (s answerSignal) fallen() bool {
	const fall = 4 // dB
	return s.reported != 0 && s.latest < s.reported-fall
}

// chain returns the rules of a packet's retries. On a directional band a packet
// must still fit a window like the present one, or it would wait for ever.
func (m *MAC) chain(p *packet) aggack.Chain {
	c := aggack.Chain{Band: m.band, Floor: p.fallback, Tries: m.profile.tries, Longest: m.band.MaxAirtime}
	if s := &m.schedule; m.band.Directional && s.rule.until != 0 && s.rule.until < s.since.Add(2*c.Longest) {
		c.Longest = s.rule.until.Sub(s.since) / 2
	}
	return c
}

// needsRTS reports whether a queue's TXOP opens with an RTS.
func (m *MAC) needsRTS(q *queue) bool {
	return len(q.head.frame)+frame.FCSLen > m.profile.rtsThreshold || q.peer.signal.inDoubt(q.head)
}

// noteMiss follows a try of a queue's first frame that got no answer.
func (m *MAC) noteMiss(q *queue) {
	p := q.head
	if p.misses++; p.aggregate != nil {
		p.aggregate.Unanswered()
	} else if p.misses > 1 { // the first loss may be a collision
		chain := m.chain(p)
		p.vector.MCS = chain.After(p.vector, len(p.frame)+frame.FCSLen, p.status.Attempts)
	}
	m.reprice(q, p)
}

// followSignal takes the signal of an answer, and slows a peer's frames if it has fallen.
func (m *MAC) followSignal(to *peer, signal phyif.DBm) {
	if to.signal.latest = signal; !to.signal.fallen() {
		return
	}
	for i := range to.queues {
		for p := to.queues[i].head; p != nil; p = p.next {
			m.slowDown(&to.queues[i], p)
		}
	}
}

// slowDown fits a queued packet's rate to the signal of the latest answer.
func (m *MAC) slowDown(q *queue, p *packet) {
	if chain := m.chain(p); p.aggregate != nil {
		p.aggregate.Chain = chain
		p.aggregate.SlowDown(q.peer.signal.latest)
	} else {
		p.vector.MCS = chain.Under(p.vector, len(p.frame)+frame.FCSLen, q.peer.signal.latest)
	}
	m.reprice(q, p)
}

// reprice brings the cost of a queued packet in line with its rate.
func (m *MAC) reprice(q *queue, p *packet) {
	cost := m.costOf(p)
	if q.peer.signal.inDoubt(p) {
		cost += m.protectionTime(p)
	}
	p.cost, q.cost = cost, q.cost-p.cost+cost
}

// costOf returns about how long a packet and its answer take.
func (m *MAC) costOf(p *packet) time.Duration {
	v, answer := p.vector, frame.AckLen
	if p.aggregate != nil {
		v.MCS, answer = p.aggregate.MCS(), aggack.EmptyLen
	}
	return m.band.Airtime(v, len(p.frame)+frame.FCSLen) + m.answerTime(v, answer) + m.band.SIFS
}
