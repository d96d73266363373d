package datapath

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// maxHeld bounds the memory of all subframes and fragments that wait.
	maxHeld = 8 << 20
	// maxHeldSubframes bounds those of one TID. wland ends one VA-MSDU before it
	// starts another, but 9.7j lets a sender go on while it repeats a subframe.
	maxHeldSubframes = 1024
	// holdTime is how long they wait for what is missing.
	holdTime = time.Second
)

// inbound is all that comes from one peer on one TID.
type inbound struct {
	peer *peer
	tid  phyif.TID

	last      lastSeen // of ordinary frames
	fragments assembly
	first     frame.Header // of the MSDU in fragments

	// next is the subframe that is due, once synced.
	next   position
	synced bool
	held   []heldSubframe
	msdu   assembly

	expiry *timer.Timer
	orphan limiter
}

// subframe is the description of an authentic subframe.
type subframe struct {
	position
	envelope
	more bool
}

type heldSubframe struct {
	subframe
	plain *Packet
}

func (p *Path) inboundFor(pr *peer, tid phyif.TID) *inbound {
	if pr.inbound[tid] == nil {
		pr.inbound[tid] = &inbound{peer: pr, tid: tid}
	}
	return pr.inbound[tid]
}

// place delivers a subframe if it is due, and otherwise holds it.
func (p *Path) place(in *inbound, s subframe, plain []byte) {
	i, found := slices.BinarySearchFunc(in.held, s.position, func(h heldSubframe, at position) int { return h.compare(at) })
	switch order := s.compare(in.next); {
	case order < 0 || found:
		p.stats.Drops.Duplicate++
	case order == 0:
		p.consume(in, s, plain)
		p.releaseDue(in)
	case len(in.held) == maxHeldSubframes || p.rx.held+len(plain) > maxHeld:
		p.stats.Drops.Overrun++
		p.lose(LossOverrun, in.peer.Addr, 1)
	default:
		packet := p.pool.clone(plain, Offload{})
		p.rx.held += packet.footprint()
		in.held = slices.Insert(in.held, i, heldSubframe{s, packet})
	}
}

// skipTo gives up on all that is missing before a position.
func (p *Path) skipTo(in *inbound, floor position) {
	if !in.synced {
		in.next, in.synced = floor, true
	}
	for len(in.held) > 0 && in.held[0].compare(floor) < 0 {
		p.releaseFirst(in)
	}
	p.advance(in, floor)
	p.releaseDue(in)
}

func (p *Path) advance(in *inbound, to position) {
	if to.compare(in.next) > 0 {
		p.stats.Drops.Skipped += uint64(to.number.Sub(in.next.number))
		p.lose(LossSkipped, in.peer.Addr, to.number.Sub(in.next.number))
		in.next = to
	}
}

func (p *Path) releaseDue(in *inbound) {
	for len(in.held) > 0 && in.held[0].compare(in.next) <= 0 {
		p.releaseFirst(in)
	}
}

func (p *Path) releaseAll(in *inbound) {
	for len(in.held) > 0 {
		p.releaseFirst(in)
	}
}

func (p *Path) releaseFirst(in *inbound) {
	h := in.held[0]
	in.held = slices.Delete(in.held, 0, 1)
	if p.advance(in, h.position); h.position == in.next {
		p.consume(in, h.subframe, h.plain.Data)
	}
	p.unhold(h.plain)
}

func (p *Path) unhold(packet *Packet) {
	p.rx.held -= packet.footprint()
	packet.Release()
}

// consume takes the subframe that is due.
func (p *Path) consume(in *inbound, s subframe, plain []byte) {
	in.next = s.successor(s.more)
	if !s.key.accept(cipher.Priority(in.tid), s.pn) {
		p.stats.Drops.Replayed++
		p.lose(LossUndecryptable, in.peer.Addr, 1)
		return
	}
	if s.fragment == 0 && !s.more {
		p.abandon(&in.msdu)
		p.deliverBundle(in.peer, plain)
	} else if whole := p.assemble(&in.msdu, s, plain, longestVideoMSDU(in.peer)); whole != nil {
		p.deliverBundle(in.peer, whole.Data)
		p.unhold(whole)
	}
}

// watch bounds the time that anything waits in an inbound.
func (p *Path) watch(in *inbound) {
	if len(in.held) == 0 && in.msdu.packet == nil && in.fragments.packet == nil {
		in.expiry.Stop()
		return
	}
	if in.expiry == nil {
		in.expiry = p.clock.New(func() { p.giveUpWaiting(in) })
	}
	in.expiry.Reset(max(holdTime, in.peer.habits.Listen))
}

func (p *Path) giveUpWaiting(in *inbound) {
	p.releaseAll(in)
	p.closeInbound(in)
}

// closeInbound drops all that waits.
func (p *Path) closeInbound(in *inbound) {
	for _, h := range in.held {
		p.stats.Drops.Incomplete++
		p.unhold(h.plain)
	}
	in.held = nil
	p.abandon(&in.msdu)
	p.abandon(&in.fragments)
	in.expiry.Stop()
}
