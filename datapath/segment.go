package datapath

import (
	"math/bits"

	"wland/phyif"
)

const (
	tcpLen, tcpChecksum = 20, 16
	udpLen, udpChecksum = 8, 6

	tcpFIN, tcpPSH, tcpCWR = 0x01, 0x08, 0x80

	// maxSegments bounds the work that one super-frame can ask for. It allows
	// 64 KiB at Linux's least segment size.
	maxSegments = 1400
)

// superFrame locates the headers that every segment repeats.
type superFrame struct {
	ip                 ipHeader
	protocol           uint8
	transport, payload int
	// pseudo is the sum of the pseudo-header, without its length.
	pseudo uint64
}

func parseSuperFrame(data []byte, o Offload) (f superFrame, ok bool) {
	if f.ip, ok = parseIP(data); !ok || o.SegmentSize == 0 {
		return f, false
	}
	f.transport = f.ip.end
	if o.Flags&NeedsChecksum != 0 {
		f.transport = int(o.ChecksumStart)
	}
	switch kind := o.GSO &^ GSOECN; {
	case kind == GSOUDP:
		f.protocol, f.payload = protocolUDP, f.transport+udpLen
	case (kind == GSOTCPv4 && !f.ip.v6 || kind == GSOTCPv6 && f.ip.v6) && f.transport+tcpLen <= len(data):
		f.protocol, f.payload = protocolTCP, f.transport+int(data[f.transport+12]>>4)*4
		ok = f.payload >= f.transport+tcpLen
	default:
		return f, false
	}
	const maxHeaders, maxIPLength = 512, 1<<16 - 1
	size := int(o.SegmentSize)
	return f, ok && f.transport >= f.ip.end && f.payload <= min(len(data), maxHeaders) &&
		len(data)-f.payload <= maxSegments*size && min(len(data), f.payload+size)-f.ip.start <= maxIPLength
}

// wellFormed reports whether data is an Ethernet frame that o fits.
func wellFormed(data []byte, o Offload) bool {
	if len(data) < ethernetLen {
		return false
	}
	start := int(o.ChecksumStart)
	if o.Flags&NeedsChecksum != 0 && (start < ethernetLen || start+int(o.ChecksumOffset)+2 > len(data)) {
		return false
	}
	if o.GSO == GSONone {
		return true
	}
	_, ok := parseSuperFrame(data, o)
	return ok
}

// normal clears whatever in o asks for no work.
func (o Offload) normal() Offload {
	if o.Flags &= NeedsChecksum; o.Flags == 0 && o.GSO == GSONone {
		return Offload{}
	}
	return o
}

// finish does the work left on a well-formed packet, which it takes over, and
// returns the frames that result.
func (p *Pool) finish(packet *Packet) (frames fifo) {
	if o := packet.Offload; o.GSO != GSONone {
		frames = p.segment(packet.Data, o, packet.queued)
		packet.Release()
		return frames
	} else if o.Flags&NeedsChecksum != 0 {
		putChecksum(packet.Data[o.ChecksumStart:], int(o.ChecksumOffset), 0)
	}
	packet.Offload = Offload{}
	frames.push(packet)
	return frames
}

// segment cuts a well-formed super-frame as a network card would.
func (p *Pool) segment(data []byte, o Offload, queued phyif.Time) (frames fifo) {
	f, _ := parseSuperFrame(data, o)
	f.pseudo = f.pseudoSum(data, o)
	payload, size := data[f.payload:], int(o.SegmentSize)
	for i := 0; i == 0 || len(payload) > 0; i++ {
		n := min(size, len(payload))
		packet := p.Get(f.payload + n)
		packet.queued = queued
		copy(packet.Data, data[:f.payload])
		copy(packet.Data[f.payload:], payload[:n])
		payload = payload[n:]
		f.fixIP(packet.Data, i)
		f.fixTransport(packet.Data[f.transport:], i*size, len(payload) == 0)
		frames.push(packet)
	}
	return frames
}

// pseudoSum takes the host's own sum where it left one, as Linux's tcp_gso_segment
// does. With a source route or a routing header, the destination that counts is
// not the one in the IP header (RFC 8200, 8.1).
func (f *superFrame) pseudoSum(data []byte, o Offload) uint64 {
	if o.Flags&NeedsChecksum == 0 {
		return sum(f.ip.addresses, uint64(f.protocol))
	}
	return uint64(be.Uint16(data[f.transport+f.checksumField():])) + uint64(^fold(uint64(len(data)-f.transport)))
}

func (f *superFrame) checksumField() int {
	if f.protocol == protocolTCP {
		return tcpChecksum
	}
	return udpChecksum
}

func (f *superFrame) fixIP(segment []byte, index int) {
	header := segment[f.ip.start:f.ip.end]
	if f.ip.v6 {
		be.PutUint16(header[4:], uint16(len(segment)-f.ip.end))
		return
	}
	be.PutUint16(header[2:], uint16(len(segment)-f.ip.start))
	be.PutUint16(header[4:], be.Uint16(header[4:])+uint16(index))
	be.PutUint16(header[10:], 0)
	be.PutUint16(header[10:], ^fold(sum(header, 0)))
}

func (f *superFrame) fixTransport(b []byte, offset int, last bool) {
	if f.protocol == protocolTCP {
		be.PutUint32(b[4:], be.Uint32(b[4:])+uint32(offset))
		if offset > 0 {
			b[13] &^= tcpCWR
		}
		if !last {
			b[13] &^= tcpFIN | tcpPSH
		}
	} else {
		be.PutUint16(b[4:], uint16(len(b)))
	}
	be.PutUint16(b[f.checksumField():], 0)
	putChecksum(b, f.checksumField(), uint64(fold(f.pseudo))+uint64(len(b)))
}

// putChecksum stores the Internet checksum of b in it. Zero means none to UDP,
// so the other form of zero is sent (RFC 768).
func putChecksum(b []byte, field int, initial uint64) {
	checksum := ^fold(sum(b, initial))
	if checksum == 0 {
		checksum = 0xffff
	}
	be.PutUint16(b[field:], checksum)
}

// sum adds b to a ones' complement sum, eight octets at a time (RFC 1071).
func sum(b []byte, total uint64) uint64 {
	var carry uint64
	for ; len(b) >= 32; b = b[32:] {
		total, carry = bits.Add64(total, be.Uint64(b), carry)
		total, carry = bits.Add64(total, be.Uint64(b[8:]), carry)
		total, carry = bits.Add64(total, be.Uint64(b[16:]), carry)
		total, carry = bits.Add64(total, be.Uint64(b[24:]), carry)
	}
	for len(b) > 0 {
		var word [8]byte
		b = b[copy(word[:], b):]
		total, carry = bits.Add64(total, be.Uint64(word[:]), carry)
	}
	total, carry = bits.Add64(total, 0, carry)
	return total + carry
}

func fold(total uint64) uint16 {
	for total > 0xffff {
		total = total>>16 + total&0xffff
	}
	return uint16(total)
}
