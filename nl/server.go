package nl

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/nl/internal/codec"
	"wland/sme"
)

// Backend is the daemon behind a [Server]. Its methods are called on the
// server's goroutines, and must not block. Each must call done once, from any
// goroutine, with a value that it does not change afterwards.
type Backend interface {
	Do(request sme.Request, done func(sme.Reply, error))
	Describe(done func(Daemon))
	Reload(done func(error))
}

// Server answers the family's requests, and sends its events. No caller can
// stall it, or make it hold more than a fixed amount. It is safe for concurrent
// use.
type Server struct {
	conn    *conn
	backend Backend
	access  atomic.Pointer[access]
	unmark  func() error

	stopped context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	callers callers
	stats   Stats
	owner   *caller // who has taken over indications, if anyone
}

// Stats holds the totals of a [Server].
type Stats struct {
	Requests uint64 `json:"requests"`
	// Malformed counts the messages that could not be read.
	Malformed uint64 `json:"malformed"`
	// Denied counts the requests that their sender had no right to make.
	Denied uint64 `json:"denied"`
	// Busy counts the requests past their user's quota.
	Busy   uint64 `json:"busy"`
	Events uint64 `json:"events"`
	// EventsLost counts the events that a subscriber was too slow for.
	EventsLost uint64 `json:"events_lost"`
}

// Listen serves the family on a free port, and marks an interface of the
// caller's network namespace with it, which needs CAP_NET_ADMIN. Members of the
// group, if one is named, may change things.
func Listen(interfaceName, group string, backend Backend) (*Server, error) {
	l, err := openLinks()
	if err != nil {
		return nil, err
	}
	s, err := listen(group, backend)
	if err != nil {
		l.Close()
		return nil, err
	}
	s.unmark = func() error {
		defer l.Close()
		if port, _ := l.port(interfaceName); port != s.conn.port {
			return nil // the interface went first
		}
		return l.mark(interfaceName, 0)
	}
	if err := l.mark(interfaceName, s.conn.port); err != nil {
		return nil, errors.Join(fmt.Errorf("mark %s with its netlink port: %w", interfaceName, err), s.Close())
	}
	return s, nil
}

func listen(group string, backend Backend) (*Server, error) {
	s := &Server{backend: backend, callers: newCallers(), unmark: func() error { return nil }}
	err := s.SetGroup(group)
	if err != nil {
		return nil, err
	}
	if s.conn, err = open(maxRequest); err != nil {
		return nil, fmt.Errorf("open the netlink port: %w", err)
	}
	s.stopped, s.stop = context.WithCancel(context.Background())
	s.workers.Go(s.serve)
	return s, nil
}

// SetGroup changes the group whose members may change things.
func (s *Server) SetGroup(group string) error {
	a, err := newAccess(group)
	if err == nil {
		s.access.Store(a)
	}
	return err
}

// Stats returns the server's totals.
func (s *Server) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

func (s *Server) count(counter *uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*counter++
}

// Close takes the mark off the interface, sends what callers have room for, and
// gives up the port.
func (s *Server) Close() error {
	err := s.unmark()
	s.mu.Lock()
	s.dismissSubscribers()
	s.stop()
	s.mu.Unlock()
	s.workers.Wait()
	return errors.Join(err, s.conn.socket.Close())
}

func (s *Server) serve() {
	for s.stopped.Err() == nil {
		if d, err := s.conn.receive(s.stopped); err == nil && d.sender != nil {
			s.handleDatagram(d)
		}
	}
}

// handleDatagram follows the kernel's netlink_rcv_skb.
func (s *Server) handleDatagram(d datagram) {
	trusted := s.access.Load().allows(d.sender)
	for rest := d.data; len(rest) > 0; {
		m, after, err := cutMessage(rest)
		if err != nil {
			s.count(&s.stats.Malformed)
			if d.truncated && m.Header.Flags&netlink.Request != 0 {
				m.Header.Length = unix.NLMSG_HDRLEN
				s.refuse(m, d.port, &Error{Errno: unix.EMSGSIZE, Message: fmt.Sprintf("a datagram may have at most %d octets", maxRequest)})
			}
			return
		}
		rest = after
		isRequest := m.Header.Flags&netlink.Request != 0 && m.Header.Type >= unix.NLMSG_MIN_TYPE
		if !isRequest && m.Header.Flags&netlink.Acknowledge == 0 {
			continue
		}
		if c := s.begin(m, d, trusted); c != nil && isRequest {
			s.dispatch(c)
		} else if c != nil {
			c.acknowledge()
		}
	}
	if d.truncated {
		s.count(&s.stats.Malformed)
	}
}

// refuse answers outside a caller's quota: at once, or not at all.
func (s *Server) refuse(m netlink.Message, port uint32, failure *Error) {
	_ = s.conn.trySend(ack(m, port, failure), unix.SockaddrNetlink{Pid: port}) // it has been counted
}

func (s *Server) dispatch(c *call) {
	switch {
	case len(c.request.Data) < unix.GENL_HDRLEN:
		s.count(&s.stats.Malformed)
		c.fail(unix.EINVAL, "the message has no generic netlink header")
	case c.request.Header.Type == unix.GENL_ID_CTRL:
		answerController(c)
	case c.request.Header.Type != familyID:
		c.fail(unix.ENOENT, fmt.Sprintf("no family has the ID %d", c.request.Header.Type))
	default:
		s.dispatchOperation(c, schema().byNumber[c.command()])
	}
}

func (s *Server) dispatchOperation(c *call, op *operation) {
	switch {
	case op == nil:
		c.fail(unix.EOPNOTSUPP, fmt.Sprintf("this wland has no operation %d", c.command()))
	case c.usesReservedBits():
		c.fail(unix.EINVAL, "the reserved field must be 0, and the only flags are NLM_F_REQUEST, NLM_F_ACK, NLM_F_ECHO and NLM_F_DUMP")
	case op.mode&dump != 0 && !c.isDump():
		c.fail(unix.EOPNOTSUPP, op.name+" is a dump: set NLM_F_DUMP")
	case op.mode&dump == 0 && c.isDump():
		c.fail(unix.EOPNOTSUPP, op.name+" is no dump: clear NLM_F_DUMP")
	case op.mode&admin != 0 && !c.caller.trusted:
		s.count(&s.stats.Denied)
		c.end(s.access.Load().refusal(op.name))
	default:
		request := reflect.New(structOf(op.request)).Elem()
		var bad *codec.BadAttribute
		if errors.As(op.requestCodec.Decode(c.attributes(), request, codec.Strict), &bad) {
			s.count(&s.stats.Malformed)
			c.end(&Error{Errno: unix.EINVAL, Message: bad.Error(), Offset: attributesAt + bad.Offset})
			return
		}
		s.perform(c, op, like(op.request, request))
	}
}

func (s *Server) perform(c *call, op *operation, request any) {
	switch request := request.(type) {
	case subscribeRequest:
		s.subscribe(c, true)
	case unsubscribeRequest:
		s.subscribe(c, false)
	case daemonRequest:
		s.backend.Describe(func(d Daemon) { c.conclude(op, d, nil) })
	case reloadRequest:
		s.backend.Reload(func(err error) { c.conclude(op, nil, err) })
	case sme.TakeoverRequest:
		s.takeOver(c, op, request)
	case sme.Request:
		s.backend.Do(request, func(reply sme.Reply, err error) { c.conclude(op, reply, err) })
	}
}
