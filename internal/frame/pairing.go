package frame

// The frames by which a station learns of another (802.11-2020, 9.6.19.4-5).
const (
	dmgAction Action = 16 << 8

	ActionInformationRequest  = dmgAction | 2
	ActionInformationResponse = dmgAction | 3
)

// ElementRequest lists the IDs of the elements that are asked for.
const ElementRequest ElementID = 10

// Information is the fields of an Information Request or Response.
type Information struct {
	Subject  Addr
	Elements Elements
}

// Append appends the fields to b.
func (f Information) Append(b []byte) []byte {
	return append(append(b, f.Subject[:]...), f.Elements...)
}

// ParseInformation decodes the fields.
func ParseInformation(fields []byte) (f Information, err error) {
	r := reader{b: fields}
	f.Subject = r.addr()
	f.Elements, err = r.elements("Information frame")
	return f, err
}

// Pairing is the fields of ActionPairing, with which an AP joins two of its
// stations or parts them.
type Pairing struct {
	Peer Addr
	// AID is the peer's, or 0 to end the link.
	AID AID
	// Initiator makes the receiver the one that trains beams.
	Initiator bool
	// Key is the link's temporal key; empty in an open network.
	Key []byte
	// Elements describe the peer.
	Elements Elements
}

// Append appends the fields to b.
func (f *Pairing) Append(b []byte) []byte {
	b = append(append(b, f.Peer[:]...), byte(f.AID), byte(flag(f.Initiator, 0)), byte(len(f.Key)))
	return append(append(b, f.Key...), f.Elements...)
}

// ParsePairing decodes the fields.
func ParsePairing(fields []byte) (f Pairing, err error) {
	r := reader{b: fields}
	f.Peer, f.AID, f.Initiator = r.addr(), AID(r.u8()), isSet(r.uint(1), 0)
	f.Key = r.bytes(int(r.u8()))
	f.Elements, err = r.elements("Pairing")
	return f, err
}
