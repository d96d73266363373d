package modem

import (
	"math"
	"testing"
	"time"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

func TestMixtureNoiseIsWhiteAndGaussian(t *testing.T) {
	x := Mixture{Rate: 1e9, Duration: time.Millisecond, Noise: 4}.Waveform(1).Antennas[0]
	if power := dsp.MeanPower(x); math.Abs(power-4) > 0.03 {
		t.Errorf("the power is %.3f, want 4", power)
	}
	for _, level := range []float64{1, 4, 8} { // the power of a sample is exponential
		above := 0.0
		for _, v := range x {
			if float64(dsp.Power(v)) > 4*level {
				above++
			}
		}
		if want := float64(len(x)) * math.Exp(-level); math.Abs(above/want-1) > 0.02*level {
			t.Errorf("%g samples exceed %g times the mean power, want %.0f", above, level, want)
		}
	}
	for _, lag := range []int{1, 2, 128, 256} {
		if r := dsp.Power(dsp.Correlate(x[lag:], x)) / 16e12; r > 1e-4 {
			t.Errorf("the squared correlation at lag %d is %g", lag, r)
		}
	}
}

// A 1080 MHz signal in the upper half of a 2160 MHz receiver, for half of the time.
func TestMixturePlacesASignalInTimeAndFrequency(t *testing.T) {
	narrow := cdmgMode(6).encode(t, randomOctets(4000, dsp.NewRand(1)))
	half := 20 * time.Microsecond
	sum := Mixture{Rate: 1760e6, Duration: 2 * half, Signals: []Signal{
		{Waveform: narrow, Start: -half / 4, End: half, Offset: 440e6, Paths: []Path{{Gain: 3}}},
	}}.Waveform(1)
	x := sum.Antennas[0]
	if during, after := dsp.MeanPower(x[:len(x)/2]), dsp.MeanPower(x[len(x)/2+2:]); math.Abs(during-9) > 0.01 || after != 0 {
		t.Errorf("the power is %g and then %g, want 9 and 0", during, after)
	}
	spectrum := SpectrumOf(sum, sum.Rate)
	at := func(offset float64) phyif.DB {
		return spectrum.Density[len(spectrum.Density)/2+int(offset/spectrum.Step)]
	}
	if at(440e6) < -8 || at(-440e6) > -40 {
		t.Errorf("the density is %.0f dB above the carrier and %.0f dB below", at(440e6), at(-440e6))
	}
}
