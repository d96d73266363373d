package frame

// ActionBRP is the frame of the beam refinement protocol. It is sent as an
// Action No Ack.
const ActionBRP = unprotectedDMGAction | 1

const elementBeamRefinement ElementID = 153

// MaxTRNUnits is the most training units, of four patterns each, in one packet.
const MaxTRNUnits = 16

// BRP holds the fields of a BRP frame (802.11-2020, 9.6.21.3): its BRP Request
// field (9.5.4) and its DMG Beam Refinement element (9.4.2.129).
type BRP struct {
	Token     Token
	Initiator bool
	// Sector is the one that the frame is sent through.
	Sector Sector

	// ReceiveUnits is L-RX: the TRN-R units wanted on the answer.
	ReceiveUnits uint8
	// TransmitRequest is TX-TRN-REQ: the packet has TRN-T fields.
	TransmitRequest bool
	// WideRequest is MID-REQ: the answer is wanted through the quasi-omni pattern.
	// WideGrant is MID-Grant: this answer is sent so.
	WideRequest, WideGrant bool

	// ReceiveResponse says that the packet has the TRN-R fields asked for.
	ReceiveResponse bool
	// TransmitResponse says that Best is BS-FBCK: the index of the best TRN-T.
	TransmitResponse bool
	Best             uint8
}

// Append appends the fields that follow the action.
func (f BRP) Append(b []byte) []byte {
	sector := uint64(f.Sector)
	request := place(uint64(f.ReceiveUnits), 0, 5) | flag(f.TransmitRequest, 5) | flag(f.WideRequest, 6) | flag(f.WideGrant, 8)
	b = appendUint(append(b, byte(f.Token)), request|place(sector, 11, 6)|place(sector>>6, 25, 2), 4)
	return appendUint(append(b, byte(elementBeamRefinement), 5),
		flag(f.Initiator, 0)|flag(f.TransmitResponse, 1)|flag(f.ReceiveResponse, 2)|place(uint64(f.Best), 5, 6), 5)
}

// ParseBRP decodes the fields that follow the action.
func ParseBRP(fields []byte) (BRP, error) {
	r := reader{b: fields}
	token, request := Token(r.u8()), r.uint(4)
	elements, err := r.elements("BRP")
	if err != nil {
		return BRP{}, err
	}
	r.b, _ = elements.Find(elementBeamRefinement)
	v := r.uint(5)
	f := BRP{
		Token: token, Initiator: isSet(v, 0), Sector: Sector(field(request, 11, 6) | field(request, 25, 2)<<6),
		ReceiveUnits: uint8(field(request, 0, 5)), TransmitRequest: isSet(request, 5),
		WideRequest: isSet(request, 6), WideGrant: isSet(request, 8),
		TransmitResponse: isSet(v, 1), ReceiveResponse: isSet(v, 2), Best: uint8(field(v, 5, 6)),
	}
	if f.ReceiveUnits > MaxTRNUnits {
		return f, malformed("BRP asks for %d training units", f.ReceiveUnits)
	}
	return f, r.err("DMG Beam Refinement element")
}
