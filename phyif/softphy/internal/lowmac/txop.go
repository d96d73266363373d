package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

// txop is a run of exchanges with one receiver (802.11-2020, 10.23.2.8). Its
// first frame claims all the time that it may use.
type txop struct {
	// queue is nil outside a TXOP. Its first frame is the one being sent.
	queue *queue
	// holder is false for the station that only answers, with reverse data.
	holder     bool
	began, end phyif.Time
	// wanted, if it is later, becomes the end once the receiver has answered.
	wanted phyif.Time
	// inherited is whether the holder has it by a Grant.
	inherited bool
	// cleared is whether it began with a CTS.
	cleared bool
	// answered is whether the receiver has been heard, and misses counts the
	// answers in a row that have not come since.
	answered bool
	misses   int

	// The plan for the next frame: its airtime, and which subframes it holds.
	airtime time.Duration
	attempt aggack.Attempt
	// owed is the Aggregation-ACK that is due to the peer.
	owed owed
	// ackID is that of the short ACK awaited, and overrun how far the TXOP may run
	// past the end of its window.
	ackID   uint16
	overrun time.Duration
}

// maxMisses is how many answers in a row a TXOP may miss and go on.
const maxMisses = 2

// goneAfter is how many frames in a row may use up their tries before their receiver
// seems gone. A crowd's collisions seldom cost so many.
const goneAfter = 3

// openTXOP starts on a queue, if its first frame can be sent in the time left.
func (m *MAC) openTXOP(q *queue) bool {
	rule, p := &m.schedule.rule, q.head
	if !rule.serves(q.peer.addr) || rule.training || m.isAway(q.peer) {
		return false
	}
	if q.peer.addr.IsGroup() {
		return m.openGroupTXOP(q)
	}
	if rule.part == source {
		return m.openService(q)
	}
	if p.steered && (m.needsSounding(q) && m.openSounding(q) || m.openPair(q)) {
		return true
	}
	var lead time.Duration
	if rule.access == phyif.Contend && (m.needsRTS(q) || m.protects(p)) {
		lead = m.protectionTime(p)
	}
	m.txop.overrun = m.overrunFor(q)
	room := m.room() - lead
	first, ok := m.plan(q, room)
	if !ok {
		m.txop.overrun = 0
		return false
	}
	m.hold(q, lead+min(m.claim(q, first), room))
	if t := &m.txop; !m.withdraws() && q.peer.misses >= goneAfter*int(m.profile.tries) {
		// A receiver that seems gone must not keep everyone else off the medium.
		t.wanted, t.end = t.end, min(t.end, m.now().Add(lead+first))
	}
	m.radio.Steer(q.peer.beams.receive)
	if lead > 0 {
		m.sendRTS()
	} else {
		m.sendPlanned()
	}
	return true
}

// hold begins a TXOP of a given length.
func (m *MAC) hold(q *queue, length time.Duration) {
	m.begin(q.peer)
	t := &m.txop
	t.queue, t.holder, t.began, t.end, t.answered, t.misses = q, true, m.now(), m.now().Add(length), false, 0
	t.inherited, t.cleared, t.wanted = false, false, 0
}

// claim returns how long to ask for, given what the first frame needs.
func (m *MAC) claim(q *queue, first time.Duration) time.Duration {
	limit := m.profile.edca[q.category].limit
	if !q.eager && !m.handsOver(q.peer) {
		limit = min(limit, q.cost)
	}
	return max(first, limit) + m.reverseAllowance(q, first)
}

// plan prepares to send all or part of a queue's first frame, so that it and its
// answer take no longer than room. It returns how long they do take.
func (m *MAC) plan(q *queue, room time.Duration) (time.Duration, bool) {
	p := q.head
	if p.aggregate != nil {
		return m.planAggregate(q, room)
	}
	p.vector.TRN = phyif.TRN{}
	if p.wantsAnswer {
		p.vector.TRN = m.trackingFields(q.peer, p.vector)
	}
	m.txop.airtime = m.band.Airtime(p.vector, len(p.frame)+frame.FCSLen)
	total := m.txop.airtime
	if p.wantsAnswer {
		total += m.answerTime(p.vector, frame.AckLen)
	}
	return total, total <= room
}

func (m *MAC) sendPlanned() {
	if m.txop.queue.head.aggregate != nil {
		m.sendAggregate(0)
	} else {
		m.sendSingle()
	}
}

// left returns the Duration of a frame of the TXOP that starts now.
func (m *MAC) left(airtime time.Duration) time.Duration { return m.txop.end.Sub(m.now()) - airtime }

// usable returns how much of the TXOP the schedule still allows.
func (m *MAC) usable() time.Duration { return min(m.left(0), m.room()) }

// noteAttempt counts a transmission of a packet that starts now.
func (m *MAC) noteAttempt(p *packet, repeat bool) {
	if repeat {
		m.counters.Retries++
	}
	p.status.Airtime += m.txop.airtime
	m.txop.queue.peer.steering.used += m.txop.airtime
	p.status.Sent = m.tsf.read(m.now())
}

// noteAnswer records that the receiver of the TXOP has answered.
func (m *MAC) noteAnswer(rx *reception) {
	t := &m.txop
	t.answered, t.misses, t.queue.peer.steering.misses = true, 0, 0
	t.end, t.wanted, t.queue.peer.misses = max(t.end, t.wanted), 0, 0
	t.queue.peer.unheard, t.queue.head.unheard, t.queue.head.status.SNR = false, 0, rx.SNR()
	t.queue.head.status.Signal = rx.Signal()
	m.followSignal(t.queue.peer, rx.Signal())
	m.watchAnswer(t.queue, rx)
}

// goOn continues the TXOP after a gap, if there is enough of it left to matter.
func (m *MAC) goOn(gap time.Duration) {
	if m.awaitSecond() {
		return
	}
	if m.txop.holder && m.left(gap) > m.band.SIFS {
		m.wait(gap, (*MAC).sendNext)
	} else {
		m.closeTXOP()
	}
}

func (m *MAC) sendNext() {
	if q := m.txop.queue; q.head != nil && q.heldUntil <= m.now() && !q.filtered() && m.fitWidth(q.head) {
		if _, ok := m.plan(q, m.usable()); ok {
			m.sendPlanned()
			return
		}
	}
	if !m.handOverTXOP() {
		m.truncate()
	}
}

// recover follows an answer that did not come. A TXOP that is under way goes on
// after a gap (10.23.2.8); one that never got an answer has failed.
func (m *MAC) recover(gap time.Duration) {
	t := &m.txop
	m.watchMiss(t.queue.peer)
	t.queue.peer.misses++
	if t.queue.peer.steering.misses++; m.awaitSecond() {
		return
	}
	if t.misses++; t.answered && t.misses <= maxMisses {
		m.goOn(gap)
		return
	}
	m.access.penalty = m.exchange.sent.Add(m.ackTimeout())
	if !t.answered && !m.withdraws() { // it never had the medium, so has nothing to give back
		t.end = m.now()
	}
	m.truncate()
}

// ackTimeout returns how long a real PHY takes to be sure that no answer has begun
// (802.11-2020, 10.3.2.11).
func (m *MAC) ackTimeout() time.Duration { return m.band.SIFS + m.band.Slot + m.rxStartDelay() }

// rxStartDelay is aRxPHYStartDelay: the time to read a preamble and a PHY header.
func (m *MAC) rxStartDelay() time.Duration { return m.band.Airtime(m.base(), 0) }

// withdraws reports whether an RTS that gets no answer is taken back with a CF-End.
// It is where those who heard it may be unable to hear whether anything follows.
func (m *MAC) withdraws() bool { return m.band.Directional }

// closeTXOP ends the exchange. Its holder, like everyone else, then respects
// what is left of its claim.
func (m *MAC) closeTXOP() {
	t := &m.txop
	if q := t.queue; t.holder {
		limit := m.profile.edca[q.category].limit
		// A claim that failed and still stands is made again, so that a CF-End ends it.
		if t.answered || m.withdraws() || q.head == nil {
			q.eager = t.answered && (q.head != nil || m.now().Sub(t.began) > limit/2)
		}
		m.reserve(q.peer.addr, m.addr, t.end)
		// The window doubles only for a frame that will be tried again.
		m.backOff(q.category, t.misses > 0 && q.head != nil && q.head.hasFailed() && !m.callsNeighbour(q.peer))
		m.standBack(q)
		m.pauseRetry(q)
	}
	m.finish()
}

func (p *packet) hasFailed() bool { return p.unheard > 0 || p.status.Airtime > 0 }
