// Package wiphy speaks as much nl80211 as a monitor interface needs
// (include/uapi/linux/nl80211.h). Its calls block until the kernel has answered.
package wiphy

import (
	"errors"
	"fmt"
	"os"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// ErrNoStack says that the kernel has no nl80211.
var ErrNoStack = errors.New("the kernel has no wireless stack, or no card has made it load one")

// Conn is a connection to nl80211, in the network namespace where it was made.
type Conn struct {
	conn   *genetlink.Conn
	family genetlink.Family
}

// Dial connects.
func Dial() (*Conn, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	_ = conn.SetOption(netlink.ExtendedAcknowledge, true) // it only makes errors clearer
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if errors.Is(err, os.ErrNotExist) {
		err = ErrNoStack
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Conn{conn, family}, nil
}

// Close disconnects. The kernel then deletes the interfaces made through c.
func (c *Conn) Close() error { return c.conn.Close() }

// call sends a request. One that has no reply needs netlink.Acknowledge.
func (c *Conn) call(what string, command uint8, flags netlink.HeaderFlags, fill func(*netlink.AttributeEncoder)) ([]genetlink.Message, error) {
	e := netlink.NewAttributeEncoder()
	fill(e)
	data, err := e.Encode()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	request := genetlink.Message{Header: genetlink.Header{Command: command, Version: c.family.Version}, Data: data}
	replies, err := c.conn.Execute(request, c.family.ID, netlink.Request|flags)
	if refusal, ok := errors.AsType[*netlink.OpError](err); ok && refusal.Message == "" {
		err = refusal.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", what, err)
	}
	return replies, nil
}

// decode calls visit for each attribute of a message.
func decode(data []byte, visit func(*netlink.AttributeDecoder)) error {
	d, err := netlink.NewAttributeDecoder(data)
	if err != nil {
		return err
	}
	for d.Next() {
		visit(d)
	}
	return d.Err()
}

// each calls visit for each attribute nested in the present one.
func each(d *netlink.AttributeDecoder, visit func(*netlink.AttributeDecoder)) {
	d.Do(func(data []byte) error { return decode(data, visit) })
}

// Watch is a descriptor that becomes readable when a card, an interface or the
// regulatory rules change. Its reader looks at the state afresh, so that it does
// not matter if events are lost.
type Watch struct {
	conn *Conn
	fd   int
}

// NewWatch subscribes to nl80211's events.
func NewWatch() (*Watch, error) {
	c, err := Dial()
	if err != nil {
		return nil, err
	}
	for _, group := range c.family.Groups {
		if group.Name == unix.NL80211_MULTICAST_GROUP_CONFIG || group.Name == unix.NL80211_MULTICAST_GROUP_REG {
			err = errors.Join(err, c.conn.JoinGroup(group.ID))
		}
	}
	w := &Watch{conn: c}
	raw, rawErr := c.conn.SyscallConn()
	if err = errors.Join(err, rawErr); err == nil {
		err = raw.Control(func(fd uintptr) { w.fd = int(fd) })
	}
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return w, nil
}

// FD returns the descriptor.
func (w *Watch) FD() int { return w.fd }

// Clear discards the events that have come.
func (w *Watch) Clear() {
	for {
		if _, _, err := unix.Recvfrom(w.fd, make([]byte, 1), unix.MSG_DONTWAIT); err != nil && !errors.Is(err, unix.ENOBUFS) {
			return
		}
	}
}

// Close ends the subscription.
func (w *Watch) Close() error { return w.conn.Close() }
