package nl

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"reflect"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// call is a request that has yet to be answered. Exactly one of acknowledge,
// fail, end, reply and conclude does that.
type call struct {
	server  *Server
	caller  *caller
	request netlink.Message
	cost    int
}

// begin charges a request to its sender's quota, or refuses it and returns nil.
func (s *Server) begin(m netlink.Message, d datagram, trusted bool) *call {
	c := &call{server: s, request: netlink.Message{Header: m.Header, Data: bytes.Clone(m.Data)}, cost: 1}
	if c.isDump() {
		c.cost = dumpCost
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stats.Requests++
	who := identity{port: d.port, uid: d.sender.Uid, trusted: trusted}
	if !s.callers.affords(who, c.cost) {
		s.reap()
	}
	if !s.callers.affords(who, c.cost) {
		s.stats.Busy++
		s.refuse(c.quoted(), d.port, &Error{Errno: unix.EBUSY, Message: "too many requests and subscriptions are open"})
		return nil
	}
	c.caller = s.callers.get(who)
	s.callers.charge(c.caller, c.cost)
	return c
}

func (c *call) command() uint8     { return c.request.Data[0] }
func (c *call) attributes() []byte { return c.request.Data[unix.GENL_HDRLEN:] }
func (c *call) isDump() bool       { return c.request.Header.Flags&netlink.Dump == netlink.Dump }

// usesReservedBits follows genl_header_check, by which the kernel keeps those of a
// new family free for later use.
func (c *call) usesReservedBits() bool {
	flags := c.request.Header.Flags &^ (netlink.Request | netlink.Acknowledge | netlink.Echo)
	return flags != 0 && flags != netlink.Dump || binary.NativeEndian.Uint16(c.request.Data[2:]) != 0
}

// quoted returns the request as an error quotes it. Unless anyone could have
// made it, its attributes are blanked: it may hold a passphrase, and by the time
// of the answer its port may be another user's.
func (c *call) quoted() netlink.Message {
	if len(c.request.Data) > unix.GENL_HDRLEN && c.request.Header.Type != unix.GENL_ID_CTRL {
		if op := schema().byNumber[c.command()]; op == nil || op.mode&admin != 0 {
			blank(c.attributes())
		}
	}
	return c.request
}

// blank overwrites attributes with one of type 0, for readers that parse them.
func blank(attributes []byte) {
	clear(attributes)
	if len(attributes) >= unix.SizeofNlAttr {
		binary.NativeEndian.PutUint16(attributes, uint16(len(attributes)))
	}
}

// answer queues datagrams for the caller. They are made as they are sent.
func (c *call) answer(datagrams iter.Seq[[]byte]) {
	c.server.mu.Lock()
	defer c.server.mu.Unlock()
	c.server.enqueue(c.caller, job{datagrams: datagrams, cost: c.cost})
}

func (c *call) fail(errno unix.Errno, message string) { c.end(&Error{Errno: errno, Message: message}) }

func (c *call) end(failure *Error) { c.answer(only(ack(c.quoted(), c.caller.port, failure))) }

func (c *call) acknowledge() { c.answer(func(yield func([]byte) bool) { c.yieldAck(yield) }) }

func (c *call) yieldAck(yield func([]byte) bool) {
	if c.request.Header.Flags&netlink.Acknowledge != 0 {
		yield(ack(c.request, c.caller.port, nil))
	}
}

// conclude answers with what the daemon made of a request.
func (c *call) conclude(op *operation, reply any, err error) {
	switch value := reflect.Indirect(reflect.ValueOf(reply)); {
	case err != nil:
		c.fail(errnoOf(err), err.Error())
	case op.reply == nil:
		c.acknowledge()
	case !value.IsValid() || value.Type() != structOf(op.reply):
		c.fail(unix.EPROTO, fmt.Sprintf("%s was answered with %T", op.name, reply))
	default:
		c.reply(func(yield func([]byte, error) bool) {
			if op.mode&dump == 0 {
				yield(op.encode(op.replyCodec, value))
				return
			}
			for _, record := range listIn(value).Seq2() {
				if !yield(op.encode(op.replyCodec, record)) {
					return
				}
			}
		})
	}
}

// reply answers with payloads: one and an ack, or a dump and NLMSG_DONE.
func (c *call) reply(payloads iter.Seq2[[]byte, error]) {
	h := header{Type: c.request.Header.Type, Sequence: c.request.Header.Sequence, PID: c.caller.port}
	if c.isDump() {
		h.Flags = netlink.Multi
	}
	c.answer(func(yield func([]byte) bool) {
		var packed []byte
		for payload, err := range payloads {
			if err != nil || unix.NLMSG_HDRLEN+len(payload) > maxReply {
				yield(ack(c.quoted(), h.PID, &Error{Errno: unix.EMSGSIZE, Message: "the reply does not fit a netlink message"}))
				return
			}
			if len(packed) > 0 && len(packed)+unix.NLMSG_HDRLEN+len(payload) > dumpSize {
				if !yield(packed) {
					return
				}
				packed = packed[:0]
			}
			packed = appendMessage(packed, h, payload)
		}
		switch {
		case len(packed) > 0 && !yield(packed):
		case c.isDump():
			h.Type = netlink.Done
			yield(appendMessage(nil, h, make([]byte, errnoLen)))
		default:
			c.yieldAck(yield)
		}
	})
}

func only(datagram []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { yield(datagram) }
}
