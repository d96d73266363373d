package frame

import (
	"slices"
	"time"
)

// The DMG variants of the QoS Action frames (802.11-2020, 9.6.3).
const (
	ActionADDTSRequest  = qosAction
	ActionADDTSResponse = qosAction | 1
	ActionDELTS         = qosAction | 2
)

// Their elements (802.11-2020, Table 9-92).
const (
	ElementTSDelay  ElementID = 43
	ElementDMGTSPEC ElementID = 146
)

// AllocationPeriod says how often an allocation recurs.
type AllocationPeriod uint16

const periodIsMultiple AllocationPeriod = 1 << 15

// EveryIntervals returns the period of n beacon intervals, at most 32767.
func EveryIntervals(n int) AllocationPeriod { return periodIsMultiple | AllocationPeriod(n) }

// TimesPerInterval returns the period of an nth of a beacon interval.
func TimesPerInterval(n int) AllocationPeriod { return AllocationPeriod(n) &^ periodIsMultiple }

// Ratio returns the period as so many beacon intervals over so many times. At
// least one of the two is 1, and the other is 0 if nothing recurs.
func (p AllocationPeriod) Ratio() (intervals, times int) {
	if p&periodIsMultiple != 0 {
		return int(p &^ periodIsMultiple), 1
	}
	return 1, int(p)
}

// Length returns the period in whole microseconds.
func (p AllocationPeriod) Length(interval TU) time.Duration {
	intervals, times := p.Ratio()
	return (interval.Duration() * time.Duration(intervals) / time.Duration(max(times, 1))).Truncate(time.Microsecond)
}

// TSPEC is the DMG TSPEC element (802.11-2020, 9.4.2.133), with its Allocation
// Details. It has no Source: that is the station that asks.
type TSPEC struct {
	AllocationTerms
	Period AllocationPeriod
	// Minimum is the time in each period, and Maximum that with its extension.
	Minimum, Maximum time.Duration
	Constraints      []Constraint
}

// MaxTSPECTime bounds the times of a TSPEC.
const MaxTSPECTime = 65535 * time.Microsecond

// Constraint is a Traffic Scheduling Constraint that reports a NAV event
// (802.11aj QMG proposal, 9.36.6.6a.5).
type Constraint struct {
	Start      uint32 // the low 32 bits of the TSF
	Duration   time.Duration
	Interferer Addr
	// Width is the Interferer Channel Bandwidth, in units of 540 MHz; 0 if not told.
	Width uint8
}

// MaxConstraints is the most that fit in a TSPEC.
const MaxConstraints = 17

// allocationInfo is the DMG Allocation Info field of an isochronous allocation.
func (t *AllocationTerms) allocationInfo() uint64 {
	const isochronous = 1 << 7
	return place(uint64(t.ID), 0, 4) | place(uint64(t.Type), 4, 3) | isochronous |
		place(uint64(t.Flags&controlFlags), 8, 3) | place(uint64(t.Destination), 15, 8)
}

func (r *reader) allocationInfo() AllocationTerms {
	v := r.uint(3)
	return AllocationTerms{
		ID: AllocationID(field(v, 0, 4)), Type: AllocationType(field(v, 4, 3)),
		Flags: AllocationFlags(field(v, 8, 3)), Destination: AID(field(v, 15, 8)),
	}
}

func (e Elements) addTSPEC(t *TSPEC) Elements {
	b := le.AppendUint16(le.AppendUint16(appendUint(nil, t.allocationInfo(), 3), t.bfControl()), uint16(t.Period))
	for _, d := range []time.Duration{t.Minimum, t.Maximum, min(t.Minimum, MaxSPBlock)} {
		b = le.AppendUint16(b, microseconds(d))
	}
	b = append(b, byte(len(t.Constraints)))
	details := t.appendDetails(nil)
	for _, c := range t.Constraints {
		b = le.AppendUint16(le.AppendUint32(b, c.Start), microseconds(c.Duration))
		b = append(le.AppendUint16(b, 0), c.Interferer[:]...)
		details = append(details, c.Width)
	}
	e = e.Add(ElementDMGTSPEC, b)
	if t.hasDetails() || slices.ContainsFunc(t.Constraints, func(c Constraint) bool { return c.Width != 0 }) {
		e = e.Add(ElementAllocationDetails, details)
	}
	return e
}

func (e Elements) tspec() (TSPEC, error) {
	body, _ := e.Find(ElementDMGTSPEC)
	extra, _ := e.Find(ElementAllocationDetails)
	r, details := reader{b: body}, reader{b: extra}
	t := TSPEC{AllocationTerms: r.allocationInfo()}
	t.Flags |= r.bfControl()
	t.Period, t.Minimum, t.Maximum = AllocationPeriod(r.u16()), r.microseconds(), r.microseconds()
	r.u16()
	details.details(&t.AllocationTerms)
	for left := r.u8(); left > 0 && !r.short; left-- {
		c := Constraint{Start: r.u32(), Duration: r.microseconds(), Width: details.u8()}
		r.u16()
		c.Interferer = r.addr()
		t.Constraints = append(t.Constraints, c)
	}
	return t, r.err("DMG TSPEC")
}

// ADDTS is the fields of an ADDTS Request or Response.
type ADDTS struct {
	Token Token
	// Only a response has these. Delay is the time until the allocation begins.
	Status Status
	Delay  TU
	TSPEC  TSPEC
}

// Append appends the fields that the given action has.
func (f *ADDTS) Append(b []byte, a Action) []byte {
	b = append(b, byte(f.Token))
	if a == ActionADDTSResponse {
		b = Elements(le.AppendUint16(b, uint16(f.Status))).Add(ElementTSDelay, le.AppendUint32(nil, uint32(f.Delay)))
	}
	return Elements(b).addTSPEC(&f.TSPEC)
}

// ParseADDTS decodes the fields of the given action.
func ParseADDTS(a Action, fields []byte) (f ADDTS, err error) {
	r := reader{b: fields}
	if f.Token = Token(r.u8()); a == ActionADDTSResponse {
		f.Status = Status(r.u16())
	}
	elements, err := r.elements("ADDTS")
	if err != nil {
		return f, err
	}
	if delay, _ := elements.Find(ElementTSDelay); len(delay) == 4 && a == ActionADDTSResponse {
		f.Delay = TU(le.Uint32(delay))
	}
	f.TSPEC, err = elements.tspec()
	return f, err
}

// DELTS is the fields of a DELTS frame. Its TS Info is 0.
type DELTS struct {
	Reason      Reason
	ID          AllocationID
	Destination AID
	// Source, unless 0, is an octet that follows the standard's fields. With it a
	// destination says which station's allocation it means.
	Source AID
}

// Append appends the fields to b.
func (f DELTS) Append(b []byte) []byte {
	terms := AllocationTerms{ID: f.ID, Destination: f.Destination}
	if b = appendUint(f.Reason.Append(append(b, 0, 0, 0)), terms.allocationInfo(), 3); f.Source != 0 {
		b = append(b, byte(f.Source))
	}
	return b
}

// ParseDELTS decodes the fields.
func ParseDELTS(fields []byte) (DELTS, error) {
	r := reader{b: fields}
	r.bytes(3)
	reason, terms := Reason(r.u16()), r.allocationInfo()
	f := DELTS{Reason: reason, ID: terms.ID, Destination: terms.Destination}
	if len(r.b) == 1 {
		f.Source = AID(r.u8())
	}
	return f, r.err("DELTS")
}
