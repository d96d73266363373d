// Package poll wraps the descriptors that an event loop sleeps on: epoll,
// timerfd and eventfd. Go's own timers may wake a millisecond late.
//
// Calls that cannot block bypass the Go scheduler. They report no error,
// because they fail only on a descriptor that was closed.
package poll

import (
	"errors"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Set is a level-triggered epoll set. It is itself readable while a member is ready.
type Set struct {
	fd     int
	events [64]unix.EpollEvent

	// The state of Wait.
	file    *os.File
	sleeper syscall.RawConn
	look    func(uintptr) bool
	ready   []unix.EpollEvent
	streak  int // calls since it last slept
}

// maxStreak is how many times Wait may return without the Go runtime's knowing.
const maxStreak = 64

// NewSet returns a set that waits for the given descriptors to be readable.
func NewSet(members ...int) (*Set, error) {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	s := &Set{fd: fd}
	for _, member := range members {
		if err := s.Add(member); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// FD returns the set's descriptor.
func (s *Set) FD() int { return s.fd }

// Add waits for fd to be readable.
func (s *Set) Add(fd int) error { return s.control(unix.EPOLL_CTL_ADD, fd, unix.EPOLLIN) }

// Remove takes a member out.
func (s *Set) Remove(fd int) error { return s.control(unix.EPOLL_CTL_DEL, fd, 0) }

// WantWrite says whether a member is also ready when it is writable.
func (s *Set) WantWrite(fd int, want bool) error {
	if want {
		return s.control(unix.EPOLL_CTL_MOD, fd, unix.EPOLLIN|unix.EPOLLOUT)
	}
	return s.control(unix.EPOLL_CTL_MOD, fd, unix.EPOLLIN)
}

func (s *Set) control(op, fd int, events uint32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(s.fd, op, fd, &unix.EpollEvent{Events: events, Fd: int32(fd)}))
}

// Ready returns the members that are ready now. The result is valid until the
// next call.
func (s *Set) Ready() []unix.EpollEvent {
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(s.fd),
		uintptr(unsafe.Pointer(&s.events)), uintptr(len(s.events)), 0, 0, 0)
	if errno != 0 {
		return nil
	}
	return s.events[:n]
}

// Wait is Ready, but sleeps until a member is ready.
//
// It sleeps in Go's own poller. A blocking system call would wake the runtime's
// monitor thread each time, which then ticks every 20 µs, and costs more than
// the work that the loop woke for.
func (s *Set) Wait() []unix.EpollEvent {
	if s.file == nil {
		s.enrol()
	}
	if s.streak++; s.streak > maxStreak || s.sleeper == nil || s.sleeper.Read(s.look) != nil {
		// The monitor is what gives other goroutines a turn beside a busy loop.
		n, _ := unix.EpollWait(s.fd, s.events[:], -1) // a signal leaves none ready
		s.ready, s.streak = s.events[:max(n, 0)], 0
	}
	return s.ready
}

// enrol hands the set to Go's poller. One that is only a member of another set
// must stay out of it.
func (s *Set) enrol() {
	_ = unix.SetNonblock(s.fd, true) // if either fails, Wait blocks the thread instead
	s.file = os.NewFile(uintptr(s.fd), "epoll")
	s.sleeper, _ = s.file.SyscallConn()
	s.look = func(uintptr) bool {
		if s.ready = s.Ready(); len(s.ready) == 0 {
			s.streak = 0
		}
		return len(s.ready) > 0
	}
}

// Close releases the set, but not its members.
func (s *Set) Close() error {
	if s.file != nil {
		return s.file.Close()
	}
	return unix.Close(s.fd)
}

// bootTime is when the monotonic clock read zero, or a little later.
var bootTime = func() time.Time {
	var now unix.Timespec
	var best time.Time
	for i := range 3 { // the thread may lose its core between the two readings
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // every kernel has it
		if boot := time.Now().Add(-time.Duration(now.Nano())); i == 0 || boot.Before(best) {
			best = boot
		}
	}
	return best
}()

// Uptime reads the monotonic clock, on which the processes of a host agree.
func Uptime() time.Duration { return time.Since(bootTime) }

// Timer is a descriptor that becomes readable at a deadline, and stays so until
// it is set again.
type Timer struct{ fd int }

// NewTimer returns a timer that is not set.
func NewTimer() (Timer, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK)
	return Timer{fd}, os.NewSyscallError("timerfd_create", err)
}

// FD returns the timer's descriptor.
func (t Timer) FD() int { return t.fd }

// Reset sets the deadline to d from now.
func (t Timer) Reset(d time.Duration) {
	spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))}
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(t.fd), 0, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
}

// Close releases the timer.
func (t Timer) Close() error { return unix.Close(t.fd) }

// Bell is a descriptor that is readable from Ring until Clear. Any goroutine
// may ring it.
type Bell struct{ fd int }

// NewBell returns a silent bell.
func NewBell() (Bell, error) {
	fd, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	return Bell{fd}, os.NewSyscallError("eventfd", err)
}

// FD returns the bell's descriptor.
func (b Bell) FD() int { return b.fd }

// Ring makes the bell readable.
func (b Bell) Ring() { b.count(unix.SYS_WRITE) }

// Clear silences the bell.
func (b Bell) Clear() { b.count(unix.SYS_READ) }

func (b Bell) count(call uintptr) {
	n := uint64(1)
	_, _, _ = unix.RawSyscall(call, uintptr(b.fd), uintptr(unsafe.Pointer(&n)), unsafe.Sizeof(n))
}

// Close releases the bell.
func (b Bell) Close() error { return unix.Close(b.fd) }

// Loop is a set that holds a timer and a bell.
type Loop struct {
	*Set
	Timer Timer
	Bell  Bell
}

// NewLoop returns a loop with nothing else in its set.
func NewLoop() (*Loop, error) {
	timer, err := NewTimer()
	if err != nil {
		return nil, err
	}
	bell, err := NewBell()
	if err != nil {
		return nil, errors.Join(err, timer.Close())
	}
	set, err := NewSet(timer.fd, bell.fd)
	if err != nil {
		return nil, errors.Join(err, timer.Close(), bell.Close())
	}
	return &Loop{set, timer, bell}, nil
}

// Close releases all three descriptors.
func (l *Loop) Close() error { return errors.Join(l.Set.Close(), l.Timer.Close(), l.Bell.Close()) }
