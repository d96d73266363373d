package frame

import (
	"slices"
	"time"
)

// The elements that divide a beacon interval (802.11-2020, Table 9-92).
const (
	ElementExtendedSchedule ElementID = 144
	ElementNextATI          ElementID = 147
)

// AllocationID tells apart the allocations of one source and destination. A CBAP
// that is open to all has 0.
type AllocationID uint8

// MaxAllocationID is the highest that the field holds.
const MaxAllocationID AllocationID = 15

// AllocationType is the way of access in an allocation.
type AllocationType uint8

// The types. Any other keeps a station out of the allocation.
const (
	SP   AllocationType = 0
	CBAP AllocationType = 1
)

// AllocationFlags are an allocation's options.
type AllocationFlags uint8

// The first three are in Allocation Control, Training is in BF Control, and the
// rest are in the Allocation Details element.
const (
	PseudoStatic AllocationFlags = 1 << iota
	Truncatable
	Extendable
	// Training has the source begin with a sector sweep.
	Training
	// ProtectedPeriod has the source listen, and then claim the SP with an RTS.
	ProtectedPeriod
	// StaticBandwidth keeps a protected period from falling back to 540 MHz.
	StaticBandwidth
	// HandOver has the source give the destination what it does not need.
	HandOver
	// Opportunistic has an SP in another channel go through the phases of an
	// Alternative Schedule element.
	Opportunistic

	controlFlags = PseudoStatic | Truncatable | Extendable
	detailFlags  = ProtectedPeriod | StaticBandwidth | HandOver | Opportunistic
	detailShift  = 4
)

// Has reports whether all of the given flags are set.
func (f AllocationFlags) Has(flags AllocationFlags) bool { return f&flags == flags }

// AllocationTerms is all of an allocation but its time.
type AllocationTerms struct {
	ID                  AllocationID
	Type                AllocationType
	Source, Destination AID
	Flags               AllocationFlags
	// Channel is a channel's number, which implies its width; 0 for the BSS's.
	Channel uint8
}

// Names reports whether a station is the source or the destination by its own AID.
func (t *AllocationTerms) Names(aid AID) bool { return t.Source == aid || t.Destination == aid }

// ForAll reports whether both AIDs are the broadcast one. Such an SP is left to
// the AP's Polls and Grants if it is truncatable, and otherwise blocks everyone.
func (t *AllocationTerms) ForAll() bool {
	return t.Source == BroadcastAID && t.Destination == BroadcastAID
}

func (t *AllocationTerms) hasDetails() bool { return t.Channel != 0 || t.Flags&detailFlags != 0 }

func (t *AllocationTerms) appendDetails(b []byte) []byte {
	return append(b, t.Channel, byte(t.Flags&detailFlags>>detailShift))
}

func (r *reader) details(t *AllocationTerms) {
	t.Channel = r.u8()
	t.Flags |= AllocationFlags(r.u8()<<detailShift) & detailFlags
}

// bfControl asks for transmit sector sweeps by both ends (802.11-2020, 9.5.5).
func (t *AllocationTerms) bfControl() uint16 {
	if t.Flags.Has(Training) {
		return 0b111
	}
	return 0
}

func (r *reader) bfControl() AllocationFlags { return AllocationFlags(r.u16()&1) * Training }

// Allocation is one Allocation field (802.11-2020, 9.4.2.131).
type Allocation struct {
	AllocationTerms
	// Start is the low 32 bits of the TSF.
	Start uint32
	// There are so many Blocks of Duration, and Period from one's start to the next.
	Duration, Period time.Duration
	Blocks           int
}

// The bounds of an Allocation field's times, and of a Duration field.
const (
	MaxSPBlock   = 32767 * time.Microsecond
	MaxCBAPBlock = 65535 * time.Microsecond
	MaxBlocks    = 255
)

const (
	allocationLen         = 15
	allocationStartOffset = 6
	allocationsPerElement = MaxElementLen / allocationLen
	// MaxAllocations is the most that one Allocation Details element describes.
	MaxAllocations = 125
)

// Runs returns the allocation with blocks that follow without a gap made one.
func (a Allocation) Runs() Allocation {
	if a.Period <= a.Duration && a.Blocks > 0 {
		a.Duration, a.Period, a.Blocks = a.Duration+time.Duration(a.Blocks-1)*a.Period, 0, 1
	}
	return a
}

func microseconds(d time.Duration) uint16 { return uint16(d / time.Microsecond) }

func (r *reader) microseconds() time.Duration { return time.Duration(r.u16()) * time.Microsecond }

// AddSchedule appends Extended Schedule elements for up to MaxAllocations, and
// the Allocation Details element if any has need of it.
func (e Elements) AddSchedule(allocations []Allocation) Elements {
	const apActive = 1 << 10
	var details []byte
	for chunk := range slices.Chunk(allocations, allocationsPerElement) {
		var b []byte
		for _, a := range chunk {
			control := place(uint64(a.ID), 0, 4) | place(uint64(a.Type), 4, 3) | place(uint64(a.Flags&controlFlags), 7, 3) | apActive
			b = le.AppendUint16(appendUint(b, control, 2), a.bfControl())
			b = le.AppendUint32(append(b, byte(a.Source), byte(a.Destination)), a.Start)
			b = append(le.AppendUint16(b, microseconds(a.Duration)), byte(a.Blocks))
			b = le.AppendUint16(b, microseconds(a.Period))
			details = a.appendDetails(details)
		}
		e = e.Add(ElementExtendedSchedule, b)
	}
	if slices.ContainsFunc(allocations, func(a Allocation) bool { return a.hasDetails() }) {
		e = e.Add(ElementAllocationDetails, details)
	}
	return e
}

// Schedule appends the allocations of all Extended Schedule elements to a list.
func (e Elements) Schedule(to []Allocation) ([]Allocation, error) {
	body, _ := e.Find(ElementAllocationDetails)
	details := reader{b: body}
	for id, body := range e.All() {
		if id != ElementExtendedSchedule {
			continue
		}
		if len(body)%allocationLen != 0 || len(to)+len(body)/allocationLen > MaxAllocations {
			return nil, malformed("Extended Schedule of %d octets, after %d allocations", len(body), len(to))
		}
		for r := (reader{b: body}); len(r.b) > 0; {
			control := r.uint(2)
			a := Allocation{AllocationTerms: AllocationTerms{
				ID: AllocationID(field(control, 0, 4)), Type: AllocationType(field(control, 4, 3)),
				Flags: AllocationFlags(field(control, 7, 3)) | r.bfControl(),
			}}
			a.Source, a.Destination, a.Start = AID(r.u8()), AID(r.u8()), r.u32()
			a.Duration, a.Blocks, a.Period = r.microseconds(), int(r.u8()), r.microseconds()
			details.details(&a.AllocationTerms)
			to = append(to, a)
		}
	}
	return to, nil
}

// ATI is the Next DMG ATI element (802.11-2020, 9.4.2.134).
type ATI struct {
	Start    uint32 // the low 32 bits of the TSF
	Duration time.Duration
}

// AddATI appends the element.
func (e Elements) AddATI(a ATI) Elements {
	return e.Add(ElementNextATI, le.AppendUint16(le.AppendUint32(nil, a.Start), microseconds(a.Duration)))
}

// ATI returns the element, if there is one.
func (e Elements) ATI() (ATI, bool) {
	body, _ := e.Find(ElementNextATI)
	r := reader{b: body}
	return ATI{Start: r.u32(), Duration: r.microseconds()}, !r.short
}

// StampSchedule completes a beacon's elements in place: it adds the TBTT to each
// Allocation Start, and sets the start of the ATI.
func (e Elements) StampSchedule(tbtt, ati TSF) {
	for id, body := range e.All() {
		if id == ElementNextATI && len(body) >= 4 {
			le.PutUint32(body, uint32(ati))
		}
		for ; id == ElementExtendedSchedule && len(body) >= allocationLen; body = body[allocationLen:] {
			start := body[allocationStartOffset:]
			le.PutUint32(start, le.Uint32(start)+uint32(tbtt))
		}
	}
}

// ActionAnnounce is the Announce frame (802.11-2020, 9.6.21.2).
const ActionAnnounce = unprotectedDMGAction

// Announce is the fields of an Announce frame.
type Announce struct {
	Timestamp TSF
	Interval  TU
	Elements  Elements
}

// Append appends the fields to b.
func (f Announce) Append(b []byte) []byte {
	return append(le.AppendUint16(le.AppendUint64(b, uint64(f.Timestamp)), uint16(f.Interval)), f.Elements...)
}

// ParseAnnounce decodes the fields.
func ParseAnnounce(fields []byte) (f Announce, err error) {
	r := reader{b: fields}
	f.Timestamp, f.Interval = TSF(r.u64()), TU(r.u16())
	f.Elements, err = r.elements("Announce")
	return f, err
}

// AddQMGOperation appends the element that gives a qmg BSS's channel. Beacons keep
// to the primary 540 MHz, and so do not show how wide it is.
func (e Elements) AddQMGOperation(channel uint8) Elements {
	return e.Add(ElementQMGOperation, []byte{channel})
}

// QMGOperation returns the channel number in the element, if there is one.
func (e Elements) QMGOperation() (channel uint8, ok bool) {
	body, _ := e.Find(ElementQMGOperation)
	r := reader{b: body}
	return r.u8(), !r.short
}
