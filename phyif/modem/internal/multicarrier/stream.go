package multicarrier

import (
	"fmt"
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/track"
)

const perChip = 1.5

// Stream yields the equalised points of the symbols after a preamble, and
// follows the sender's carrier and clock on their pilots.
type Stream struct {
	sync *preamble.Sync
	// taps is the channel seen through the preamble's filter, and ideal that filter alone.
	taps, ideal   []complex64
	phase, timing track.Loop
	position      int // samples read so far

	plan *Plan
	fft  *dsp.FFT
	// weights turns each bin into a point, whose SNR is in binSNR.
	weights         []complex64
	binSNR          []float32
	spectrum        []complex64
	points          []complex64
	snr, loweredSNR []float32
	// excess is the pilots' recent error power, in units of what is expected.
	excess float64
}

// NewStream measures the channel for a plan, and notes in r what it finds.
// ideal is the format's IdealOFDMResponse.
func NewStream(found *preamble.Sync, ideal []complex64, plan *Plan, r *ppdu.Received) (*Stream, error) {
	if found.Period == preamble.ChipSpaced {
		return nil, fmt.Errorf("%w: an OFDM frame needs at least three samples for two chips", ppdu.ErrNoFrame)
	}
	found.Convert(preamble.OFDMSpaced)
	s := &Stream{sync: found, taps: found.Response(), ideal: ideal, timing: track.Timing()}
	s.Use(plan)
	var snr float64
	for _, v := range s.snr {
		snr += float64(v) / float64(len(s.snr))
	}
	used := float64(len(plan.Data)+len(plan.Pilots)) / float64(plan.Size)
	found.Report(r, snr*found.Noise*used)
	s.phase = track.Phase(snr)
	return s, nil
}

// advance is how far the FFT window starts before the prefix ends, to spare
// paths that come before the strongest.
func (s *Stream) advance() int { return max(s.plan.Prefix/4, 6) }

// Use sets the plan of the symbols to come.
func (s *Stream) Use(p *Plan) {
	s.plan, s.fft = p, dsp.NewFFT(p.Size)
	s.weights, s.binSNR, s.spectrum = make([]complex64, p.Size), make([]float32, p.Size), make([]complex64, p.Size)
	channel, filter := s.weights, s.spectrum
	for i, tap := range s.taps {
		channel[p.bin(i+s.advance())] += tap
		filter[p.bin(i)] += s.ideal[i]
	}
	s.fft.Forward(channel)
	s.fft.Forward(filter)
	gain, noise := float32(p.Size)*p.amplitude(), float32(p.Size)*float32(s.sync.Noise)
	for k := range channel {
		h := dsp.Scale(dsp.MulConj(channel[k], filter[k]), gain/dsp.Power(filter[k]))
		s.weights[k] = 0
		if power := dsp.Power(h); power > noise*1e-6 {
			s.weights[k], s.binSNR[k] = dsp.Scale(dsp.Conj(h), 1/power), power/noise
		}
	}
	s.points, s.snr, s.loweredSNR = make([]complex64, len(p.Data)), make([]float32, len(p.Data)), make([]float32, len(p.Data))
	for i, tone := range p.Data {
		s.snr[i] = s.binSNR[p.bin(tone)]
	}
}

// SNR returns that of each data tone, as the preamble showed it.
func (s *Stream) SNR() []float32 { return s.snr }

// Read returns the next symbol's points and their SNRs, valid until the next Read.
func (s *Stream) Read(polarity byte) (points []complex64, snr []float32, err error) {
	p, x := s.plan, s.spectrum
	first := s.position + p.Prefix - s.advance()
	s.position += p.Prefix + p.Size
	middle := float64(first+p.Size/2) / perChip
	delay := s.timing.At(middle)
	if err := s.sync.Reaches(float64(s.position)/perChip + delay); err != nil {
		return nil, nil, err
	}
	slip := math.Round(delay * perChip)
	s.sync.Read(x, first+int(slip))
	s.fft.Forward(x)
	dsp.Multiply(x, x, s.weights)
	phase, step, half := s.phase.At(middle), 2*math.Pi*(delay*perChip-slip)/float64(p.Size), p.Size/2
	dsp.Rotate(x[:half], x[:half], -phase, step)
	dsp.Rotate(x[half:], x[half:], -phase-step*float64(half), step)
	for i, tone := range p.Data {
		s.points[i] = x[p.bin(tone)]
	}
	s.track(middle, sign(polarity))

	// Pilots far worse than the preamble promised mean interference.
	const chance = 2
	if s.excess <= chance {
		return s.points, s.snr, nil
	}
	for i, v := range s.snr {
		s.loweredSNR[i] = v * float32(chance/s.excess)
	}
	return s.points, s.loweredSNR, nil
}

// track fits a line to the pilots' phases: its height is the carrier's error,
// and its slope the clock's.
func (s *Stream) track(t float64, polarity float32) {
	var sum complex64
	var weight, moment, inertia, tilt, errorPower float64
	for i, tone := range s.plan.Pilots {
		k := s.plan.bin(tone)
		got := dsp.Scale(dsp.MulConj(s.spectrum[k], s.plan.PilotValues[i]), polarity)
		snr, frequency := float64(s.binSNR[k]), 2*math.Pi*perChip*float64(tone)/float64(s.plan.Size)
		sum += dsp.Scale(got, s.binSNR[k])
		weight, moment, inertia = weight+snr, moment+snr*frequency, inertia+snr*frequency*frequency
		tilt += snr * frequency * float64(imag(got))
		errorPower += snr * float64(dsp.Power(got-1))
	}
	const memory = 16 // pilots
	pilots := float64(len(s.plan.Pilots))
	s.excess += (errorPower/pilots - s.excess) * min(1, pilots/memory)
	noise, centre := max(1, s.excess), moment/weight
	inertia -= moment * centre
	late := -(tilt - centre*float64(imag(sum))) / inertia
	s.phase.Update(t, s.phase.At(t)+dsp.Phase(sum), noise/(2*weight))
	s.timing.Update(t, s.timing.At(t)+max(-1, min(late, 1)), noise/(2*inertia))
}

// Delay returns how late the sender's clock has become, in chips.
func (s *Stream) Delay() float64 { return s.timing.At(float64(s.position) / perChip) }

// Position returns the number of samples read.
func (s *Stream) Position() int { return s.position }
