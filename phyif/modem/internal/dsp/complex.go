// Package dsp holds the signal processing blocks that every band's modem
// shares: the FFT, Gray QAM, the scrambler, bit handling and channel
// impairments.
//
// A bit is a byte that holds 0 or 1. A soft bit is a float32 log-likelihood
// ratio, ln P(0)/P(1): positive means 0. Functions named Append allocate only
// if their destination is too small.
package dsp

import (
	"math"
	"slices"
)

// Mul returns a*b. The compiler widens a complex64 product to float64 and
// back, which inner loops cannot afford.
func Mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// MulConj returns a times the conjugate of b.
func MulConj(a, b complex64) complex64 {
	return complex(real(a)*real(b)+imag(a)*imag(b), imag(a)*real(b)-real(a)*imag(b))
}

// Conj returns the conjugate of a.
func Conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

// Scale returns a times a real gain.
func Scale(a complex64, gain float32) complex64 { return complex(real(a)*gain, imag(a)*gain) }

// Power returns the squared magnitude of a.
func Power(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

// Phase returns the angle of a in radians.
func Phase(a complex64) float64 { return math.Atan2(float64(imag(a)), float64(real(a))) }

// Phasor returns exp(j*radians).
func Phasor(radians float64) complex64 {
	sin, cos := math.Sincos(radians)
	return complex(float32(cos), float32(sin))
}

// MeanPower returns the mean squared magnitude of x, or 0 if it is empty.
func MeanPower(x []complex64) float64 {
	var sum float64
	for run := range slices.Chunk(x, 512) { // short enough for float32
		sum += float64(real(Correlate(run, run)))
	}
	return sum / float64(max(1, len(x)))
}

// Correlate returns the sum of a[i] times the conjugate of b[i], over a.
func Correlate(a, b []complex64) complex64 {
	b = b[:len(a)]
	sum, done := vectorCorrelate(a, b)
	for i := done; i < len(a); i++ {
		sum += MulConj(a[i], b[i])
	}
	return sum
}

// DB converts a power ratio to decibels.
func DB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// FromDB converts decibels to a power ratio.
func FromDB(db float64) float64 { return math.Pow(10, db/10) }
