package datapath

import "wland/phyif"

// GSOType says how a super-frame is to be cut up. The values are virtio's.
type GSOType uint8

// The kinds of super-frame.
const (
	GSONone  GSOType = 0
	GSOTCPv4 GSOType = 1
	GSOTCPv6 GSOType = 4
	GSOUDP   GSOType = 5 // UDP_L4: each segment is a datagram of its own
	// GSOECN is added to a TCP type if the frame has CWR set.
	GSOECN GSOType = 0x80
)

// OffloadFlags is the first octet of a virtio-net header.
type OffloadFlags uint8

// NeedsChecksum says that the checksum field holds only the pseudo-header's sum.
const NeedsChecksum OffloadFlags = 1

// OffloadLen is the length of an encoded [Offload].
const OffloadLen = 10

// Offload is a virtio-net header (virtio 1.2, 5.1.6): the work that a host has
// left undone on an Ethernet frame. The zero value is a finished frame.
type Offload struct {
	Flags          OffloadFlags
	GSO            GSOType
	HeaderLen      uint16 // a hint only
	SegmentSize    uint16 // payload octets in each segment
	ChecksumStart  uint16 // from the start of the frame
	ChecksumOffset uint16 // from ChecksumStart
}

// Append appends the header, little-endian.
func (o Offload) Append(b []byte) []byte {
	b = le.AppendUint16(append(b, byte(o.Flags), byte(o.GSO)), o.HeaderLen)
	return le.AppendUint16(le.AppendUint16(le.AppendUint16(b, o.SegmentSize), o.ChecksumStart), o.ChecksumOffset)
}

// ParseOffload is the inverse of [Offload.Append].
func ParseOffload(b [OffloadLen]byte) Offload {
	return Offload{
		Flags: OffloadFlags(b[0]), GSO: GSOType(b[1]), HeaderLen: le.Uint16(b[2:]),
		SegmentSize: le.Uint16(b[4:]), ChecksumStart: le.Uint16(b[6:]), ChecksumOffset: le.Uint16(b[8:]),
	}
}

// Packet is an Ethernet frame on its way to the air.
type Packet struct {
	// Data is the frame, without FCS. It may be cut to any part of what Get gave.
	Data    []byte
	Offload Offload

	buffer []byte
	pool   *Pool
	next   *Packet // in a queue, or in the pool
	queued phyif.Time
}

// poolSizes are the sizes of buffer that a pool keeps.
var poolSizes = [...]int{256, 2 << 10, 10 << 10, 65 << 10}

// maxIdle bounds the octets that a pool keeps of each size.
const maxIdle = 8 << 20

// Pool recycles packets. The zero value is ready. A pool and its packets belong
// to one goroutine.
type Pool struct {
	free [len(poolSizes)]struct {
		first  *Packet
		octets int
	}
}

func sizeClass(size int) int {
	for class, most := range poolSizes {
		if size <= most {
			return class
		}
	}
	return -1
}

// Get returns a packet whose Data has the given length, and any contents.
func (p *Pool) Get(size int) *Packet {
	class := sizeClass(size)
	if class < 0 {
		buffer := make([]byte, size)
		return &Packet{Data: buffer, buffer: buffer}
	}
	free := &p.free[class]
	packet := free.first
	if packet == nil {
		packet = &Packet{buffer: make([]byte, poolSizes[class])}
	} else {
		free.first, free.octets = packet.next, free.octets-len(packet.buffer)
	}
	*packet = Packet{Data: packet.buffer[:size], buffer: packet.buffer, pool: p}
	return packet
}

// Release returns the packet to its pool, if it has one.
func (p *Packet) Release() {
	pool := p.pool
	if pool == nil {
		return
	}
	p.pool, p.Data = nil, nil
	if free := &pool.free[sizeClass(len(p.buffer))]; free.octets < maxIdle {
		p.next, free.first, free.octets = free.first, p, free.octets+len(p.buffer)
	}
}

// footprint is the memory that the packet holds.
func (p *Packet) footprint() int { return max(len(p.buffer), len(p.Data)) }

// clone copies a frame into a packet of the pool.
func (p *Pool) clone(data []byte, o Offload) *Packet {
	packet := p.Get(len(data))
	copy(packet.Data, data)
	packet.Offload = o
	return packet
}
