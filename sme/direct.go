package sme

import (
	"slices"

	"wland/phyif"
)

// A direct peer is another station of a client's BSS. It is a peer like any other,
// and lasts no longer than the association with the AP. The bands differ only in how
// a link is agreed and mended: see s1g_direct.go and sp_direct.go.

// assembleDirect adds what all direct links share. failing hears of a direct peer
// whose frames keep failing.
func (s *Station) assembleDirect(failing func(*peer)) {
	s.directFailing = failing
	s.on.left.add(func(gone *peer) {
		if gone.direct {
			return
		}
		for _, p := range s.sortedDirectPeers() {
			s.removePeer(p, "the association with the AP ended")
		}
	})
}

// directPeer returns the direct peer with an address, or nil.
func (s *Station) directPeer(addr phyif.Addr) *peer {
	if p := s.peers[addr]; p != nil && p.direct {
		return p
	}
	return nil
}

func (s *Station) sortedDirectPeers() []*peer {
	return slices.DeleteFunc(s.sortedPeers(), func(p *peer) bool { return !p.direct })
}

// removeDirect ends the direct link with a station, and reports whether there was one.
func (s *Station) removeDirect(addr phyif.Addr, why string) bool {
	p := s.directPeer(addr)
	if p != nil {
		s.removePeer(p, why)
	}
	return p != nil
}
