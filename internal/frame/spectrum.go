package frame

// Spectrum management (802.11-2020, 9.6.2).
const (
	ActionMeasurementRequest Action = 0
	ActionMeasurementReport  Action = 1

	ElementChannelSwitch ElementID = 60 // Extended Channel Switch Announcement

	elementMeasurementRequest ElementID = 38
	elementMeasurementReport  ElementID = 39
	measurementTypeCCA                  = 1
)

// ChannelSwitch is the Extended Channel Switch Announcement element
// (802.11-2020, 9.4.2.52), in the mode that lets stations go on sending.
type ChannelSwitch struct {
	Class, Number uint8
	// Count is the TBTTs to go: 1 is a switch just before the next one.
	Count uint8
}

// AddChannelSwitch appends the element.
func (e Elements) AddChannelSwitch(s ChannelSwitch) Elements {
	return e.Add(ElementChannelSwitch, []byte{0, s.Class, s.Number, s.Count})
}

// ParseChannelSwitch decodes the body of the element.
func ParseChannelSwitch(body []byte) (ChannelSwitch, error) {
	r := reader{b: body}
	r.u8()
	s := ChannelSwitch{Class: r.u8(), Number: r.u8(), Count: r.u8()}
	return s, r.err("Extended Channel Switch Announcement")
}

// CCA is a clear channel assessment, asked for or reported (802.11-2020,
// 9.4.2.20.3 and 9.4.2.21.3).
type CCA struct {
	Channel  uint8
	Start    TSF
	Duration TU
	// Busy, in a report, is the busy share of the time in 255ths, rounded up.
	Busy uint8
}

// Measurement holds the fields of a Measurement Request or Report frame.
type Measurement struct {
	Token Token
	CCAs  []CCA
}

// Append appends the fields that follow action a.
func (f Measurement) Append(b []byte, a Action) []byte {
	e := Elements(append(b, byte(f.Token)))
	for i, c := range f.CCAs {
		body := le.AppendUint64([]byte{byte(i + 1), 0, measurementTypeCCA, c.Channel}, uint64(c.Start))
		if body = le.AppendUint16(body, uint16(c.Duration)); a == ActionMeasurementReport {
			e = e.Add(elementMeasurementReport, append(body, c.Busy))
		} else {
			e = e.Add(elementMeasurementRequest, body)
		}
	}
	return e
}

// ParseMeasurement decodes the fields that follow action a. It skips other types
// of measurement, and those that were refused.
func ParseMeasurement(a Action, fields []byte) (Measurement, error) {
	r := reader{b: fields}
	f := Measurement{Token: Token(r.u8())}
	elements, err := r.elements("measurement frame")
	if err != nil {
		return f, err
	}
	want := elementMeasurementRequest + ElementID(a-ActionMeasurementRequest)
	for id, body := range elements.All() {
		if id != want || len(body) < 3 || body[1] != 0 || body[2] != measurementTypeCCA {
			continue
		}
		r.b = body[3:]
		c := CCA{Channel: r.u8(), Start: TSF(r.u64()), Duration: TU(r.u16())}
		if a == ActionMeasurementReport {
			c.Busy = r.u8()
		}
		f.CCAs = append(f.CCAs, c)
	}
	return f, r.err("CCA measurement")
}
