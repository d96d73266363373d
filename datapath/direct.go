package datapath

import (
	"time"

	"wland/phyif"
)

// directLink is the state of a station's link with another station of its BSS.
type directLink struct {
	// beamed marks one on a directional band. It has full headers, and needs training.
	beamed bool
	// routed is whether the host's frames for the peer take the link, and held
	// whether they must wait for those that went through the AP before them.
	routed, held bool
}

// UseDirect says that frames for a Direct peer go straight to it from now on. On a
// directional band it must have beams. The first frames wait until ReleaseDirect, or
// for the given time, so as not to overtake those that the AP has yet to relay.
func (p *Path) UseDirect(addr phyif.Addr, wait time.Duration) {
	pr := p.peers[addr]
	if pr == nil || !pr.Direct || pr.direct.routed {
		return
	}
	pr.direct.routed, pr.direct.held = true, true
	p.clock.After(wait, func() { p.releaseDirect(pr) })
}

// ReleaseDirect ends the wait that UseDirect began.
func (p *Path) ReleaseDirect(addr phyif.Addr) {
	if pr := p.peers[addr]; pr != nil {
		p.releaseDirect(pr)
	}
}

func (p *Path) releaseDirect(pr *peer) {
	if !pr.direct.held || pr.gone {
		return
	}
	pr.direct.held, pr.doze.woke = false, p.clock.Now()
	p.activateAll(pr)
}

// returnToAP sends what waits for a direct link through the AP, as the link ends.
func (p *Path) returnToAP(pr *peer) {
	ap := p.peers[p.bssid]
	if ap == nil || ap.Direct {
		return
	}
	for _, s := range pr.streams {
		for s != nil && s.packets > 0 {
			packet := s.ready.pop()
			if packet == nil {
				packet = s.queue.popOlder(phyif.Never)
			}
			p.account(s, packet, -1)
			p.enqueue(ap, packet)
		}
	}
}

// noteRelayed comes before a station takes a frame that its AP has relayed. If the
// source is a direct peer, it has left their link, and what waits from it goes first.
func (p *Path) noteRelayed(source phyif.Addr) {
	if pr := p.peers[source]; pr != nil && pr.Direct {
		for _, in := range pr.inbound {
			if in != nil {
				p.releaseAll(in)
			}
		}
	}
}

// uplink returns the peer that a station's own frames for a destination go to.
func (p *Path) uplink(destination phyif.Addr) *peer {
	if len(p.roster) > 1 {
		if pr := p.peers[destination]; pr != nil && (pr.direct.routed || !pr.direct.beamed) {
			return pr
		}
	}
	return p.roster[0] // the AP comes before any direct peer
}

// noteUnsent follows a frame that the radio gave up before it was ever sent, as
// when no RTS is answered. A direct peer is then to be given up in turn.
func (p *Path) noteUnsent(pr *peer, status *phyif.TxStatus) {
	if pr.direct.beamed && status.Result == phyif.TxFailed && p.hooks.Failing != nil && pr.failing.allow(p.clock.Now(), failingGap) {
		p.hooks.Failing(pr.Addr)
	}
}
