package datapath

import "wland/phyif"

// SetAID changes the AID of an association. Until that is settled, an AP pages
// and accepts the old AID too, and sends full headers.
func (p *Path) SetAID(addr phyif.Addr, aid phyif.AID, settled bool) {
	pr := p.peers[addr]
	if pr == nil {
		return
	}
	p.page(pr, false)
	if aid != pr.AID {
		p.unfile(pr, pr.formerAID)
		pr.formerAID, pr.AID = pr.AID, aid
		p.file(pr)
	}
	pr.switching = !settled
	p.page(pr, pr.doze.paged)
}

// file lets short headers and the radio find a peer by its AID.
func (p *Path) file(pr *peer) {
	if p.cfg.AP || pr.Direct {
		if p.byAID == nil {
			p.byAID = make(map[phyif.AID]*peer)
		}
		p.byAID[pr.AID] = pr
	}
	p.radio.Submit(&phyif.SetPeer{Addr: pr.Addr, AID: pr.AID})
}

func (p *Path) unfile(pr *peer, aid phyif.AID) {
	if p.byAID[aid] == pr {
		delete(p.byAID, aid)
	}
}
