package frame

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"
)

var sampleAllocation = Allocation{
	AllocationTerms: AllocationTerms{ID: 3, Source: 1, Destination: 2, Flags: PseudoStatic | Extendable | Training | ProtectedPeriod | HandOver, Channel: 4},
	Start:           0x100, Duration: 0x1234 * time.Microsecond, Blocks: 2, Period: 0x5678 * time.Microsecond,
}

func TestScheduleLayout(t *testing.T) {
	e := Elements{}.AddSchedule([]Allocation{sampleAllocation}).AddATI(ATI{Duration: 0x102 * time.Microsecond})
	e.StampSchedule(0x1_ffff_ff80, 0x0a0b0c0d)
	want := []byte{
		144, 15, 0x83, 0x06, 7, 0, 1, 2, 0x80, 0, 0, 0, 0x34, 0x12, 2, 0x78, 0x56,
		221, 6, 0x02, 0x77, 0x6c, 48, 4, 0b101,
		147, 6, 0x0d, 0x0c, 0x0b, 0x0a, 2, 1,
	}
	if !bytes.Equal(e, want) {
		t.Errorf("got % x", []byte(e))
	}
}

func FuzzSchedule(f *testing.F) {
	f.Add([]byte(Elements{}.AddSchedule(slices.Repeat([]Allocation{sampleAllocation}, 40))))
	f.Fuzz(func(t *testing.T, b []byte) {
		e := Elements(slices.Clone(b))
		e.ATI()
		e.QMGOperation()
		e.StampSchedule(1, 2)
		if first, err := e.Schedule(nil); err == nil {
			if again, err := (Elements{}).AddSchedule(first).Schedule(nil); err != nil || !slices.Equal(first, again) {
				t.Errorf("%+v became %+v: %v", first, again, err)
			}
		}
	})
}

// survives checks that what a decoder accepts comes back the same from its encoder.
func survives[T any](t *testing.T, b []byte, parse func([]byte) (T, error), build func(T) []byte) {
	if first, err := parse(b); err == nil {
		if again, err := parse(build(first)); err != nil || !reflect.DeepEqual(first, again) {
			t.Errorf("%+v became %+v: %v", first, again, err)
		}
	}
}

func FuzzAllocationFrames(f *testing.F) {
	addts := ADDTS{Token: 1, Status: 33, Delay: 5, TSPEC: TSPEC{
		AllocationTerms: sampleAllocation.AllocationTerms, Period: TimesPerInterval(4), Minimum: time.Millisecond,
		Constraints: []Constraint{{Start: 9, Duration: time.Millisecond, Interferer: Broadcast, Width: 2}},
	}}
	f.Add(addts.Append(nil, ActionADDTSRequest))
	f.Add(addts.Append(nil, ActionADDTSResponse))
	f.Add((&Pairing{AID: 3, Key: []byte("0123456789abcdef")}).Append(nil))
	f.Add(Announce{Interval: 100}.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, a := range []Action{ActionADDTSRequest, ActionADDTSResponse} {
			survives(t, b, func(b []byte) (ADDTS, error) { return ParseADDTS(a, b) }, func(f ADDTS) []byte { return f.Append(nil, a) })
		}
		survives(t, b, ParseDELTS, func(f DELTS) []byte { return f.Append(nil) })
		survives(t, b, ParseAnnounce, func(f Announce) []byte { return f.Append(nil) })
		survives(t, b, ParseInformation, func(f Information) []byte { return f.Append(nil) })
		survives(t, b, ParseRelayFlush, func(a Addr) []byte { return a[:] })
		survives(t, b, ParsePairing, func(f Pairing) []byte { return f.Append(nil) })
		survives(t, b, ParseDynamicAllocation, func(f DynamicAllocation) []byte { return f.Append(nil) })
		survives(t, b, ParsePoll, func(f Poll) []byte { return f.Append(nil) })
		survives(t, b, ParseDTS, func(f DTS) []byte { return f.Append(nil) })
	})
}
