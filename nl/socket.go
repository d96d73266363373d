package nl

import (
	"context"
	"errors"
	"time"

	"github.com/mdlayher/socket"
	"golang.org/x/sys/unix"
)

// The pauses between tries at a full socket. Nothing tells a sender in user
// space that another's socket has room again.
const (
	firstPause = 200 * time.Microsecond
	lastPause  = 200 * time.Millisecond
)

// conn is a NETLINK_USERSOCK socket. One goroutine may receive while any send.
type conn struct {
	socket  *socket.Conn
	port    uint32
	buffer  []byte
	control []byte
}

// datagram is valid until the next receive.
type datagram struct {
	data      []byte
	truncated bool
	port      uint32
	sender    *unix.Ucred // nil if the kernel did not say
}

// open binds a free port, for datagrams of up to size octets.
func open(size int) (*conn, error) {
	s, err := socket.Socket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_USERSOCK, "netlink", nil)
	if err != nil {
		return nil, err
	}
	err = errors.Join(s.SetsockoptInt(unix.SOL_SOCKET, unix.SO_PASSCRED, 1), s.Bind(&unix.SockaddrNetlink{}))
	address, nameErr := s.Getsockname()
	if err != nil || nameErr != nil {
		return nil, errors.Join(err, nameErr, s.Close())
	}
	return &conn{
		socket: s, port: address.(*unix.SockaddrNetlink).Pid,
		buffer: make([]byte, size), control: make([]byte, unix.CmsgSpace(unix.SizeofUcred)),
	}, nil
}

func (c *conn) receive(ctx context.Context) (datagram, error) {
	n, controlLen, flags, from, err := c.socket.Recvmsg(ctx, c.buffer, c.control, 0)
	if err != nil {
		return datagram{}, err
	}
	d := datagram{data: c.buffer[:n], truncated: flags&unix.MSG_TRUNC != 0}
	if address, ok := from.(*unix.SockaddrNetlink); ok {
		d.port = address.Pid
	}
	if messages, _ := unix.ParseSocketControlMessage(c.control[:controlLen]); len(messages) > 0 {
		d.sender, _ = unix.ParseUnixCredentials(&messages[0])
	}
	return d, nil
}

// trySend never waits. It fails with EAGAIN if the receiver has no room, and
// with ECONNREFUSED if there is none.
func (c *conn) trySend(data []byte, to unix.SockaddrNetlink) error {
	raw, err := c.socket.SyscallConn()
	if err != nil {
		return err
	}
	var sendErr error
	if err := raw.Control(func(fd uintptr) { sendErr = unix.Sendto(int(fd), data, unix.MSG_DONTWAIT, &to) }); err != nil {
		return err
	}
	return sendErr
}

// send waits for as long as the receiver has no room.
func (c *conn) send(ctx context.Context, data []byte, port uint32) error {
	for pause := firstPause; ; pause = min(2*pause, lastPause) {
		if err := c.trySend(data, unix.SockaddrNetlink{Pid: port}); !errors.Is(err, unix.EAGAIN) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}

// closed reports whether nobody has a port open. It sends NLMSG_NOOP, which
// every netlink program skips.
func (c *conn) closed(port uint32) bool {
	noop := appendMessage(nil, header{Type: unix.NLMSG_NOOP}, nil)
	return errors.Is(c.trySend(noop, unix.SockaddrNetlink{Pid: port}), unix.ECONNREFUSED)
}
