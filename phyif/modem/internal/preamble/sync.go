package preamble

import (
	"fmt"
	"math"
	"slices"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/pulse"
)

// Sync is a preamble that has been found.
type Sync struct {
	Format  *Format
	Samples []complex64
	Period  Period
	// Start is the sample at which the strongest path brings the first chip.
	Start int
	// Frequency is the carrier's offset, in radians a sample.
	Frequency float64
	// Power is the mean power of a sample, and Noise that of its noise.
	Power, Noise float64
}

// End returns the first sample after the preamble.
func (s *Sync) End() int { return s.Start + len(s.Format.Symbols)*int(s.Period) }

// Read fills dst from a sample on, counted from End, and removes the frequency offset.
func (s *Sync) Read(dst []complex64, first int) {
	phase := -s.Frequency * float64(first)
	if at := s.End() + first; at >= 0 && at <= len(s.Samples)-len(dst) {
		dsp.Rotate(dst, s.Samples[at:][:len(dst)], phase, -s.Frequency)
		return
	}
	window(dst, s.Samples, s.End()+first)
	dsp.Rotate(dst, dst, phase, -s.Frequency)
}

// Reaches returns an error unless the samples last for so many chips after End.
func (s *Sync) Reaches(chips float64) error {
	// A frame at the very end of a capture may lose the tail of its last pulses.
	const slack = 4
	if !(float64(s.End())+(chips-slack)*s.Period.PerChip() <= float64(len(s.Samples))) {
		return fmt.Errorf("%w, %.0f chips after its preamble", ppdu.ErrTruncated, float64(len(s.Samples)-s.End())/s.Period.PerChip())
	}
	return nil
}

// Report starts the account of a reception. gain is the signal's mean power a sample.
func (s *Sync) Report(r *ppdu.Received, gain float64) {
	r.Power = s.Power
	r.SNR = gain / s.Noise * s.Period.PerChip()
	r.Offset = s.Frequency * s.Period.PerChip() / (2 * math.Pi)
}

// measureLevels compares the last symbols of the run with each other. Whatever
// the channel, they differ only by noise.
func (s *Sync) measureLevels() {
	// noiseFloor stands for the errors of the receiver's own arithmetic and estimates.
	const symbols, noiseFloor = 10, 1e-5
	period := int(s.Period)
	end := max(0, s.Start+(s.Format.repeats-1)*period)
	run := s.Samples[max(0, end-symbols*period):end]
	s.Power = dsp.MeanPower(s.Samples[max(0, s.Start):s.End()])
	if len(run) < 2*period { // the capture began late: assume the worst that is decodable
		s.Noise = s.Power / 10
		return
	}
	change := make([]complex64, len(run)-period)
	dsp.Rotate(change, run[:len(change)], s.Frequency*float64(period), 0)
	for i, v := range run[period:] {
		change[i] -= v
	}
	s.Noise = max(dsp.MeanPower(change)/2, noiseFloor*s.Power)
}

// Convert changes to another rate, neither being one sample a chip.
func (s *Sync) Convert(period Period) {
	if period == s.Period {
		return
	}
	// Cutting on the symbol grid keeps the strongest path on a sample.
	skip := (s.Start%int(s.Period) + int(s.Period)) % int(s.Period)
	ratio := float64(period) / float64(s.Period)
	s.Samples, _ = pulse.Convert(s.Samples[skip:], ratio, 0.6/s.Period.PerChip())
	s.Start = (s.Start - skip) / int(s.Period) * int(period)
	s.Period, s.Frequency, s.Noise = period, s.Frequency/ratio, s.Noise*ratio
}

// EarlyChips is how far the impulse response starts before the strongest path.
// It is one symbol long, over which the estimation field has no sidelobes.
const EarlyChips = 32

// newEstimator matches the eight estimation symbols. For a single carrier its
// reference is bare chips, so that the sender's pulse counts as channel. For
// OFDM it is the samples that were sent.
func newEstimator(f *Format, period Period) *correlator {
	return newCorrelator(estimationReference(f, period), int(period))
}

func estimationReference(f *Format, period Period) []complex64 {
	margin := make([]complex64, EarlyChips)
	chips := slices.Concat(margin, f.Pair.AppendChips(nil, f.Estimation()[:estimateSymbols]...), margin)
	if period == OFDMSpaced {
		return ForOFDM(chips)
	}
	step := int(period / ChipSpaced)
	reference := make([]complex64, step*len(chips))
	for i, c := range mapping.Turn(chips) {
		reference[i*step] = c
	}
	return reference
}

// Response estimates the channel's impulse response, a tap a sample. Taps that
// noise could explain are zero, which leaves little noise in the estimate.
func (s *Sync) Response() []complex64 {
	// Noise passes this multiple of its power in 0.7% of taps.
	const significant = 5
	c := s.Format.estimators[s.Period]()
	taps := make([]complex64, len(c.weights))
	s.Read(taps, -(estimateSymbols+1)*int(s.Period)-2*EarlyChips*int(s.Period)/SymbolChips)
	c.fft.Forward(taps)
	c.apply(taps, taps)
	taps = taps[:s.Period]
	threshold := significant * s.Noise / (estimateSymbols * SymbolChips)
	if s.Period == OFDMSpaced {
		threshold /= s.Period.PerChip()
	}
	for i, tap := range taps {
		if float64(dsp.Power(tap)) < threshold {
			taps[i] = 0
		}
	}
	return taps
}

// IdealOFDMResponse is what Response gives for OFDM when there is no channel:
// the resampling filter, twice over.
func (f *Format) IdealOFDMResponse() []complex64 {
	s := Sync{Format: f, Samples: ForOFDM(f.AppendChips(nil)), Period: OFDMSpaced}
	return s.Response()
}

// Gain returns the strongest path's mean complex gain over symbols that start
// at a sample, counted from End. The scale is that of other Gains.
func (s *Sync) Gain(first int, symbols []Symbol) complex64 {
	d := s.Format.Pair.detectors[s.Period]()
	heard := make([]complex64, len(symbols)*d.period)
	s.Read(heard, first)
	var sum complex64
	for k, symbol := range symbols {
		sum += d.match(heard, k*d.period, symbol)
	}
	return dsp.Scale(sum, 1/float32(len(heard)))
}

// Balance removes the receiver's IQ imbalance, y = x + b conj(x), if the
// preamble has a tone: its mirror image shows b (802.11aj CDMG proposal, 25.3.6.2).
func (s *Sync) Balance() {
	// The tone's first and last chips hear its neighbours through the channel.
	const early, late, chips = 40, 8, 2 * SymbolChips
	// significant is the multiple of the noise above which an image is real.
	const significant = 6
	symbol := slices.Index(s.Format.Symbols, Tone)
	perChip := s.Period.PerChip()
	first := s.Start + symbol*int(s.Period) + int(early*perChip)
	if symbol < 0 || first < 0 {
		return
	}
	heard := s.Samples[first:][:int((chips-early-late)*perChip)]
	level := func(frequency float64) (sum complex128) {
		turned := make([]complex64, len(heard))
		dsp.Rotate(turned, heard, 0, -frequency)
		for _, v := range turned {
			sum += complex128(v)
		}
		return sum
	}
	frequency := math.Pi/2/perChip + s.Frequency
	tone, image := level(frequency), level(-frequency)
	b := complex64(image / complex(real(tone), -imag(tone)))
	// An image above -6 dB is no imbalance, but a channel that has a null at the tone.
	if squaredMagnitude(complex64(image)) < significant*s.Noise*float64(len(heard)) || !(dsp.Power(b) < 0.25) {
		return
	}
	balanced := make([]complex64, len(s.Samples))
	for i, y := range s.Samples {
		balanced[i] = y - dsp.MulConj(b, y)
	}
	s.Samples = balanced
	s.measureLevels() // the image turned the other way, and passed for noise
}
