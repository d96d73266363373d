package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// crowd is what a station on legacy or s1g learns of its rivals from the Acks and
// CTSs that they get. Every member hears the AP's, even if it hears no other member.
type crowd struct {
	// The carrier was last idle from idleFrom to idleUntil, and has been since idleAt.
	idleFrom, idleUntil, idleAt phyif.Time
	// contested is when an answer last showed a rival that calls for an RTS, and hidden
	// when one showed a rival that this station cannot hear.
	contested, hidden phyif.Time
	// protecting is set by a failure among such rivals, and lasts while they do.
	protecting bool
	failed     phyif.Time
	// failures counts the TXOPs in a row that failed while nobody was heard to get an answer.
	failures int

	// rivals are those who open their TXOPs with an RTS, in order of their last. The
	// first ahead of them have had none since this station's.
	rivals []rival
	ahead  int
	// inLine is whether best effort waits for those to have one.
	inLine bool
	// claim is about the longest that their CTSs have lately claimed.
	claim time.Duration

	// passed counts the answers to others while best effort has waited, since a time.
	// usual is its mean over so many waits.
	passed, waits int
	since         phyif.Time
	usual         float64
}

type rival struct {
	// A short CTS names it by its partial AID, and any other by its address.
	addr       phyif.Addr
	partialAID uint16
	// skipped counts the TXOPs of those who were behind it.
	skipped int
}

const (
	// rivalMemory is how long a station goes on protecting its frames from rivals that
	// have fallen silent.
	rivalMemory = 500 * time.Millisecond
	// A rival that has been skipped so often has no more to send.
	maxSkips  = 2
	maxRivals = 64
	// Hidden rivals may spoil all of each other's frames, and so never show. After
	// blindFailures the next try has an RTS all the same.
	blindFailures = 3
	// firstInLine is the backoff of the next in line, where all hear each other.
	firstInLine = 5
	// A frame is overdue after so long and so many frames of others, where fewer than
	// fewRivals usually come between two of a station's own.
	overdueTime, overduePasses, fewRivals = 20 * time.Millisecond, 12, 4.5
)

func (c *crowd) noteCarrier(busy bool, since phyif.Time) {
	if busy {
		c.idleFrom, c.idleUntil = c.idleAt, since
	} else {
		c.idleAt = since
	}
}

// isSensor reports whether the station has a sensor's priority, which turns would undo.
func (m *MAC) isSensor() bool {
	return m.access.contenders[phyif.BestEffort].edcaParameters == &sensorAccess
}

// noteRival takes a frame for another station.
func (m *MAC) noteRival(rx *reception) {
	if m.band.Directional || m.isSensor() || rx.kind != frame.KindAck && rx.kind != frame.KindCTS {
		return
	}
	c, gap := &m.crowd, m.band.SIFS+m.band.Slot
	if c.failures = 0; !m.lately(c.contested) {
		c.protecting = false
	}
	// An answer that follows silence is to a frame that this station could not hear.
	if c.idleUntil == rx.Start && rx.Start.Sub(max(c.idleFrom, m.exchange.sent)) > gap && m.doze.until == 0 {
		c.contested, c.hidden = m.now(), m.now()
	} else if m.profile.ndp {
		c.contested = m.now()
	}
	c.protecting = c.protecting || m.lately(c.contested) && m.lately(c.failed)
	waiting := m.follows(m.bssid) && len(m.access.contenders[phyif.BestEffort].queues) > 0
	if rx.kind == frame.KindAck {
		if m.notePass(); waiting && m.lately(c.hidden) && !c.inLine {
			m.keepPlace()
		}
	} else if r, ok := m.rivalOf(rx); ok {
		c.inLine, c.claim = c.inLine && c.ahead > 0, max(c.claim*7/8, rx.duration)
		if c.noteTurn(r); waiting {
			m.keepPlace()
		}
	}
}

// rivalOf returns the station that a CTS is for, unless that is an AP.
func (m *MAC) rivalOf(rx *reception) (rival, bool) {
	if rx.Vector.NDP != phyif.NDPControl {
		return rival{addr: rx.ra}, rx.ra != m.bssid
	}
	f, _ := frame.ParseNDP(rx.PSDU, rx.Vector.Width == 1) // parseNDP has checked it
	return rival{partialAID: f.ID}, !f.ToAP
}

// noteTurn moves a rival to the back.
func (c *crowd) noteTurn(r rival) {
	i := slices.IndexFunc(c.rivals, func(old rival) bool { return old.addr == r.addr && old.partialAID == r.partialAID })
	if i < 0 && len(c.rivals) == maxRivals {
		c.remove(0)
	} else if i >= 0 {
		c.remove(i)
		c.skip(i)
	}
	c.rivals = append(c.rivals, r)
}

// skip notes that the first n rivals have let another go before them.
func (c *crowd) skip(n int) {
	for i := n - 1; i >= 0; i-- {
		if c.rivals[i].skipped++; c.rivals[i].skipped >= maxSkips {
			c.remove(i)
		}
	}
}

func (c *crowd) remove(i int) {
	if c.rivals = slices.Delete(c.rivals, i, i+1); i < c.ahead {
		c.ahead--
	}
}

// exposure returns for how many slots after an RTS begins a hidden station may still
// start one, as it has yet to notice the CTS.
func (m *MAC) exposure() int {
	return int((m.band.Airtime(m.controlVector(), frame.RTSLen)+m.band.SIFS+m.senseDelay())/m.band.Slot) + 1
}

// keepPlace sets the backoff of best effort after a turn. First come those who are not
// in line, and then the line in its order, each late enough to notice any before it.
func (m *MAC) keepPlace() {
	c, contender, first := &m.crowd, &m.access.contenders[phyif.BestEffort], firstInLine
	if m.lately(c.hidden) {
		first = m.exposure()
	}
	m.freeze()
	switch {
	case c.inLine && c.ahead == 0:
		contender.slots = first
	case c.inLine:
		contender.slots = (1 + c.ahead) * m.exposure()
	case contender.slots <= first:
		contender.slots = 0
	default: // the line leaves few idle slots, in which a doubled window would last many rounds
		contender.slots = max(contender.slots-contender.slots/(2+len(c.rivals)/4), 2*first)
	}
}

// protects reports whether a frame needs an RTS because of rivals. Among hidden ones,
// or those who take turns, all but short frames do. On s1g long frames do among any, as
// a collision costs tens of milliseconds.
func (m *MAC) protects(p *packet) bool {
	c := &m.crowd
	// A short CTS names a member by its AID, so one that is joining cannot ask for it.
	if !p.wantsAnswer || m.aid == 0 && !m.isAP() || c.failures < blindFailures && (!c.protecting || !m.lately(c.contested)) {
		return false
	}
	worth := 4 * m.protectionTime(p)
	if m.lately(c.hidden) || len(c.rivals) > 0 {
		worth = m.protectionTime(p) * 3 / 2
	}
	// A short fragment between long ones must not cost the station its place in line.
	return p.cost > worth || c.inLine && p.next != nil && p.next.cost > worth
}

// standBack follows a TXOP of the station's own.
func (m *MAC) standBack(q *queue) {
	if m.band.Directional {
		m.afterTXOP(q)
		return
	}
	if m.isSensor() {
		return
	}
	c, t := &m.crowd, &m.txop
	if q.category == phyif.BestEffort {
		c.inLine = false
	}
	if !t.answered {
		m.noteFailure(q.category)
		return
	}
	if c.failures = 0; q.category != phyif.BestEffort {
		return
	}
	const memory = 32
	c.waits = min(c.waits+1, memory)
	c.usual, c.passed = c.usual+(float64(c.passed)-c.usual)/float64(c.waits), 0
	if t.cleared && q.peer.addr == m.bssid {
		c.skip(c.ahead)
		if c.ahead = len(c.rivals); (c.ahead > 0 || m.lately(c.hidden)) && (q.head != nil || q.eager) {
			c.inLine = true
			m.keepPlace()
		}
	}
}

// noteFailure follows a TXOP that got no answer. A hidden rival may have won the medium
// meanwhile, and more tries would only spoil its frame. So the station waits as long as
// that may last, or until it hears another. Backoffs must also be further apart.
func (m *MAC) noteFailure(category phyif.AccessCategory) {
	c := &m.crowd
	if m.txop.misses == 0 {
		return
	}
	if c.failures, c.failed = c.failures+1, m.now(); !m.lately(c.contested) {
		return
	}
	if c.protecting = true; m.lately(c.hidden) {
		m.access.penalty = max(m.access.penalty, m.exchange.sent.Add(c.claim))
		m.access.contenders[category].slots *= (m.exposure() + 1) / 2
	}
}

func (m *MAC) lately(t phyif.Time) bool { return t != 0 && m.now().Sub(t) <= rivalMemory }

// notePass counts a frame of another station's. A few collisions in a row leave a
// window that takes over 100 ms to count down, so an overdue frame starts again from
// the smallest. A crowd needs its large windows, and keeps them.
func (m *MAC) notePass() {
	c, contender := &m.crowd, &m.access.contenders[phyif.BestEffort]
	if len(contender.queues) == 0 {
		c.passed = 0
		return
	}
	if c.passed++; c.passed == 1 {
		c.since = m.now()
	}
	if c.passed >= overduePasses && m.now().Sub(c.since) >= overdueTime && c.waits > 0 && c.usual < fewRivals && !c.inLine && contender.slots > contender.cwMin {
		m.freeze()
		m.backOff(phyif.BestEffort, false)
	}
}
