// Package link carries messages between a daemon and the medium, through
// shared memory or, where descriptors cannot pass, through their socket.
//
// Nothing here blocks, and nothing trusts the other side: its octets are copied
// before they are looked at, its counters are checked, and what it fails to
// read is bounded. A Link belongs to one goroutine.
package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

const (
	// MaxMessage bounds one message, in octets.
	MaxMessage = 4 << 20
	// maxUnsent bounds what waits for room in the pipe.
	maxUnsent = 16 << 20

	lengthSize = 4
)

// The reasons that a link fails.
var (
	ErrClosed  = errors.New("the connection was closed")
	ErrCorrupt = errors.New("the connection carried garbage")
	ErrStuck   = errors.New("the other side stopped reading")
)

// pipe is a stream of octets each way. Reads and writes move what they can.
type pipe interface {
	read(p []byte) (int, error)
	write(p []byte) (int, error)
	// unread is how many of the octets written are known not to have been read.
	unread() int
	// notify makes sure that the other side sees what was read and written.
	notify() error
	// wake acknowledges that the socket became readable.
	wake() error
	// sleep asks that the socket become readable when there is work, and
	// returns false if there is some already.
	sleep(wantRoom bool) bool
	close()
}

// Link is one end of a connection. Each message travels behind its length, four
// octets little-endian. A link keeps its first error, and is dead after it.
type Link struct {
	pipe   pipe
	stream bool
	err    error

	incoming []byte // the part of one message read so far, with its length
	unsent   []byte // of which the first sent octets have gone
	sent     int
	length   [lengthSize]byte
}

// Stream reports whether messages pass through the socket itself.
func (l *Link) Stream() bool { return l.stream }

// Err returns the error that ended the link, if any.
func (l *Link) Err() error { return l.err }

// Fail ends the link, unless err is nil or it has ended already.
func (l *Link) Fail(err error) {
	if l.err == nil {
		l.err = err
	}
}

// Send queues one message, given in two parts.
func (l *Link) Send(head, tail []byte) {
	size := len(head) + len(tail)
	if size > MaxMessage {
		l.Fail(fmt.Errorf("a message of %d octets is over the limit of %d", size, MaxMessage))
	}
	if len(l.unsent)-l.sent+size > maxUnsent {
		l.Fail(ErrStuck)
	}
	binary.LittleEndian.PutUint32(l.length[:], uint32(size))
	l.put(l.length[:])
	l.put(head)
	l.put(tail)
}

func (l *Link) put(p []byte) {
	if l.err != nil || len(p) == 0 {
		return
	}
	// A socket takes a batch in one system call; a ring saves the copy.
	if !l.stream && len(l.unsent) == 0 {
		n, err := l.pipe.write(p)
		l.Fail(err)
		p = p[n:]
	}
	l.unsent = append(l.unsent, p...)
}

// Flush hands over what was sent, as far as there is room, and wakes the other
// side if it sleeps.
func (l *Link) Flush() {
	if l.err == nil && len(l.unsent) > 0 {
		n, err := l.pipe.write(l.unsent[l.sent:])
		l.Fail(err)
		if l.sent += n; l.sent > len(l.unsent)/2 {
			l.unsent, l.sent = l.unsent[:copy(l.unsent, l.unsent[l.sent:])], 0
		}
	}
	if l.err == nil {
		l.Fail(l.pipe.notify())
	}
}

// Backlog returns how many octets were sent but not yet received.
func (l *Link) Backlog() int { return len(l.unsent) - l.sent + l.pipe.unread() }

// WantsRoom reports whether the caller must also wait for the socket to become
// writable, and then Flush.
func (l *Link) WantsRoom() bool { return l.stream && len(l.unsent) > 0 }

// Wake must follow each time that the socket is readable, and may come oftener.
func (l *Link) Wake() { l.Fail(l.pipe.wake()) }

// Sleep asks the other side to make the socket readable when there is work. It
// returns false if Receive, Flush or Err has some already.
func (l *Link) Sleep() bool { return l.err == nil && l.pipe.sleep(len(l.unsent) > 0) }

// Receive returns the next message, which is valid until the next call, or nil
// if no whole one has come.
func (l *Link) Receive() []byte {
	if !l.fill(lengthSize) {
		return nil
	}
	size := binary.LittleEndian.Uint32(l.incoming)
	if size == 0 || size > MaxMessage {
		l.Fail(ErrCorrupt)
	}
	if !l.fill(lengthSize + int(size)) {
		return nil
	}
	message := l.incoming[lengthSize:]
	l.incoming = l.incoming[:0]
	return message
}

// fill tries to extend incoming to size octets.
func (l *Link) fill(size int) bool {
	for l.err == nil && len(l.incoming) < size {
		have := len(l.incoming)
		l.incoming = slices.Grow(l.incoming, size-have)
		n, err := l.pipe.read(l.incoming[have:size])
		l.Fail(err)
		if n == 0 {
			return false
		}
		l.incoming = l.incoming[:have+n]
	}
	return l.err == nil
}

// Close releases the link's memory. The socket stays the caller's.
func (l *Link) Close() {
	l.Fail(ErrClosed)
	l.pipe.close()
}
