package antenna

import (
	"math"
	"slices"
	"testing"
)

func dBi(gain float32) float64 { return 10 * math.Log10(float64(gain)) }

// Beam k of K points where the sine of the angle is 2k/K - 1, with the gain of
// all the elements together.
func TestBeamsPointWhereTheCodebookSays(t *testing.T) {
	for _, rows := range []int{1, 4} {
		d := Design{Arrays: 1, Columns: 8, Rows: rows, Beams: 16, Phases: 16}
		for k := 3; k <= 13; k++ {
			p, angle := d.pattern(k, d.Beams), math.Asin(float64(k)/8-1)
			want := 10 * math.Log10(elementGain*math.Cos(angle)*8*float64(rows))
			if got := dBi(p[BearingOf(angle)]); math.Abs(got-want) > 0.05 || p.peak().distance(BearingOf(angle)) > 2 {
				t.Errorf("%d rows, beam %d: %.2f dBi at %.1f°, want %.2f; its peak is at step %d", rows, k, got, angle*180/math.Pi, want, p.peak())
			}
		}
	}
}

func TestFewPhasesLoseGain(t *testing.T) {
	gain := func(phases int) float64 {
		return dBi(slices.Max(Design{Columns: 8, Rows: 1, Phases: phases}.pattern(9, 16)[:]))
	}
	// Quantising to N phases costs about sinc²(π/N): 0.9 dB for four.
	if loss := gain(16) - gain(4); loss < 0.4 || loss > 1 {
		t.Errorf("four phases lose %.2f dB against sixteen", loss)
	}
}

func TestFourArraysCoverTheCircleWithNarrowBeams(t *testing.T) {
	c := Design{Arrays: 4, Columns: 8, Rows: 2, Beams: 8, Phases: 16}.Build().Transmit
	if len(c.Sectors) != 28 || len(c.Beams) != 112 {
		t.Fatalf("%d sectors and %d beams", len(c.Sectors), len(c.Beams))
	}
	for b := range Steps {
		var sector, beam float32
		for _, s := range c.Beams {
			if beam = max(beam, c.Pattern(s)[b]); s == Coarse(s) {
				sector = max(sector, c.Pattern(s)[b])
			}
		}
		if dBi(sector) < 12 || dBi(beam) < 15.2 {
			t.Fatalf("step %d: the best sector has %.1f dBi, the best beam %.1f", b, dBi(sector), dBi(beam))
		}
	}
	ahead := c.Pattern(3)
	for b := BearingOf(0.5); b < BearingOf(-0.5); b++ {
		if dBi(ahead[0])-dBi(ahead[b]) < 16 {
			t.Fatalf("step %d is only %.1f dB below the main lobe", b, dBi(ahead[0])-dBi(ahead[b]))
		}
	}
}
