package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// groupSectors returns the sectors that a group frame is repeated through. Data
// is for the BSS, so it goes where the known peers are; any other frame goes
// everywhere.
func (m *MAC) groupSectors(p *packet) []phyif.Sector {
	all := m.antenna.Transmit.Sectors
	if !m.band.Directional || !frame.KindOf(p.frame).IsData() || len(m.peers.known) == 0 {
		return all
	}
	sectors := m.groups.sectors[:0]
	for _, peer := range m.peers.known {
		if !peer.beams.trained {
			return all
		}
		if s := antenna.Coarse(peer.beams.transmit); !slices.Contains(sectors, s) {
			sectors = append(sectors, s)
		}
	}
	m.groups.sectors = sectors
	return sectors
}

func (m *MAC) openGroupTXOP(q *queue) bool {
	first, ok := m.plan(q, m.room())
	if ok {
		m.hold(q, max(first, m.profile.edca[q.category].limit))
		m.sendGroupCopy()
	}
	return ok
}

// sendGroupCopy sends a group frame through its next sector. The copies are
// SBIFS apart, and may take several TXOPs.
func (m *MAC) sendGroupCopy() {
	p := m.txop.queue.head
	sectors := m.groupSectors(p)
	sector := sectors[min(p.covered, len(sectors)-1)]
	p.covered++
	frame.SetDuration(p.frame, 0)
	frame.StampEcho(p.frame, m.tsf.read(m.now()))
	m.noteAttempt(p, false)
	p.status.Attempts = 1
	m.transmit(outgoing{psdu: frame.AppendFCS(p.frame), vector: p.vector, sector: sector}, func(m *MAC) {
		t := &m.txop
		if p := t.queue.head; p.covered >= len(m.groupSectors(p)) {
			m.complete(t.queue, phyif.TxDone)
		} else if m.usable() >= sbifs+t.airtime {
			m.wait(sbifs, (*MAC).sendGroupCopy)
			return
		}
		t.end = m.now()
		m.closeTXOP()
	})
}

// groupFilter remembers the last few group frames, to drop their other copies.
type groupFilter struct {
	recent [4]groupFrame
	next   int
	// sectors is scratch space for groupSectors.
	sectors []phyif.Sector
}

type groupFrame struct {
	fcs   [frame.FCSLen]byte
	until phyif.Time
}

// isRepeat reports whether another copy of a group frame has been passed up.
func (m *MAC) isRepeat(rx *reception) bool {
	if !m.band.Directional {
		return false
	}
	const memory = 100 * time.Millisecond
	g, fcs := &m.groups, [frame.FCSLen]byte(rx.PSDU[len(rx.frame):])
	for _, r := range g.recent {
		if r.fcs == fcs && r.until > m.now() {
			return true
		}
	}
	g.recent[g.next], g.next = groupFrame{fcs, m.now().Add(memory)}, (g.next+1)%len(g.recent)
	return false
}
