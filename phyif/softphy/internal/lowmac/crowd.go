package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// crowd counts a member's rivals: the stations to which its AP has lately given a
// long TXOP. EDCA alone does not share a directional channel among them. The
// strongest RTS of a collision is answered, and those who miss the DMG CTS go on
// calling an AP that points elsewhere, so the same few keep the smallest window.
type crowd struct {
	// rivals are in order of their last TXOP.
	rivals []rival
}

type rival struct {
	addr   phyif.Addr
	served phyif.Time
}

const (
	// longTXOP is the least that a station claims when it takes all it can get.
	longTXOP = 750 * time.Microsecond
	// slotsPerRival is about the idle time between the TXOPs of a crowd. Less is
	// less fair, and more wastes the medium.
	slotsPerRival = 12
	// A rival is forgotten when it has not been served for a few rounds.
	rivalMemory, memoryPerRival = 50 * time.Millisecond, 8 * time.Millisecond
	maxRivals                   = 254
)

// noteRival takes a frame for another station.
func (m *MAC) noteRival(rx *reception) {
	if rx.kind != frame.KindDMGCTS || rx.ta != m.bssid || rx.ra == rx.ta || rx.duration < longTXOP || m.schedule.rule.access != phyif.Contend {
		return
	}
	c := &m.crowd
	// Those who take turns are found at the front.
	if i := slices.IndexFunc(c.rivals, func(r rival) bool { return r.addr == rx.ra }); i >= 0 {
		c.rivals = slices.Delete(c.rivals, i, i+1)
	}
	if c.count(m.now()) < maxRivals {
		c.rivals = append(c.rivals, rival{rx.ra, m.now()})
	}
}

// count forgets the rivals that have fallen silent, and returns how many are left.
func (c *crowd) count(now phyif.Time) int {
	memory, stale := rivalMemory+time.Duration(len(c.rivals))*memoryPerRival, 0
	for stale < len(c.rivals) && now.Sub(c.rivals[stale].served) > memory {
		stale++
	}
	c.rivals = slices.Delete(c.rivals, 0, stale)
	return len(c.rivals)
}

// standBack lengthens the backoff after a long TXOP with the AP, by enough for
// each rival to have one. A station may always wait longer than EDCA asks.
func (m *MAC) standBack(q *queue) {
	if t := &m.txop; t.answered && q.peer.addr == m.bssid && m.now().Sub(t.began) >= longTXOP {
		if slots := slotsPerRival * m.crowd.count(m.now()); slots > 0 {
			m.access.contenders[q.category].slots += slots*3/4 + m.Random.IntN(slots/2)
		}
	}
}

// watchesAP reports whether a resting member points at its AP, so as to hear from
// the side lobes whom that is serving. It does while it waits for a turn among
// rivals, or after an RTS that got no answer. An mmwave member has its own beam.
func (m *MAC) watchesAP() bool {
	r := &m.schedule.rule
	if m.backlog.frames == 0 || r.header || r.access != phyif.Contend || m.profile.quasiOmni {
		return false
	}
	ap := m.find(m.bssid)
	if ap == nil {
		return false
	}
	for i := range ap.queues {
		if p := ap.queues[i].head; p != nil && (p.unheard > 0 || m.crowd.count(m.now()) > 0) {
			return true
		}
	}
	return false
}
