package lowmac

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// peer is what the MAC knows of another station, or of a group address.
type peer struct {
	addr phyif.Addr
	aid  phyif.AID
	// known is whether the upper MAC has set it. Others are strangers, which
	// are kept only while there is room.
	known      bool
	buffered   bool // the upper MAC holds frames for it
	wide       bool // it is in the large band of an AP that rests in a small one
	power      peerPower
	beams      beams
	steering   steering
	signal     answerSignal
	queues     [phyif.NumCategories]queue
	agreements [frame.NumTIDs]*agreement
	// unheard is set from an Announce frame that it did not answer until its next frame.
	unheard bool
	// misses counts its answers in a row that have not come.
	misses int
	// called is when its AP last told it that the medium was free.
	called phyif.Time
}

// peers holds the known ones and the strangers, each in order of arrival.
type peers struct {
	byAddr           map[phyif.Addr]*peer
	byAID            map[phyif.AID]*peer // on s1g
	known, strangers []*peer
}

const (
	// maxIdleStrangers bounds the strangers that nothing is waiting for.
	maxIdleStrangers = 512
	// spareKnown is the known peers allowed beyond the band's AIDs.
	spareKnown = 64
)

// find returns the peer with an address, or nil.
func (m *MAC) find(addr phyif.Addr) *peer { return m.peers.byAddr[addr] }

// meet returns the peer with an address, and adds it as a stranger if need be.
func (m *MAC) meet(addr phyif.Addr) *peer {
	if p := m.find(addr); p != nil {
		return p
	}
	all := &m.peers
	if all.byAddr == nil {
		all.byAddr = map[phyif.Addr]*peer{}
	}
	for len(all.strangers) >= maxIdleStrangers {
		i := slices.IndexFunc(all.strangers, m.isIdle)
		if i < 0 {
			break // the bounds on frames and trainings then bound the strangers
		}
		delete(all.byAddr, all.strangers[i].addr)
		all.strangers = slices.Delete(all.strangers, i, i+1)
	}
	p := newPeer(addr)
	all.byAddr[addr], all.strangers = p, append(all.strangers, p)
	return p
}

func newPeer(addr phyif.Addr) *peer {
	p := &peer{addr: addr, beams: untrained}
	for category := range p.queues {
		p.queues[category] = queue{peer: p, category: phyif.AccessCategory(category)}
	}
	return p
}

func (m *MAC) isIdle(p *peer) bool {
	for i := range p.queues {
		if p.queues[i].head != nil {
			return false
		}
	}
	return p.addr != m.bssid && m.trainingWith(p) == nil
}

// know returns a peer as a known one, or nil if it cannot be.
func (m *MAC) know(addr phyif.Addr) *peer {
	if p := m.find(addr); p != nil && p.known {
		return p
	}
	all := &m.peers
	if addr.IsGroup() || addr.IsZero() || len(all.known) >= int(m.band.MaxAID)+spareKnown {
		return nil
	}
	p := m.meet(addr)
	p.known, all.strangers, all.known = true, without(all.strangers, p), append(all.known, p)
	return p
}

func (m *MAC) setPeer(c *phyif.SetPeer) bool {
	if c.AID > m.band.MaxAID {
		return false
	}
	p := m.know(c.Addr)
	if p != nil {
		m.setAID(p, c.AID)
		m.noteAIDs()
	}
	return p != nil
}

func (m *MAC) removePeer(addr phyif.Addr) {
	p := m.find(addr)
	if p == nil {
		return
	}
	if m.exchange.peer == p || m.pair.involves(p) {
		m.abandon()
	}
	if t := m.trainingWith(p); t != nil {
		m.endTraining(t, false)
	}
	m.drain(p, phyif.TxFlushed)
	m.setAID(p, 0)
	all := &m.peers
	delete(all.byAddr, addr)
	all.known, all.strangers = without(all.known, p), without(all.strangers, p)
	if m.isAP() && p.known && p.beams.trained { // it may be associating anew, through these
		m.meet(addr).beams = p.beams
	}
}

// without removes an item from a list, and keeps the order of the others.
func without[T comparable](list []T, item T) []T {
	if i := slices.Index(list, item); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// callsNeighbour reports whether an AP has an Action frame for another BSS. A busy
// AP that is out of carrier sense listens only between its own TXOPs, so silence
// from it is no sign of a collision: it is reached by trying often.
func (m *MAC) callsNeighbour(p *peer) bool {
	head := p.queues[phyif.Voice].head
	return m.band.Directional && m.isAP() && !p.known && head != nil && frame.KindOf(head.frame) == frame.KindAction
}
