package frame

import "hash/crc32"

// Elements of an S1G BSS (802.11-2020, Table 9-92).
const (
	ElementMaxIdlePeriod       ElementID = 90
	ElementLinkMargin          ElementID = 207
	ElementRPS                 ElementID = 208
	ElementPageSlice           ElementID = 209
	ElementAIDRequest          ElementID = 210
	ElementAIDResponse         ElementID = elementAIDResponse
	ElementS1GCompatibility    ElementID = 213
	ElementShortBeaconInterval ElementID = 214
	ElementS1GCapabilities     ElementID = 217
	ElementAuthControl         ElementID = 222
	ElementTSFAccuracy         ElementID = 223
	ElementS1GOperation        ElementID = 232
	ElementHeaderCompression   ElementID = 233
)

// AccessNetwork is the Access Network Options field (802.11-2020, 9.4.2.91).
type AccessNetwork struct {
	Type     uint8
	Internet bool
}

// S1GBeacon is a short or a full S1G Beacon (802.11ah framework, 4.4.1.1).
type S1GBeacon struct {
	SA Addr
	// Timestamp has only its low 32 bits in a short beacon.
	Timestamp      TSF
	ChangeSequence uint8
	// NextFull is bits 8 to 31 of the TBTT of the next full beacon, in place.
	NextFull, CompressedSSID *uint32
	Access                   *AccessNetwork
	// Bandwidth is the BSS BW subfield: see [BSSBandwidth].
	Bandwidth uint8
	Security  bool

	// Interval and Capability come from the S1G Beacon Compatibility element, which
	// makes a beacon a full one. Interval is 0 in a short beacon.
	Interval   TU
	Capability Capability
	// Elements are the others.
	Elements Elements
}

// CompressSSID returns the Compressed SSID of a network: the FCS's CRC.
func CompressSSID(ssid string) uint32 { return crc32.ChecksumIEEE([]byte(ssid)) }

// BSSBandwidth returns the BSS BW subfield of a BSS that works from 1 MHz up to
// the given width in MHz.
func BSSBandwidth(width int) uint8 {
	switch width {
	case 1:
		return 1
	case 4:
		return 2
	case 8:
		return 4
	case 16:
		return 6
	}
	return 0
}

const compatibilityLen = 8

// Append appends the whole frame to b.
func (f *S1GBeacon) Append(b []byte) []byte {
	b = append(b, byte(KindS1GBeacon), byte(flag(f.NextFull != nil, 0)|flag(f.CompressedSSID != nil, 1)|
		flag(f.Access != nil, 2)|place(uint64(f.Bandwidth), 3, 3)|flag(f.Security, 6)))
	b = append(appendDuration(b, 0), f.SA[:]...)
	b = append(le.AppendUint32(b, uint32(f.Timestamp)), f.ChangeSequence)
	if f.NextFull != nil {
		b = appendUint(b, uint64(*f.NextFull>>8), 3)
	}
	if f.CompressedSSID != nil {
		b = le.AppendUint32(b, *f.CompressedSSID)
	}
	if f.Access != nil {
		b = append(b, byte(place(uint64(f.Access.Type), 0, 4)|flag(f.Access.Internet, 4)))
	}
	if f.Interval != 0 {
		b = le.AppendUint16(append(b, byte(ElementS1GCompatibility), compatibilityLen), uint16(f.Capability))
		b = le.AppendUint32(le.AppendUint16(b, uint16(f.Interval)), uint32(f.Timestamp>>32))
	}
	return append(b, f.Elements...)
}

// ParseS1GBeacon decodes a whole frame.
func ParseS1GBeacon(b []byte) (f S1GBeacon, err error) {
	if kind := KindOf(b); kind != KindS1GBeacon {
		return f, malformed("%v is not an S1G Beacon", kind)
	}
	r := reader{b: b[1:]}
	control := r.uint(3) // with the Duration above it
	f.Bandwidth, f.Security = uint8(field(control, 3, 3)), isSet(control, 6)
	f.SA, f.Timestamp, f.ChangeSequence = r.addr(), TSF(r.u32()), r.u8()
	if isSet(control, 0) {
		f.NextFull = new(uint32(r.uint(3) << 8))
	}
	if isSet(control, 1) {
		f.CompressedSSID = new(r.u32())
	}
	if isSet(control, 2) {
		options := r.uint(1)
		f.Access = &AccessNetwork{Type: uint8(field(options, 0, 4)), Internet: isSet(options, 4)}
	}
	if tsfCompletion(b) != nil {
		r.bytes(2)
		f.Capability, f.Interval = Capability(r.u16()), TU(r.u16())
		if f.Timestamp |= TSF(r.u32()) << 32; f.Interval == 0 {
			return f, malformed("S1G Beacon has no beacon interval")
		}
	}
	f.Elements, err = r.elements("S1G Beacon")
	return f, err
}

// tsfCompletion returns the four octets of a full S1G Beacon that hold the high
// half of its timestamp, or nil.
func tsfCompletion(b []byte) []byte {
	at := s1gBeaconHeaderLen + 5
	for bit, size := range [...]int{3, 4, 1} {
		at += size * int(b[1]>>bit&1)
	}
	if len(b) < at+2+compatibilityLen || ElementID(b[at]) != ElementS1GCompatibility || b[at+1] != compatibilityLen {
		return nil
	}
	return b[at+6:][:4]
}
