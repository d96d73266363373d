package datapath

import (
	"math/bits"

	"wland/phyif"
)

// paging is an AP's traffic indication virtual bitmap.
type paging struct {
	dozers  int
	bitmap  []uint64 // by AID
	changed bool
	owed    []*peer // those that have asked for a frame
	// announced is whether the last TIM built promises group addressed frames.
	announced bool
	// burst counts the group addressed frames still to follow the one being built.
	burst int
}

// page sets or clears a peer's bits in the TIM.
func (p *Path) page(pr *peer, paged bool) {
	if pr.habits.NonTIM || !paged && len(p.paging.bitmap) == 0 && pr != p.group {
		return
	}
	if p.paging.changed = true; pr != p.group {
		p.paging.set(pr.AID, paged)
	}
	if pr.switching {
		p.paging.set(pr.formerAID, paged)
	}
}

func (g *paging) set(aid phyif.AID, paged bool) {
	word := int(aid / 64)
	for len(g.bitmap) <= word {
		g.bitmap = append(g.bitmap, 0)
	}
	if g.bitmap[word] &^= 1 << (aid % 64); paged {
		g.bitmap[word] |= 1 << (aid % 64)
	}
}

// Paged lists the AIDs from first to last that an AP's TIM is to page.
func (p *Path) Paged(first, last phyif.AID) (aids []phyif.AID) {
	g := &p.paging
	for word := int(first / 64); word < len(g.bitmap) && word <= int(last/64); word++ {
		for rest := g.bitmap[word]; rest != 0; rest &= rest - 1 {
			if aid := phyif.AID(word*64 + bits.TrailingZeros64(rest)); aid >= first && aid <= last {
				aids = append(aids, aid)
			}
		}
	}
	return aids
}

func (p *Path) announcePaging() {
	if p.paging.changed && p.cfg.AP && p.hooks.Paged != nil {
		p.paging.changed = false
		p.hooks.Paged()
	}
}

// AnnounceGroup returns the group traffic bit for the TIM of an AP's next beacon.
func (p *Path) AnnounceGroup(dtim bool) bool {
	p.paging.announced = dtim && p.group.doze.paged
	return p.paging.announced
}

// BeaconSent tells an AP's path that the beacon with the last TIM has gone. The
// group addressed frames that it announced follow.
func (p *Path) BeaconSent() {
	g := &p.paging
	if !g.announced {
		return
	}
	g.announced = false
	if s := p.group.streams[0]; s != nil && s.flying.frames > 0 {
		return // the last burst has yet to leave, and they would pile up in the radio
	}
	for g.burst = maxGroupBurst - 1; p.release(p.group) && g.burst > 0; {
		g.burst--
	}
}
