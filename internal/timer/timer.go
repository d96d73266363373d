// Package timer keeps the deadlines of a state machine that reads no clock. Its
// driver hands it the time with Advance, and sleeps until Next. The medium uses
// the same queue as its discrete-event engine.
//
// A Queue and its timers belong to one goroutine.
package timer

import (
	"container/heap"
	"time"

	"wland/phyif"
)

// Queue holds timers in order of deadline. Timers with the same deadline fire
// in the order they were set. The zero value is an empty queue at time 0.
type Queue struct {
	now     phyif.Time
	pending byDeadline
	serial  uint64
}

// Now returns the time last handed to Advance or, while a timer fires, its
// deadline.
func (q *Queue) Now() phyif.Time { return q.now }

// Next returns the earliest deadline, or phyif.Never.
func (q *Queue) Next() phyif.Time {
	if len(q.pending) == 0 {
		return phyif.Never
	}
	return q.pending[0].deadline
}

// Advance fires every timer that is due by now, those set meanwhile included.
// Time never goes back.
func (q *Queue) Advance(now phyif.Time) {
	for len(q.pending) > 0 && q.pending[0].deadline <= now {
		t := q.pending[0]
		t.Stop()
		q.now = t.deadline
		t.fire()
	}
	q.now = max(q.now, now)
}

// Len returns the number of timers that are set.
func (q *Queue) Len() int { return len(q.pending) }

// New returns a timer that is not set. Setting it allocates nothing.
func (q *Queue) New(fire func()) *Timer { return &Timer{queue: q, fire: fire, index: stopped} }

// After returns a timer set to fire once, d from now.
func (q *Queue) After(d time.Duration, fire func()) *Timer {
	t := q.New(fire)
	t.Reset(d)
	return t
}

const stopped = -1

// Timer calls a function when its deadline comes.
type Timer struct {
	queue    *Queue
	fire     func()
	deadline phyif.Time
	serial   uint64
	index    int // in queue.pending
}

// Reset sets the deadline to d from now.
func (t *Timer) Reset(d time.Duration) { t.At(t.queue.now.Add(d)) }

// At sets the deadline. One in the past is due now.
func (t *Timer) At(deadline phyif.Time) {
	q := t.queue
	q.serial++
	t.deadline, t.serial = max(deadline, q.now), q.serial
	if t.Pending() {
		heap.Fix(&q.pending, t.index)
	} else {
		heap.Push(&q.pending, t)
	}
}

// Stop unsets the timer. A nil timer is one that is not set.
func (t *Timer) Stop() {
	if t.Pending() {
		heap.Remove(&t.queue.pending, t.index)
	}
}

// Pending reports whether the timer is set.
func (t *Timer) Pending() bool { return t != nil && t.index != stopped }

// Deadline returns when the timer fires, or phyif.Never.
func (t *Timer) Deadline() phyif.Time {
	if !t.Pending() {
		return phyif.Never
	}
	return t.deadline
}

type byDeadline []*Timer

func (h byDeadline) Len() int { return len(h) }

func (h byDeadline) Less(i, j int) bool {
	if h[i].deadline != h[j].deadline {
		return h[i].deadline < h[j].deadline
	}
	return h[i].serial < h[j].serial
}

func (h byDeadline) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *byDeadline) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *byDeadline) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	t.index = stopped
	return t
}
