// Package tap is a station's network interface: a Linux TAP device, with or
// without checksum and segmentation offloads.
package tap

import (
	"errors"
	"fmt"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"

	"wland/datapath"
	"wland/phyif"
)

// ErrGone means that someone deleted the interface.
var ErrGone = errors.New("the interface was deleted")

// Config describes an interface.
type Config struct {
	Name string
	Addr phyif.Addr
	// MTU is 1500 if zero.
	MTU       int
	Addresses []netip.Prefix
	// Bridge names an existing bridge to join.
	Bridge string
	// Offload lets the host pass unfinished checksums and super-frames, where
	// the kernel can.
	Offload bool
}

// Stats counts what passed between the host and the device.
type Stats struct {
	Offload bool   `json:"offload"`
	Read    uint64 `json:"read"`
	Written uint64 `json:"written"`
	// Oversize counts frames from the host that were too long to read.
	Oversize uint64 `json:"oversize"`
	// Refused counts frames that the host would not take, as when the interface is down.
	Refused uint64 `json:"refused"`
}

const (
	// maxFrame is an IP packet behind an Ethernet header with two VLAN tags.
	maxFrame = 1<<16 + 22
	// A batch ends at either bound, so that the other direction gets its turn.
	batchFrames = 64
	batchOctets = 256 << 10
	// A frame up to copyBelow moves to a packet of its own size, because queues
	// are charged for whole buffers.
	copyBelow = 16 << 10
)

// Device is an open TAP, which exists until it is closed. It is a
// [datapath.Host]. Its methods belong to one goroutine.
type Device struct {
	fd    int
	index int
	cfg   Config // as applied
	stats Stats
	// bridgeIndex is that of cfg.Bridge, or 0.
	bridgeIndex int
	// udpSegments is whether the kernel knows UDP super-frames. A peer's may, though
	// this one does not.
	udpSegments bool

	spare  *datapath.Packet // for the next read
	header [datapath.OffloadLen]byte
}

// FD returns a descriptor that is readable whenever Read has work.
func (d *Device) FD() int { return d.fd }

// Offloads reports whether the kernel takes a frame on which that work is undone.
func (d *Device) Offloads(o datapath.Offload) bool {
	return d.stats.Offload && (d.udpSegments || o.GSO&^datapath.GSOECN != datapath.GSOUDP)
}

// Stats returns the device's totals.
func (d *Device) Stats() Stats { return d.stats }

// Read passes a batch of the host's frames to send, which takes ownership. It
// does not block.
func (d *Device) Read(pool *datapath.Pool, send func(*datapath.Packet)) error {
	for frames, octets := 0, 0; frames < batchFrames && octets < batchOctets; frames++ {
		if d.spare == nil {
			d.spare = pool.Get(maxFrame + 1) // a read that fills it was cut short
		}
		n, errno := d.transfer(unix.SYS_READV, d.spare.Data)
		switch {
		case errno == unix.EAGAIN || errno == unix.EINTR:
			return nil
		case errno == unix.EBADFD:
			return fmt.Errorf("%s: %w", d.cfg.Name, ErrGone)
		case errno != 0:
			return fmt.Errorf("reading %s: %w", d.cfg.Name, errno)
		case n > maxFrame:
			d.stats.Oversize++
		default:
			d.stats.Read++
			octets += n
			send(d.packet(pool, n))
		}
	}
	return nil
}

// packet returns the n octets just read.
func (d *Device) packet(pool *datapath.Pool, n int) *datapath.Packet {
	p := d.spare
	if n <= copyBelow {
		p = pool.Get(n)
		copy(p.Data, d.spare.Data)
	} else {
		p.Data, d.spare = p.Data[:n], nil
	}
	p.Offload = datapath.Offload{}
	if d.stats.Offload {
		p.Offload = datapath.ParseOffload(d.header)
	}
	return p
}

// Deliver hands a frame to the host.
func (d *Device) Deliver(frame []byte, o datapath.Offload) {
	o.Append(d.header[:0])
	if _, errno := d.transfer(unix.SYS_WRITEV, frame); errno != 0 {
		d.stats.Refused++
		return
	}
	d.stats.Written++
}

// transfer reads or writes one frame, behind its header if offloads are on, and
// returns the frame's length. It cannot block, so it bypasses the Go scheduler.
func (d *Device) transfer(call uintptr, frame []byte) (int, unix.Errno) {
	headerLen := 0
	if d.stats.Offload {
		headerLen = len(d.header)
	}
	parts := [2]unix.Iovec{{Base: &d.header[0]}, {Base: unsafe.SliceData(frame)}}
	parts[0].SetLen(headerLen)
	parts[1].SetLen(len(frame))
	n, _, errno := unix.RawSyscall(call, uintptr(d.fd), uintptr(unsafe.Pointer(&parts)), uintptr(len(parts)))
	return int(n) - headerLen, errno
}

// Close deletes the interface.
func (d *Device) Close() error {
	if d.spare != nil {
		d.spare.Release()
		d.spare = nil
	}
	return unix.Close(d.fd)
}
