package frame

// ShortSSWLen is the length of a Short SSW packet. No MAC frame is as short.
const ShortSSWLen = 6

// UnassociatedShortSSW is the bit of [SectorSweep.RXSSLength] that is B22 of a
// DMG Beacon's Sector Sweep field: RX Unassociated Short SSW (802.11ay Short SSW
// proposal, 9.5.1).
const UnassociatedShortSSW = 1 << 4

// ShortSSW is an individually addressed Short SSW packet (802.11ay Short SSW
// proposal, 30.9.1.1).
type ShortSSW struct {
	Responder bool
	// Source and Destination are AIDs or, from an unassociated initiator, random
	// values that the responder echoes.
	Source, Destination uint8
	Countdown           uint16
	Chain               uint8 // RF Chain ID

	// An initiator's packet has these: see [ShortBSSID].
	BSSID        uint16
	Unassociated bool
	// A responder's has the CDOWN of the packet that it heard best.
	Feedback uint16
}

// Append appends the packet, with its FCS. The fields are B0-1 Packet Type,
// B2 Direction, B3 Addressing Mode, B4-11 Source AID, B12-19 Destination AID,
// B20-30 CDOWN, B31-32 RF Chain ID, B33-43 as the direction says, and B44-47 FCS.
func (p ShortSSW) Append(b []byte) []byte {
	v := flag(p.Responder, 2) | place(uint64(p.Source), 4, 8) | place(uint64(p.Destination), 12, 8) |
		place(uint64(p.Countdown), 20, 11) | place(uint64(p.Chain), 31, 2)
	if p.Responder {
		v |= place(uint64(p.Feedback), 33, 11)
	} else {
		v |= place(uint64(p.BSSID), 33, 10) | flag(p.Unassociated, 43)
	}
	return appendUint(b, v|shortFCS(v)<<44, ShortSSWLen)
}

// ParseShortSSW decodes a whole packet, and checks its FCS.
func ParseShortSSW(b []byte) (ShortSSW, error) {
	r := reader{b: b}
	v := r.uint(ShortSSWLen)
	switch {
	case len(b) != ShortSSWLen:
		return ShortSSW{}, malformed("a Short SSW packet has %d octets", len(b))
	case shortFCS(v) != field(v, 44, 4):
		return ShortSSW{}, malformed("Short SSW packet has a bad FCS")
	case field(v, 0, 2) != 0 || isSet(v, 3):
		return ShortSSW{}, malformed("not an individually addressed Short SSW packet")
	}
	p := ShortSSW{
		Responder: isSet(v, 2), Source: uint8(field(v, 4, 8)), Destination: uint8(field(v, 12, 8)),
		Countdown: uint16(field(v, 20, 11)), Chain: uint8(field(v, 31, 2)),
	}
	if p.Responder {
		p.Feedback = uint16(field(v, 33, 11))
	} else {
		p.BSSID, p.Unassociated = uint16(field(v, 33, 10)), isSet(v, 43)
	}
	return p, nil
}

// shortFCS returns the coefficients of x^31 to x^28 of the CRC-32 of B0-43, the
// first in bit 0.
func shortFCS(v uint64) uint64 {
	const reflected = 0xedb88320
	crc := ^uint32(0)
	for i := range 44 {
		crc = crc>>1 ^ reflected*((crc^uint32(v>>i))&1)
	}
	return uint64(^crc & 0xf)
}

// ShortBSSID returns the Short Scrambled BSSID: here the top ten bits of the
// CRC-16 of the BSSID, with no scrambling.
func ShortBSSID(bssid Addr) uint16 { return hcs(bssid[:]) >> 6 }
