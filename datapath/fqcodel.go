package datapath

import (
	"math"
	"slices"
	"time"

	"wland/phyif"
)

// fifo is a list of packets.
type fifo struct {
	first, last *Packet
	octets      int
}

func (q *fifo) push(packet *Packet) {
	packet.next = nil
	if q.first == nil {
		q.first = packet
	} else {
		q.last.next = packet
	}
	q.last = packet
	q.octets += len(packet.Data)
}

// pop returns nil if the list is empty.
func (q *fifo) pop() *Packet {
	packet := q.first
	if packet != nil {
		q.first, packet.next = packet.next, nil
		q.octets -= len(packet.Data)
	}
	return packet
}

const (
	// maxFlows is the number of buckets that one queue hashes its flows into.
	maxFlows = 251
	// flowQuantum is what a flow may send in its turn, in octets.
	flowQuantum = 1514
)

// flow is one sub-queue of FQ-CoDel, with its CoDel state (RFC 8289, 5).
type flow struct {
	fifo
	id      flowID
	deficit int

	dropping   bool
	count      int
	firstAbove phyif.Time // 0 while the delay is below the target
	dropNext   phyif.Time
}

// fairQueue is FQ-CoDel (RFC 8290). Its flows exist only while they are on one
// of its lists, so an idle queue costs next to nothing.
type fairQueue struct {
	fresh, old []*flow // the RFC's new and old flows
	spare      []*flow
	octets     int
}

func (q *fairQueue) push(packet *Packet, id flowID) {
	q.flowFor((id ^ id>>16) % maxFlows).push(packet)
	q.octets += len(packet.Data)
}

func (q *fairQueue) flowFor(id flowID) *flow {
	for _, list := range [...][]*flow{q.old, q.fresh} {
		for _, f := range list {
			if f.id == id {
				return f
			}
		}
	}
	var f *flow
	if n := len(q.spare); n > 0 {
		f, q.spare = q.spare[n-1], q.spare[:n-1]
	} else {
		f = new(flow)
	}
	*f = flow{id: id, deficit: flowQuantum}
	q.fresh = append(q.fresh, f)
	return f
}

// codel holds the parameters of one dequeue.
type codel struct {
	now phyif.Time
	// since is when the receiver became able to take frames. Time before it does
	// not count as delay.
	since            phyif.Time
	target, interval time.Duration
}

// pop returns the next packet to send, or nil. It moves what CoDel drops on the
// way to dropped.
func (q *fairQueue) pop(c *codel, dropped *fifo) *Packet {
	for q.octets > 0 {
		list := &q.fresh
		if len(*list) == 0 {
			list = &q.old
		}
		f := (*list)[0]
		if f.deficit > 0 && f.first != nil {
			before := f.octets
			packet := f.dequeue(c, dropped)
			q.octets -= before - f.octets
			f.deficit -= len(packet.Data)
			return packet
		}
		*list = slices.Delete(*list, 0, 1)
		if f.first == nil && list == &q.old {
			q.spare = append(q.spare, f)
			continue
		}
		if f.deficit <= 0 {
			f.deficit += flowQuantum
		}
		q.old = append(q.old, f)
	}
	q.spare = append(append(q.spare, q.fresh...), q.old...)
	q.fresh, q.old = q.fresh[:0], q.old[:0]
	return nil
}

// dequeue takes a packet from a flow that has one. The last is never dropped.
func (f *flow) dequeue(c *codel, dropped *fifo) *Packet {
	for {
		packet := f.pop()
		if !f.drops(c, c.now.Sub(max(packet.queued, c.since))) {
			return packet
		}
		dropped.push(packet)
	}
}

// drops is CoDel's control law. Beyond the RFC, a flow that ignores drops loses
// every packet that has waited for two intervals.
func (f *flow) drops(c *codel, delay time.Duration) bool {
	switch {
	case delay < c.target || f.octets <= flowQuantum:
		f.firstAbove, f.dropping = 0, false
		return false
	case f.firstAbove == 0:
		f.firstAbove = c.now.Add(c.interval)
		return false
	case c.now < f.firstAbove:
		return false
	case !f.dropping:
		if f.count -= 2; f.count < 0 || c.now.Sub(f.dropNext) > 16*c.interval {
			f.count = 0
		}
		f.dropping, f.dropNext = true, c.now
	case c.now < f.dropNext:
		return delay > 2*c.interval
	}
	f.count++
	f.dropNext = f.dropNext.Add(time.Duration(float64(c.interval) / math.Sqrt(float64(f.count))))
	return true
}

// popFattest takes the oldest packet of the longest flow, or nil.
func (q *fairQueue) popFattest() *Packet {
	return q.popBest(func(a, b *flow) bool { return a.octets > b.octets })
}

// popOlder takes the oldest packet, if it was queued no later than limit.
func (q *fairQueue) popOlder(limit phyif.Time) *Packet {
	if q.oldest() > limit {
		return nil
	}
	return q.popBest(func(a, b *flow) bool { return a.first.queued < b.first.queued })
}

// oldest returns when the oldest packet was queued, or phyif.Never.
func (q *fairQueue) oldest() phyif.Time {
	if f := q.best(func(a, b *flow) bool { return a.first.queued < b.first.queued }); f != nil {
		return f.first.queued
	}
	return phyif.Never
}

func (q *fairQueue) popBest(better func(a, b *flow) bool) *Packet {
	f := q.best(better)
	if f == nil {
		return nil
	}
	q.octets -= len(f.first.Data)
	return f.pop()
}

func (q *fairQueue) best(better func(a, b *flow) bool) (best *flow) {
	for _, list := range [...][]*flow{q.old, q.fresh} {
		for _, f := range list {
			if f.first != nil && (best == nil || better(f, best)) {
				best = f
			}
		}
	}
	return best
}
