package link

import (
	"errors"
	"fmt"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The shared memory is a page of counters, then the ring towards the medium,
// then the ring towards the daemon.
const (
	counterPage = 4096
	ringSize    = 1 << 20
	memorySize  = counterPage + 2*ringSize

	seals = unix.F_SEAL_SHRINK | unix.F_SEAL_GROW | unix.F_SEAL_SEAL
)

// counter has a cache line to itself.
type counter struct {
	atomic.Uint64
	_ [56]byte
}

// counters is what one side publishes.
type counters struct {
	written, read counter // octets, since the start
	// waiting is set by its owner before it sleeps, and cleared by whoever wakes it.
	waiting counter
}

// The bits of counters.waiting.
const (
	waitData = 1 << iota
	waitRoom
)

type side int

const (
	daemonSide side = iota
	mediumSide
)

// rings is a pipe through shared memory. The socket carries only wake-ups, of
// one octet each: unlike an eventfd, the other side cannot make it block.
type rings struct {
	socket       int
	memory       []byte
	ours, theirs *counters
	out, in      []byte
	// The true counts: those in shared memory are only ever written.
	written, taken uint64
	news           uint64 // what has happened since notify, as waiting bits
	bells          [64]byte
}

// newMemory returns a descriptor for shared memory that can never change size.
func newMemory() (int, error) {
	fd, err := unix.MemfdCreate("wland-rings", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return -1, fmt.Errorf("creating shared memory: %w", err)
	}
	if err = unix.Ftruncate(fd, memorySize); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, seals)
	}
	if err != nil {
		_ = unix.Close(fd)
		return -1, fmt.Errorf("sealing shared memory: %w", err)
	}
	return fd, nil
}

// checkMemory refuses memory whose pages could vanish while they are mapped.
func checkMemory(fd int) error {
	var file unix.Stat_t
	var system unix.Statfs_t
	have, err := unix.FcntlInt(uintptr(fd), unix.F_GET_SEALS, 0)
	if errors.Join(err, unix.Fstat(fd, &file), unix.Fstatfs(fd, &system)) != nil ||
		have&seals != seals || file.Size != memorySize || system.Type != unix.TMPFS_MAGIC {
		return fmt.Errorf("shared memory must be a sealed memfd of %d octets", memorySize)
	}
	return nil
}

func mapRings(socket, fd int, s side) (*rings, error) {
	if err := checkMemory(fd); err != nil {
		return nil, err
	}
	memory, err := unix.Mmap(fd, 0, memorySize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, fmt.Errorf("mapping shared memory: %w", err)
	}
	both := (*[2]counters)(unsafe.Pointer(&memory[0]))
	ring := func(s side) []byte { return memory[counterPage+s*ringSize:][:ringSize] }
	return &rings{socket: socket, memory: memory, ours: &both[s], theirs: &both[1-s], out: ring(s), in: ring(1 - s)}, nil
}

func (r *rings) read(p []byte) (int, error) {
	ready := r.theirs.written.Load() - r.taken
	if ready > ringSize {
		return 0, ErrCorrupt
	}
	if ready == 0 {
		return 0, nil
	}
	p = p[:min(len(p), int(ready))]
	n := copy(p, r.in[r.taken%ringSize:])
	copy(p[n:], r.in)
	r.taken += uint64(len(p))
	r.ours.read.Store(r.taken)
	r.news |= waitRoom
	return len(p), nil
}

func (r *rings) write(p []byte) (int, error) {
	used := r.written - r.theirs.read.Load()
	if used > ringSize {
		return 0, ErrCorrupt
	}
	if used == ringSize {
		return 0, nil
	}
	p = p[:min(len(p), ringSize-int(used))]
	n := copy(r.out[r.written%ringSize:], p)
	copy(r.out, p[n:])
	r.written += uint64(len(p))
	r.ours.written.Store(r.written)
	r.news |= waitData
	return len(p), nil
}

func (r *rings) unread() int {
	if r.memory == nil {
		return 0
	}
	return int(min(r.written-r.theirs.read.Load(), ringSize))
}

func (r *rings) notify() error {
	news := r.news
	r.news = 0
	if news == 0 || r.theirs.waiting.Load()&news == 0 || r.theirs.waiting.Swap(0) == 0 {
		return nil
	}
	// If the socket is full, the other side has wake-ups enough.
	_, err := send(r.socket, r.bells[:1])
	return err
}

func (r *rings) wake() error {
	if r.memory == nil {
		return ErrClosed
	}
	r.ours.waiting.Store(0)
	_, err := receive(r.socket, r.bells[:])
	return err
}

// sleep announces itself before it looks, and the other side publishes before
// it looks, so one of the two always sees the other.
func (r *rings) sleep(wantRoom bool) bool {
	wish := uint64(waitData)
	if wantRoom {
		wish |= waitRoom
	}
	r.ours.waiting.Store(wish)
	if r.theirs.written.Load() == r.taken && (!wantRoom || r.unread() == ringSize) {
		return true
	}
	r.ours.waiting.Store(0)
	return false
}

func (r *rings) close() {
	if r.memory != nil {
		_ = unix.Munmap(r.memory) // fails only for memory that is not mapped
		r.memory = nil
	}
}
