// Package sc recovers the chips of a pi/2 single-carrier signal: it equalises
// them, and follows the sender's carrier and clock.
package sc

import (
	"sync"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/track"
)

// MaxRead is the most chips that one Read returns.
const MaxRead = 512

// Stream yields the chips after a preamble, with the pi/2 rotation removed and
// a gain of 1. What it returns is the caller's, to change, until the next call.
type Stream struct {
	sync *preamble.Sync
	taps []complex64
	// blockStart is where in a guard the window of a block starts, or 0 if the
	// channel is too long for that. The leaks add to the noise of each kind of window.
	blockStart             int
	blockLeak, slidingLeak float64

	phase, timing track.Loop
	// latest is the error power of the last chips that were tracked on.
	latest float64

	position int         // chips read so far
	ready    []complex64 // equalised chips from position on
	delay    float64     // the timing that they were equalised with

	*buffers
}

type buffers struct {
	equaliser
	read, misses [MaxRead]complex64
}

var idleBuffers = sync.Pool{New: func() any { return new(buffers) }}

// NewStream measures the channel, and notes in r what it finds. Close it after use.
func NewStream(found *preamble.Sync, r *ppdu.Received) *Stream {
	if found.Period == preamble.OFDMSpaced {
		found.Convert(preamble.HalfSpaced)
	}
	s := &Stream{sync: found, taps: found.Response(), buffers: idleBuffers.Get().(*buffers)}
	s.chips, s.perChip = 0, int(found.Period.PerChip())
	found.Report(r, dsp.MeanPower(s.taps)*preamble.SymbolChips)
	s.phase, s.timing = track.Phase(r.SNR), track.Timing()

	const tolerable = 0.1 // of the noise, for the sake of the shorter window's speed
	s.slidingLeak = slidingLeak(s.taps, s.perChip)
	if s.blockStart, s.blockLeak = placeBlock(s.taps, s.perChip); s.blockLeak > s.slidingLeak+tolerable*found.Noise {
		s.blockStart = 0
	}
	return s
}

// Close ends the use of the stream, and of all that it returned.
func (s *Stream) Close() { idleBuffers.Put(s.buffers) }

// use makes the equaliser's window so many chips long.
func (s *Stream) use(chips int, leak float64) {
	if s.chips != chips {
		s.design(s.taps, chips, float32(s.sync.Noise*float64(s.perChip)+leak))
		s.ready = nil
	}
}

func (s *Stream) reaches(chip int) error {
	return s.sync.Reaches(float64(chip) + s.timing.At(float64(chip)))
}

// steady removes the carrier's phase from the chips that start at first.
func (s *Stream) steady(dst, chips []complex64, first int) {
	dsp.Rotate(dst, chips, -s.phase.At(float64(first)), -s.phase.Rate())
}

// Read returns the next chips, whose number is a multiple of four.
func (s *Stream) Read(count int) ([]complex64, error) {
	const kept = slidingChips - 2*marginChips
	if err := s.reaches(s.position + count); err != nil {
		return nil, err
	}
	s.use(slidingChips, s.slidingLeak)
	for out := s.read[:count]; len(out) > 0; {
		if len(s.ready) == 0 {
			s.delay = s.timing.At(float64(s.position + kept/2))
			s.ready = s.equalise(s.sync, s.position-marginChips, s.delay)[marginChips:][:kept]
		}
		n := min(len(out), len(s.ready))
		s.steady(out, s.ready[:n], s.position)
		out, s.ready, s.position = out[n:], s.ready[n:], s.position+n
	}
	return s.read[:count], nil
}

// Skip passes over a guard.
func (s *Stream) Skip() {
	s.position, s.ready = s.position+guardChips, s.ready[min(guardChips, len(s.ready)):]
}

// Block tracks on a guard of 64 chips, and returns the 448 between it and its repeat.
func (s *Stream) Block(guard []complex64) ([]complex64, error) {
	if s.blockStart == 0 {
		got, err := s.Read(guardChips)
		if err != nil {
			return nil, err
		}
		s.Track(got, guard)
		return s.Read(blockChips - guardChips)
	}
	first, tail := s.position+s.blockStart, guardChips-s.blockStart
	if err := s.reaches(first + blockChips); err != nil {
		return nil, err
	}
	s.use(blockChips, s.blockLeak)
	s.delay = s.timing.At(float64(first + blockChips/2))
	window := s.equalise(s.sync, first, s.delay)
	s.steady(window, window, first)
	// The window ends with the head of one guard, and began with the tail of the other.
	chips := append(window, window[:tail]...)[tail:]
	s.track(float64(s.position+guardChips/2+blockChips*s.blockStart/guardChips), chips[blockChips-guardChips:], guard)
	s.position += blockChips
	return chips[:blockChips-guardChips], nil
}

// Track corrects phase and timing from the chips just read, and what they are
// known or decided to have been.
func (s *Stream) Track(got, sent []complex64) { s.track(float64(s.position-len(got)/2), got, sent) }

func (s *Stream) track(t float64, got, sent []complex64) {
	misses := s.misses[:copy(s.misses[:], got)]
	dsp.AddScaled(misses, sent, -1)
	s.latest = dsp.MeanPower(misses)
	count, noise := float64(len(got)), 1/float64(s.SNR())
	s.phase.Update(t, s.phase.At(t)+dsp.Phase(dsp.Correlate(got, sent)), noise/(2*count))

	// A delay leaks a chip's neighbours into it (Mueller and Müller). The pi/2
	// rotation puts the leak in quadrature.
	neighbours := dsp.Correlate(misses[1:], sent) + dsp.Correlate(misses[:len(misses)-1], sent[1:])
	late := -float64(imag(neighbours)) / (2 * count * s.slope)
	s.timing.Update(t, s.delay+max(-1, min(late, 1)), noise/(4*count*s.slope*s.slope))
}

// SNR returns that of the chips just read. It falls below the preamble's when
// the last known chips were clearly worse, as under interference.
func (s *Stream) SNR() float32 {
	const chance = 1.5 // by which 64 chips seldom exceed their mean error
	return float32(1 / max(s.noise, s.latest/chance))
}

// Delay returns how late the sender's clock has become, in chips.
func (s *Stream) Delay() float64 { return s.timing.At(float64(s.position)) }

// Position returns the number of chips read.
func (s *Stream) Position() int { return s.position }
