package nl

import (
	"iter"
	"time"
)

// The quotas. An unanswered request, an unread reply and a subscription each
// cost 1, and a dump more. Strangers, who may change nothing, cannot use up the
// share of those who may.
const (
	dumpCost      = 8
	strangerQuota = 32  // for each user
	strangersPool = 128 // for all of them
	trustedPool   = 256
)

// identity is who sent a request. A port that changes hands is a new caller.
type identity struct {
	port, uid uint32
	trusted   bool
}

// job is the datagrams of one answer or event.
type job struct {
	datagrams iter.Seq[[]byte]
	cost      int
	// notice marks an error that stands in for events.
	notice bool
}

// caller is a port that is owed something. The server's lock guards all but its
// identity.
type caller struct {
	identity
	held       int // of its quota
	queue      []job
	writing    bool
	subscribed bool
	overrun    bool // it has lost events, and the notice of that is still queued
}

// callers keeps the accounts.
type callers struct {
	all      map[identity]*caller
	byUser   map[uint32]int // strangers only
	byTrust  map[bool]int
	lastReap time.Time
}

func newCallers() callers {
	return callers{all: map[identity]*caller{}, byUser: map[uint32]int{}, byTrust: map[bool]int{}}
}

func (cs *callers) get(who identity) *caller {
	if cs.all[who] == nil {
		cs.all[who] = &caller{identity: who}
	}
	return cs.all[who]
}

func (cs *callers) affords(who identity, cost int) bool {
	if who.trusted {
		return cs.byTrust[true]+cost <= trustedPool
	}
	return cs.byTrust[false]+cost <= strangersPool && cs.byUser[who.uid]+cost <= strangerQuota
}

// charge takes from a caller's quota, or with a negative cost gives back. A
// caller that holds nothing is forgotten.
func (cs *callers) charge(c *caller, cost int) {
	c.held += cost
	cs.byTrust[c.trusted] += cost
	if !c.trusted {
		if cs.byUser[c.uid] += cost; cs.byUser[c.uid] == 0 {
			delete(cs.byUser, c.uid)
		}
	}
	if c.held == 0 && !c.writing {
		delete(cs.all, c.identity)
	}
}

// enqueue has a goroutine of the caller's own send a job, so that one who does
// not read holds up nobody else. The lock is held.
func (s *Server) enqueue(c *caller, j job) {
	if s.stopped.Err() != nil {
		return
	}
	c.queue = append(c.queue, j)
	if !c.writing {
		c.writing = true
		s.workers.Go(func() { s.write(c) })
	}
}

func (s *Server) write(c *caller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(c.queue) > 0 {
		j := c.queue[0]
		if j.notice {
			c.overrun = false // what is lost from now on needs a notice of its own
		}
		s.mu.Unlock()
		var err error
		for datagram := range j.datagrams {
			if err = s.conn.send(s.stopped, datagram, c.port); err != nil {
				break
			}
		}
		s.mu.Lock()
		c.queue[0], c.queue = job{}, c.queue[1:]
		s.callers.charge(c, -j.cost)
		if err != nil {
			s.setSubscribed(c, false)
		}
	}
	c.writing = false
	s.callers.charge(c, 0)
}
