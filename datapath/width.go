package datapath

import "wland/phyif"

// SetWidth has a link keep the rates of one width, whatever that of the BSS. It is
// for the DMG stations of a cdmg AP, which stay in the large band.
func (p *Path) SetWidth(addr phyif.Addr, width phyif.MHz) {
	if pr := p.peers[addr]; pr != nil {
		pr.fixedWidth = new(newLadder(p.cfg.Band, width, p.abilities))
		p.startRates(pr)
	}
}
