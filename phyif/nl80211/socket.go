package nl80211

import (
	"errors"
	"net"
	"os"
	"time"
	"unsafe"

	"github.com/mdlayher/packet"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"wland/phyif"
	"wland/phyif/nl80211/internal/cardmac"
)

const (
	// receiveBuffer holds a third of a second at 54 Mb/s.
	receiveBuffer = 2 << 20
	// maxPacket has room for the longest MPDU of any PHY, and a radiotap header.
	maxPacket = 12 << 10
)

// priorities are the TIDs that stand for the access categories. With radiotap's
// ORDER flag, the kernel means to choose the chip's queue by the socket's priority,
// though Linux 6.12 goes by the frame.
var priorities = [phyif.NumCategories]int{phyif.Background: 1, phyif.BestEffort: 0, phyif.Video: 5, phyif.Voice: 6}

// socket is a packet socket on a monitor interface. It never blocks.
type socket struct {
	conn     *packet.Conn
	fd       int
	filter   []bpf.RawInstruction
	priority int

	// The arguments of recvmsg, kept here so that reading allocates nothing.
	buffer  [maxPacket]byte
	vector  unix.Iovec
	message unix.Msghdr
	control struct {
		header unix.Cmsghdr
		stamp  unix.Timespec
	}
}

func openSocket(index int, addr phyif.Addr) (s *socket, err error) {
	s = new(socket)
	if s.filter, err = bpf.Assemble(filter(addr)); err != nil {
		return nil, err
	}
	if s.conn, err = packet.Listen(&net.Interface{Index: index}, packet.Raw, unix.ETH_P_ALL, &packet.Config{Filter: s.filter}); err != nil {
		return nil, err
	}
	raw, err := s.conn.SyscallConn()
	if err == nil {
		err = raw.Control(func(fd uintptr) { s.fd = int(fd) })
	}
	if err == nil {
		err = errors.Join(
			s.set(unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1),
			s.set(unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
			s.set(unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer))
	}
	if err != nil {
		return nil, errors.Join(err, s.conn.Close())
	}
	_ = s.set(unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) // in a container, rmem_max stands
	return s, nil
}

func (s *socket) set(level, option, value int) error {
	return os.NewSyscallError("setsockopt", unix.SetsockoptInt(s.fd, level, option, value))
}

// read returns a packet, which is valid until the next, and how long ago the
// kernel got it. With none waiting it returns nil.
func (s *socket) read() (packet []byte, age time.Duration, err error) {
	s.vector.Base = &s.buffer[0]
	s.vector.SetLen(len(s.buffer))
	s.message = unix.Msghdr{Iov: &s.vector, Iovlen: 1, Control: (*byte)(unsafe.Pointer(&s.control))}
	s.message.SetControllen(int(unsafe.Sizeof(s.control)))
	n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.message)), unix.MSG_DONTWAIT)
	switch {
	case errno == unix.EAGAIN:
		return nil, 0, nil
	case errno != 0:
		return nil, 0, os.NewSyscallError("recvmsg", errno)
	case s.message.Flags&unix.MSG_TRUNC != 0:
		n = 0 // the MAC counts it as malformed
	}
	// The stamp is of the wall clock, which may have been set since.
	if age = time.Since(time.Unix(s.control.stamp.Unix())); age < 0 || age > time.Second {
		age = 0
	}
	return s.buffer[:n], age, nil
}

func (s *socket) send(packet []byte, category phyif.AccessCategory) error {
	if priority := priorities[category]; priority != s.priority {
		if err := s.set(unix.SOL_SOCKET, unix.SO_PRIORITY, priority); err != nil {
			return err
		}
		s.priority = priority
	}
	_, err := unix.Write(s.fd, packet)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.ENOBUFS) {
		return cardmac.ErrFull
	}
	return os.NewSyscallError("write", err)
}

// overhear takes the filter off, or puts it back.
func (s *socket) overhear(all bool) error {
	if all {
		return s.conn.SetBPF([]bpf.RawInstruction{{Op: unix.BPF_RET | unix.BPF_K, K: wholePacket}})
	}
	return s.conn.SetBPF(s.filter)
}

// dropped returns how many packets have found the buffer full since the last call.
func (s *socket) dropped() uint64 {
	stats, err := s.conn.Stats()
	if err != nil {
		return 0
	}
	return uint64(stats.Drops)
}
