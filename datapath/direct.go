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

// UseDirect says that a Direct peer on a directional band has beams, so that its
// frames go straight to it from now on. The first of them wait for a time, so as not
// to overtake those that the AP has yet to relay.
func (p *Path) UseDirect(addr phyif.Addr, wait time.Duration) {
	pr := p.peers[addr]
	if pr == nil || !pr.direct.beamed || pr.direct.routed {
		return
	}
	pr.direct.routed, pr.direct.held = true, true
	p.clock.After(wait, func() {
		pr.direct.held, pr.doze.woke = false, p.clock.Now()
		for _, s := range pr.streams {
			if s != nil && !pr.gone {
				p.activate(s)
			}
		}
	})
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
