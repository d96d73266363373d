package sme

import (
	"cmp"
	"fmt"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// AIDRequest gives a station of an s1g AP another AID. If it dozes, the reply
// comes once it has woken.
type AIDRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	// AID is the new one; 0 takes the lowest that is free.
	AID phyif.AID `json:"aid,omitempty"`
}

func (r AIDRequest) run(s *Station, done replyFunc) {
	p, err := s.findPeer(r.Peer)
	if s.ap == nil || s.ap.crowd == nil {
		err = invalid("only an s1g AP reassigns AIDs")
	}
	if err != nil {
		done(nil, err)
		return
	}
	c := s.ap.crowd
	switch aid := cmp.Or(r.AID, c.freeAID()); {
	case c.moving[p] != 0:
		done(nil, ErrBusy)
	case aid == 0 || aid > s.band.MaxAID || c.byAID[aid] != nil:
		done(nil, invalid("AID %d is not a free one from 1 to %d", aid, s.band.MaxAID))
	default:
		p.pinned = r.AID != 0
		c.move(p, aid, func(o mlme.Outcome) { done(nil, errorOf("AID switch", o)) })
	}
}

// move reassigns an AID (802.11ah framework, R.4.3.A). Both are the station's
// until it has acknowledged. One that never does is dismissed.
func (c *crowd) move(p *peer, aid phyif.AID, done func(mlme.Outcome)) {
	c.moving[p], p.aid, c.byAID[aid] = p.aid, aid, p
	c.inBlock[aid/frame.AIDsPerBlock]++
	c.path.SetAID(p.addr, aid, false)
	c.aids.Request(p.addr, aid, func() bool { return c.isPeer(p) }, func(o mlme.Outcome) {
		switch o.Result {
		case mlme.Success:
			c.path.SetAID(p.addr, aid, true)
			c.endMove(p)
			c.emit(Event{Kind: EventAID, Peer: p.addr, Detail: fmt.Sprint(aid)})
		case mlme.Timeout:
			c.removePeer(p, "it did not take its new AID")
		}
		done(o)
	})
}

// remind tells a station its AID again. An AID Switch Response has no protection,
// so the station may have taken a stale or a forged one.
func (c *crowd) remind(addr phyif.Addr) {
	if p := c.peers[addr]; p != nil && c.moving[p] == 0 {
		aid := p.aid
		c.aids.Request(addr, aid, func() bool { return c.isPeer(p) && p.aid == aid }, func(mlme.Outcome) {})
	}
}

func (c *crowd) endMove(p *peer) {
	if former := c.moving[p]; former != 0 {
		delete(c.moving, p)
		c.free(former)
	}
}

// gather moves stations down from AIDs that a larger crowd has left them with, a
// few at a time, so that the TIM and the windows can shrink.
func (c *crowd) gather() {
	const atOnce = 16
	for block := c.layout.span/frame.AIDsPerBlock - 1; block >= 2*c.scale/frame.AIDsPerBlock; block-- {
		for i := 0; i < frame.AIDsPerBlock && c.inBlock[block] > 0 && len(c.moving) < atOnce; i++ {
			if p := c.byAID[phyif.AID(block*frame.AIDsPerBlock+i)]; p != nil && p.joined && !p.pinned && c.moving[p] == 0 {
				c.move(p, c.freeAID(), func(mlme.Outcome) {})
			}
		}
	}
}
