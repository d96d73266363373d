package frame

import (
	"iter"
	"time"
)

// RAW is one periodic, generic restricted access window of an RPS element
// (802.11-2020, 9.4.2.191).
type RAW struct {
	// Start is counted from the TBTT, in steps of 2 TU.
	Start TU
	Slots int
	// Slot must be a value that [FloorRAWSlot] returns.
	Slot time.Duration
	// Cross lets an exchange run past the end of its slot.
	Cross bool
	// The group is the AIDs from First to Last, which share a page.
	First, Last AID
	// The window comes every Period beacons, starting Offset after this one.
	Period, Offset uint8
}

// The bounds of a RAW's slots.
const (
	MaxRAWSlots = 63
	MinRAWSlot  = 500 * time.Microsecond
	rawSlotStep = 120 * time.Microsecond
	// Up to fewRAWSlots slots have the longer duration field.
	fewRAWSlots = 7
)

// FloorRAWSlot returns the longest slot, no longer than d, that a RAW of so many
// slots can announce. d must be at least MinRAWSlot.
func FloorRAWSlot(d time.Duration, slots int) time.Duration {
	var most time.Duration = 1<<8 - 1
	if slots <= fewRAWSlots {
		most = 1<<11 - 1
	}
	return MinRAWSlot + min((d-MinRAWSlot)/rawSlotStep, most)*rawSlotStep
}

// The RAW Control subfield.
const (
	rawStartPresent    = 1 << 4
	rawGroupPresent    = 1 << 5
	rawChannelPresent  = 1 << 6
	rawPeriodicPresent = 1 << 7
)

// AddRPS appends an RPS element of up to 25 windows, valid until further notice.
func (e Elements) AddRPS(windows []RAW) Elements {
	const validity = 255
	var b []byte
	for _, w := range windows {
		count := uint64((w.Slot - MinRAWSlot) / rawSlotStep)
		slots := place(count, 2, 8) | place(uint64(w.Slots), 10, 6)
		if w.Slots <= fewRAWSlots {
			slots = 1 | place(count, 2, 11) | place(uint64(w.Slots), 13, 3)
		}
		b = appendUint(append(b, rawStartPresent|rawGroupPresent|rawPeriodicPresent), slots|flag(w.Cross, 1), 2)
		b = appendUint(append(b, byte(w.Start/2)), uint64(w.First.Page())|place(uint64(w.First), 2, 11)|place(uint64(w.Last), 13, 11), 3)
		b = append(b, w.Period, validity, w.Offset)
	}
	return e.Add(ElementRPS, b)
}

// RAWs yields the windows of the RPS element. It leaves out those that are not
// generic and periodic, or lack a start, a group or slots.
func (e Elements) RAWs() iter.Seq[RAW] {
	return func(yield func(RAW) bool) {
		body, _ := e.Find(ElementRPS)
		for r := (reader{b: body}); len(r.b) > 0; {
			if w, ok := r.raw(); ok && !yield(w) {
				return
			}
		}
	}
}

func (r *reader) raw() (w RAW, ok bool) {
	control, slots := r.u8(), r.uint(2)
	width := 8 + 3*int(slots&1)
	w.Slot = MinRAWSlot + time.Duration(field(slots, 2, width))*rawSlotStep
	w.Slots, w.Cross = int(slots>>(2+width)), isSet(slots, 1)
	if control&rawStartPresent != 0 {
		w.Start = 2 * TU(r.u8())
	}
	if control&rawGroupPresent != 0 {
		v := r.uint(3)
		base := AID(field(v, 0, 2)) * AIDsPerPage
		w.First, w.Last = base+AID(field(v, 2, 11)), base+AID(field(v, 13, 11))
	}
	if control&rawChannelPresent != 0 {
		r.bytes(2)
	}
	if control&rawPeriodicPresent != 0 {
		w.Period, _, w.Offset = r.u8(), r.u8(), r.u8()
	}
	const typeMask, needed = 3, rawStartPresent | rawGroupPresent
	return w, !r.short && control&(typeMask|needed) == needed && w.Period > 0 && w.Slots > 0
}
