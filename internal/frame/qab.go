package frame

// QAB's published numbers (802.11-2020, Tables 9-92 and 9-364).
const (
	ActionQABRequest  = publicAction | 16
	ActionQABResponse = publicAction | 17

	ElementQuiet               ElementID = 40
	ElementQuietPeriodRequest  ElementID = 175
	ElementQuietPeriodResponse ElementID = 177

	// qabCapability is its bit in Extended Capabilities.
	qabCapability = 47
)

// QuietRequest is the Quiet Period Request element (802.11ad mmWave proposal,
// 7.3.2.23a, in the published layout).
type QuietRequest struct {
	Token uint16
	// Offset runs from the start of the PPDU to the first quiet interval.
	Offset, Period, Duration TU
	Count                    uint8
	Target                   Addr
}

// QuietResponse is the Quiet Period Response element (7.3.2.23b).
type QuietResponse struct {
	Token  uint16
	BSSID  Addr
	Status Status
}

// QAB holds the fields of a QAB Request or Response (7.4.7).
type QAB struct {
	Token Token
	// Responder is the broadcast address in a request to several APs.
	Requester, Responder Addr
	Requests             []QuietRequest
	Responses            []QuietResponse
}

// Append appends the fields that follow the action.
func (f QAB) Append(b []byte) []byte {
	e := Elements(append(append(append(b, byte(f.Token)), f.Requester[:]...), f.Responder[:]...))
	for _, q := range f.Requests {
		body := le.AppendUint16(le.AppendUint16(nil, q.Token), uint16(q.Offset))
		body = le.AppendUint16(le.AppendUint32(body, uint32(q.Period)), uint16(q.Duration))
		e = e.Add(ElementQuietPeriodRequest, append(append(body, q.Count), q.Target[:]...))
	}
	for _, q := range f.Responses {
		e = e.Add(ElementQuietPeriodResponse, le.AppendUint16(append(le.AppendUint16(nil, q.Token), q.BSSID[:]...), uint16(q.Status)))
	}
	return e
}

// ParseQAB decodes the fields that follow the action.
func ParseQAB(fields []byte) (QAB, error) {
	r := reader{b: fields}
	f := QAB{Token: Token(r.u8()), Requester: r.addr(), Responder: r.addr()}
	elements, err := r.elements("QAB frame")
	if err != nil {
		return f, err
	}
	for id, body := range elements.All() {
		switch r.b = body; id {
		case ElementQuietPeriodRequest:
			f.Requests = append(f.Requests, QuietRequest{
				Token: r.u16(), Offset: TU(r.u16()), Period: TU(r.u32()), Duration: TU(r.u16()), Count: r.u8(), Target: r.addr(),
			})
		case ElementQuietPeriodResponse:
			f.Responses = append(f.Responses, QuietResponse{Token: r.u16(), BSSID: r.addr(), Status: Status(r.u16())})
		}
	}
	return f, r.err("Quiet Period element")
}

// AddQABCapability appends Extended Capabilities, with only the QAB bit set.
func (e Elements) AddQABCapability() Elements {
	return e.Add(ElementExtendedCapabilities, appendUint(nil, flag(true, qabCapability), 6))
}

// HasQABCapability reports whether the sender takes part in QAB.
func (e Elements) HasQABCapability() bool {
	body, _ := e.Find(ElementExtendedCapabilities)
	r := reader{b: body}
	return isSet(r.uint(6), qabCapability)
}

// Quiet is the Quiet element (802.11-2020, 9.4.2.22).
type Quiet struct {
	// Count is the TBTTs until the beacon interval that the silence starts in,
	// and Period the beacon intervals between silences; 0 for a single one.
	Count, Period    uint8
	Duration, Offset TU
}

// AddQuiet appends a Quiet element.
func (e Elements) AddQuiet(q Quiet) Elements {
	return e.Add(ElementQuiet, le.AppendUint16(le.AppendUint16([]byte{q.Count, q.Period}, uint16(q.Duration)), uint16(q.Offset)))
}

// ParseQuiet decodes the body of a Quiet element.
func ParseQuiet(body []byte) (Quiet, error) {
	r := reader{b: body}
	q := Quiet{Count: r.u8(), Period: r.u8(), Duration: TU(r.u16()), Offset: TU(r.u16())}
	return q, r.err("Quiet element")
}
