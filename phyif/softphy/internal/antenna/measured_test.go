package antenna

import (
	"math"
	"strings"
	"testing"
)

const table = "deg,s00,s07,srx\n-90,10,30,5\n0,20,,5\n90,10,10,5\n"

func TestMeasuredPatternsAreScaledAndJoined(t *testing.T) {
	a, err := ReadMeasured(strings.NewReader(table))
	if err != nil {
		t.Fatal(err)
	}
	for degrees, want := range map[float64]float64{-90: 15, 0: 5, 45: 0, 90: -5, 180: 5} {
		b := BearingOf(degrees * math.Pi / 180)
		if got := dBi(a.Transmit.Pattern(7)[b]); math.Abs(got-want) > 0.01 || math.Abs(dBi(a.Receive.Pattern(0)[b])) > 0.01 {
			t.Errorf("%g°: %.2f dBi, want %g", degrees, got, want)
		}
	}
}

func TestBadTablesAreRefused(t *testing.T) {
	for _, text := range []string{"", "deg,s64\n0,1\n", "deg,s1,s01\n0,1,1\n", "deg,s1\n0,1\n0,1\n", "deg,s1\n0,NaN\n", "deg,s1\n0,\n", "deg,srx\n0,1\n", "deg\n0\n"} {
		if _, err := ReadMeasured(strings.NewReader(text)); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func FuzzReadMeasured(f *testing.F) {
	f.Add(table)
	f.Fuzz(func(t *testing.T, text string) {
		a, err := ReadMeasured(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, gain := range a.Transmit.Pattern(a.Transmit.Sectors[0]) {
			if !(gain >= 0 && gain < 32) {
				t.Fatalf("a gain of %g", gain)
			}
		}
	})
}
