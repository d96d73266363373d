package lowmac

import "time"

// pauseRetry holds back a frame that keeps failing in a small contention window. Two
// stations that cannot hear each other collide again at every try, unless one waits for
// longer than the other's frame lasts. The pause is a time and not a backoff, for on a
// busy channel idle slots are rare.
func (m *MAC) pauseRetry(q *queue) {
	p := q.head
	if p == nil || m.band.Directional || m.txop.answered {
		return
	}
	var longest time.Duration
	small := m.access.contenders[q.category].cwMax < m.band.CWMax
	switch tries := int(p.status.Attempts + p.unheard); {
	case tries < 2:
	case p.patient && small:
		longest = time.Duration(min((m.band.CWMin+1)<<tries, m.band.CWMax+1)) * m.band.Slot
	case small && m.crowd.failures >= blindFailures, m.isSensor() && tries >= blindFailures && p.cost > longSensorFrame:
		longest = p.cost << min(tries-1, maxPauseDoublings)
	}
	if longest > 0 {
		q.heldUntil = m.now().Add(time.Duration(m.Random.Int64N(int64(longest))))
	}
}

const (
	maxPauseDoublings = 4
	// A sensor's window grows enough to part shorter frames than this.
	longSensorFrame = 5 * time.Millisecond
)
