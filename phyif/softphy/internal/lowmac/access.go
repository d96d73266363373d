package lowmac

import (
	"slices"
	"time"

	"wland/internal/timer"
	"wland/phyif"
)

// access is the state of EDCA (802.11-2020, 10.23.2). Backoff counters are not
// ticked: they are settled when counting stops.
type access struct {
	timer      *timer.Timer
	contenders [phyif.NumCategories]contender
	// errands contend with the best-effort frames, and go before them.
	errands []errand

	// counting is whether the medium counts as idle, as it has since idleFrom,
	// which the NAV may put in the future.
	counting bool
	idleFrom phyif.Time
	// penalty is when the medium counts as idle after a frame that could not be
	// read, which is EIFS less AIFS, or after an answer that did not come.
	penalty phyif.Time
}

// contender is one access category.
type contender struct {
	*edcaParameters
	cw, slots int
	// queues are those with frames, the next to be served first.
	queues []*queue
	// spared is whether the last one served has kept its place.
	spared bool
	// stalledUntil is set when it won the medium and had nothing it could send.
	stalledUntil phyif.Time
}

// errand is an exchange other than a queued frame's that contends for the medium.
type errand interface {
	// start begins the exchange, if the rule in force allows it. If not, it says
	// when to ask again; it is also asked whenever the rule changes.
	start(m *MAC) (started bool, retry phyif.Time)
}

const errandCategory = phyif.BestEffort

func (m *MAC) initAccess() {
	m.access.timer = m.newTimer(m.wake)
	for i := range m.access.contenders {
		parameters := &m.profile.edca[i]
		m.access.contenders[i] = contender{edcaParameters: parameters, cw: parameters.cwMin}
	}
}

func (m *MAC) hasWork(category phyif.AccessCategory) bool {
	return len(m.access.contenders[category].queues) > 0 || category == errandCategory && len(m.access.errands) > 0
}

// activate adds a queue that has its first frame.
func (m *MAC) activate(q *queue) {
	m.alert(q.category)
	c := &m.access.contenders[q.category]
	c.queues = append(c.queues, q)
}

func (m *MAC) addErrand(e errand) {
	m.alert(errandCategory)
	m.access.errands = append(m.access.errands, e)
}

// alert tells a category that it is about to have something new to send. If that
// finds the medium busy, it must back off (10.23.2.2).
func (m *MAC) alert(category phyif.AccessCategory) {
	c := &m.access.contenders[category]
	waiting := m.hasWork(category) && c.stalledUntil == 0
	if !waiting && c.slots == 0 && (!m.access.counting || m.access.idleFrom > m.now()) {
		c.slots = m.Random.IntN(c.cw + 1)
	}
	c.stalledUntil = 0
}

// alertAll lets every stalled category try again.
func (m *MAC) alertAll() {
	for category := range phyif.AccessCategory(phyif.NumCategories) {
		if m.access.contenders[category].stalledUntil != 0 {
			m.alert(category)
		}
	}
}

// backOff starts a new backoff, after a failure in a doubled window.
func (m *MAC) backOff(category phyif.AccessCategory, failed bool) {
	c := &m.access.contenders[category]
	if failed {
		c.cw = min(2*c.cw+1, c.cwMax)
	} else {
		c.cw = c.cwMin
	}
	c.slots = m.Random.IntN(c.cw + 1)
}

// senseDelay is how long a transmission goes unnoticed, so that two stations
// that choose the same slot collide.
func (m *MAC) senseDelay() time.Duration { return m.band.Slot / 2 }

// firstBoundary returns the end of a category's AIFS.
func (m *MAC) firstBoundary(c *contender) phyif.Time {
	return m.access.idleFrom.Add(m.band.SIFS + time.Duration(c.aifsn)*m.band.Slot)
}

// freeze stops the backoff counters, each of which has lost one at every slot
// boundary that it has passed (10.23.2.5).
func (m *MAC) freeze() {
	if !m.access.counting {
		return
	}
	m.access.counting = false
	until := m.now().Add(m.senseDelay())
	for i := range m.access.contenders {
		c := &m.access.contenders[i]
		if idle := until.Sub(m.firstBoundary(c)); c.slots > 0 && idle >= 0 {
			c.slots = max(c.slots-1-int(idle/m.band.Slot), 0)
		}
	}
}

// turn returns when a category may send, if the medium stays as it is.
func (m *MAC) turn(category phyif.AccessCategory) phyif.Time {
	c := &m.access.contenders[category]
	if !m.hasWork(category) || c.stalledUntil == phyif.Never {
		return phyif.Never
	}
	earliest := max(m.now(), c.stalledUntil)
	if m.schedule.rule.access == phyif.Send {
		return max(earliest, max(m.exchange.ended, m.schedule.since).Add(m.pifs()), m.serviceTurn())
	}
	if !m.access.counting {
		return phyif.Never
	}
	slot := m.band.Slot
	turn := m.firstBoundary(c).Add(time.Duration(c.slots) * slot)
	if late := earliest.Sub(turn); late > 0 {
		turn = turn.Add((late + slot - 1) / slot * slot)
	}
	return turn
}

// nextStart returns when the station will start an exchange, if nothing changes.
func (m *MAC) nextStart() phyif.Time {
	if m.beacon.due {
		return m.beaconTurn()
	}
	next, _ := m.duty()
	for category := range phyif.AccessCategory(phyif.NumCategories) {
		next = min(next, m.turn(category))
	}
	return next
}

// idleSince returns when the medium last became free, by every measure but the
// carrier being busy now.
func (m *MAC) idleSince() phyif.Time {
	_, since := m.radio.Carrier()
	return max(since, m.exchange.ended, m.access.penalty, m.navEnd(), m.neighbourHeaderEnd())
}

// review decides what a resting MAC waits for.
func (m *MAC) review() {
	if m.band == nil || m.exchange.active {
		return
	}
	a, now := &m.access, m.now()
	m.followSchedule()
	off, next := m.rest()
	next = min(next, m.pointAntenna())
	rule := &m.schedule.rule
	busy, since := m.radio.Carrier()
	switch contending := rule.access == phyif.Contend && !m.beacon.due && !off; {
	case contending && !busy:
		if !a.counting {
			a.counting, a.idleFrom = true, max(m.idleSince(), m.schedule.since)
		}
	case contending && a.counting && m.nextStart() <= since.Add(m.senseDelay()):
		// It is too late to notice.
	default:
		m.freeze()
	}
	if waiting := m.backlog.frames > 0 || len(a.errands) > 0 || m.beacon.due || m.dti.scheduled; waiting {
		next = min(next, m.nextStart(), rule.until)
	} else if m.schedule.eventful {
		next = min(next, rule.until)
	}
	if next == phyif.Never {
		a.timer.Stop()
	} else if next = max(next, now); next != a.timer.Deadline() {
		a.timer.At(next)
	}
}

// CarrierChanged is called by the radio.
func (m *MAC) CarrierChanged() {
	m.crowd.noteCarrier(m.radio.Carrier())
	m.review()
}

func (m *MAC) wake() {
	m.followSchedule()
	if m.beacon.due {
		if m.beaconTurn() <= m.now() {
			m.sendBeacon()
		}
	} else if !m.doDuty() {
		m.contend()
	}
	m.review()
}

// contend gives the medium to the highest category whose turn it is. The others
// whose turn it is have collided with it.
func (m *MAC) contend() {
	var due [phyif.NumCategories]bool
	for category := range phyif.AccessCategory(phyif.NumCategories) {
		due[category] = m.turn(category) <= m.now()
	}
	for i, isDue := range slices.Backward(due[:]) {
		switch category := phyif.AccessCategory(i); {
		case !isDue:
		case !m.exchange.active:
			m.serve(category)
		case m.schedule.rule.access == phyif.Contend && m.access.contenders[category].stalledUntil == 0:
			m.backOff(category, true)
		}
	}
}

// serve starts the first exchange that a category can, taking receivers in turn.
func (m *MAC) serve(category phyif.AccessCategory) {
	c := &m.access.contenders[category]
	c.stalledUntil = 0
	again := phyif.Never
	if category == errandCategory {
		for _, e := range m.access.errands {
			started, retry := e.start(m)
			if again = min(again, retry); started {
				return
			}
		}
	}
	for i := 0; i < len(c.queues); {
		q := c.queues[i]
		if !m.isInBand(q.peer) || q.filtered() {
			i++
			continue
		}
		if !m.fitWidth(q.head) {
			if m.away() { // it can wait until the radio is home
				i++
			} else {
				m.complete(q, phyif.TxRefused)
			}
			continue
		}
		if held := max(q.heldUntil, m.calledBy(q)); held > m.now() {
			again = min(again, held)
		} else if m.needsTraining(q.peer) {
			if m.trainFirst(q.peer) && category == errandCategory {
				again = m.now() + 1
			}
		} else if m.openTXOP(q) {
			// The last scrap of a window must not always fall to the same receiver.
			if c.spared = !c.spared && m.room() < c.limit/2; !c.spared {
				c.queues = append(slices.Delete(c.queues, i, i+1), q)
			}
			return
		}
		i++
	}
	c.stalledUntil = again
}
