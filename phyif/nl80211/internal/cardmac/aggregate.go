package cardmac

import (
	"errors"
	"math"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

// answerTimeout is how long the other end's daemon has for an Aggregation-ACK,
// from when the VA-MSDU has left the chip.
const answerTimeout = 20 * time.Millisecond

type agreementID struct {
	peer phyif.Addr
	tid  phyif.TID
}

// agreement is the receiving end of one TID's VA-MSDU operation (802.11ad mmWave
// proposal, 9.7j).
type agreement struct {
	agreementID
	aggack.Recipient
	// The answer that is owed, if the agreement is in MAC.owed.
	acked frame.SubframeSet
	to    echo
}

// echo is what an Aggregation-ACK repeats of its VA-MSDU. An answer within SIFS
// needs none, but a late one could be taken for that of the next frame.
type echo struct {
	number   frame.Seq
	fragment uint8
}

func echoOf(v *frame.VAMSDU) echo {
	return echo{v.Header.Seq, uint8(v.Subheaders[0].Fragment & 0x0f)}
}

func (m *MAC) setAggregation(c *phyif.SetAggregation) {
	id := agreementID{c.Peer, c.TID}
	if old := m.agreements[id]; old != nil {
		m.owed = slices.DeleteFunc(m.owed, func(a *agreement) bool { return a == old })
		delete(m.agreements, id)
	}
	if c.Active {
		m.agreements[id] = &agreement{agreementID: id, Recipient: aggack.Recipient{Buffers: c.Buffers}}
	}
}

// sendAggregate makes one attempt. One that the card does not take counts as lost.
func (m *MAC) sendAggregate(p *packet, now phyif.Time) {
	var attempt aggack.Attempt
	// The daemon empties the receive buffer as it fills it, so there is always room.
	if !p.aggregate.Plan(&attempt, aggack.Limits{Airtime: m.band.MaxAirtime, Buffers: math.MaxUint16}) {
		m.finish(m.pop(p.queue), phyif.TxRefused)
		return
	}
	var answer aggack.Answer
	if a := m.agreements[agreementID{p.queue.receiver, p.aggregate.Header().QoS.TID}]; a != nil {
		answer.Buffers = a.Buffers
	}
	f := p.aggregate.Build(&attempt, 0, answer, &m.scratch)
	var v frame.VAMSDU
	_, _ = v.ParseHead(f) // it has just been built
	p.awaited, p.answerBy, p.mcs = echoOf(&v), phyif.Never, attempt.Vector.MCS
	p.status.Airtime += m.airtime(p.mcs, len(f))
	if attempt.Repeats {
		m.counters.Retries++
	}
	if m.inject(f, p.mcs, p.queue.category, p, now) != nil {
		p.answerBy = now.Add(fullPause)
	}
}

// aggregateSent starts the wait for the answer, if one is due.
func (m *MAC) aggregateSent(p *packet, at phyif.Time) {
	if p.answerBy = at.Add(answerTimeout); p.aggregate.Header().QoS.Policy != frame.AggregationAck {
		p.aggregate.Acknowledged(aggack.All)
		m.endAttempt(p)
	}
}

func (m *MAC) giveUpWaiting(q *queue, now phyif.Time) {
	if len(q.packets) == 0 {
		return
	}
	if p := q.packets[0]; p.answerBy != 0 && p.answerBy <= now {
		p.aggregate.Unanswered()
		m.endAttempt(p)
	}
}

func (m *MAC) endAttempt(p *packet) {
	m.disown(p)
	if p.answerBy = 0; p.aggregate.Done() {
		m.finish(m.pop(p.queue), phyif.TxDone)
	}
}

// receiveAggregate takes a VA-MSDU for this station, which is either data or an
// answer: on a card, no answer travels on data.
func (m *MAC) receiveAggregate(r *phyif.Received, intact bool) (keep bool) {
	var v frame.VAMSDU
	subframes, err := v.Parse(r.Frame)
	if err != nil {
		if intact {
			m.counters.Malformed++
		}
		return false
	}
	if len(subframes) == 0 && v.Header.QoS.Policy != frame.AggregationAck {
		m.takeAnswer(&v, r.Vector.SNR)
		return false
	}
	a := m.agreements[agreementID{v.Header.TA, v.Header.QoS.TID}]
	recipient := &aggack.Recipient{} // without an agreement the frame is passed up, and not answered
	if a != nil {
		recipient = &a.Recipient
	}
	receipt := recipient.Receive(&v, subframes, intact)
	if a != nil && v.Header.QoS.Policy == frame.AggregationAck {
		if a.acked, a.to = receipt.Acked, echoOf(&v); !slices.Contains(m.owed, a) {
			m.owed = append(m.owed, a)
		}
	}
	r.Damaged = receipt.Damaged
	return receipt.Fresh
}

func (m *MAC) takeAnswer(v *frame.VAMSDU, snr phyif.DB) {
	q := m.queues[queueID{v.Header.TA, phyif.CategoryOf(v.Header.QoS.TID)}]
	if q == nil || len(q.packets) == 0 {
		return
	}
	p := q.packets[0]
	if p.answerBy == 0 || p.aggregate.Header().QoS.TID != v.Header.QoS.TID || p.awaited != (echo{v.Header.Seq, v.Header.Fragment}) {
		return
	}
	p.status.SNR, p.status.RXBuffer = snr, v.RXBuffer
	p.aggregate.Acknowledged(v.Acked)
	m.endAttempt(p)
}

// sendAnswers sends the Aggregation-ACKs that are owed, ahead of all data.
func (m *MAC) sendAnswers(now phyif.Time) phyif.Time {
	for len(m.owed) > 0 && len(m.flights) < 2*maxFlights && m.mayAnswer() && m.fits(m.airtime(0, aggack.EmptyLen), now) {
		a := m.owed[0]
		empty := aggack.Empty{
			RA: a.peer, TA: m.addr, BSSID: m.bssid, TID: a.tid, Seq: a.to.number, Fragment: a.to.fragment,
			Answer: aggack.Answer{Acked: a.acked, Buffers: a.Buffers},
		}
		m.scratch = empty.Append(m.scratch[:0])
		if errors.Is(m.inject(m.scratch, 0, phyif.Voice, nil, now), ErrFull) {
			return now.Add(fullPause)
		}
		m.owed = slices.Delete(m.owed, 0, 1)
	}
	return phyif.Never
}
