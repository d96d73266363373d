package datapath

import (
	"wland/internal/frame"
	"wland/phyif"
)

// Queued returns the octets that wait on a TID for the peer that leads to a
// destination, and whether there is such a peer with an open port.
func (p *Path) Queued(destination phyif.Addr, tid phyif.TID) (octets int, open bool) {
	var pr *peer
	if p.cfg.AP {
		pr, _ = p.route(destination)
	} else if len(p.roster) > 0 {
		pr = p.uplink(destination)
	}
	if pr == nil || !pr.open {
		return 0, false
	}
	if !pr.QoS {
		tid = 0
	}
	if s := pr.streams[tid%frame.NumTIDs]; s != nil {
		octets = s.backlog()
	}
	return octets, true
}
