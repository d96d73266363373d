package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// NewRand returns the random source that a seed names.
func NewRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x802_11)) }

// Gaussian draws a circular complex normal value of unit mean power.
func Gaussian(rng *rand.Rand) complex64 {
	return complex(float32(rng.NormFloat64()/math.Sqrt2), float32(rng.NormFloat64()/math.Sqrt2))
}

// AddNoise adds white Gaussian noise of the given mean power to x.
func AddNoise(x []complex64, power float64, rng *rand.Rand) {
	sigma := math.Sqrt(power / 2)
	for i := range x {
		x[i] += complex(float32(sigma*rng.NormFloat64()), float32(sigma*rng.NormFloat64()))
	}
}

// Rotate sets dst[n] to src[n] exp(j(phase + n*step)), in radians: it applies
// or removes a frequency offset. dst may be src.
func Rotate(dst, src []complex64, phase, step float64) {
	dst = dst[:len(src)]
	done := vectorRotate(dst, src, phase, step)
	if done == len(src) {
		return
	}
	// Four phasors run side by side, since each product waits for the last.
	// They are renewed before rounding errors build up.
	const run = 512
	one, four := Phasor(step), Phasor(4*step)
	for start := done; start < len(src); start += run {
		in, out := src[start:min(start+run, len(src))], dst[start:]
		a := Phasor(phase + step*float64(start))
		b := Mul(a, one)
		c := Mul(b, one)
		d := Mul(c, one)
		for ; len(in) >= 4 && len(out) >= 4; in, out = in[4:], out[4:] {
			out[0], out[1], out[2], out[3] = Mul(in[0], a), Mul(in[1], b), Mul(in[2], c), Mul(in[3], d)
			a, b, c, d = Mul(a, four), Mul(b, four), Mul(c, four), Mul(d, four)
		}
		for i, v := range in {
			out[i], a = Mul(v, a), Mul(a, one)
		}
	}
}

// RayleighTaps draws an impulse response with an exponential delay profile of
// unit mean power. spread is its time constant in samples; 0 gives one tap.
func RayleighTaps(spread float64, rng *rand.Rand) []complex64 {
	taps := make([]complex64, 1+int(math.Ceil(5*spread)))
	decay := math.Exp(-1 / spread)
	power := (1 - decay) / (1 - math.Pow(decay, float64(len(taps))))
	for i := range taps {
		taps[i] = Scale(Gaussian(rng), float32(math.Sqrt(power)))
		power *= decay
	}
	return taps
}

// AddConvolved adds src, filtered by taps, to dst, as far as dst reaches.
func AddConvolved(dst, src, taps []complex64) {
	for delay, tap := range taps {
		if tap == 0 || delay >= len(dst) {
			continue
		}
		AddScaled(dst[delay:], src[:min(len(src), len(dst)-delay)], tap)
	}
}

// The interpolator is a Blackman-windowed sinc, good to -60 dB over 90% of
// the band.
const (
	interpolatorTaps   = 48
	interpolatorPhases = 2048
)

var interpolator = sync.OnceValue(func() *[interpolatorPhases][interpolatorTaps]float32 {
	var table [interpolatorPhases][interpolatorTaps]float32
	for phase := range table {
		for i := range interpolatorTaps {
			t := float64(i-interpolatorTaps/2+1) - float64(phase)/interpolatorPhases
			angle := 2 * math.Pi * t / interpolatorTaps
			table[phase][i] = float32(Sinc(t) * (0.42 + 0.5*math.Cos(angle) + 0.08*math.Cos(2*angle)))
		}
	}
	return &table
})

// Sinc returns sin(pi t) / (pi t).
func Sinc(t float64) float64 {
	if t == 0 {
		return 1
	}
	return math.Sin(math.Pi*t) / (math.Pi * t)
}

// AppendResampled appends src as read at the times start, start+step, ... up
// to its end, in samples. A step of 1+20e-6 is a sender whose clock is 20 ppm
// fast; a negative start is a delay. src must be band-limited: a signal that
// fills its whole band, such as one sample a chip, is distorted at the edge.
func AppendResampled(dst, src []complex64, start, step float64) []complex64 {
	table := interpolator()
	count := max(0, int(math.Ceil((float64(len(src))-start)/step)))
	dst = slices.Grow(dst, count)[:len(dst)+count]
	out := dst[len(dst)-count:]
	positionOf := func(n int) int { return int(math.Floor((start+float64(n)*step)*interpolatorPhases + 0.5)) }
	for n := 0; n < count; {
		position := positionOf(n)
		phase := position & (interpolatorPhases - 1)
		first := (position-phase)/interpolatorPhases - interpolatorTaps/2 + 1
		taps := table[phase][min(interpolatorTaps, max(0, -first)):]
		window := src[min(len(src), max(0, first)):]
		// A step near 1 keeps one set of taps for a run of samples.
		run := 1
		for first >= 0 && n+run < count && run+len(taps) <= len(window) && positionOf(n+run) == position+run*interpolatorPhases {
			run++
		}
		Filter(out[n:n+run], window, taps[:min(len(window), len(taps))])
		n += run
	}
	return dst
}
