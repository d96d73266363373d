package link

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"wland/phyif"
)

// greeting is the first thing that each side sends, the daemon first. Its
// layout must never change, so that any two versions can tell that they differ.
type greeting struct {
	Magic   [8]byte
	Version uint64 // little-endian
	Addr    phyif.Addr
	// Shared says that the daemon attached shared memory, or that the medium
	// received it and will use it.
	Shared bool
	// Refusal is the medium's reason, padded with zeros; empty if it accepts.
	Refusal [105]byte
}

const greetingSize = 128

var magic = [8]byte{'w', 'l', 'a', 'n', 'a', 'i', 'r', 0}

// Handshake is a connection on which the other side has yet to greet.
type Handshake struct {
	socket  int
	version uint64
	memory  int // or -1
	buffer  [greetingSize]byte
	have    int
}

// Offer greets the medium on a connected socket. It offers shared memory, which a
// forwarded socket will lose on the way.
func Offer(socket int, version uint64, addr phyif.Addr) (*Handshake, error) {
	h := Await(socket, version)
	var err error
	if h.memory, err = newMemory(); err != nil {
		return nil, err
	}
	if err := h.greet(greeting{Addr: addr, Shared: true}, unix.UnixRights(h.memory)); err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

// Await starts the medium's side of a handshake.
func Await(socket int, version uint64) *Handshake {
	return &Handshake{socket: socket, version: version, memory: -1}
}

// Finish returns the daemon's link, or nil while the medium has not answered.
func (h *Handshake) Finish() (*Link, error) {
	g, err := h.hear()
	switch {
	case g == nil:
		return nil, err
	case g.Version != h.version:
		return nil, h.mismatch(g)
	case g.Refusal[0] != 0:
		return nil, fmt.Errorf("the medium refused: %q", bytes.TrimRight(g.Refusal[:], "\x00"))
	}
	return h.link(g.Shared, daemonSide)
}

// Accept returns the medium's link, or nil while the daemon has not greeted. An
// error from admit is passed to the daemon.
func (h *Handshake) Accept(admit func(phyif.Addr) error) (*Link, error) {
	g, err := h.hear()
	if g == nil {
		return nil, err
	}
	var l *Link
	if g.Version != h.version {
		err = h.mismatch(g)
	} else if err = admit(g.Addr); err == nil {
		l, err = h.link(g.Shared && h.memory >= 0, mediumSide)
	}
	if err != nil {
		var refusal greeting
		copy(refusal.Refusal[:], err.Error())
		return nil, errors.Join(err, h.greet(refusal, nil))
	}
	l.Fail(h.greet(greeting{Addr: g.Addr, Shared: !l.stream}, nil))
	return l, nil
}

// Close ends the handshake, whatever its outcome. A link that came of it lives on.
func (h *Handshake) Close() {
	if h.memory >= 0 {
		_ = unix.Close(h.memory)
		h.memory = -1
	}
}

func (h *Handshake) mismatch(g *greeting) error {
	return fmt.Errorf("protocol version %016x here, %016x there: use wland and wlanair of one release", h.version, g.Version)
}

func (h *Handshake) link(shared bool, s side) (*Link, error) {
	if !shared {
		return &Link{pipe: &stream{socket: h.socket}, stream: true}, nil
	}
	r, err := mapRings(h.socket, h.memory, s)
	if err != nil {
		return nil, err
	}
	return &Link{pipe: r}, nil
}

func (h *Handshake) greet(g greeting, rights []byte) error {
	g.Magic, g.Version = magic, h.version
	b, err := binary.Append(nil, binary.LittleEndian, g)
	if err != nil {
		return err
	}
	return socketError(unix.Sendmsg(h.socket, b, rights, nil, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL))
}

// hear returns the other side's greeting once it is whole.
func (h *Handshake) hear() (*greeting, error) {
	control := make([]byte, unix.CmsgSpace(4))
	n, controlSize, _, _, err := unix.Recvmsg(h.socket, h.buffer[h.have:], control, unix.MSG_DONTWAIT|unix.MSG_CMSG_CLOEXEC)
	switch {
	case errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR):
		return nil, nil
	case err != nil:
		return nil, socketError(err)
	case n == 0:
		return nil, ErrClosed
	}
	h.keepDescriptor(control[:controlSize])
	h.have += n
	if !bytes.HasPrefix(magic[:], h.buffer[:min(h.have, len(magic))]) {
		return nil, errors.New("the other side is neither wland nor wlanair")
	}
	if h.have < greetingSize {
		return nil, nil
	}
	g := new(greeting)
	if _, err := binary.Decode(h.buffer[:], binary.LittleEndian, g); err != nil {
		return nil, err
	}
	return g, nil
}

// keepDescriptor keeps the first descriptor that came, and closes any other.
func (h *Handshake) keepDescriptor(control []byte) {
	messages, _ := unix.ParseSocketControlMessage(control) // the kernel wrote it
	for _, m := range messages {
		descriptors, _ := unix.ParseUnixRights(&m) // none, for other messages
		for _, fd := range descriptors {
			if h.memory < 0 {
				h.memory = fd
			} else {
				_ = unix.Close(fd)
			}
		}
	}
}
