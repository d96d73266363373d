package frame

// Capability is the Capability Information field (802.11-2020, 9.4.1.4). On a
// DMG channel its low octet is [DMGParameters] instead.
type Capability uint16

// The capability bits in use.
const (
	CapabilityESS       Capability = 1 << 0
	CapabilityPrivacy   Capability = 1 << 4
	CapabilityShortSlot Capability = 1 << 10
)

// Beacon is the body of a Beacon or a Probe Response (802.11-2020, 9.3.3.2).
type Beacon struct {
	Timestamp  TSF
	Interval   TU
	Capability Capability
	Elements   Elements
}

// Append appends the body to b.
func (f *Beacon) Append(b []byte) []byte {
	b = le.AppendUint16(le.AppendUint64(b, uint64(f.Timestamp)), uint16(f.Interval))
	return append(le.AppendUint16(b, uint16(f.Capability)), f.Elements...)
}

// ParseBeacon decodes the body of a Beacon or a Probe Response.
func ParseBeacon(body []byte) (f Beacon, err error) {
	r := reader{b: body}
	f.Timestamp, f.Interval, f.Capability = TSF(r.u64()), TU(r.u16()), Capability(r.u16())
	f.Elements, err = r.elements("Beacon")
	return f, err
}

// Algorithm is an Authentication Algorithm Number.
type Algorithm uint16

// The authentication algorithms in use.
const (
	OpenSystem Algorithm = 0
	SAE        Algorithm = 3
)

// Auth is the body of an Authentication frame (802.11-2020, 9.3.3.11).
type Auth struct {
	Algorithm Algorithm
	Step      uint16 // the transaction sequence number
	Status    Status
	Data      []byte // the algorithm's own fields
}

// Append appends the body to b.
func (f *Auth) Append(b []byte) []byte {
	b = le.AppendUint16(le.AppendUint16(b, uint16(f.Algorithm)), f.Step)
	return append(le.AppendUint16(b, uint16(f.Status)), f.Data...)
}

// ParseAuth decodes the body of an Authentication frame.
func ParseAuth(body []byte) (Auth, error) {
	r := reader{b: body}
	f := Auth{Algorithm: Algorithm(r.u16()), Step: r.u16(), Status: Status(r.u16()), Data: r.rest()}
	return f, r.err("Authentication")
}

// AssocRequest is the body of a (Re)Association Request (802.11-2020, 9.3.3.5
// and 9.3.3.7).
type AssocRequest struct {
	Capability     Capability
	ListenInterval uint16
	CurrentAP      Addr // set only in a reassociation
	Elements       Elements
}

// Kind returns the kind of frame that carries f.
func (f *AssocRequest) Kind() Kind {
	if f.CurrentAP.IsZero() {
		return KindAssocRequest
	}
	return KindReassocRequest
}

// Append appends the body to b.
func (f *AssocRequest) Append(b []byte) []byte {
	b = le.AppendUint16(le.AppendUint16(b, uint16(f.Capability)), f.ListenInterval)
	if f.Kind() == KindReassocRequest {
		b = append(b, f.CurrentAP[:]...)
	}
	return append(b, f.Elements...)
}

// ParseAssocRequest decodes the body of a frame of the given kind.
func ParseAssocRequest(kind Kind, body []byte) (f AssocRequest, err error) {
	r := reader{b: body}
	f.Capability, f.ListenInterval = Capability(r.u16()), r.u16()
	if kind == KindReassocRequest {
		f.CurrentAP = r.addr()
	}
	f.Elements, err = r.elements("Association Request")
	return f, err
}

// AIDForm is how a band's Association Response carries the AID.
type AIDForm uint8

// The forms of AID.
const (
	AIDMarked    AIDForm = iota // a field with its two top bits set
	AIDPlain                    // a field, on DMG channels
	AIDInElement                // no field: S1G has the AID Response element
)

const (
	aidMarks                     = 0xc000
	elementAIDResponse ElementID = 211
)

// AssocResponse is the body of a (Re)Association Response (802.11-2020,
// 9.3.3.6).
type AssocResponse struct {
	Capability Capability
	Status     Status
	AID        AID
	Elements   Elements
}

// Append appends the body to b.
func (f *AssocResponse) Append(b []byte, form AIDForm) []byte {
	b = le.AppendUint16(le.AppendUint16(b, uint16(f.Capability)), uint16(f.Status))
	switch form {
	case AIDMarked:
		b = le.AppendUint16(b, uint16(f.AID)|aidMarks)
	case AIDPlain:
		b = le.AppendUint16(b, uint16(f.AID))
	case AIDInElement:
		b = Elements(b).Add(elementAIDResponse, appendUint(nil, uint64(f.AID), 5))
	}
	return append(b, f.Elements...)
}

// ParseAssocResponse decodes the body of a (Re)Association Response.
func ParseAssocResponse(body []byte, form AIDForm) (f AssocResponse, err error) {
	r := reader{b: body}
	f.Capability, f.Status = Capability(r.u16()), Status(r.u16())
	if form != AIDInElement {
		f.AID = AID(r.u16() &^ aidMarks)
	}
	if f.Elements, err = r.elements("Association Response"); form == AIDInElement {
		r.b, _ = f.Elements.Find(elementAIDResponse)
		f.AID = AID(r.u16())
	}
	return f, err
}

// Append appends r as the body of a Deauthentication or Disassociation frame.
func (r Reason) Append(b []byte) []byte { return le.AppendUint16(b, uint16(r)) }

// ParseReason decodes the body of a Deauthentication or Disassociation frame.
func ParseReason(body []byte) (Reason, error) {
	r := reader{b: body}
	return Reason(r.u16()), r.err("Reason Code")
}
