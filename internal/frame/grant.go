package frame

import "time"

// The lengths of the control frames of dynamic allocation and of protected
// periods, with their FCS.
const (
	PollLen  = 22
	GrantLen = 27 // also an SPR
	DTSLen   = 26
)

// DynamicAllocation is what follows the TA in an SPR or a Grant: the Dynamic
// Allocation Info field (802.11-2020, 9.5.2), and a BF Control field of 0.
type DynamicAllocation struct {
	Type                AllocationType
	Source, Destination AID
	Duration            time.Duration
	// Narrow is B39, which stands for the Allocation Channel Band field (802.11aj
	// QMG proposal, 9.36.7.3): the primary 540 MHz of a 1080 MHz channel.
	Narrow bool
}

// Append appends the fields to b.
func (f DynamicAllocation) Append(b []byte) []byte {
	return appendUint(b, place(uint64(f.Type), 4, 3)|place(uint64(f.Source), 7, 8)|place(uint64(f.Destination), 15, 8)|
		place(uint64(microseconds(f.Duration)), 23, 16)|flag(f.Narrow, 39), 5+2)
}

// ParseDynamicAllocation decodes the fields.
func ParseDynamicAllocation(fields []byte) (DynamicAllocation, error) {
	r := reader{b: fields}
	v := r.uint(5 + 2)
	return DynamicAllocation{
		Type: AllocationType(field(v, 4, 3)), Source: AID(field(v, 7, 8)), Destination: AID(field(v, 15, 8)),
		Duration: time.Duration(field(v, 23, 16)) * time.Microsecond, Narrow: isSet(v, 39),
	}, r.err("Dynamic Allocation Info")
}

// Poll is what follows the TA in a Poll frame (802.11-2020, 9.3.1.11).
type Poll struct {
	// ResponseOffset is the time from the end of the Poll to the start of the SPR.
	ResponseOffset time.Duration
}

// Append appends the field to b.
func (f Poll) Append(b []byte) []byte {
	return le.AppendUint16(b, microseconds(f.ResponseOffset+time.Microsecond-1))
}

// ParsePoll decodes the field.
func ParsePoll(fields []byte) (Poll, error) {
	r := reader{b: fields}
	return Poll{r.microseconds()}, r.err("Poll")
}

// DTS is what follows the RA in a DMG DTS frame (802.11-2020, 9.3.1.15): the pair
// whose claim keeps its sender from taking part in an SP.
type DTS struct {
	Source, Destination Addr
}

// Append appends the fields to b.
func (f DTS) Append(b []byte) []byte { return append(append(b, f.Source[:]...), f.Destination[:]...) }

// ParseDTS decodes the fields.
func ParseDTS(fields []byte) (DTS, error) {
	r := reader{b: fields}
	return DTS{r.addr(), r.addr()}, r.err("DMG DTS")
}
