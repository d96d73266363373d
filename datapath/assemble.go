package datapath

import "wland/phyif"

// assembly is an MSDU of which some fragments have come.
type assembly struct {
	packet *Packet // nil if there is none
	last   subframe
}

// assemble adds a fragment to an MSDU of at most limit octets, and returns the
// MSDU once it is whole. The caller then passes it to unhold.
func (p *Path) assemble(a *assembly, s subframe, plain []byte, limit int) *Packet {
	length := len(plain)
	if s.fragment == 0 {
		p.abandon(a)
	} else if a.packet != nil && s.position == a.last.successor(true) && s.follows(a.last.envelope) {
		length += len(a.packet.Data)
	} else {
		p.stats.Drops.Incomplete++
		return nil
	}
	if length > limit || !p.makeRoom(a, length) {
		p.stats.Drops.Overrun++
		p.lose(LossOverrun, phyif.Addr{}, 1)
		p.abandon(a)
		return nil
	}
	packet := a.packet
	packet.Data = append(packet.Data, plain...) // no copy if it was decrypted in place
	if a.last = s; s.more {
		return nil
	}
	a.packet = nil
	return packet
}

// makeRoom lets an assembly hold the given octets, and some more.
func (p *Path) makeRoom(a *assembly, length int) bool {
	old := a.packet
	if old != nil && cap(old.Data) >= length {
		return true
	}
	size := 2 * length
	if largest := poolSizes[len(poolSizes)-1]; length <= largest {
		size = min(4*length, largest)
	}
	if p.rx.held+size > maxHeld {
		return false
	}
	a.packet = p.pool.Get(size)
	a.packet.Data = a.packet.Data[:0]
	p.rx.held += a.packet.footprint()
	if old != nil {
		a.packet.Data = append(a.packet.Data, old.Data...)
		p.unhold(old)
	}
	return true
}

func (p *Path) abandon(a *assembly) {
	if a.packet != nil {
		p.stats.Drops.Incomplete++
		p.unhold(a.packet)
		a.packet = nil
	}
}
