package pulse

import (
	"math"
	"testing"

	"wland/phyif/modem/internal/dsp"
)

func TestRootRaisedCosineTwiceHasNoInterference(t *testing.T) {
	p := RootRaisedCosine(0.25)
	for lag := range 8 {
		sum, want := 0.0, dsp.Sinc(float64(lag))
		for at := -20.0; at < 20; at += 0.25 {
			sum += p.At(at) * p.At(at-float64(lag)) / 4
		}
		if math.Abs(sum-want) > 1e-3 {
			t.Errorf("the matched filter gives %.4f at %d chips, want %.0f", sum, lag, want)
		}
	}
}

func TestConvertKeepsATone(t *testing.T) {
	const frequency = 0.11
	x := make([]complex64, 2000)
	for i := range x {
		x[i] = dsp.Phasor(2 * math.Pi * frequency * float64(i))
	}
	for _, ratio := range []float64{0.5, 0.75, 4.0 / 3, 176.0 / 125} {
		y, ok := Convert(x, ratio, 0.15)
		if !ok || len(y) != int(math.Ceil(ratio*2000)) {
			t.Fatalf("ratio %g gives %d samples", ratio, len(y))
		}
		for m := 100; m < len(y)-100; m++ {
			if e := dsp.Power(y[m] - dsp.Phasor(2*math.Pi*frequency*float64(m)/ratio)); e > 1e-5 {
				t.Fatalf("ratio %g: sample %d errs by %g", ratio, m, e)
			}
		}
	}
	if _, ok := Convert(x, math.Sqrt2, 0.15); ok {
		t.Error("an irrational ratio was accepted")
	}
}
