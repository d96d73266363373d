package frame

import "hash/crc32"

// KindShortData is a data frame with the short MAC header: protocol version 1,
// type 0. Its PTID is no part of its kind.
const KindShortData Kind = 0x01

const shortKindMask Kind = 0x1f

// ShortHeader is the short MAC header (802.11ah framework, 4.4.4.1, in the layout
// of 802.11-2020, 9.8.3). One end of the link is named by its AID.
type ShortHeader struct {
	TID TID
	// Flags may have FromDS, MoreFragments, PowerManagement, MoreData and Protected.
	Flags Flags
	NoAck bool
	// With FromDS, AID is the receiver and Addr the transmitter. Without, it is
	// the other way round.
	AID      AID
	Addr     Addr
	Seq      Seq
	Fragment uint8
	// A3 and A4 are zero where they are left out.
	A3, A4 Addr
}

// shortFlags lists the flags that B8 to B12 of Frame Control hold.
var shortFlags = [...]Flags{FromDS, MoreFragments, PowerManagement, MoreData, Protected}

// FrameControl returns the header's first field.
func (h *ShortHeader) FrameControl() uint16 {
	v := uint64(KindShortData) | place(uint64(h.TID), 5, 3) | flag(h.NoAck, 15)
	for i, f := range shortFlags {
		v |= flag(h.Flags.Has(f), 8+i)
	}
	return uint16(v)
}

// SequenceControl returns the field.
func (h *ShortHeader) SequenceControl() uint16 { return uint16(h.Seq)<<4 | uint16(h.Fragment&0x0f) }

// Append appends the header to b.
func (h *ShortHeader) Append(b []byte) []byte {
	b = le.AppendUint16(b, h.FrameControl())
	sid := uint16(place(uint64(h.AID), 0, 13) | flag(!h.A3.IsZero(), 13) | flag(!h.A4.IsZero(), 14))
	if h.Flags.Has(FromDS) {
		b = append(le.AppendUint16(b, sid), h.Addr[:]...)
	} else {
		b = le.AppendUint16(append(b, h.Addr[:]...), sid)
	}
	b = le.AppendUint16(b, h.SequenceControl())
	for _, a := range [...]Addr{h.A3, h.A4} {
		if !a.IsZero() {
			b = append(b, a[:]...)
		}
	}
	return b
}

// ParseShortHeader splits a frame of KindShortData into its header and body.
func ParseShortHeader(b []byte) (h ShortHeader, body []byte, err error) {
	if kind := KindOf(b); kind != KindShortData {
		return h, nil, malformed("%v has no short header", kind)
	}
	r := reader{b: b}
	control := r.uint(2)
	h.TID, h.NoAck = TID(field(control, 5, 3)), isSet(control, 15)
	for i, f := range shortFlags {
		if isSet(control, 8+i) {
			h.Flags |= f
		}
	}
	var sid uint64
	if h.Flags.Has(FromDS) {
		sid, h.Addr = r.uint(2), r.addr()
	} else {
		h.Addr, sid = r.addr(), r.uint(2)
	}
	sequence := r.u16()
	h.AID, h.Seq, h.Fragment = AID(field(sid, 0, 13)), Seq(sequence>>4), uint8(sequence&0x0f)
	if isSet(sid, 13) {
		h.A3 = r.addr()
	}
	if isSet(sid, 14) {
		h.A4 = r.addr()
	}
	if !r.short && (isSet(sid, 15) || isSet(sid, 13) && h.A3.IsZero() || isSet(sid, 14) && h.A4.IsZero()) {
		return h, nil, malformed("short header has an A-MSDU or a zero address")
	}
	return h, r.rest(), r.err("short MAC header")
}

// AddressCheckLen is the length of what [AppendAddressCheck] appends.
const AddressCheckLen = 4

// AppendAddressCheck appends the CRC-32 of the addresses that a short header
// stands for, with zeros for one that is neither sent nor stored. It takes the
// MIC's place on an open link, so that a stale AID or stored address is noticed.
func AppendAddressCheck(b []byte, a1, a2, a3, a4 Addr) []byte {
	start := len(b)
	b = append(append(append(append(b, a1[:]...), a2[:]...), a3[:]...), a4[:]...)
	return le.AppendUint32(b[:start], crc32.ChecksumIEEE(b[start:]))
}
