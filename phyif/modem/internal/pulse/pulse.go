// Package pulse shapes signals and changes their sample rate.
package pulse

import (
	"math"

	"wland/phyif/modem/internal/dsp"
)

// Pulse is an even impulse response, over time in input samples.
type Pulse struct {
	// Reach is the time beyond which the response is zero.
	Reach int
	At    func(t float64) float64
}

// RootRaisedCosine returns the pulse of unit energy for chips.
func RootRaisedCosine(rolloff float64) Pulse {
	return Pulse{Reach: 12, At: func(t float64) float64 {
		// This form of the usual expression has no poles to step around.
		edge := rolloff * t
		return (1-rolloff)*dsp.Sinc((1-rolloff)*t) +
			rolloff*(math.Cos(math.Pi*(t+0.25))*dsp.Sinc(edge+0.25)+math.Cos(math.Pi*(t-0.25))*dsp.Sinc(edge-0.25))
	}}
}

// Lowpass returns a filter of unit gain up to the frequency pass, that falls
// by 60 dB at stop. Both are in cycles a sample.
func Lowpass(pass, stop float64) Pulse {
	reach := math.Ceil(2.4 / (stop - pass))
	return Pulse{Reach: int(reach), At: func(t float64) float64 {
		blackman := 0.42 + 0.5*math.Cos(math.Pi*t/reach) + 0.08*math.Cos(2*math.Pi*t/reach)
		return (pass + stop) * dsp.Sinc((pass+stop)*t) * blackman
	}}
}

// Resample filters x and multiplies its rate by up/down. The filter adds no
// delay, and the result lasts as long as x.
func (p Pulse) Resample(x []complex64, up, down int) []complex64 {
	width := 2*p.Reach + 1
	taps := make([]float32, up*width)
	for phase := range up {
		for i := range width {
			if t := float64(i-p.Reach) - float64(phase)/float64(up); t >= -float64(p.Reach) {
				taps[phase*width+i] = float32(p.At(t))
			}
		}
	}
	y := make([]complex64, (len(x)*up+down-1)/down)
	first, phase := -p.Reach, 0
	for m := range y {
		weights := taps[phase*width:][:width][max(0, -first):]
		window := x[max(0, first):min(len(x), first+width)]
		y[m] = weightedSum(window, weights)
		for phase += down; phase >= up; phase -= up {
			first++
		}
	}
	return y
}

func weightedSum(x []complex64, weights []float32) complex64 {
	var even, odd complex64
	for ; len(x) >= 2 && len(weights) >= 2; x, weights = x[2:], weights[2:] {
		even += dsp.Scale(x[0], weights[0])
		odd += dsp.Scale(x[1], weights[1])
	}
	if len(x) == 1 {
		even += dsp.Scale(x[0], weights[0])
	}
	return even + odd
}

// maxDenominator bounds the table of taps that Convert builds.
const maxDenominator = 512

// Convert multiplies the rate of x by ratio, keeping the frequencies up to pass,
// in cycles an input sample, which must fit both rates with room to spare. It
// reports false if the ratio is not one of small whole numbers.
func Convert(x []complex64, ratio, pass float64) ([]complex64, bool) {
	for down := 1; down <= maxDenominator; down++ {
		if up := ratio * float64(down); up >= 0.5 && math.Abs(up-math.Round(up)) < 1e-7 {
			// Neither an image nor an alias may reach the band that is kept.
			return Lowpass(pass, min(1, ratio)-pass).Resample(x, int(math.Round(up)), down), true
		}
	}
	return nil, false
}
