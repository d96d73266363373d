package nl

import (
	"reflect"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/sme"
)

// maxBacklog is how many events wait for a subscriber whose socket is full.
const maxBacklog = 1024

const lostEvents = "events were lost, because they were not read in time"

// subscribeRequest has events sent to the caller's port, until that is closed.
// Unlike the multicast group, it needs no privilege.
type subscribeRequest struct{}

// unsubscribeRequest ends the caller's subscription.
type unsubscribeRequest struct{}

// Publish sends an event to the multicast group and to all subscribers. It never
// blocks: a listener that is behind loses events, and then reads ENOBUFS.
func (s *Server) Publish(event sme.Event) {
	op := schema().event
	payload, err := op.encode(op.replyCodec, reflect.ValueOf(event))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stats.Events++
	if err != nil {
		s.stats.EventsLost++
		return
	}
	datagram := appendMessage(nil, header{Type: familyID}, payload)
	// The kernel reports overruns to the group's members. It also tries port 0,
	// so this always fails.
	_ = s.conn.trySend(datagram, unix.SockaddrNetlink{Groups: 1 << (eventGroup - 1)})

	for _, c := range s.callers.all {
		switch {
		case !c.subscribed:
		case !c.overrun && len(c.queue) < maxBacklog:
			s.enqueue(c, job{datagrams: only(datagram)})
		default:
			s.stats.EventsLost++
			if !c.overrun {
				c.overrun = true
				s.notify(c, unix.ENOBUFS, lostEvents)
			}
		}
	}
}

// notify sends a subscriber an error that answers no request. The lock is held.
func (s *Server) notify(c *caller, errno unix.Errno, message string) {
	nothing := netlink.Message{Header: header{Type: familyID}}
	s.enqueue(c, job{notice: true, datagrams: only(ack(nothing, c.port, &Error{Errno: errno, Message: message}))})
}

func (s *Server) subscribe(c *call, on bool) {
	s.mu.Lock()
	s.setSubscribed(c.caller, on)
	s.mu.Unlock()
	c.acknowledge()
}

// setSubscribed is called with the lock held.
func (s *Server) setSubscribed(c *caller, on bool) {
	if on && !c.subscribed {
		s.callers.charge(c, 1)
	} else if !on && c.subscribed {
		s.callers.charge(c, -1)
	}
	c.subscribed = on
	if !on && s.owner == c {
		s.handBack()
	}
}

// reap ends the subscriptions of closed ports, at most ten times a second.
// Otherwise only the next event would. The lock is held.
func (s *Server) reap() {
	if time.Since(s.callers.lastReap) < 100*time.Millisecond {
		return
	}
	s.callers.lastReap = time.Now()
	for _, c := range s.callers.all {
		if c.subscribed && s.conn.closed(c.port) {
			s.setSubscribed(c, false)
		}
	}
}

func (s *Server) dismissSubscribers() {
	for _, c := range s.callers.all {
		if c.subscribed {
			s.notify(c, unix.ESHUTDOWN, "wland has stopped")
		}
	}
}
