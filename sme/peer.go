package sme

import (
	"maps"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/frame"
	"wland/phyif"
)

// peer is an associated station, or a client's AP.
type peer struct {
	addr phyif.Addr
	// aid is that of the association: on a client, its own.
	aid phyif.AID
	// elements are those of its association frame.
	elements frame.Elements
	// features are those that both ends have.
	features   frame.Features
	since      phyif.Time
	protection *protection
	// listenInterval is how many beacon intervals an AP's peer may doze for.
	listenInterval uint16
	// maxIdle, if agreed, is for how long the station may be silent.
	maxIdle time.Duration
	// pinned and storedOnRequest say that a user has chosen its AID, and what it stores.
	pinned, storedOnRequest bool
	// joined is whether data may pass.
	joined bool
	// direct marks another station of a client's BSS. Its aid is its own.
	direct bool
}

// addPeer records an association, from the peer's frame and how that arrived.
func (s *Station) addPeer(addr phyif.Addr, aid phyif.AID, elements frame.Elements, rx phyif.RxVector, protection *protection) *peer {
	p := &peer{addr: addr, aid: aid, elements: elements, protection: protection}
	s.adopt(p, rx)
	return p
}

// adopt starts the link with a peer.
func (s *Station) adopt(p *peer, rx phyif.RxVector) {
	p.features, p.since = p.elements.Features()&s.features(), s.clock.Now()
	s.peers[p.addr] = p
	s.path.AddPeer(datapath.Peer{
		Addr: p.addr, AID: p.aid, Features: p.features, SNR: rx.SNR, Signal: rx.Signal, Secure: p.protection != nil, MFP: p.protection.hasMFP(),
		QoS: s.band.ID != phyif.Legacy || p.elements.HasWMM(), Direct: p.direct,
	})
	s.on.added.run(p)
}

// join lets data pass.
func (s *Station) join(p *peer) {
	p.joined = true
	s.path.SetHabits(p.addr, s.habitsOf(p))
	s.emit(Event{Kind: EventJoined, Peer: p.addr})
	s.on.joined.run(p)
}

// removePeer ends an association without a word on the air.
func (s *Station) removePeer(p *peer, why string) {
	if !s.isPeer(p) {
		return
	}
	delete(s.peers, p.addr)
	s.port.Forget(p.addr)
	s.path.RemovePeer(p.addr)
	if p.joined {
		s.emit(Event{Kind: EventLeft, Peer: p.addr, Detail: why})
	}
	s.on.left.run(p)
}

// dismiss tells a peer that its association is over, and removes it once that
// has been sent, which needs its keys and its beam.
func (s *Station) dismiss(p *peer, reason frame.Reason, done func()) {
	s.disassociate.Request(p.addr, reason, func() {
		s.removePeer(p, reason.String())
		if done != nil {
			done()
		}
	})
}

// dismissStranger tells a station that sends data that it is not associated
// (802.11-2020, 11.3.3). That is how it learns that the AP has restarted.
func (s *Station) dismissStranger(addr phyif.Addr) {
	if s.state == StateRunning {
		s.disassociate.Request(addr, frame.ReasonNotAssociated, nil)
	}
}

// isPeer reports whether p's association still stands. Callbacks ask, since the
// same address may have associated again meanwhile.
func (s *Station) isPeer(p *peer) bool { return s.peers[p.addr] == p }

func (s *Station) sortedPeers() []*peer {
	return slices.SortedFunc(maps.Values(s.peers), func(a, b *peer) int { return a.addr.Compare(b.addr) })
}

// onlyPeer returns a client's AP, or an AP's station if it has just one, or nil.
func (s *Station) onlyPeer() *peer {
	if s.client != nil {
		return s.peers[s.port.BSSID()]
	}
	if len(s.peers) != 1 {
		return nil
	}
	return s.sortedPeers()[0]
}
