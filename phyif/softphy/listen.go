package softphy

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"wland/phyif/softphy/internal/link"
)

const (
	// maxPorts bounds the daemons of one medium.
	maxPorts = 1024
	// acceptPause is how long the server stops accepting when it cannot.
	acceptPause = 100 * time.Millisecond
	// refusalNotice is the least time between two refusals in the log.
	refusalNotice = 5 * time.Second
)

// listener is the medium's socket.
type listener struct {
	socket int
	path   string
	warned time.Time
}

func listen(path string) (*listener, error) {
	if err := errors.Join(checkSocketPath(path), removeStale(path)); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	if err = unix.Bind(socket, &unix.SockaddrUnix{Name: path}); err == nil {
		err = unix.Listen(socket, maxPorts)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("listening at %s: %w", path, err), unix.Close(socket))
	}
	return &listener{socket: socket, path: path}, nil
}

// removeStale removes the socket that a crashed medium left, and nothing else.
func removeStale(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists, and is not a socket", path)
	}
	conn, err := net.Dial("unix", path)
	if errors.Is(err, unix.ECONNREFUSED) {
		return os.Remove(path)
	}
	if err != nil {
		return err
	}
	return errors.Join(fmt.Errorf("another program listens at %s", path), conn.Close())
}

func (l *listener) close() error {
	_ = os.Remove(l.path) // it may be gone with its folder
	return unix.Close(l.socket)
}

func (s *Server) accept() {
	socket, _, err := unix.Accept4(s.listener.socket, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
	if errors.Is(err, unix.EAGAIN) {
		return
	}
	if err != nil {
		s.pauseAccepting(err)
		return
	}
	p := &port{server: s, socket: socket, handshake: link.Await(socket, s.codecs.version)}
	p.timeout = s.clock.After(greetingTimeout, func() { p.close(errors.New("no greeting came")) })
	s.ports[socket] = p
	if len(s.ports) > maxPorts {
		p.close(fmt.Errorf("a medium serves at most %d daemons", maxPorts))
	} else if err := s.loop.Add(socket); err != nil {
		p.close(err)
	}
}

// pauseAccepting keeps a server that is out of descriptors from spinning.
func (s *Server) pauseAccepting(cause error) {
	s.refused(cause)
	_ = s.loop.Remove(s.listener.socket) // it is absent if adding it failed
	s.clock.After(acceptPause, func() {
		if err := s.loop.Add(s.listener.socket); err != nil {
			s.pauseAccepting(err)
		}
	})
}

func (s *Server) refused(reason error) {
	if time.Since(s.listener.warned) >= refusalNotice {
		s.listener.warned = time.Now()
		s.cfg.Log.Warn("connection refused", "reason", reason)
	}
}
