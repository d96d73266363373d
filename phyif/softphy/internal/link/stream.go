package link

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"
)

// stream is a pipe through the socket itself.
type stream struct {
	socket   int
	buffer   [64 << 10]byte
	buffered []byte
}

func (s *stream) read(p []byte) (int, error) {
	if len(s.buffered) == 0 {
		if len(p) >= len(s.buffer) {
			return receive(s.socket, p)
		}
		n, err := receive(s.socket, s.buffer[:])
		if err != nil {
			return 0, err
		}
		s.buffered = s.buffer[:n]
	}
	n := copy(p, s.buffered)
	s.buffered = s.buffered[n:]
	return n, nil
}

func (s *stream) write(p []byte) (int, error) { return send(s.socket, p) }
func (s *stream) sleep(bool) bool             { return len(s.buffered) == 0 }
func (s *stream) unread() int                 { return 0 }
func (s *stream) notify() error               { return nil }
func (s *stream) wake() error                 { return nil }
func (s *stream) close()                      {}

// send writes what the socket has room for. p must not be empty.
func send(socket int, p []byte) (int, error) { return transfer(unix.SYS_SENDTO, socket, p) }

// receive reads what the socket holds. p must not be empty.
func receive(socket int, p []byte) (int, error) { return transfer(unix.SYS_RECVFROM, socket, p) }

// transfer cannot block, so it need not tell the Go scheduler.
func transfer(call uintptr, socket int, p []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(call, uintptr(socket), uintptr(unsafe.Pointer(&p[0])), uintptr(len(p)),
		unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL, 0, 0)
	switch {
	case errno == unix.EAGAIN || errno == unix.EINTR:
		return 0, nil
	case errno != 0:
		return 0, socketError(errno)
	case n == 0:
		return 0, ErrClosed
	}
	return int(n), nil
}

func socketError(err error) error {
	if errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ECONNRESET) {
		return ErrClosed
	}
	return err
}
