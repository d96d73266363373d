package frame

import (
	"bytes"
	"testing"
	"time"
)

var someAlternative = Alternative{Transmit: 0x1e, Suspend: 0x14, Allocation: Allocation{
	AllocationTerms: AllocationTerms{ID: 1, Source: 3, Destination: 4, Channel: 7}, Start: 0x1000, Duration: 0x200 * time.Microsecond, Blocks: 1,
}}

func TestAlternativeAllocationHasTheDraftsNineteenOctets(t *testing.T) {
	want := octets(t, "dd18 02776c50 07  2104 0000 03 04 00100000 0002 01 0000 1e00 1400")
	if got := (Elements{}).AddAlternative(someAlternative); !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}

func FuzzSharingCodecs(f *testing.F) {
	f.Add([]byte(Elements{}.AddAlternative(someAlternative)[6:]))
	f.Add(Echo{Interval: 100}.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseAlternative, func(v Alternative) []byte { return Elements{}.AddAlternative(v)[6:] })
		stable(t, b, ParseEcho, func(v Echo) []byte { return v.Append(nil) })
		stable(t, b, ParseBeamReport, func(v BeamReport) []byte { return v.Append(nil) })
		stable(t, b, ParseCoexistenceFrequency, func(v uint8) []byte { return []byte{v} })
		StampEcho(bytes.Clone(b), 1)
	})
}
