package lowmac

import (
	"wland/internal/timer"
	"wland/phyif"
)

// outbox holds events until the MAC is at a point where it can be re-entered.
type outbox struct {
	timer   *timer.Timer
	pending []notice
	next    int
	// clears counts the Resets, each of which voids the events before it.
	clears int

	// The events being delivered.
	status   phyif.TxStatus
	received phyif.Received
}

// notice is an event or, if that is nil, a TxStatus.
type notice struct {
	event  phyif.Event
	status phyif.TxStatus
}

func (o *outbox) clear() {
	o.timer.Stop()
	o.pending, o.next = o.pending[:0], 0
	o.clears++
}

func (m *MAC) report(e phyif.Event) { m.post(notice{event: e}) }

func (m *MAC) post(n notice) {
	o := &m.outbox
	if o.pending = append(o.pending, n); !o.timer.Pending() {
		o.timer.At(m.now())
	}
}

func (m *MAC) flush() {
	o := &m.outbox
	for o.next < len(o.pending) {
		n := o.pending[o.next]
		if o.next++; n.event == nil {
			o.status, n.event = n.status, &o.status
		}
		m.Upper.Deliver(n.event)
	}
	o.timer.Stop()
	o.pending, o.next = o.pending[:0], 0
}

// pass delivers a frame at once, after the events that came before it. The MAC
// may be in any state afterwards.
func (m *MAC) pass(r phyif.Received) {
	o := &m.outbox
	clears := o.clears
	if m.flush(); o.clears == clears {
		o.received = r
		m.Upper.Deliver(&o.received)
	}
}

// maxBacklog is how far the upper MAC may fall behind, in octets, before frames
// go unanswered.
const maxBacklog = 8 << 20

// overrun reports whether a frame must be dropped for want of room, and counts it.
func (m *MAC) overrun() bool {
	if m.Upper.Backlog() <= maxBacklog {
		return false
	}
	m.counters.RxOverruns++
	return true
}
