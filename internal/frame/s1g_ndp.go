package frame

import "time"

// NDPType is the type of an NDP control frame.
type NDPType uint8

// The short CTS and the short ACK (802.11ah framework, 4.4.2).
const (
	NDPCTS NDPType = 0
	NDPAck NDPType = 2
)

// NDPLen is the octets that hold the bits of an NDP control frame.
const NDPLen = 5

// NDP is a control frame that travels in the SIG field (802.11-2020, 23.3.12.2).
// It has 25 bits at 1 MHz, the narrow form, and otherwise 37.
type NDP struct {
	Type NDPType
	// ID is an Ack's [AckID], or a CTS's [PartialAID] or [PartialBSSID].
	ID uint16
	// ToAP, in a CTS, says that ID is a partial BSSID.
	ToAP bool
	// MoreData is only in an Ack.
	MoreData bool
	Duration time.Duration
}

// ndpLayout locates the fields of one form. A CTS has its flag before the ID, and
// an Ack after it.
type ndpLayout struct {
	id, idBits, flag, duration, durationBits int
	unit                                     time.Duration
}

func layoutOf(t NDPType, narrow bool) ndpLayout {
	const symbol = 40 * time.Microsecond
	switch {
	case t == NDPCTS && narrow:
		return ndpLayout{5, 9, 4, 14, 10, symbol}
	case t == NDPCTS:
		return ndpLayout{5, 9, 4, 14, 15, time.Microsecond}
	case narrow:
		return ndpLayout{3, 9, 12, 14, 10, symbol}
	}
	return ndpLayout{3, 16, 19, 21, 14, time.Microsecond}
}

// Append appends the frame's bits, least significant first.
func (f NDP) Append(b []byte, narrow bool) []byte {
	l := layoutOf(f.Type, narrow)
	duration := min(uint64((max(f.Duration, 0)+l.unit-1)/l.unit), 1<<l.durationBits-1)
	return appendUint(b, uint64(f.Type)|place(uint64(f.ID), l.id, l.idBits)|flag(f.ToAP || f.MoreData, l.flag)|
		place(duration, l.duration, l.durationBits), NDPLen)
}

// ParseNDP decodes a short CTS or a short ACK.
func ParseNDP(b []byte, narrow bool) (NDP, error) {
	r := reader{b: b}
	v := r.uint(NDPLen)
	f := NDP{Type: NDPType(field(v, 0, 3))}
	if f.Type != NDPAck && field(v, 0, 4) != uint64(NDPCTS) {
		return f, malformed("NDP frame of type %d", f.Type)
	}
	l := layoutOf(f.Type, narrow)
	f.ID, f.Duration = uint16(field(v, l.id, l.idBits)), time.Duration(field(v, l.duration, l.durationBits))*l.unit
	f.ToAP, f.MoreData = f.Type == NDPCTS && isSet(v, l.flag), f.Type == NDPAck && isSet(v, l.flag)
	return f, r.err("NDP frame")
}

// AckID returns what ties a short ACK to the frame that it answers: that frame's
// scrambler seed, and above it the top two or nine bits of its FCS (802.11ah
// framework, R.4.4.2.1.A).
func AckID(seed uint8, psdu []byte, narrow bool) uint16 {
	fcs := le.Uint32(psdu[len(psdu)-FCSLen:])
	if narrow {
		return uint16(seed&0x7f) | uint16(fcs>>30)<<7
	}
	return uint16(seed&0x7f) | uint16(fcs>>23)<<7
}

// PartialAID names a station in nine bits.
func PartialAID(aid AID, bssid Addr) uint16 {
	return (uint16(aid) + uint16(bssid[5]>>4^bssid[5]&0x0f)<<5) % 512
}

// PartialBSSID names an AP in nine bits.
func PartialBSSID(bssid Addr) uint16 { return (uint16(bssid[5])<<1|uint16(bssid[4]>>7))%511 + 1 }
