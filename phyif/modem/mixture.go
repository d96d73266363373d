package modem

import (
	"math"
	"time"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/pulse"
)

// Mixture is all that one receiver hears for a time.
type Mixture struct {
	// Rate is the receiver's, in samples a second.
	Rate     float64
	Antennas int
	Duration time.Duration
	// Noise is the power of the white noise in each sample.
	Noise   float64
	Signals []Signal
}

// Signal is one transmission in a Mixture.
type Signal struct {
	// Waveform is from Encode, at any rate. If it is empty, noise takes its place.
	Waveform Waveform
	// Start and End, which may lie outside the mixture, are times within it. A
	// transmission that was cut off ends before its waveform does.
	Start, End time.Duration
	// Offset is the sender's carrier less the receiver's, in hertz.
	Offset float64
	// Paths bring what falls in the receiver's band, taken to have a power of 1.
	Paths []Path
	// Coupling multiplies every path, by receive and then transmit antenna. If it
	// is nil, the antennas are coupled orthogonally, as far as their numbers allow.
	Coupling [][]complex64
}

// Path is one way from a sender to a receiver. Its delay is rounded to a sample.
type Path struct {
	Delay float64 // seconds, not negative
	Gain  complex64
}

// Waveform sums the signals and the noise that a seed names.
func (m Mixture) Waveform(seed uint64) Waveform {
	rng := dsp.NewRand(seed)
	sum := Waveform{Rate: m.Rate, Antennas: make([][]complex64, max(m.Antennas, 1))}
	for a := range sum.Antennas {
		sum.Antennas[a] = make([]complex64, samplesIn(m.Duration, m.Rate))
		dsp.AddPooledNoise(sum.Antennas[a], m.Noise, rng)
	}
	for _, s := range m.Signals {
		start, end := max(s.Start, 0), min(s.End, m.Duration)
		if start >= end {
			continue
		}
		sent := s.tuned(start-s.Start, end-s.Start, m.Rate)
		if sent == nil {
			sent = [][]complex64{make([]complex64, samplesIn(end-start, m.Rate))}
			dsp.AddPooledNoise(sent[0], 1, rng)
		}
		for a, heard := range sum.Antennas {
			for b, samples := range sent {
				turn := dsp.Phasor(2 * math.Pi * float64(a*b) / float64(max(len(sum.Antennas), len(sent))))
				if a < len(s.Coupling) && b < len(s.Coupling[a]) {
					turn = s.Coupling[a][b]
				}
				for _, p := range s.Paths {
					at := min(samplesIn(start, m.Rate)+max(0, int(math.Round(p.Delay*m.Rate))), len(heard))
					dsp.AddScaled(heard[at:], samples[:min(len(samples), len(heard)-at)], dsp.Mul(p.Gain, turn))
				}
			}
		}
	}
	return sum
}

func samplesIn(d time.Duration, rate float64) int { return int(math.Ceil(d.Seconds() * rate)) }

// tuned returns a stretch of the waveform on the receiver's carrier and at its
// rate, or nil if it cannot.
func (s Signal) tuned(from, to time.Duration, rate float64) (antennas [][]complex64) {
	w := s.Waveform
	var power float64
	for _, all := range w.Antennas {
		x := all[min(samplesIn(from, w.Rate), len(all)):min(samplesIn(to, w.Rate), len(all))]
		// The shift is made at the higher rate, where there is room for it.
		if w.Rate >= rate {
			x = shifted(x, s.Offset/w.Rate)
		}
		if w.Rate != rate {
			var ok bool
			if x, ok = pulse.Convert(x, rate/w.Rate, 0.42*min(1, rate/w.Rate)); !ok {
				return nil
			}
			power += dsp.MeanPower(x)
		}
		if w.Rate < rate {
			x = shifted(x, s.Offset/rate)
		}
		antennas = append(antennas, x)
	}
	if power > 0 { // the filter took some away
		for _, x := range antennas {
			dsp.AddScaled(x, x, complex(float32(1/math.Sqrt(power)-1), 0))
		}
	}
	return antennas
}

// shifted moves x by a frequency in cycles a sample, and leaves x as it is.
func shifted(x []complex64, frequency float64) []complex64 {
	if frequency == 0 {
		return x
	}
	moved := make([]complex64, len(x))
	dsp.Rotate(moved, x, 0, 2*math.Pi*frequency)
	return moved
}
