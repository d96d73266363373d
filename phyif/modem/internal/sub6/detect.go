package sub6

import (
	"math"
	"math/cmplx"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// The STF repeats every block. The detector transforms each block, so that the
// STF's tones fall on bins and everything else, DC included, can be left out.
const blockTicks = ppdu.Period / 4

// Thresholds, as multiples of what noise alone gives on average. The first is
// loose, since a false alarm costs only a look at the LTF.
const (
	repetitionThreshold = 5
	peakThreshold       = 16
)

// hypothesis is one kind of preamble that may appear on the primary channel:
// that of 1 MHz, or that which all wider formats share.
type hypothesis struct {
	span
	format   ppdu.Format // Short stands for Long too
	bins     []int       // of a block's transform that the STF occupies
	template []complex64 // the spectrum of LTF1, zero-padded

	// For each block so far: its product with the one before, and its energy.
	products []complex64
	energies []float32
}

func newHypothesis(place ppdu.Placement, format ppdu.Format, width int) *hypothesis {
	h := &hypothesis{format: format, span: span{centre: place.Offset(width)}}
	h.plan, _ = sigCoding(format)
	size := plans[place.Width].size
	for bin, v := range h.stf {
		if v != 0 {
			h.bins = append(h.bins, h.tone(bin)/4&(size/4-1))
		}
	}
	s := newSynthesiser(place, width, 1, 0)
	s.plan = h.plan
	s.route(1, nil)
	s.firstTraining(false)
	h.template = make([]complex64, s.samples(preambleOf(format).stf*8/5))
	copy(h.template, s.out[0])
	dsp.NewFFT(len(h.template)).Forward(h.template)
	return h
}

// blocks returns the length of the STF.
func (h *hypothesis) blocks() int { return int(preambleOf(h.format).stf / blockTicks) }

// repetition sums an STF's worth of blocks that end with the given one.
func (h *hypothesis) repetition(last int) (product, energy float32) {
	var sum complex64
	for b := max(0, last-h.blocks()+2); b <= last; b++ {
		sum += h.products[b]
		energy += h.energies[b]
	}
	return float32(math.Hypot(float64(real(sum)), float64(imag(sum)))), energy
}

// detector finds preambles in the samples of each antenna.
type detector struct {
	hypotheses        []*hypothesis
	unit              int // samples in a tick
	in                [][]complex64
	current, previous [][]complex64
}

func newDetector(place ppdu.Placement) detector {
	d := detector{unit: plans[place.Width].size / int(ppdu.Period)}
	if place.Width == ppdu.LegacyWidth {
		d.hypotheses = []*hypothesis{newHypothesis(place, ppdu.Legacy, place.Width)}
		return d
	}
	d.hypotheses = []*hypothesis{newHypothesis(place, ppdu.OneMHz, 1)}
	if place.Width > 1 {
		d.hypotheses = append(d.hypotheses, newHypothesis(place, ppdu.Short, 2))
	}
	return d
}

func (d *detector) blockSize() int { return d.unit * int(blockTicks) }

func (d *detector) reset(in [][]complex64) {
	d.in, d.current, d.previous = in, grid(len(in), d.blockSize()), grid(len(in), d.blockSize())
	for _, h := range d.hypotheses {
		h.products, h.energies = h.products[:0], h.energies[:0]
	}
}

// transform puts the spectrum of a block at each antenna in dst.
func (d *detector) transform(dst [][]complex64, block int) {
	for a, spectrum := range dst {
		cut(spectrum, d.in[a], block*len(spectrum))
		dsp.NewFFT(len(spectrum)).Forward(spectrum)
	}
}

// reach measures every block up to the given one.
func (d *detector) reach(last int) {
	for block := len(d.hypotheses[0].products); block <= last; block++ {
		d.current, d.previous = d.previous, d.current
		d.transform(d.current, block)
		for _, h := range d.hypotheses {
			var product complex64
			var energy float32
			for a, now := range d.current {
				for _, bin := range h.bins {
					product += dsp.MulConj(now[bin], d.previous[a][bin])
					energy += (dsp.Power(now[bin]) + dsp.Power(d.previous[a][bin])) / 2
				}
			}
			h.products, h.energies = append(h.products, product), append(h.energies, energy)
		}
	}
}

// triggered reports whether the blocks up to this one repeat like an STF.
func (d *detector) triggered(block int) bool {
	d.reach(block)
	for _, h := range d.hypotheses {
		product, energy := h.repetition(block)
		if ratio := product / energy; ratio*ratio*float32(len(d.in)*len(h.bins)*(h.blocks()-1)) > repetitionThreshold {
			return true
		}
	}
	return false
}

// lock is a preamble that was found.
type lock struct {
	*hypothesis
	start     int     // its first sample
	frequency float64 // offset, in radians a tick
	strength  float64 // how well LTF1 matched; 0 if it did not
}

// acquire returns the preamble that best explains a trigger.
func (d *detector) acquire(trigger int) (best lock) {
	for _, h := range d.hypotheses {
		last := d.endOfSTF(h, trigger)
		found := lock{hypothesis: h, frequency: d.frequency(h, last)}
		if d.matchLTF(&found, (last+1)*d.blockSize()); found.strength > best.strength {
			best = found
		}
	}
	return best
}

// endOfSTF returns the block after a trigger at which the repetition peaks.
func (d *detector) endOfSTF(h *hypothesis, trigger int) int {
	const patience = 4
	best, peak := trigger, float32(0)
	for block := trigger; block <= min(max(trigger+h.blocks(), best)+patience, trigger+3*h.blocks()); block++ {
		d.reach(block)
		if product, _ := h.repetition(block); product > peak {
			best, peak = block, product
		}
	}
	return best
}

// frequency measures the offset from the STF's phase at ever longer lags, each
// of which is unwrapped by the one before.
func (d *detector) frequency(h *hypothesis, last int) float64 {
	spectra := grid(len(d.in), d.blockSize())
	var tones []complex64
	for block := last - h.blocks() + 1; block <= last; block++ {
		d.transform(spectra, block)
		for _, spectrum := range spectra {
			for _, bin := range h.bins {
				tones = append(tones, spectrum[bin])
			}
		}
	}
	var perBlock float64
	for _, lag := range []int{1, 3, 6, 12} {
		if lag < h.blocks() {
			product := complex128(dsp.Correlate(tones[lag*len(tones)/h.blocks():], tones))
			perBlock += cmplx.Phase(product*cmplx.Rect(1, -perBlock*float64(lag))) / float64(lag)
		}
	}
	return perBlock / float64(blockTicks)
}

// matchLTF looks for LTF1 near a sample, and sets the lock's start and strength.
func (d *detector) matchLTF(l *lock, near int) {
	length := int(preambleOf(l.format).stf) * d.unit
	slack := (len(l.template) - length) / 2
	profile := d.delayProfile(l, near-slack)[:2*slack]
	guard := int(ppdu.Guard) * d.unit
	var sum, total, bestSum, peak float64
	bestEnd := 0
	for i, p := range profile {
		sum, total, peak = sum+p, total+p, max(peak, p)
		if i >= guard {
			sum -= profile[i-guard]
		}
		if sum > bestSum {
			bestSum, bestEnd = sum, i
		}
	}
	// One path shows as a peak, and many as energy within a guard interval. A
	// steady carrier matches everywhere alike.
	cells := float64(len(l.used)) * float64(ppdu.Guard) / float64(ppdu.Period)
	excess := (bestSum/float64(guard) - 1) * cells
	localised := bestSum/float64(guard) > 1.7*total/float64(len(profile))
	if !localised || peak < peakThreshold && excess < 7*math.Sqrt(cells)+4 {
		return
	}
	var moment, weight float64
	for i := max(0, bestEnd-guard+1); i <= bestEnd; i++ {
		moment += float64(i) * profile[i] * profile[i]
		weight += profile[i] * profile[i]
	}
	l.start, l.strength = near-slack+int(math.Round(moment/weight))-length, excess
}

// delayProfile returns the power of the correlation with LTF1 at each sample
// from first, scaled so that noise gives 1.
func (d *detector) delayProfile(l *lock, first int) []float64 {
	size := len(l.template)
	segment, profile := make([]complex64, size), make([]float64, size)
	perTone := size / (d.unit * int(ppdu.Period))
	low, high := l.tone(l.used[0])*perTone, l.tone(l.used[len(l.used)-1])*perTone
	var density float64
	for _, samples := range d.in {
		cut(segment, samples, first)
		dsp.Rotate(segment, segment, 0, -l.frequency/float64(d.unit))
		dsp.NewFFT(size).Forward(segment)
		for k := low; k <= high; k++ {
			density += float64(dsp.Power(segment[k&(size-1)])) / float64(high-low+1)
		}
		for k, t := range l.template {
			segment[k] = dsp.MulConj(segment[k], t)
		}
		dsp.NewFFT(size).Inverse(segment)
		for i, c := range segment {
			profile[i] += float64(dsp.Power(c))
		}
	}
	noise := density * dsp.MeanPower(l.template) * float64(size)
	for i := range profile {
		profile[i] /= noise
	}
	return profile
}

// cut fills dst from src[first:], with zeros for what lies outside src.
func cut(dst, src []complex64, first int) {
	if first >= 0 && first <= len(src)-len(dst) {
		copy(dst, src[first:])
		return
	}
	clear(dst)
	if first > -len(dst) && first < len(src) {
		copy(dst[max(0, -first):], src[max(0, first):])
	}
}
