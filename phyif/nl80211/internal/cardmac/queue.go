package cardmac

import (
	"errors"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

const (
	maxQueued = 1024
	// What the chip is given to hold cannot be called back, so it delays beacons
	// and windows. But it must not run dry while a status is on its way.
	maxFlights = 32
	maxHeld    = 4 * time.Millisecond
	// fullPause is the wait after the card has had no room.
	fullPause = time.Millisecond
)

// packet is the frame of one Transmit.
type packet struct {
	frame  []byte
	mcs    phyif.MCS
	status phyif.TxStatus

	// The rest is for a VA-MSDU, which stays at the head of its queue until it is done.
	isAggregate bool
	aggregate   aggack.Outgoing
	queue       *queue
	// awaited names the attempt under way, and answerBy is when it has failed: 0
	// between attempts, and Never while the chip holds it.
	awaited  echo
	answerBy phyif.Time
}

type queueID struct {
	receiver phyif.Addr
	category phyif.AccessCategory
}

// queue holds the frames that wait for one receiver in one access category.
type queue struct {
	queueID
	packets []*packet
}

func (m *MAC) enqueue(t *phyif.Transmit) {
	p, ok := m.load(t)
	if !ok {
		m.finish(p, phyif.TxRefused)
		return
	}
	id := queueID{t.Receiver, t.Category}
	q := m.queues[id]
	if q == nil {
		q = &queue{queueID: id}
		m.queues[id] = q
	}
	if len(q.packets) == 0 && !slices.Contains(m.turns[id.category], q) {
		m.turns[id.category] = append(m.turns[id.category], q)
	}
	p.queue, q.packets = q, append(q.packets, p)
	m.queued++
}

// load copies a Transmit, and reports whether it can be sent.
func (m *MAC) load(t *phyif.Transmit) (p *packet, ok bool) {
	if last := len(m.spare) - 1; last >= 0 {
		p, m.spare = m.spare[last], m.spare[:last]
	} else {
		p = new(packet)
	}
	p.mcs, p.status, p.isAggregate, p.answerBy = t.Vector.MCS, phyif.TxStatus{ID: t.ID}, false, 0
	if m.queued == maxQueued {
		return p, false
	}
	_, err := m.band.Rate(t.Vector)
	ok = err == nil && t.Category < phyif.NumCategories && len(t.Frame) >= shortestFrame && len(t.Frame)+frame.FCSLen <= MaxFrame
	if ok {
		p.frame = append(p.frame[:0], t.Frame...)
	}
	if ok && frame.KindOf(t.Frame) == frame.KindVAMSDU {
		own := *t
		own.Frame, own.Vector.Width = p.frame, width
		ok = p.aggregate.Load(m.band, &own, tries) == nil
		p.isAggregate = ok
	}
	if !ok {
		m.counters.Malformed++
	}
	return p, ok
}

func (m *MAC) pop(q *queue) *packet {
	p := q.packets[0]
	q.packets = slices.Delete(q.packets, 0, 1)
	m.queued--
	return p
}

// finish reports the end of a packet that is in no queue.
func (m *MAC) finish(p *packet, result phyif.TxResult) {
	m.disown(p)
	p.status.Result = result
	switch {
	case p.isAggregate:
		if p.aggregate.Report(&p.status); result == phyif.TxDone && p.status.Lost != 0 {
			p.status.Result = phyif.TxFailed
		}
	case result != phyif.TxDone:
		p.status.FirstLost, p.status.Lost = 1, 1
	case p.status.Attempts > 1:
		p.status.FirstLost = 1
	}
	m.reports = append(m.reports, report{status: p.status})
	m.spare = append(m.spare, p)
}

func (m *MAC) flush(q *queue, result phyif.TxResult) {
	for len(q.packets) > 0 {
		m.finish(m.pop(q), result)
	}
}

func (m *MAC) removePeer(addr phyif.Addr) {
	for category := range phyif.AccessCategory(phyif.NumCategories) {
		if q := m.queues[queueID{addr, category}]; q != nil {
			m.flush(q, phyif.TxFlushed)
		}
	}
	for tid := range phyif.TID(frame.NumTIDs) {
		m.setAggregation(&phyif.SetAggregation{Peer: addr, TID: tid})
	}
}

// sendQueued serves the access categories by priority, and returns when one of
// them next needs attention.
func (m *MAC) sendQueued(now phyif.Time) phyif.Time {
	next := phyif.Never
	for category := phyif.NumCategories - 1; category >= 0; category-- {
		next = min(next, m.sendCategory(&m.turns[category], now))
	}
	m.forgetIdleQueues()
	return next
}

// sendCategory gives each receiver a frame in turn, until none can be served.
func (m *MAC) sendCategory(turns *[]*queue, now phyif.Time) phyif.Time {
	next := phyif.Never
	for i := 0; i < len(*turns); {
		q := (*turns)[i]
		sent, wake := m.serve(q, now)
		switch next = min(next, wake); {
		case len(q.packets) == 0:
			*turns = slices.Delete(*turns, i, i+1)
		case sent:
			*turns = append(slices.Delete(*turns, i, i+1), q)
		default:
			i++
		}
	}
	return next
}

// forgetIdleQueues keeps answers to strangers from filling memory.
func (m *MAC) forgetIdleQueues() {
	if len(m.queues) <= 2*maxQueued {
		return
	}
	for id, q := range m.queues {
		if len(q.packets) == 0 {
			delete(m.queues, id)
		}
	}
}

// serve injects the head of a queue, or says when to try again if no status and
// no edge of a window will bring that about.
func (m *MAC) serve(q *queue, now phyif.Time) (sent bool, wake phyif.Time) {
	if m.rule.channel == m.home && m.barred() {
		m.flush(q, phyif.TxRefused)
	}
	m.giveUpWaiting(q, now)
	if len(q.packets) == 0 {
		return false, phyif.Never
	}
	p := q.packets[0]
	if p.answerBy != 0 {
		return false, p.answerBy
	}
	crowded := len(m.flights) >= maxFlights || len(m.flights) > 1 && m.held() >= maxHeld
	if crowded || m.wouldOvertake(p) || !m.mayServe(q.receiver) || !m.fits(m.airtime(p.mcs, len(p.frame)), now) {
		return false, phyif.Never
	}
	if p.isAggregate {
		m.sendAggregate(p, now)
		return true, phyif.Never
	}
	switch err := m.inject(p.frame, p.mcs, q.category, p, now); {
	case errors.Is(err, ErrFull):
		return false, now.Add(fullPause)
	case err != nil:
		m.finish(m.pop(q), phyif.TxRefused)
	default:
		m.pop(q)
	}
	return true, phyif.Never
}
