package datapath

import (
	"time"

	"wland/phyif"
)

// Each call of the Stranger hook costs a frame, so they are spaced out: for one
// address, and on average for all. The burst is for an AP that has restarted, whose
// former stations all call at once.
const (
	sameStrangerGap = 20 * time.Millisecond
	strangerGap     = 5 * time.Millisecond
	strangerBurst   = maxUnproven
)

// strangers limits the answers to frames from stations that are no peers.
type strangers struct {
	// paidUntil moves on by strangerGap with each answer.
	paidUntil phyif.Time
	// recent is by a hash of the address.
	recent []recentStranger
}

type recentStranger struct {
	addr  phyif.Addr
	until phyif.Time
}

func (p *Path) meetStranger(addr phyif.Addr) {
	p.stats.Drops.UnknownPeer++
	if p.hooks.Stranger != nil && p.rx.strangers.allow(addr, p.clock.Now()) {
		p.hooks.Stranger(addr)
	}
}

func (s *strangers) allow(addr phyif.Addr, now phyif.Time) bool {
	if s.recent == nil {
		s.recent = make([]recentStranger, 61)
	}
	last := &s.recent[int(flowID(0).mix(addr[:])>>1)%len(s.recent)]
	if last.addr == addr && now < last.until || s.paidUntil.Sub(now) >= strangerBurst*strangerGap {
		return false
	}
	*last, s.paidUntil = recentStranger{addr, now.Add(sameStrangerGap)}, max(s.paidUntil, now).Add(strangerGap)
	return true
}
