package nl

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/nl/internal/codec"
	"wland/sme"
)

// patience is how long a client waits in silence before it checks that the
// daemon is still there.
const patience = time.Second

// Client talks to one daemon. It sends only to the port that the interface is
// marked with, and hears only that port. It belongs to one goroutine at a time;
// it stays in the network namespace in which it was made.
type Client struct {
	conn  *conn
	name  string
	port  uint32
	links *links // nil if no interface vouches for the port, as in tests

	sequence uint32
	unread   []byte            // the rest of the last datagram
	backlog  []netlink.Message // events that came while a reply was awaited
	overrun  bool              // the backlog was full
}

// Dial connects to the daemon of an interface in the calling thread's network
// namespace. With no name, it takes the only one there is.
func Dial(interfaceName string) (client *Client, err error) {
	l, err := openLinks()
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			l.Close()
		}
	}()
	if interfaceName == "" {
		if interfaceName, err = l.only(); err != nil {
			return nil, err
		}
	}
	port, err := l.port(interfaceName)
	if err != nil {
		return nil, err
	}
	return dial(interfaceName, port, &l)
}

func dial(name string, port uint32, l *links) (*Client, error) {
	conn, err := open(maxReply)
	if err != nil {
		return nil, fmt.Errorf("open a netlink port: %w", err)
	}
	return &Client{conn: conn, name: name, port: port, links: l}, nil
}

// Interface returns the name of the daemon's interface.
func (c *Client) Interface() string { return c.name }

// Close gives up the client's port, which also ends its subscription.
func (c *Client) Close() error {
	if c.links != nil {
		c.links.Close()
	}
	return c.conn.socket.Close()
}

// Do makes a request and waits for its outcome. A refusal is an [*Error].
// Cancelling ends the wait, but not the procedure.
func (c *Client) Do(ctx context.Context, request sme.Request) (sme.Reply, error) {
	result, err := c.do(ctx, request)
	reply, _ := result.(sme.Reply)
	return reply, err
}

func (c *Client) do(ctx context.Context, request any) (any, error) {
	op := schema().byRequest[structOf(request)]
	if op == nil {
		return nil, fmt.Errorf("the netlink family has no operation for %T", request)
	}
	if err := c.send(ctx, op, request); err != nil {
		return nil, err
	}
	return c.await(ctx, op)
}

// await reads the answer to the last request.
func (c *Client) await(ctx context.Context, op *operation) (any, error) {
	var reply reflect.Value
	if op.reply != nil {
		reply = reflect.New(structOf(op.reply)).Elem()
	}
	if op.mode&dump != 0 {
		list := listIn(reply)
		list.Set(reflect.MakeSlice(list.Type(), 0, 0))
	}
	for {
		m, err := c.nextAnswer(ctx)
		if err != nil {
			return nil, err
		}
		if m.Header.Type == netlink.Error || m.Header.Type == netlink.Done {
			if err := parseAck(m); err != nil || op.reply == nil {
				return nil, err
			}
			return like(op.reply, reply), nil
		}
		if err := op.decodeReply(m, reply); err != nil {
			return nil, err
		}
	}
}

func (c *Client) send(ctx context.Context, op *operation, request any) error {
	payload, err := op.encode(op.requestCodec, reflect.ValueOf(request))
	if err != nil {
		return fmt.Errorf("%s: %w", op.name, err)
	}
	// If the daemon has died since, its port may be anyone's by now.
	if !c.vouched() {
		return c.gone()
	}
	c.sequence = max(c.sequence+1, 1)
	h := header{Type: familyID, Flags: netlink.Request | netlink.Acknowledge, Sequence: c.sequence, PID: c.conn.port}
	if op.mode&dump != 0 {
		h.Flags |= netlink.Dump
	}
	err = c.conn.send(ctx, appendMessage(nil, h, payload), c.port)
	if errors.Is(err, unix.ECONNREFUSED) {
		return c.gone()
	}
	return err
}

// decodeReply adds one message to a reply.
func (op *operation) decodeReply(m netlink.Message, reply reflect.Value) error {
	if op.reply == nil {
		return nil // a later version may have more to say
	}
	if len(m.Data) < unix.GENL_HDRLEN {
		return errMalformed
	}
	record := reply
	if op.mode&dump != 0 {
		list := listIn(reply)
		list.Set(reflect.Append(list, reflect.Zero(list.Type().Elem())))
		record = list.Index(list.Len() - 1)
	}
	if err := op.replyCodec.Decode(m.Data[unix.GENL_HDRLEN:], record, codec.Lenient); err != nil {
		return fmt.Errorf("read the %s message: %w", op.name, err)
	}
	return nil
}

// Subscribe asks for events, which [Client.Event] then returns.
func (c *Client) Subscribe(ctx context.Context) error {
	_, err := c.do(ctx, subscribeRequest{})
	return err
}

// Event waits for the next event. An error that matches syscall.ENOBUFS means
// that some were lost, and that more will follow; one that matches
// [ErrNoDaemon] means that none will.
func (c *Client) Event(ctx context.Context) (sme.Event, error) {
	var event sme.Event
	m, err := c.nextNotification(ctx)
	if err != nil {
		return event, err
	}
	if m.Header.Type != netlink.Error {
		err = schema().event.decodeReply(m, reflect.ValueOf(&event).Elem())
	} else if err = parseAck(m); errors.Is(err, unix.ESHUTDOWN) {
		err = c.gone()
	}
	return event, err
}

// isNotification picks out events, and the errors that stand in for them.
func isNotification(m netlink.Message) bool {
	isEvent := m.Header.Type == familyID && len(m.Data) > 0 && m.Data[0] == schema().event.number
	return m.Header.Sequence == 0 && (isEvent || m.Header.Type == netlink.Error && parseAck(m) != nil)
}

func (c *Client) nextNotification(ctx context.Context) (netlink.Message, error) {
	if len(c.backlog) > 0 {
		m := c.backlog[0]
		c.backlog = c.backlog[1:]
		return m, nil
	}
	if c.overrun {
		c.overrun = false
		return netlink.Message{}, &Error{Errno: unix.ENOBUFS, Message: lostEvents}
	}
	for {
		if m, err := c.next(ctx); err != nil || isNotification(m) {
			return m, err
		}
	}
}

// nextAnswer returns the next message that answers the last request.
func (c *Client) nextAnswer(ctx context.Context) (netlink.Message, error) {
	for {
		switch m, err := c.next(ctx); {
		case err != nil, m.Header.Sequence == c.sequence:
			return m, err
		case !isNotification(m):
		case c.overrun || len(c.backlog) == maxBacklog:
			c.overrun = true
		default:
			c.backlog = append(c.backlog, netlink.Message{Header: m.Header, Data: bytes.Clone(m.Data)})
		}
	}
}

// next returns the daemon's next message, valid until the call after.
func (c *Client) next(ctx context.Context) (m netlink.Message, err error) {
	for len(c.unread) == 0 {
		if c.unread, err = c.receive(ctx); err != nil {
			return m, err
		}
	}
	m, c.unread, err = cutMessage(c.unread)
	return m, err
}

// receive returns a datagram from the daemon, or nothing if there was none.
func (c *Client) receive(ctx context.Context) ([]byte, error) {
	wait, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(patience, cancel).Stop()
	switch d, err := c.conn.receive(wait); {
	case err == nil && d.port == c.port:
		return d.data, nil
	case err == nil:
		return nil, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return nil, context.DeadlineExceeded // the socket's clock rang before the context's
	case wait.Err() == nil:
		return nil, err
	case !c.vouched() || c.conn.closed(c.port):
		return nil, c.gone()
	}
	return nil, nil
}

// vouched reports whether the interface is still marked with the port.
func (c *Client) vouched() bool {
	if c.links == nil {
		return true
	}
	port, err := c.links.port(c.name)
	return err == nil && port == c.port
}

func (c *Client) gone() error { return fmt.Errorf("%w on %s: it has stopped", ErrNoDaemon, c.name) }
