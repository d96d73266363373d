package sub6

import (
	"math"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// clockError is the phase that a sender's oscillator adds to tone k at time t:
// phase + frequency t + drift t k, in radians and ticks. Drift is the offset of
// its sample clock. It is measured apart from the carrier's, since the receiver
// does not know the carrier frequency.
type clockError struct{ phase, frequency, drift float64 }

func (c clockError) at(t float64, tone int) float64 {
	return c.phase + t*(c.frequency+c.drift*float64(tone))
}

// driftSpread is the drift of a clock that is 25 ppm off, and maxDrift that of
// one far outside any standard.
const (
	driftSpread = 2 * math.Pi * 25e-6 / float64(ppdu.Period)
	maxDrift    = 20 * driftSpread
)

// clockFit estimates a clockError from known tones by weighted least squares.
// Each observation is taken relative to the estimate so far, which unwraps it.
type clockFit struct {
	clockError
	noise       float64
	information [3][3]float64
	evidence    [3]float64
}

func newClockFit(noise float64) *clockFit {
	f := &clockFit{noise: noise}
	f.information[0][0], f.information[1][1], f.information[2][2] = 1, 1, 1/(driftSpread*driftSpread)
	return f
}

// inherit starts from what an earlier fit, whose result has been applied, knew
// of frequency and drift. That fit ignored the noise in its channel estimate,
// so it counts for a quarter.
func (f *clockFit) inherit(earlier *clockFit) {
	for i := 1; i < 3; i++ {
		for j := 1; j < 3; j++ {
			f.information[i][j] += earlier.information[i][j] / 4
		}
	}
}

// observe takes a received tone times the conjugate of what was expected, and
// the power of what was expected.
func (f *clockFit) observe(t float64, tone int, product complex64, power float32) {
	predicted := f.at(t, tone)
	weight := 2 * float64(power) / f.noise
	measured := weight*predicted + 2*float64(imag(dsp.Mul(product, dsp.Phasor(-predicted))))/f.noise
	terms := [3]float64{1, t, t * float64(tone)}
	for i, a := range terms {
		f.evidence[i] += a * measured
		for j, b := range terms {
			f.information[i][j] += a * b * weight
		}
	}
}

// anchor takes the energy of the training that defined phase 0 at time 0.
func (f *clockFit) anchor(energy float64) { f.information[0][0] += 2 * energy / f.noise }

// solve updates the estimate.
func (f *clockFit) solve() {
	a, x := f.information, f.evidence
	for p := range 3 {
		for i := range 3 {
			if factor := a[i][p] / a[p][p]; i != p {
				for j := range 3 {
					a[i][j] -= factor * a[p][j]
				}
				x[i] -= factor * x[p]
			}
		}
	}
	f.clockError = clockError{x[0] / a[0][0], x[1] / a[1][1], max(-maxDrift, min(x[2]/a[2][2], maxDrift))}
}

// compare sums, over antennas, a received tone times the conjugate of a sent
// value through the channel, and the power of the latter.
func compare(received, channel [][]complex64, bin int, sent complex64) (product complex64, power float32) {
	for a := range received {
		expected := dsp.Mul(channel[a][bin], sent)
		product += dsp.MulConj(received[a][bin], expected)
		power += dsp.Power(expected)
	}
	return product, power
}
