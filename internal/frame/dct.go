package frame

// The public actions of DCT (802.11aj CDMG proposal, 8.5.8.1). The published
// standard gave these numbers to other frames.
const (
	ActionDCTMeasurementRequest = publicAction | 18
	ActionDCTMeasurementReport  = publicAction | 19
	ActionDCTRequest            = publicAction | 20
	ActionDCTResponse           = publicAction | 21
)

// DCTMode is the mode of a DCT Measurement Request or Report.
type DCTMode uint8

// The modes (Tables 8-221f and 8-221h).
const (
	// DCTNone, in a report, is that no channel is clear, or a refusal.
	DCTNone DCTMode = 0
	// DCTAll is all other channels of the operating class.
	DCTAll DCTMode = 1
	// DCTListed is the channels in the subelements.
	DCTListed DCTMode = 2
)

// DCTChannel is a Channel Measurement Request or Report subelement.
type DCTChannel struct {
	Token         Token
	Class, Number uint8
}

const dctChannelSubelement ElementID = 1

// DCTMeasurement holds the fields of a DCT Measurement Request or Report
// (8.5.8.2 and 8.5.8.3), which have one layout.
type DCTMeasurement struct {
	Token    Token
	Mode     DCTMode
	Class    uint8
	Channels []DCTChannel
}

// Append appends the fields that follow the action.
func (f DCTMeasurement) Append(b []byte) []byte {
	e := Elements(append(b, byte(f.Token), byte(f.Mode), f.Class))
	for _, c := range f.Channels {
		e = e.Add(dctChannelSubelement, []byte{byte(c.Token), c.Class, c.Number})
	}
	return e
}

// ParseDCTMeasurement decodes the fields that follow the action. Unknown
// subelements, and what extends a known one, are skipped (9.24.9).
func ParseDCTMeasurement(fields []byte) (DCTMeasurement, error) {
	r := reader{b: fields}
	f := DCTMeasurement{Token: Token(r.u8()), Mode: DCTMode(r.u8()), Class: r.u8()}
	subelements, err := r.elements("DCT measurement frame")
	if err != nil {
		return f, err
	}
	if f.Mode > DCTListed {
		return f, malformed("DCT measurement mode %d is reserved", f.Mode)
	}
	for id, body := range subelements.All() {
		if r.b = body; id == dctChannelSubelement {
			f.Channels = append(f.Channels, DCTChannel{Token: Token(r.u8()), Class: r.u8(), Number: r.u8()})
		}
	}
	return f, r.err("DCT channel subelement")
}

// DCT holds the fields of a DCT Request or Response (8.5.8.4 and 8.5.8.5).
type DCT struct {
	Token Token
	// Move is the Request Type or the Responder Type. False tears the procedure
	// down, or refuses.
	Move          bool
	Class, Number uint8
	// Count is the Channel Switch Count of a response.
	Count uint8
}

// Append appends the fields that follow action a.
func (f DCT) Append(b []byte, a Action) []byte {
	b = append(b, byte(f.Token), byte(flag(f.Move, 0)), f.Class, f.Number)
	if a == ActionDCTResponse {
		b = append(b, f.Count)
	}
	return b
}

// ParseDCT decodes the fields that follow action a.
func ParseDCT(a Action, fields []byte) (DCT, error) {
	r := reader{b: fields}
	token, kind := Token(r.u8()), r.u8()
	f := DCT{Token: token, Move: kind == 1, Class: r.u8(), Number: r.u8()}
	if a == ActionDCTResponse {
		f.Count = r.u8()
	}
	if kind > 1 {
		return f, malformed("DCT type %d is reserved", kind)
	}
	return f, r.err("DCT frame")
}
