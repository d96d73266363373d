package sc

import (
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/preamble"
)

// A block is a guard and its data. The same guard follows it.
const (
	blockChips = 512
	guardChips = 64
)

// A sliding window keeps all but a margin at either end.
const (
	slidingChips = 1024
	marginChips  = 128
)

// equaliser minimises the mean square error, in the frequency domain. Given two
// samples a chip it is also the matched filter.
//
// An FFT takes its window to repeat. That is so for a window of one block that
// starts within a guard, if the channel is no longer than the guard. Otherwise
// the window slides, and its ends are thrown away.
type equaliser struct {
	chips, perChip int
	// noise is the error power to expect in a chip.
	noise float64
	// slope is the size of the interference between neighbours per chip of delay.
	slope float64

	forward, inverse  *dsp.FFT
	weights, spectrum [2 * slidingChips]complex64
	// output leaves room after a block to append a guard.
	output [slidingChips]complex64
}

// spill returns the energy that a window's ends get wrong, if the channel may
// reach so many chips before and after its strongest path unharmed.
func spill(taps []complex64, perChip, before, after int) (energy float64) {
	for i, tap := range taps {
		if tap != 0 {
			delay := float64(i)/float64(perChip) - preamble.EarlyChips
			energy += 2 * float64(dsp.Power(tap)) * max(0, -delay-float64(before), delay-float64(after))
		}
	}
	return energy
}

// slidingLeak is what a sliding window adds to the noise. Only the equaliser's
// long tails carry the spill past the margins; counting a part of it as noise
// keeps those short where the channel has deep nulls.
func slidingLeak(taps []complex64, perChip int) float64 {
	const carried = 0.4
	return carried * spill(taps, perChip, 0, 0) / slidingChips
}

// placeBlock finds how far into the guard a block's window should start, and
// what it then adds to the noise.
func placeBlock(taps []complex64, perChip int) (start int, leak float64) {
	leak = math.Inf(1)
	// The pi/2 rotation repeats every four chips. Ties leave the most room on both sides.
	for _, candidate := range []int{48, 56, 40, 60, 32} {
		if l := spill(taps, perChip, guardChips-candidate, candidate) / blockChips; l < leak {
			start, leak = candidate, l
		}
	}
	return start, leak
}

// sineWeighted has w sin(w) for the frequency w of each bin of a sliding window.
var sineWeighted = func() (table [slidingChips]float32) {
	for k := range table {
		w := 2 * math.Pi * float64(min(k, slidingChips-k)) / slidingChips
		table[k] = float32(w * math.Sin(w))
	}
	return table
}()

// design sets the weights for a window of so many chips. noise is the power of
// a sample's, times the samples in a chip.
func (e *equaliser) design(taps []complex64, chips int, noise float32) {
	e.chips, e.forward, e.inverse = chips, dsp.NewFFT(e.perChip*chips), dsp.NewFFT(chips)
	h, early := e.weights[:e.perChip*chips], preamble.EarlyChips*e.perChip
	clear(h)
	copy(h, taps[early:])
	copy(h[len(h)-early:], taps)
	e.forward.Forward(h)

	var missed, slope float32
	for k, stride := 0, slidingChips/chips; k < chips; k++ {
		// Bins a chip rate apart fold into one, and are weighed together.
		power := noise
		for alias := k; alias < len(h); alias += chips {
			power += dsp.Power(h[alias])
		}
		inverse := 1 / power
		for alias := k; alias < len(h); alias += chips {
			h[alias] = dsp.Scale(dsp.Conj(h[alias]), inverse)
		}
		missed += noise * inverse
		slope += (1 - noise*inverse) * sineWeighted[k*stride]
	}
	gain := float32(chips) - missed
	for k := range h {
		h[k] = dsp.Scale(h[k], 1/gain)
	}
	e.noise, e.slope = float64(missed/gain), float64(slope/gain)
}

// equalise returns the window from a chip on, for a sender that is late by delay chips.
func (e *equaliser) equalise(found *preamble.Sync, first int, delay float64) []complex64 {
	delay *= float64(e.perChip)
	slip := math.Round(delay)
	x := e.spectrum[:e.perChip*e.chips]
	found.Read(x, first*e.perChip+int(slip))
	e.forward.Forward(x)
	dsp.Multiply(x, x, e.weights[:len(x)])

	// What is left of the delay is a phase that grows with frequency.
	step, half := 2*math.Pi*(delay-slip)/float64(len(x)), len(x)/2
	dsp.Rotate(x[:half], x[:half], 0, step)
	dsp.Rotate(x[half:], x[half:], -step*float64(half), step)
	dsp.AddScaled(x, x[e.chips:], 1)

	// Moving the spectrum down by a quarter undoes the pi/2 rotation.
	chips := e.output[:e.chips]
	copy(chips, x[e.chips/4:e.chips])
	copy(chips[e.chips*3/4:], x)
	e.inverse.Inverse(chips)
	return chips
}
