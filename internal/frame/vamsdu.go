package frame

import "hash/crc32"

// The shape of a VA-MSDU (802.11ad mmWave proposal, 7.2.2.3): a QoS data
// header, the combined MAC subheader, its HCS, and the subframes, each with
// its SFCS.
const (
	MaxSubframes      = 16
	CombinedHeaderLen = 84
	HCSLen            = 2
	SFCSLen           = 4

	// MaxVideoMSDU is the longest MSDU that a VA-MSDU carries.
	MaxVideoMSDU = 1 << 20
	// MaxFineLength is the longest subframe whose length may be any number of
	// octets. Longer ones are multiples of CoarseUnit.
	MaxFineLength = 1<<14 - 1
	CoarseUnit    = 512
	// MaxMSDUOffset and MaxFragment are the largest values of their fields.
	MaxMSDUOffset = 1<<6 - 1
	MaxFragment   = 1<<10 - 1

	subheaderLen = 5
)

// SubframeSet has bit i set for subframe i, as the Aggregation ACK Bitmap does.
type SubframeSet uint16

// Has reports whether subframe i is in the set.
func (s SubframeSet) Has(i int) bool { return s>>i&1 != 0 }

// Subheader describes one subframe.
type Subheader struct {
	MCS      MCS
	SFCS     bool
	Retry    bool
	Length   int    // octets, without the SFCS; 0 if the subframe is absent
	Offset   uint8  // its MSDU number, less the one in the MAC header
	Fragment uint16 // 0 for a whole MSDU
	More     bool   // further fragments of the MSDU follow
}

// Size returns the octets that the subframe takes, with its SFCS.
func (s Subheader) Size() int {
	if s.SFCS && s.Length > 0 {
		return s.Length + SFCSLen
	}
	return s.Length
}

// pack lays out B0-5 MCS, B6 SFCS Indication, B7 Retry, B8 Length Resolution,
// B9-22 Subframe Length, B23-28 MSDU Offset, B29-38 Fragment Number and
// B39 More Fragments.
func (s Subheader) pack() uint64 {
	length, coarse := s.Length, s.Length > MaxFineLength
	if coarse {
		length /= CoarseUnit
	}
	return place(uint64(s.MCS), 0, 6) | flag(s.SFCS, 6) | flag(s.Retry, 7) | flag(coarse, 8) |
		place(uint64(length), 9, 14) | place(uint64(s.Offset), 23, 6) | place(uint64(s.Fragment), 29, 10) | flag(s.More, 39)
}

func unpackSubheader(v uint64) Subheader {
	length := int(field(v, 9, 14))
	if isSet(v, 8) {
		length *= CoarseUnit
	}
	return Subheader{
		MCS: MCS(field(v, 0, 6)), SFCS: isSet(v, 6), Retry: isSet(v, 7), Length: length,
		Offset: uint8(field(v, 23, 6)), Fragment: uint16(field(v, 29, 10)), More: isSet(v, 39),
	}
}

// VAMSDU is everything in a VA-MSDU that comes before the subframes. With no
// subframe it is the empty frame that carries an Aggregation-ACK alone.
type VAMSDU struct {
	Header     Header
	Acked      SubframeSet
	Subheaders [MaxSubframes]Subheader
	RXBuffer   uint16 // the sender's free receive buffers
}

// Append appends the MAC header, the combined subheader and the HCS over both.
func (v *VAMSDU) Append(b []byte) []byte {
	start := len(b)
	b = le.AppendUint16(v.Header.Append(b), uint16(v.Acked))
	for _, s := range v.Subheaders {
		b = appendUint(b, s.pack(), subheaderLen)
	}
	b = le.AppendUint16(b, v.RXBuffer)
	return le.AppendUint16(b, hcs(b[start:]))
}

// Parse decodes b, and returns its subframes as one run of octets, in which
// subframe i takes v.Subheaders[i].Size(). A bad HCS voids the whole frame
// (9.7j).
func (v *VAMSDU) Parse(b []byte) (subframes []byte, err error) {
	if subframes, err = v.ParseHead(b); err != nil {
		return nil, err
	}
	size := 0
	for _, s := range v.Subheaders {
		size += s.Size()
	}
	if size != len(subframes) {
		return nil, malformed("VA-MSDU has %d octets of subframes, and its subheaders say %d", len(subframes), size)
	}
	return subframes, nil
}

// ParseHead is Parse for a frame of which only the start need have arrived. It
// returns whatever follows the HCS.
func (v *VAMSDU) ParseHead(b []byte) (rest []byte, err error) {
	var body []byte
	if v.Header, body, err = ParseHeader(b); err != nil {
		return nil, err
	}
	if v.Header.Kind != KindVAMSDU {
		return nil, malformed("%v is not a VA-MSDU", v.Header.Kind)
	}
	r := reader{b: body}
	v.Acked = SubframeSet(r.u16())
	for i := range v.Subheaders {
		v.Subheaders[i] = unpackSubheader(r.uint(subheaderLen))
	}
	v.RXBuffer = r.u16()
	covered := b[:len(b)-len(r.b)]
	switch sum := r.u16(); {
	case r.short:
		return nil, r.err("combined MAC subheader")
	case sum != hcs(covered):
		return nil, malformed("VA-MSDU has a bad HCS")
	}
	return r.b, nil
}

// AppendSFCS appends the check sequence of the subframe b[start:]: the FCS's
// CRC-32, so that [CheckFCS] checks it.
func AppendSFCS(b []byte, start int) []byte {
	return le.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

// hcs is the ITU-T CRC-16, least significant bit first, preset to ones and
// complemented: CRC-16/X-25.
func hcs(b []byte) uint16 {
	crc := uint16(0xffff)
	for _, octet := range b {
		x := byte(crc) ^ octet
		x ^= x << 4
		crc = crc>>8 ^ uint16(x)<<8 ^ uint16(x)<<3 ^ uint16(x)>>4
	}
	return ^crc
}
