package datapath

import (
	"slices"
	"time"

	"wland/phyif"
)

// drain watches the packets from one address to another leave a link.
type drain struct {
	peer                *peer
	source, destination phyif.Addr
	// flights are the frames that the radio held when the last packet had left the
	// queues, if listed.
	flights []phyif.TxID
	listed  bool
}

// Drain calls done once the packets from source to destination that wait here have
// been delivered or given up, or with false when the limit has passed. A station looks
// at its link with the AP, and an AP at its link with the destination.
func (p *Path) Drain(source, destination phyif.Addr, limit time.Duration, done func(drained bool)) {
	d := &drain{peer: p.peers[destination], source: source, destination: destination}
	if !p.cfg.AP {
		d.peer = p.peers[p.bssid]
	}
	deadline := p.clock.Now().Add(limit)
	var look func()
	look = func() {
		if drained := p.drained(d); drained || p.clock.Now() >= deadline {
			done(drained)
		} else {
			p.clock.After(max(time.Millisecond, p.stepFor(d.peer).packetTime), look)
		}
	}
	p.clock.After(0, look)
}

func (p *Path) drained(d *drain) bool {
	if d.peer == nil || d.peer.gone {
		return true
	}
	if !d.listed {
		if slices.ContainsFunc(d.peer.streams[:], d.waitsIn) {
			return false
		}
		for i := range p.tx.flights {
			if f := &p.tx.flights[i]; f.live && f.peer == d.peer && f.stream != nil {
				d.flights = append(d.flights, f.id)
			}
		}
	}
	d.flights = slices.DeleteFunc(d.flights, func(id phyif.TxID) bool {
		f := &p.tx.flights[id%maxFlights]
		return !f.live || f.id != id
	})
	if d.listed = len(d.flights) > 0; d.listed {
		return false
	}
	// The receiver holds what follows a subframe that was given up, until a later frame comes.
	for _, s := range d.peer.streams {
		if s != nil && s.va.on && s.va.unsettled {
			return false
		}
	}
	return true
}

// waitsIn reports whether a stream, which may be nil, holds one of the packets.
func (d *drain) waitsIn(s *stream) bool {
	if s == nil {
		return false
	}
	holds := func(q *fifo) bool {
		for packet := q.first; packet != nil; packet = packet.next {
			if sourceOf(packet.Data) == d.source && destinationOf(packet.Data) == d.destination {
				return true
			}
		}
		return false
	}
	inFlow := func(f *flow) bool { return holds(&f.fifo) }
	return holds(&s.ready) || slices.ContainsFunc(s.queue.fresh, inFlow) || slices.ContainsFunc(s.queue.old, inFlow)
}
