package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// Turns on a directional band. EDCA alone does not share the channel there: members
// cannot hear whom their AP is serving, so they call an AP that points elsewhere and
// double their windows, while the last holder keeps the smallest. Only the AP knows
// who is waiting, so it keeps the order, with the More Data bit of three frames:
//
//   - in a member's RTS, it says that the member will want another TXOP;
//   - in the AP's DMG CTS, it asks the member to wait after this one until called;
//   - in a CF-End from the AP, it is that call. The member then contends afresh.
//
// The AP also calls its other members now and then, so that they find the gaps.

// roster is an AP's list of the members that want long TXOPs.
type roster struct {
	timer   *timer.Timer
	entries []*rosterEntry
	current turn
	// called is the entry whose RTS is awaited.
	called *rosterEntry
	// deaf is whether the AP has been in one of a run of TXOPs since its last call.
	// receiver is set if that was its own.
	deaf     bool
	receiver *peer
	// outsiderCalled is when it last called a member that is not on the list.
	outsiderCalled phyif.Time
}

type rosterEntry struct {
	peer     *peer
	category phyif.AccessCategory
	// used is its airtime, times the weight of its category. The least goes next.
	used time.Duration
	// served is when its last turn ended, and speed the octets a second of its last few.
	served phyif.Time
	speed  float64
	// waiting is whether it was asked to wait.
	waiting bool
	// misses counts the calls in a row that brought no RTS. The next is not before retry.
	misses int
	retry  phyif.Time
}

// turn is a member's TXOP, as its AP sees it.
type turn struct {
	peer              *peer        // nil if there is none
	called            *rosterEntry // the call that was open when it began, if any
	began             phyif.Time
	wantsMore, toWait bool
	// category is known once a data frame has come.
	category phyif.AccessCategory
	octets   int
}

// categoryWeights keep about the priorities that EDCA gives saturated categories.
var categoryWeights = [phyif.NumCategories]time.Duration{phyif.Background: 16, phyif.BestEffort: 8, phyif.Video: 2, phyif.Voice: 1}

const (
	// maxLead bounds the airtime that a member has to make up for.
	maxLead = 8 * time.Millisecond
	// speedMemory is the airtime over which its speed is averaged.
	speedMemory = 4 * time.Millisecond
	// A call is repeated after firstRecall, and then ever more rarely, up to maxCalls.
	firstRecall, maxCalls = time.Millisecond, 6
	// outsiderInterval is the least time between calls to a member that wants no turns.
	outsiderInterval = 10 * time.Millisecond
	// A member waits for a call for leastPatience more than twice its last wait.
	leastPatience, mostPatience = 50 * time.Millisecond, time.Second
)

func hasMoreData(rx *reception) bool { return frame.Flags(rx.frame[1]).Has(frame.MoreData) }

// withMoreData sets that bit of a control frame, if wanted.
func withMoreData(b []byte, wanted bool) []byte {
	if wanted {
		b[1] |= byte(frame.MoreData)
	}
	return b
}

// beginTurn takes an RTS that the station is about to answer. It reports whether the
// sender should wait after its TXOP.
func (m *MAC) beginTurn(rx *reception) bool {
	r := &m.roster
	if !m.isAP() || !m.band.Directional || m.schedule.rule.access != phyif.Contend || len(r.entries) == 0 && !hasMoreData(rx) {
		return false
	}
	m.endTurn()
	p := m.find(rx.ta)
	if p == nil || !p.known {
		return false
	}
	r.current = turn{peer: p, called: r.called, began: rx.Start, wantsMore: hasMoreData(rx)}
	r.current.toWait = r.current.wantsMore && slices.ContainsFunc(r.entries, func(e *rosterEntry) bool { return e.peer != p && e.peer.sharesTimeWith(p) })
	r.called = nil
	r.timer.At(rx.End.Add(rx.duration))
	return r.current.toWait
}

// sharesTimeWith reports whether two members contend in the same periods.
func (p *peer) sharesTimeWith(other *peer) bool {
	return p.wide == other.wide && p.beams.place.pair.APReceive == other.beams.place.pair.APReceive
}

// noteData takes a frame for this station, which may be of the turn under way.
func (t *turn) noteData(rx *reception) {
	if t.peer == nil || rx.ta != t.peer.addr {
		return
	}
	if rx.kind == frame.KindVAMSDU {
		t.category, t.octets = phyif.CategoryOf(rx.aggregate.Header.QoS.TID), t.octets+len(rx.frame)
	} else if !rx.kind.IsData() {
		return
	} else if h, _, err := frame.ParseHeader(rx.frame); err == nil {
		t.category, t.octets = phyif.CategoryOf(h.QoS.TID), t.octets+len(rx.frame)
	}
}

// discount returns the part of its airtime that a member is charged for. Members at
// one distance differ by a few decibels with their bearings, and should get the same
// goodput. A much slower one must not take the air from the others.
func (e *rosterEntry) discount(fastest float64) float64 {
	const least = 0.6
	return max(e.speed/fastest, least)
}

func (r *roster) fastest() (speed float64) {
	for _, e := range r.entries {
		speed = max(speed, e.speed)
	}
	return speed
}

// endTurn charges a member for its TXOP, or strikes it off if it wants no more.
func (m *MAC) endTurn() {
	r := &m.roster
	t := r.current
	if r.current = (turn{}); t.octets == 0 {
		return
	}
	if e := t.called; e != nil && e.peer == t.peer && e.category != t.category {
		e.miss(m.now()) // or a category that has run dry would go on earning the member calls
	}
	i := slices.IndexFunc(r.entries, func(e *rosterEntry) bool { return e.peer == t.peer && e.category == t.category })
	if !t.wantsMore {
		if i >= 0 {
			r.entries = slices.Delete(r.entries, i, i+1)
		}
		return
	}
	airtime := m.now().Sub(t.began)
	speed := float64(t.octets) / airtime.Seconds()
	if i < 0 {
		e := &rosterEntry{peer: t.peer, category: t.category, speed: speed}
		if first := r.first(func(other *rosterEntry) bool { return other.peer.sharesTimeWith(t.peer) }); first != nil {
			e.used = first.used
		}
		i, r.entries = len(r.entries), append(r.entries, e)
	}
	r.deaf = true
	e, weight := r.entries[i], categoryWeights[t.category]
	e.speed += (speed - e.speed) * min(float64(airtime)/float64(speedMemory), 1)
	e.used += time.Duration(float64(weight*airtime) * e.discount(r.fastest()))
	e.served, e.waiting, e.misses, e.retry = m.now(), t.toWait, 0, 0
	for _, other := range r.entries {
		if other.peer.sharesTimeWith(t.peer) {
			other.used = max(other.used, e.used-weight*maxLead)
		}
	}
}

func (e *rosterEntry) miss(now phyif.Time) {
	e.misses, e.retry = e.misses+1, now.Add(firstRecall<<e.misses)
}

// first returns the entry that has used least, of those that pass a test.
func (r *roster) first(passes func(*rosterEntry) bool) (first *rosterEntry) {
	for _, e := range r.entries {
		if (first == nil || e.used < first.used) && passes(e) {
			first = e
		}
	}
	return first
}

// reviewRoster has an AP see, as soon as the medium is free, whether a call is due.
func (m *MAC) reviewRoster() {
	if r := &m.roster; r.deaf || len(r.entries) > 0 || r.current.peer != nil {
		r.called = nil
		r.timer.At(m.now())
	}
}

func (r *roster) reviewAt(t phyif.Time) {
	if t != phyif.Never {
		r.timer.At(t)
	}
}

// callNext follows the end of a TXOP, or a call that nobody took up.
func (m *MAC) callNext() {
	r, now := &m.roster, m.now()
	m.endTurn()
	missed := r.called
	r.called = nil
	r.entries = slices.DeleteFunc(r.entries, func(e *rosterEntry) bool { return e.misses >= maxCalls || m.find(e.peer.addr) != e.peer })
	if !m.isAP() || !r.deaf && !slices.ContainsFunc(r.entries, m.hasRivals) {
		return
	}
	if at := m.callTime(); at > now {
		r.reviewAt(at)
		return
	}
	if missed != nil {
		missed.miss(now)
	}
	airtime := m.band.Airtime(m.controlVector(), frame.RTSLen)
	// A member has until its longest first backoff has passed, and its RTS.
	answer := m.band.SIFS + time.Duration(m.profile.edca[phyif.Background].aifsn+m.band.CWMin+1)*m.band.Slot + airtime
	again := m.schedule.rule.until
	if m.room() < airtime+answer {
		r.reviewAt(again)
		return
	}
	outsider := m.outsider()
	if r.deaf = false; outsider != nil {
		// It needs no backoff, so the AP soon knows whether it has anything to send.
		m.access.penalty = now.Add(airtime + m.pifs())
		r.reviewAt(now.Add(airtime + m.band.SIFS + time.Duration(m.profile.edca[phyif.BestEffort].aifsn+1)*m.band.Slot))
		m.call(outsider)
		return
	}
	next := r.first(func(e *rosterEntry) bool {
		if e.retry > now {
			again = min(again, e.retry)
		}
		return e.retry <= now && m.mayCall(e.peer)
	})
	if next != nil && m.hasRivals(next) {
		if next.misses > 0 { // it may be sweeping, and be heard only in its last sector
			answer += m.sweepTime(dialogue{}, max(next.peer.beams.entries, len(m.antenna.Transmit.Sectors)))
		}
		r.called, again = next, now.Add(airtime+answer)
		m.call(next.peer)
	}
	r.receiver = nil
	r.reviewAt(again)
}

func (m *MAC) call(p *peer) {
	m.begin(nil)
	p.called = m.now()
	m.sendControl(withMoreData(m.control(frame.KindCFEnd, p.addr, 0), true), p.addr, (*MAC).finish)
}

// outsider returns a member that is due a call although it is not on the roster, or
// nil. While long TXOPs follow each other, its RTS would seldom hit a gap by chance.
func (m *MAC) outsider() (due *peer) {
	r, now := &m.roster, m.now()
	// The calls must cost a link that has the channel to itself next to nothing.
	if !r.deaf || len(r.entries) < 2 && now.Sub(r.outsiderCalled) < outsiderInterval/2 {
		return nil
	}
	for _, e := range r.entries {
		e.peer.called = now
	}
	for _, p := range m.peers.known {
		if now.Sub(p.called) >= outsiderInterval && (due == nil || p.called < due.called) && m.mayCall(p) {
			due = p
		}
	}
	if due != nil {
		r.outsiderCalled = now
	}
	return due
}

// hasRivals reports whether an entry shares its time with another or with the AP, or was asked to wait as if it did.
func (m *MAC) hasRivals(e *rosterEntry) bool {
	if to := m.roster.receiver; to != nil && to != e.peer {
		return true
	}
	return e.waiting || slices.ContainsFunc(m.roster.entries, func(other *rosterEntry) bool { return other.peer != e.peer && other.peer.sharesTimeWith(e.peer) })
}

// callTime returns when an AP may call, or when to ask again. A call waits only for
// PIFS, as the member's own backoff follows.
func (m *MAC) callTime() phyif.Time {
	soon := m.now().Add(m.pifs())
	if m.exchange.active {
		if m.txop.queue != nil {
			return max(soon, m.txop.end)
		}
		return soon
	}
	m.review()
	if m.schedule.rule.access != phyif.Contend || m.beacon.due {
		return m.schedule.rule.until
	}
	if busy, _ := m.radio.Carrier(); busy {
		return soon
	}
	return max(m.idleSince(), m.schedule.since).Add(m.pifs())
}

// mayCall reports whether a member can contend now.
func (m *MAC) mayCall(p *peer) bool {
	r := &m.schedule.rule
	if r.direction != 0 && r.direction != p.beams.place.wide {
		return false
	}
	return r.serves(p.addr) && m.isInBand(p) && !m.isAway(p) && !m.needsTraining(p)
}

// standBy is a member's wait to be called.
type standBy struct {
	// asked is whether the DMG CTS of the TXOP under way had More Data.
	asked bool
	// eager is the queue's after its last TXOP that got an answer.
	eager [phyif.NumCategories]bool
	// since is when each category's last wait began, and until when it ends uncalled.
	since, until [phyif.NumCategories]phyif.Time
}

// wantsMore reports whether a member expects to fill a TXOP with its AP.
func (m *MAC) wantsMore(q *queue) bool {
	return m.band.Directional && q.peer.addr == m.bssid && (m.standBy.eager[q.category] || q.cost > m.profile.edca[q.category].limit/2)
}

// afterTXOP follows one of the station's own.
func (m *MAC) afterTXOP(q *queue) {
	s, now := &m.standBy, m.now()
	if m.isAP() {
		if m.txop.answered && (q.eager || m.backlog.frames > 0) {
			m.roster.deaf, m.roster.receiver, q.peer.called = true, q.peer, now
		}
		m.reviewRoster()
	}
	if m.txop.answered && q.peer.addr == m.bssid {
		s.eager[q.category] = q.eager
	}
	if !s.asked {
		return
	}
	patience := leastPatience
	if last := m.txop.began.Sub(s.since[q.category]); last < 2*mostPatience {
		patience = min(patience+2*last, mostPatience)
	}
	if m.profile.quasiOmni { // its DR-CP may end first
		patience += m.header.interval.Duration()
	}
	s.asked, s.since[q.category], s.until[q.category] = false, now, now.Add(patience)
}

// calledBy returns until when a queue waits to be called.
func (m *MAC) calledBy(q *queue) phyif.Time {
	if q.peer.addr != m.bssid || m.schedule.rule.access != phyif.Contend {
		return 0
	}
	return m.standBy.until[q.category]
}

// takeCall has a member contend afresh. Its RTSs so far met an AP that was busy, so
// they count as no failures.
func (m *MAC) takeCall() {
	ap := m.find(m.bssid)
	if m.standBy.until = [phyif.NumCategories]phyif.Time{}; ap == nil {
		return
	}
	for i := range ap.queues {
		if q := &ap.queues[i]; q.head != nil {
			c := &m.access.contenders[i]
			if m.backOff(q.category, false); q.head.unheard > 0 || !m.standBy.eager[i] { // it has waited already
				c.slots = 0
			}
			q.head.unheard, c.stalledUntil = 0, 0
		}
	}
	// So did its sweeps, which go first: until one succeeds, its frames are slow.
	if t := m.trainingWith(ap); t != nil && t.stage != phyif.TrainABFT && t.stage != stageAssociate {
		c := &m.access.contenders[errandCategory]
		for i := range m.access.contenders {
			m.access.contenders[i].slots += m.profile.edca[errandCategory].aifsn
		}
		t.failures, t.notBefore, c.slots, c.stalledUntil = min(t.failures, 1), 0, 0, 0
	}
}

// watchesAP reports whether a resting member points at its AP, so as to hear from
// the side lobes whom that is serving. It does after an RTS that got no answer. An
// mmwave member has its own beam.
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
		if p := ap.queues[i].head; p != nil && p.unheard > 0 {
			return true
		}
	}
	return false
}
