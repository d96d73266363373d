package sim

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/scenario"
	"wland/sme"
)

// A flow's packet is an Ethernet frame whose payload is a stamp, and then a
// stretch of the world's pattern that the stamp selects. The stamp holds the
// flow's number in 2 octets, the packet's in 6, and the time of sending in 8.
// With a TID other than 0, the header has a priority tag.
const (
	addressesLen, tagLen, stampLen = 12, 4, 16

	etherTypeVLAN         = 0x8100
	etherTypeExperimental = 0x88b5 // IEEE 802, 9.2.3

	numberBits     = 48
	patternOffsets = 4093 // a prime
)

var be = binary.BigEndian

// packetHead returns the Ethernet header of a flow's packets.
func packetHead(f *scenario.Flow) []byte {
	head := slices.Concat(f.To.Config.Address[:], f.From.Config.Address[:])
	if f.TID != 0 {
		head = be.AppendUint16(be.AppendUint16(head, etherTypeVLAN), uint16(f.TID)<<13)
	}
	return be.AppendUint16(head, etherTypeExperimental)
}

func (f *flow) filling(stamp []byte) []byte {
	offset := (be.Uint64(stamp) + be.Uint64(stamp[8:])) % patternOffsets
	return f.world.pattern[offset:][:f.Size-stampLen]
}

// send hands the station the flow's next packet, inside a batch.
func (f *flow) send() { f.from.station.Send(f.next()) }

func (f *flow) next() *datapath.Packet {
	packet := f.world.pool.Get(len(f.head) + f.Size)
	stamp := packet.Data[copy(packet.Data, f.head):]
	be.PutUint64(stamp, uint64(f.id)<<numberBits|f.sent)
	be.PutUint64(stamp[8:], uint64(f.world.Now()))
	copy(stamp[stampLen:], f.filling(stamp))
	f.progress.sent(f.sent, f.world.Now())
	f.sent++
	return packet
}

// stampOf returns the stamp and what follows it, or nil if the frame is not of
// a flow's kind.
func stampOf(frame []byte) []byte {
	if len(frame) < addressesLen+2+stampLen {
		return nil
	}
	rest := frame[addressesLen:]
	if be.Uint16(rest) == etherTypeVLAN {
		rest = rest[tagLen:]
	}
	if be.Uint16(rest) != etherTypeExperimental || len(rest) < 2+stampLen {
		return nil
	}
	return rest[2:]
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
			f.progress.delivered(f.world.Now())
			f.delays.add(f.world.Now() - time.Duration(be.Uint64(stamp[8:])))
		}
	case n.cfg.Role != sme.RoleAP && !n.cfg.FourAddress: // bridges rightly get frames for others
		f.stray++
	}
}
