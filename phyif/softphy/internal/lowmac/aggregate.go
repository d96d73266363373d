package lowmac

import (
	"math"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

// agreement is one TID's VA-MSDU operation with a peer (802.11ad mmWave
// proposal, 9.7j).
type agreement struct {
	aggack.Recipient
	twoWay bool
	// credit is the peer's last RX Buffer Size, and more whether it said that it
	// had data for this station.
	credit uint16
	more   bool
	// pause is how long to wait before asking again for credit.
	pause time.Duration
}

// owed is an Aggregation-ACK that is due.
type owed struct {
	peer  *peer
	tid   phyif.TID
	acked frame.SubframeSet
	to    phyif.TxVector // that of the frame it answers
}

func (m *MAC) setAggregation(c *phyif.SetAggregation) bool {
	if c.TID >= frame.NumTIDs {
		return false
	}
	if !c.Active {
		if p := m.find(c.Peer); p != nil {
			p.agreements[c.TID] = nil
		}
		return true
	}
	p := m.know(c.Peer)
	if p != nil {
		p.agreements[c.TID] = &agreement{Recipient: aggack.Recipient{Buffers: c.Buffers}, twoWay: c.TwoWay, credit: math.MaxUint16}
	}
	return p != nil
}

// agreement returns that of a TID, or nil. The peer may be nil.
func (p *peer) agreement(tid phyif.TID) *agreement {
	if p == nil || tid >= frame.NumTIDs {
		return nil
	}
	return p.agreements[tid]
}

// tid returns that of a VA-MSDU.
func (p *packet) tid() phyif.TID { return p.aggregate.Header().QoS.TID }

// reverseAllowance is the time that a TXOP adds for data that comes back on
// Aggregation-ACKs: enough for a few TCP acknowledgements, or as much as the
// first frame takes if the peer has said that it has more.
func (m *MAC) reverseAllowance(q *queue, first time.Duration) time.Duration {
	if q.head.aggregate == nil {
		return 0
	}
	switch a := q.peer.agreement(q.head.tid()); {
	case a == nil || !a.twoWay:
		return 0
	case a.more:
		return first + 4*m.band.Slot
	default:
		return 4 * m.band.Slot
	}
}

// planAggregate is plan for a VA-MSDU. While the receiver has no room, the plan
// is a poll, and has no airtime.
func (m *MAC) planAggregate(q *queue, room time.Duration) (time.Duration, bool) {
	p, t := q.head, &m.txop
	limits := aggack.Limits{Airtime: room, Buffers: math.MaxUint16}
	if a := q.peer.agreement(p.tid()); a != nil && p.wantsAnswer {
		limits.Buffers, limits.TRN = a.credit, m.trackingFields(q.peer, p.vector)
	}
	if limits.Buffers == 0 {
		t.airtime = 0
		total := 2 * m.answerTime(p.vector, aggack.EmptyLen)
		return total, total <= room
	}
	// The answer's rate follows from the attempt, which it may have to shorten.
	for p.aggregate.Plan(&t.attempt, limits) {
		t.attempt.Dozing = q.peer.power.saving
		var answer time.Duration
		if p.wantsAnswer {
			answer = m.answerTime(t.attempt.Vector, aggack.EmptyLen)
		}
		if t.airtime = t.attempt.Airtime; t.airtime+answer <= room {
			return t.airtime + answer, true
		}
		limits.Airtime = room - answer
	}
	return 0, false
}

// answerFor returns what a VA-MSDU says of the peer's data.
func (m *MAC) answerFor(p *peer, tid phyif.TID, acked frame.SubframeSet) aggack.Answer {
	answer := aggack.Answer{Acked: acked}
	if a := p.agreement(tid); a != nil {
		answer.Buffers = a.Free(m.Upper.Backlog())
	}
	return answer
}

// sendAggregate sends the planned attempt, with the bitmap that it answers with.
func (m *MAC) sendAggregate(acked frame.SubframeSet) {
	t := &m.txop
	q, p := t.queue, t.queue.head
	if t.airtime == 0 {
		answer := m.answerFor(q.peer, p.tid(), acked)
		m.sendEmpty(q.peer, aggack.Empty{TID: p.tid(), Answer: answer, Poll: true}, m.answerVector(p.vector), func(m *MAC) {
			m.await(m.band.SIFS, (*MAC).hearAggregationAck, (*MAC).missReceiver)
		})
		return
	}
	m.transmit(m.buildAggregate(acked), func(m *MAC) {
		if p := m.txop.queue.head; !p.wantsAnswer {
			p.aggregate.Acknowledged(aggack.All)
			m.settle()
			m.goOn(m.band.SIFS)
			return
		}
		m.await(m.band.SIFS, (*MAC).hearAggregationAck, (*MAC).missAggregationAck)
	})
}

// buildAggregate makes the planned attempt ready, and counts it as sent.
func (m *MAC) buildAggregate(acked frame.SubframeSet) outgoing {
	t := &m.txop
	q, p := t.queue, t.queue.head
	answer := m.answerFor(q.peer, p.tid(), acked)
	b := p.aggregate.Build(&t.attempt, m.left(t.airtime), answer, &m.exchange.scratch)
	m.noteAttempt(p, t.attempt.Repeats)
	p.aggregate.Chain = m.chain(p)
	q.peer.beams.watch.sentTracking(t.attempt.Vector.TRN)
	out := outgoing{psdu: frame.AppendFCS(b), vector: t.attempt.Vector, sector: q.peer.beams.transmit, parts: t.attempt.Parts(), airtime: t.airtime}
	out.vector = m.mark(out.vector, q.peer.addr, answerIf(p.wantsAnswer, phyif.BlockAckFollows))
	out.feedback = q.feedbackFor()
	return out
}

func (m *MAC) sendEmpty(to *peer, e aggack.Empty, v phyif.TxVector, next step) {
	airtime := m.band.Airtime(v, aggack.EmptyLen)
	e.RA, e.TA, e.BSSID, e.Duration = to.addr, m.addr, m.bssid, m.left(airtime)
	v = m.mark(v, to.addr, answerIf(e.Poll, phyif.BlockAckFollows))
	m.transmit(outgoing{psdu: m.sealed(e.Append(m.blank())), vector: v, sector: to.beams.transmit, airtime: airtime}, next)
}

// settle completes the VA-MSDU being sent, if nothing of it is pending.
func (m *MAC) settle() {
	if q := m.txop.queue; q.head.aggregate.Done() {
		m.complete(q, phyif.TxDone)
	}
}

func (m *MAC) hearAggregationAck(rx *reception) bool {
	q, v := m.txop.queue, &rx.aggregate
	p := q.head
	if rx.kind != frame.KindVAMSDU || rx.ra != m.addr || rx.ta != q.peer.addr || v.Header.QoS.TID != p.tid() {
		return false
	}
	m.noteAnswer(rx)
	p.status.RXBuffer = v.RXBuffer
	if a := q.peer.agreement(p.tid()); a != nil {
		m.takeCredit(q, a, v)
	}
	if m.txop.airtime > 0 {
		if p.aggregate.Acknowledged(v.Acked); !p.aggregate.Done() {
			m.reprice(q, p)
		}
		m.settle()
	}
	if m.takeSubframes(q.peer, rx) {
		m.wait(m.band.SIFS, (*MAC).answerAggregate)
	} else {
		m.goOn(m.band.SIFS)
	}
	return true
}

// takeCredit notes the peer's RX Buffer Size. If that is 0 the queue waits, for
// longer each time, and then polls.
func (m *MAC) takeCredit(q *queue, a *agreement, v *frame.VAMSDU) {
	if a.credit, a.more = v.RXBuffer, v.Header.Flags.Has(frame.MoreData); a.credit > 0 {
		a.pause = 0
		return
	}
	const shortest, longest = 20, 1000 // slots
	a.pause = min(max(2*a.pause, shortest*m.band.Slot), longest*m.band.Slot)
	q.heldUntil = m.now().Add(a.pause)
}

// missAggregationAck sends the same frame after RIFS, if the TXOP allows.
func (m *MAC) missAggregationAck() {
	m.noteMiss(m.txop.queue)
	m.settle()
	m.recover(m.band.RIFS)
}

// takeSubframes checks a VA-MSDU for this station, and reports whether an answer
// is owed. Without an agreement the frame is passed up, and not answered.
func (m *MAC) takeSubframes(from *peer, rx *reception) bool {
	v, empty := &rx.aggregate, len(rx.body) == 0
	if !empty && m.overrun() {
		return false
	}
	a, recipient := from.agreement(v.Header.QoS.TID), &aggack.Recipient{}
	if a != nil {
		recipient = &a.Recipient
	}
	receipt := recipient.Receive(v, rx.body, rx.Intact)
	rx.keep, rx.damaged = receipt.Fresh, receipt.Damaged
	if a == nil || v.Header.QoS.Policy != frame.AggregationAck {
		return false
	}
	m.txop.owed = owed{peer: from, tid: v.Header.QoS.TID, acked: receipt.Acked, to: rx.Vector}
	return true
}

// receiveAggregate takes a VA-MSDU in the sender's TXOP.
func (m *MAC) receiveAggregate(rx *reception) {
	from := m.find(rx.ta)
	m.attend(rx)
	delay := m.answerDelay(rx, aggack.EmptyLen)
	if !m.takeSubframes(from, rx) || !m.maySendUntil(m.now().Add(delay+m.answerTime(rx.Vector, aggack.EmptyLen))) {
		return
	}
	m.begin(from)
	m.radio.Steer(from.beams.receive)
	t := &m.txop
	// A Duration is rounded up, so its last microsecond may not be there.
	t.holder, t.end = false, rx.End.Add(rx.duration-time.Microsecond)
	if _, shared := rx.Turn(); shared { // which leaves no time for reverse data
		t.end = rx.End.Add(delay + m.answerTime(rx.Vector, aggack.EmptyLen))
	}
	t.queue = &from.queues[phyif.CategoryOf(t.owed.tid)]
	m.wait(delay+m.band.SIFS, (*MAC).answerAggregate)
}

// answerAggregate sends the Aggregation-ACK: on data of the same TID, if the
// agreement is two-way and there is time, and otherwise alone.
func (m *MAC) answerAggregate() {
	t := &m.txop
	o, q := &t.owed, t.queue
	a := o.peer.agreement(o.tid)
	p := q.head
	more := a != nil && a.twoWay && p != nil && p.aggregate != nil && p.tid() == o.tid
	if more && p.wantsAnswer && !o.to.TRN.Tracking && a.credit > 0 && !m.needsTraining(o.peer) && m.fitWidth(p) && m.mayAnswerWith(p, o.to) {
		if _, ok := m.planAggregate(q, m.usable()); ok {
			m.sendAggregate(o.acked)
			return
		}
	}
	empty := aggack.Empty{TID: o.tid, Answer: m.answerFor(o.peer, o.tid, o.acked), More: more}
	m.sendEmpty(o.peer, empty, m.withTracking(o.peer, m.answerVector(o.to)), func(m *MAC) { m.goOn(m.band.SIFS) })
}
