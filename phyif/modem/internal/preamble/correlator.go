package preamble

import (
	"math/bits"

	"wland/phyif/modem/internal/dsp"
)

// correlator slides a fixed reference along a signal, by way of the FFT.
type correlator struct {
	fft *dsp.FFT
	// weights is the conjugate spectrum of the reference, scaled so that a
	// signal equal to the reference gives 1.
	weights []complex64
}

// newCorrelator returns a correlator for at least so many lags.
func newCorrelator(reference []complex64, lags int) *correlator {
	size := 1 << bits.Len(uint(len(reference)+lags-2))
	c := &correlator{fft: dsp.NewFFT(size), weights: make([]complex64, size)}
	copy(c.weights, reference)
	c.fft.Forward(c.weights)
	gain := 1 / (float32(size) * real(dsp.Correlate(reference, reference)))
	for i, w := range c.weights {
		c.weights[i] = dsp.Scale(dsp.Conj(w), gain)
	}
	return c
}

// apply sets dst to the correlation at each lag, from the signal's spectrum.
func (c *correlator) apply(dst, spectrum []complex64) {
	dsp.Multiply(dst, spectrum, c.weights)
	c.fft.Inverse(dst)
}

// window fills dst from x[first:], with zeros where that lies outside x.
func window(dst, x []complex64, first int) {
	before := max(0, min(-first, len(dst)))
	clear(dst[:before])
	copied := copy(dst[before:], x[max(0, min(first, len(x))):])
	clear(dst[before+copied:])
}
