package preamble

import (
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/pulse"
)

const (
	// Detection looks at detectRows symbols at once.
	detectRows = 7
	// detectThreshold is in units of the matched filter's mean output power.
	// Noise passes it at about two lags in 10^8.
	detectThreshold = 15
)

// detector looks for a run of either Golay sequence. It multiplies each output
// of the matched filter by the one a symbol earlier, so that a frequency offset
// turns the sum and does not shrink it.
type detector struct {
	period int
	// references are the sequences as they arrive, and filters match them.
	references [B + 1][]complex64
	filters    [B + 1]*correlator
}

func newDetector(pair *Pair, period Period) *detector {
	d := &detector{period: int(period)}
	for s := A; s <= B; s++ {
		d.references[s] = mapping.Turn(pair.AppendChips(nil, s))
		if period != ChipSpaced {
			d.references[s] = pulse.RootRaisedCosine(0.25).Resample(d.references[s], int(period)/64, 2)
		}
		d.filters[s] = newCorrelator(d.references[s], detectRows*d.period)
	}
	return d
}

// peak is where a run of one sequence may lie: a symbol of it starts at sample at.
type peak struct {
	sequence Symbol
	at       int
	height   float64
	// turn is the carrier's in one symbol, give or take whole turns. frequency
	// is what was taken off it first, in radians a sample.
	turn, frequency float64
	// share is roughly the part of the received power that the run explains.
	share float64
}

// next returns the first peak from a sample on.
func (d *detector) next(x []complex64, from int) (peak, bool) {
	size := len(d.filters[A].weights)
	scratch := make([]complex64, 2*size+d.period)
	for ; from+2*d.period <= len(x); from += detectRows * d.period {
		power := dsp.MeanPower(x[from:min(len(x), from+(detectRows+1)*d.period)])
		if power == 0 {
			continue
		}
		found := d.highest(x, from, 0, scratch)
		if found.height > detectThreshold*power/float64(d.period) {
			// The run may have only just begun, and its first symbols mislead.
			if later := d.highest(x, from+4*d.period, 0, scratch); later.height > found.height {
				found, from = later, from+4*d.period
			}
			found = d.sharpen(x, from, found, scratch)
			heard := x[min(found.at, len(x)):min(found.at+detectRows*d.period, len(x))]
			found.share = found.height / (detectRows - 1) / dsp.MeanPower(heard)
			return found, true
		}
	}
	return peak{}, false
}

// sharpen looks again without the frequency offset, if that is large. It would
// blunt the peak and raise false ones, and may exceed half a turn in a symbol.
func (d *detector) sharpen(x []complex64, from int, found peak, scratch []complex64) peak {
	if math.Abs(found.turn) < math.Pi/2 {
		return found
	}
	for _, turn := range []float64{found.turn, found.turn - math.Copysign(2*math.Pi, found.turn)} {
		if again := d.highest(x, from, turn/float64(d.period), scratch); again.height > found.height {
			found = again
		}
	}
	return found
}

// tuned returns a detector whose match expects a frequency offset.
func (d *detector) tuned(frequency float64) *detector {
	if frequency == 0 {
		return d
	}
	moved := *d
	for s := A; s <= B; s++ {
		moved.references[s] = make([]complex64, d.period)
		dsp.Rotate(moved.references[s], d.references[s], 0, frequency)
	}
	return &moved
}

func (d *detector) highest(x []complex64, from int, frequency float64, scratch []complex64) (best peak) {
	size := len(d.filters[A].weights)
	spectrum, output, sums := scratch[:size], scratch[size:2*size], scratch[2*size:]
	window(spectrum, x, from)
	if frequency != 0 {
		dsp.Rotate(spectrum, spectrum, 0, -frequency)
	}
	d.filters[A].fft.Forward(spectrum)
	var bestSum complex64
	for s := A; s <= B; s++ {
		d.filters[s].apply(output, spectrum)
		clear(sums)
		for row := 1; row < detectRows; row++ {
			dsp.AddMultipliedConj(sums, output[row*d.period:][:d.period], output[(row-1)*d.period:])
		}
		for lag, sum := range sums {
			if squared := squaredMagnitude(sum); squared > best.height {
				best, bestSum = peak{sequence: s, at: from + lag, height: squared}, sum
			}
		}
	}
	best.height, best.turn, best.frequency = math.Sqrt(best.height), dsp.Phase(bestSum), frequency
	return best
}

// squaredMagnitude has room for products of samples at any scale.
func squaredMagnitude(z complex64) float64 {
	re, im := float64(real(z)), float64(imag(z))
	return re*re + im*im
}

// match correlates the samples from at with a symbol. It gives 0 outside x.
func (d *detector) match(x []complex64, at int, s Symbol) complex64 {
	if s == Tone || at < 0 || at+d.period > len(x) {
		return 0
	}
	return dsp.Scale(dsp.Correlate(x[at:at+d.period], d.references[s.sequence()]), s.sign())
}
