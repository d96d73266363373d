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
	// Outputs up apart share their taps, and their inputs are down apart. With
	// the input dealt into down piles, each part of the sum is a plain filter.
	const block = 512 // outputs of each phase at a time
	width := (2*p.Reach+down)/down + 1
	taps := p.polyphase(up, down, width)
	y := make([]complex64, (len(x)*up+down-1)/down)
	piles, sum, part := make([]complex64, down*(block+width)), make([]complex64, block), make([]complex64, block)
	for first := 0; first*up < len(y); first += block {
		count := min(block, (len(y)+up-1)/up-first)
		for pile := range down {
			deal(piles[pile*(block+width):][:count+width], x, first*down+pile-p.Reach, down)
		}
		for phase := range up {
			dsp.Filter(sum[:count], piles, taps[phase*down*width:][:width])
			for pile := 1; pile < down; pile++ {
				dsp.Filter(part[:count], piles[pile*(block+width):], taps[(phase*down+pile)*width:][:width])
				dsp.AddScaled(sum, part[:count], 1)
			}
			for i, m := 0, first*up+phase; i < count && m < len(y); i, m = i+1, m+up {
				y[m] = sum[i]
			}
		}
	}
	return y
}

// polyphase returns width taps for each pile, for each phase of the output.
func (p Pulse) polyphase(up, down, width int) []float32 {
	taps := make([]float32, up*down*width)
	for i := range taps {
		phase, pile, k := i/width/down, i/width%down, i%width
		if t := float64(k*down+pile-p.Reach) - float64(phase*down)/float64(up); math.Abs(t) <= float64(p.Reach) {
			taps[i] = float32(p.At(t))
		}
	}
	return taps
}

// deal fills a pile with x[first], x[first+step] and so on, and zeros outside x.
func deal(pile, x []complex64, first, step int) {
	for i := range pile {
		pile[i] = 0
		if at := first + i*step; at >= 0 && at < len(x) {
			pile[i] = x[at]
		}
	}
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
