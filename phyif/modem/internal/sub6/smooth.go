package sub6

import (
	"math"

	"wland/phyif/modem/internal/dsp"
)

// smooth replaces x by the moving average that is expected to lie closest to
// the truth, given the noise power in each value. Stein's unbiased risk
// estimate chooses the length, so a flat channel is averaged whole, while a
// ragged or steered one is left alone.
func smooth(x []complex64, noise float64) {
	// The risk's term for noise is 2 in theory. More allows for a noise
	// estimate that is low.
	const caution = 2.5
	sums := make([]complex128, len(x)+1)
	for i, v := range x {
		sums[i+1] = sums[i] + complex128(v)
	}
	mean := func(i, reach int) (complex64, float32) {
		low, high := max(0, i-reach), min(len(x), i+reach+1)
		share := 1 / float32(high-low)
		return dsp.Scale(complex64(sums[high]-sums[low]), share), share
	}
	best, least := 0, caution*noise*float64(len(x))
	for reach := 1; reach < 2*len(x); reach *= 2 {
		var risk float64
		for i, v := range x {
			m, share := mean(i, reach)
			risk += float64(dsp.Power(v-m)) + caution*noise*float64(share)
		}
		if risk < least {
			best, least = reach, risk
		}
	}
	for i := range x {
		x[i], _ = mean(i, best)
	}
}

// smoothChannel smooths a channel estimate over the given bins, around the
// delay of its strongest path, and fills each gap of one bin from its neighbours.
func smoothChannel(h []complex64, bins []int, noise float64) {
	slope := strongestSlope(h, bins)
	dsp.Rotate(h, h, 0, -slope)
	values := make([]complex64, len(bins))
	for i, bin := range bins {
		values[i] = h[bin]
	}
	smooth(values, noise)
	for i, bin := range bins {
		h[bin] = values[i]
		if i > 0 && bins[i-1] == bin-2 {
			h[bin-1] = dsp.Scale(values[i-1]+values[i], 0.5)
		}
	}
	dsp.Rotate(h, h, 0, slope)
}

// strongestSlope returns the phase from bin to bin of the strongest path.
func strongestSlope(h []complex64, bins []int) float64 {
	const oversampling = 4
	response := make([]complex64, oversampling*len(h))
	for _, bin := range bins {
		response[bin] = h[bin]
	}
	dsp.NewFFT(len(response)).Forward(response)
	peak, highest := 0, float32(0)
	for i, v := range response {
		if p := dsp.Power(v); p > highest {
			peak, highest = i, p
		}
	}
	height := func(i int) float64 { return math.Sqrt(float64(dsp.Power(response[i&(len(response)-1)]))) }
	position := float64(peak)
	if bend := 2*height(peak) - height(peak-1) - height(peak+1); bend > 0 {
		position += (height(peak+1) - height(peak-1)) / (2 * bend)
	}
	return 2 * math.Pi * position / float64(len(response))
}
