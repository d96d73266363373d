package sim

import (
	"bytes"
	"encoding/binary"
	"time"

	"wland/internal/scenario"
	"wland/sme"
)

// A flow's packet is an Ethernet frame whose payload is a stamp, and then a
// stretch of the world's pattern that the stamp selects. The stamp holds the
// flow's number in 2 octets, the packet's in 6, and the time of sending in 8.
// With a TID other than 0, an IPv4 header comes first to carry the DSCP.
const (
	ethernetLen, ipv4Len, stampLen = 14, 20, 16

	etherTypeIPv4         = 0x0800
	etherTypeExperimental = 0x88b5 // IEEE 802, 9.2.3
	protocolExperimental  = 253    // RFC 3692

	numberBits     = 48
	patternOffsets = 4093 // a prime
)

var be = binary.BigEndian

// packetHead returns what comes before the stamp in each packet of a flow.
func packetHead(f *scenario.Flow) []byte {
	head := append(append([]byte(nil), f.To.Config.Address[:]...), f.From.Config.Address[:]...)
	if f.TID == 0 {
		return be.AppendUint16(head, etherTypeExperimental)
	}
	// RFC 8325, 4.3, maps these code points to the user priorities.
	dscp := [...]byte{1: 8, 2: 16, 3: 18, 4: 34, 5: 40, 6: 46, 7: 56}[f.TID]
	ip := [ipv4Len]byte{0: 0x45, 1: dscp << 2, 8: 64, 9: protocolExperimental}
	be.PutUint16(ip[2:], uint16(min(f.Size, 0xffff)))
	sum := 0
	for i := 0; i < len(ip); i += 2 {
		sum += int(be.Uint16(ip[i:]))
	}
	be.PutUint16(ip[10:], ^uint16(sum+sum>>16))
	return append(be.AppendUint16(head, etherTypeIPv4), ip[:]...)
}

func (f *flow) filling(stamp []byte) []byte {
	offset := (be.Uint64(stamp) + be.Uint64(stamp[8:])) % patternOffsets
	return f.world.pattern[offset:][:ethernetLen+f.Size-len(f.head)-stampLen]
}

// send hands the station the flow's next packet, inside a batch.
func (f *flow) send() {
	packet := f.world.pool.Get(ethernetLen + f.Size)
	stamp := packet.Data[copy(packet.Data, f.head):]
	be.PutUint64(stamp, uint64(f.id)<<numberBits|f.sent)
	be.PutUint64(stamp[8:], uint64(f.world.Now()))
	copy(stamp[stampLen:], f.filling(stamp))
	f.sent++
	f.from.station.Send(packet)
}

// stampOf returns the stamp and what follows it, or nil if the frame is not of
// a flow's kind.
func stampOf(frame []byte) []byte {
	switch {
	case len(frame) < ethernetLen+stampLen:
		return nil
	case be.Uint16(frame[12:]) == etherTypeExperimental:
		return frame[ethernetLen:]
	case be.Uint16(frame[12:]) == etherTypeIPv4 && len(frame) >= ethernetLen+ipv4Len+stampLen && frame[ethernetLen+9] == protocolExperimental:
		return frame[ethernetLen+ipv4Len:]
	}
	return nil
}

// receive checks a frame that has reached a host, and reports whether it belongs
// to a flow. One too damaged to tell counts against every flow that ends there.
func (w *World) receive(n *Node, frame []byte) bool {
	stamp := stampOf(frame)
	if stamp == nil {
		return false
	}
	if id := int(be.Uint16(stamp)); id < len(w.flows) {
		w.flows[id].receive(n, frame, stamp)
		return true
	}
	for _, f := range w.flows {
		if f.to == n {
			f.corrupt++
		}
	}
	return false
}

func (f *flow) receive(n *Node, frame, stamp []byte) {
	number := be.Uint64(stamp) & (1<<numberBits - 1)
	switch {
	case number >= f.sent || !bytes.HasPrefix(frame, f.head) || !bytes.Equal(stamp[stampLen:], f.filling(stamp)):
		f.corrupt++
	case n == f.to:
		if f.ledger.add(number) {
			f.delays.add(f.world.Now() - time.Duration(be.Uint64(stamp[8:])))
		}
	case n.cfg.Role != sme.RoleAP && !n.cfg.FourAddress: // bridges rightly get frames for others
		f.stray++
	}
}
