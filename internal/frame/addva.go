package frame

// Direction is the Direction subfield of a VA-MSDU Parameter Set.
type Direction uint8

// The directions (802.11ad mmWave proposal, 7.3.1.31).
const (
	OneWay Direction = 0
	TwoWay Direction = 1
	NoData Direction = 2
)

// VAParameters is the VA-MSDU Parameter Set field (802.11ad mmWave proposal,
// 7.3.1.31). The three sizes count buffers of [VABufferSize] octets.
type VAParameters struct {
	Ack       bool // immediate Aggregation-ACK
	TID       TID
	Direction Direction
	Requested uint16 // what the sender would like for its own data
	Available uint16 // what the sender could give
	Allocated uint16 // what the sender does give
}

// VABufferSize is dot11MAXframeSize: the unit of buffer sizes in ADDVA frames
// and in the combined MAC subheader.
const VABufferSize = 2048

// ADDVA holds the fields of an ADDVA Request, Response or Confirm (802.11ad
// mmWave proposal, 7.4.10).
type ADDVA struct {
	Token      Token
	Status     Status // not in a request
	Parameters VAParameters
}

// Append appends the fields that follow action a.
func (f ADDVA) Append(b []byte, a Action) []byte {
	b = append(b, byte(f.Token))
	if a != ActionADDVARequest {
		b = le.AppendUint16(b, uint16(f.Status))
	}
	p := f.Parameters
	b = append(b, byte(flag(p.Ack, 0)|place(uint64(p.TID), 1, 4)|place(uint64(p.Direction), 5, 2)))
	return le.AppendUint16(le.AppendUint16(le.AppendUint16(b, p.Requested), p.Available), p.Allocated)
}

// ParseADDVA decodes the fields that follow action a.
func ParseADDVA(a Action, fields []byte) (f ADDVA, err error) {
	r := reader{b: fields}
	f.Token = Token(r.u8())
	if a != ActionADDVARequest {
		f.Status = Status(r.u16())
	}
	v := r.uint(1)
	f.Parameters = VAParameters{
		Ack: isSet(v, 0), TID: TID(field(v, 1, 4)), Direction: Direction(field(v, 5, 2)),
		Requested: r.u16(), Available: r.u16(), Allocated: r.u16(),
	}
	if f.Parameters.TID >= NumTIDs || f.Parameters.Direction > NoData {
		return f, malformed("ADDVA has TID %d and direction %d", f.Parameters.TID, f.Parameters.Direction)
	}
	return f, r.err("ADDVA")
}

// DELVA ends the VA-MSDU operation of one TID, in both directions. The draft
// has no such frame.
type DELVA struct {
	TID    TID
	Reason Reason
}

// Append appends the fields that follow the action.
func (f DELVA) Append(b []byte) []byte { return f.Reason.Append(append(b, byte(f.TID))) }

// ParseDELVA decodes the fields that follow the action.
func ParseDELVA(fields []byte) (DELVA, error) {
	r := reader{b: fields}
	f := DELVA{TID: TID(r.u8()), Reason: Reason(r.u16())}
	if f.TID >= NumTIDs {
		return f, malformed("DELVA has TID %d", f.TID)
	}
	return f, r.err("DELVA")
}
