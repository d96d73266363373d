package preamble

import (
	"errors"
	"fmt"
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/pulse"
)

const (
	// maxPerChip bounds the length of the filter that lowers a capture's rate.
	maxPerChip = 64
	// maxBadHeaders bounds the work on a capture that is full of them.
	maxBadHeaders = 64
)

var errFalseAlarm = errors.New("the peak belongs to no preamble")

// Search hands decode each preamble in x until one is not followed by a bad
// header. The formats share one pair; of two that fit alike, the earlier wins.
func Search(x []complex64, perChip float64, formats []*Format, decode func(*Sync) (*ppdu.Received, error)) (*ppdu.Received, error) {
	x, period, ok := toWorkingRate(x, perChip)
	if !ok {
		return nil, fmt.Errorf("%w: the receiver cannot use %g samples a chip", ppdu.ErrNoFrame, perChip)
	}
	d := formats[0].Pair.detectors[period]()
	failure := ppdu.ErrNoFrame
	for from, headers := 0, 0; headers < maxBadHeaders; {
		found, ok := d.next(x, from)
		if !ok {
			break
		}
		from = found.at + detectRows*d.period
		s, err := d.tuned(found.frequency).synchronise(x, found, formats)
		if err == nil {
			start := int(math.Round(float64(s.Start) * perChip / period.PerChip()))
			from = max(from, s.End())
			headers++
			var received *ppdu.Received
			if received, err = decode(s); err == nil {
				received.Start = start
				return received, nil
			}
			if errors.Is(err, ppdu.ErrTruncated) {
				from = len(x)
			}
		}
		if errors.Is(failure, ppdu.ErrNoFrame) && !errors.Is(err, errFalseAlarm) {
			failure = err
		}
	}
	return nil, failure
}

func toWorkingRate(x []complex64, perChip float64) ([]complex64, Period, bool) {
	switch {
	case perChip == 1 || perChip == 1.5 || perChip == 2:
		return x, Period(perChip * SymbolChips), true
	case perChip < 1.25 || perChip > maxPerChip:
		return nil, 0, false
	}
	x, ok := pulse.Convert(x, 2/perChip, min(0.85/perChip, 0.45))
	return x, HalfSpaced, ok
}

// synchronise finds which preamble a peak belongs to, and where it starts.
func (d *detector) synchronise(x []complex64, found peak, formats []*Format) (*Sync, error) {
	var best *Sync
	var bestSum complex64
	for _, f := range formats {
		if f.Symbols[0] != found.sequence {
			continue
		}
		if start, sum := d.align(x, found.at, f); squaredMagnitude(sum) > squaredMagnitude(bestSum) {
			best, bestSum = &Sync{Format: f, Samples: x, Period: Period(d.period), Start: start}, sum
		}
	}
	if best == nil {
		return nil, errFalseAlarm
	}
	if best.End() > len(x) {
		// With nothing to confirm it, only a strong run counts: other signals that repeat give weak ones.
		const strong = 0.2
		if found.share < strong {
			return nil, errFalseAlarm
		}
		return nil, fmt.Errorf("%w, in its preamble", ppdu.ErrTruncated)
	}
	matches := make([]complex64, len(best.Format.Symbols))
	for k, s := range best.Format.Symbols {
		matches[k] = d.match(x, best.Start+k*d.period, s)
	}
	turn := refineTurn(matches, dsp.Phase(bestSum))
	best.Frequency = found.frequency + math.Remainder(turn-found.frequency*float64(d.period), 2*math.Pi)/float64(d.period)

	// Noise gives this ratio an exponential distribution of mean 1.
	const confirmed = 14
	estimation := matches[len(matches)-estimateSymbols-1:]
	heard := x[max(0, best.End()-len(estimation)*d.period):max(0, best.End())]
	if !(coherentPower(estimation, turn) > confirmed*dsp.MeanPower(heard)*float64(len(estimation)*d.period)) {
		return nil, errFalseAlarm
	}
	best.measureLevels()
	return best, nil
}

// align tries each start that puts the run of a format over the peak. It sums
// the products of neighbouring symbols, whose angle is the turn in a symbol.
func (d *detector) align(x []complex64, at int, f *Format) (start int, best complex64) {
	first, last := 1-f.repeats, detectRows
	rows := make([][B + 1]complex64, last-first+len(f.Symbols))
	for k := range rows {
		for s := A; s <= B; s++ {
			rows[k][s] = d.match(x, at+(first+k)*d.period, s)
		}
	}
	for offset := first; offset <= last; offset++ {
		var sum, previous complex64
		for k, s := range f.Symbols {
			match := dsp.Scale(rows[offset-first+k][s.sequence()], s.sign())
			sum, previous = sum+dsp.MulConj(match, previous), match
		}
		if squaredMagnitude(sum) > squaredMagnitude(best) {
			start, best = at+offset*d.period, sum
		}
	}
	return start, best
}

// refineTurn climbs to the top of the periodogram near a rough estimate of the
// radians a symbol: the estimate of greatest likelihood.
func refineTurn(matches []complex64, rough float64) float64 {
	const reach = 0.4
	step := 2 / float64(len(matches))
	turn, height := rough, coherentPower(matches, rough)
	try := func(candidate float64) {
		if h := coherentPower(matches, candidate); h > height {
			turn, height = candidate, h
		}
	}
	for offset := step; offset < reach; offset += step {
		try(rough - offset)
		try(rough + offset)
	}
	for step /= 2; step > 2e-5; step /= 2 {
		middle := turn
		try(middle - step)
		try(middle + step)
	}
	return turn
}

// coherentPower sums matches that each turn by so many radians from the last.
func coherentPower(matches []complex64, turn float64) float64 {
	sin, cos := math.Sincos(turn)
	var sum complex128
	for _, m := range matches {
		sum = sum*complex(cos, sin) + complex128(m)
	}
	return real(sum)*real(sum) + imag(sum)*imag(sum)
}
