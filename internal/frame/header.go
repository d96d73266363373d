package frame

import (
	"hash/crc32"
	"time"
)

// Flags is the second octet of Frame Control.
type Flags uint8

// The Frame Control flags (802.11-2020, 9.2.4.1).
const (
	ToDS Flags = 1 << iota
	FromDS
	MoreFragments
	Retry
	PowerManagement
	MoreData
	Protected
	Order
)

// Has reports whether all of the given flags are set.
func (f Flags) Has(flags Flags) bool { return f&flags == flags }

// AckPolicy is the subfield of QoS Control that says how a frame is answered.
type AckPolicy uint8

// The ack policies.
const (
	NormalAck AckPolicy = 0
	NoAck     AckPolicy = 1
)

// QoS is the QoS Control field (802.11-2020, 9.2.4.5).
type QoS struct {
	TID    TID
	EOSP   bool
	Policy AckPolicy
	AMSDU  bool
}

// Header is the MAC header of a management or data frame (802.11-2020, 9.3.2.1
// and 9.3.3.2).
type Header struct {
	Kind     Kind
	Flags    Flags
	Duration time.Duration
	RA, TA   Addr // Address 1 and 2
	A3       Addr
	Seq      Seq
	Fragment uint8
	A4       Addr // present with both ToDS and FromDS
	QoS      QoS  // present if Kind.IsQoS
}

// MaxDuration is the longest time that a Duration field can hold.
const MaxDuration = 32767 * time.Microsecond

// FCSLen is the length of a frame check sequence.
const FCSLen = 4

func (h *Header) hasA4() bool { return h.Kind.IsData() && h.Flags.Has(ToDS|FromDS) }

// Append appends the header to b.
func (h *Header) Append(b []byte) []byte {
	b = append(b, byte(h.Kind), byte(h.Flags&^Order))
	b = appendDuration(b, h.Duration)
	b = append(append(append(b, h.RA[:]...), h.TA[:]...), h.A3[:]...)
	b = le.AppendUint16(b, uint16(h.Seq)<<4|uint16(h.Fragment&0x0f))
	if h.hasA4() {
		b = append(b, h.A4[:]...)
	}
	if h.Kind.IsQoS() {
		q := h.QoS
		b = appendUint(b, place(uint64(q.TID), 0, 4)|flag(q.EOSP, 4)|place(uint64(q.Policy), 5, 2)|flag(q.AMSDU, 7), 2)
	}
	return b
}

// ParseHeader splits a management or data frame into its header and body. An
// HT Control field is skipped. The TID may be up to 15.
func ParseHeader(b []byte) (h Header, body []byte, err error) {
	h.Kind = KindOf(b)
	if !h.Kind.IsManagement() && !h.Kind.IsData() {
		return h, nil, malformed("%v has no MAC header of the general form", h.Kind)
	}
	r := reader{b: b[1:]}
	h.Flags = Flags(r.u8())
	h.Duration = durationField(r.u16())
	h.RA, h.TA, h.A3 = r.addr(), r.addr(), r.addr()
	control := r.u16()
	h.Seq, h.Fragment = Seq(control>>4), uint8(control&0x0f)
	if h.hasA4() {
		h.A4 = r.addr()
	}
	if h.Kind.IsQoS() {
		q := r.uint(2)
		h.QoS = QoS{TID: TID(field(q, 0, 4)), EOSP: isSet(q, 4), Policy: AckPolicy(field(q, 5, 2)), AMSDU: isSet(q, 7)}
	}
	if h.Flags.Has(Order) && (h.Kind.IsQoS() || h.Kind.IsManagement()) {
		r.bytes(4)
	}
	return h, r.rest(), r.err("MAC header")
}

// appendDuration appends a Duration field: whole microseconds, rounded up.
func appendDuration(b []byte, d time.Duration) []byte {
	return le.AppendUint16(b, uint16((min(max(d, 0), MaxDuration)+time.Microsecond-1)/time.Microsecond))
}

// durationField reads a Duration/ID field. With B15 set it holds no duration.
func durationField(v uint16) time.Duration {
	if v&0x8000 != 0 {
		return 0
	}
	return time.Duration(v) * time.Microsecond
}

// SetDuration overwrites the Duration field of a frame of at least four octets.
func SetDuration(b []byte, d time.Duration) { appendDuration(b[:2], d) }

// AppendFCS appends the frame check sequence of b to it.
func AppendFCS(b []byte) []byte { return le.AppendUint32(b, crc32.ChecksumIEEE(b)) }

// CheckFCS returns b without its last four octets, and whether they are its
// frame check sequence.
func CheckFCS(b []byte) ([]byte, bool) {
	n := len(b) - FCSLen
	if n < 0 {
		return nil, false
	}
	return b[:n], crc32.ChecksumIEEE(b[:n]) == le.Uint32(b[n:])
}
