// Package sc recovers the chips of a pi/2 single-carrier signal: it equalises
// them, and follows the sender's carrier and clock.
package sc

import (
	"math"
	"sync"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/track"
)

// The equaliser works by overlap and save: of each window it keeps all but a
// margin at either end. So it needs no cyclic prefix, and serves spread and
// pilotless frames as well as those with guard intervals.
const (
	windowChips = 1024
	marginChips = 128
	keptChips   = windowChips - 2*marginChips

	// MaxRead is the most chips that one Read returns.
	MaxRead = 512
)

// Stream yields the chips after a preamble, with the pi/2 rotation removed and
// a gain of 1. It is a minimum mean square error equaliser in the frequency
// domain; given two samples a chip it is also the matched filter.
type Stream struct {
	sync    *preamble.Sync
	perChip int
	// noise is the error power to expect in a chip, and latest that last seen.
	noise, latest float64
	// slope is the size of the interference between neighbours per chip of delay.
	slope         float64
	phase, timing track.Loop

	position int         // chips read so far
	ready    []complex64 // equalised chips from position on
	delay    float64     // the timing that they were equalised with

	*buffers
	forward, inverse *dsp.FFT
}

type buffers struct {
	weights, spectrum [2 * windowChips]complex64
	chips             [windowChips]complex64
	read, misses      [MaxRead]complex64
}

var idleBuffers = sync.Pool{New: func() any { return new(buffers) }}

// NewStream measures the channel, and notes in r what it finds.
func NewStream(found *preamble.Sync, r *ppdu.Received) *Stream {
	if found.Period == preamble.OFDMSpaced {
		found.Convert(preamble.HalfSpaced)
	}
	s := &Stream{sync: found, perChip: int(found.Period.PerChip()), buffers: idleBuffers.Get().(*buffers)}
	s.forward, s.inverse = dsp.NewFFT(s.perChip*windowChips), dsp.NewFFT(windowChips)
	taps := found.Response()
	found.Report(r, dsp.MeanPower(taps)*preamble.SymbolChips)
	s.design(taps)
	s.phase, s.timing = track.Phase(1/s.noise), track.Timing()
	return s
}

// Close ends the use of the stream, and of all that Read returned.
func (s *Stream) Close() { idleBuffers.Put(s.buffers) }

// sineWeighted has w sin(w) for each bin's frequency w.
var sineWeighted = func() (table [windowChips]float32) {
	for k := range table {
		w := 2 * math.Pi * float64(min(k, windowChips-k)) / windowChips
		table[k] = float32(w * math.Sin(w))
	}
	return table
}()

func (s *Stream) design(taps []complex64) {
	h := s.weights[:s.perChip*windowChips]
	early := preamble.EarlyChips * s.perChip
	clear(h)
	copy(h, taps[early:])
	copy(h[len(h)-early:], taps)
	s.forward.Forward(h)

	noise := float32(s.sync.Noise) * float32(s.perChip)
	var missed, slope float32
	for k := range windowChips {
		// Bins a chip rate apart fold into one, and are weighed together.
		power := noise
		for alias := k; alias < len(h); alias += windowChips {
			power += dsp.Power(h[alias])
		}
		inverse := 1 / power
		for alias := k; alias < len(h); alias += windowChips {
			h[alias] = dsp.Scale(dsp.Conj(h[alias]), inverse)
		}
		missed += noise * inverse
		slope += (1 - noise*inverse) * sineWeighted[k]
	}
	gain := windowChips - missed
	for k := range h {
		h[k] = dsp.Scale(h[k], 1/gain)
	}
	s.noise, s.slope = float64(missed/gain), float64(slope/gain)
}

// equalise makes the next chips ready.
func (s *Stream) equalise(position int) {
	s.delay = s.timing.At(float64(position + keptChips/2))
	delay := s.delay * float64(s.perChip)
	slip := math.Round(delay)
	x := s.spectrum[:s.perChip*windowChips]
	s.sync.Read(x, (position-marginChips)*s.perChip+int(slip))
	s.forward.Forward(x)
	dsp.Multiply(x, x, s.weights[:len(x)])

	// What is left of the delay is a phase that grows with frequency.
	step, half := 2*math.Pi*(delay-slip)/float64(len(x)), len(x)/2
	dsp.Rotate(x[:half], x[:half], 0, step)
	dsp.Rotate(x[half:], x[half:], -step*float64(half), step)
	dsp.AddScaled(x, x[windowChips:], 1)
	// Moving the spectrum down by a quarter undoes the pi/2 rotation.
	copy(s.chips[:], x[windowChips/4:windowChips])
	copy(s.chips[windowChips*3/4:], x)
	s.inverse.Inverse(s.chips[:])
	s.ready = s.chips[marginChips:][:keptChips]
}

// Read returns the next chips, which the caller may change until the next Read.
func (s *Stream) Read(count int) ([]complex64, error) {
	end := float64(s.position + count)
	if err := s.sync.Reaches(end + s.timing.At(end)); err != nil {
		return nil, err
	}
	for out := s.read[:count]; len(out) > 0; {
		if len(s.ready) == 0 {
			s.equalise(s.position)
		}
		n := min(len(out), len(s.ready))
		dsp.Rotate(out, s.ready[:n], -s.phase.At(float64(s.position)), -s.phase.Rate())
		out, s.ready, s.position = out[n:], s.ready[n:], s.position+n
	}
	return s.read[:count], nil
}

// Guard reads chips that are known, and tracks on them.
func (s *Stream) Guard(sent []complex64) error {
	got, err := s.Read(len(sent))
	if err == nil {
		s.Track(got, sent)
	}
	return err
}

// Track corrects phase and timing from the chips just read, and what they are
// known or decided to have been.
func (s *Stream) Track(got, sent []complex64) {
	misses := s.misses[:copy(s.misses[:], got)]
	dsp.AddScaled(misses, sent, -1)
	s.latest = dsp.MeanPower(misses)
	count := float64(len(got))
	noise, middle := 1/float64(s.SNR()), float64(s.position)-count/2

	s.phase.Update(middle, s.phase.At(middle)+dsp.Phase(dsp.Correlate(got, sent)), noise/(2*count))
	// A delay leaks a chip's neighbours into it (Mueller and Müller). The pi/2
	// rotation puts the leak in quadrature.
	neighbours := dsp.Correlate(misses[1:], sent) + dsp.Correlate(misses[:len(misses)-1], sent[1:])
	late := -float64(imag(neighbours)) / (2 * count * s.slope)
	s.timing.Update(middle, s.delay+max(-1, min(late, 1)), noise/(4*count*s.slope*s.slope))
}

// SNR returns that of the chips now being read. It falls below the preamble's
// when the last known chips were clearly worse, as under interference.
func (s *Stream) SNR() float32 {
	const chance = 1.5 // by which 64 chips seldom exceed their mean error
	return float32(1 / max(s.noise, s.latest/chance))
}

// Delay returns how late the sender's clock has become, in chips.
func (s *Stream) Delay() float64 { return s.timing.At(float64(s.position)) }

// Position returns the number of chips read.
func (s *Stream) Position() int { return s.position }
