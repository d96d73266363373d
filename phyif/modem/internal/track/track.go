// Package track follows the carrier phase and the sample timing through a frame.
package track

import "math"

// Loop is a Kalman filter for a quantity that drifts at a nearly steady rate.
// Unlike a loop of fixed bandwidth, it pulls in quickly from the preamble's
// estimate, and then grows as quiet as the signal allows. Time is in chips.
type Loop struct {
	at, value, rate float64
	// The covariance of the errors in value and rate.
	valueVariance, covariance, rateVariance float64
	// The variance that each gains in a chip.
	valueNoise, rateNoise float64
}

// estimateChips is the length of the channel estimate, to which phase and
// timing are relative. Its middle is estimateAge chips before time 0.
const (
	estimateChips = 1024
	estimateAge   = 640
)

// Phase returns a loop for the carrier, in radians, after a preamble heard at
// the given SNR a chip has removed most of its offset.
func Phase(snr float64) Loop {
	const (
		preambleChips = 2500
		// convergence is what is left of the sender's settling, in radians a chip.
		convergence = 2e-5
		// wander is oscillator phase noise: a hundredth of a radian in a block.
		wander = 1e-4 / 512
	)
	return Loop{
		at:            -estimateAge,
		valueVariance: 1 / (2 * estimateChips * snr),
		rateVariance:  6/(snr*preambleChips*preambleChips*preambleChips) + convergence*convergence,
		valueNoise:    wander,
		rateNoise:     1e-16,
	}
}

// Timing returns a loop for the delay of the sender's clock, in chips.
func Timing() Loop {
	const tolerance = 25e-6
	return Loop{at: -estimateAge, rateVariance: tolerance * tolerance, valueNoise: 1e-9, rateNoise: 1e-19}
}

// At predicts the value.
func (l *Loop) At(t float64) float64 { return l.value + l.rate*(t-l.at) }

// Rate returns the change in the value a chip.
func (l *Loop) Rate() float64 { return l.rate }

// Update takes in a measurement made at t, later than the last.
func (l *Loop) Update(t, measured, variance float64) {
	surprise := measured - l.At(t)
	if sum := surprise + variance; math.IsNaN(sum) || math.IsInf(sum, 0) || variance <= 0 {
		return
	}
	elapsed := t - l.at
	value := l.valueVariance + elapsed*(2*l.covariance+elapsed*l.rateVariance+l.valueNoise)
	cross := l.covariance + elapsed*l.rateVariance
	valueGain, rateGain := value/(value+variance), cross/(value+variance)

	l.value, l.at = l.At(t)+valueGain*surprise, t
	l.rate += rateGain * surprise
	l.valueVariance, l.covariance = value*(1-valueGain), cross*(1-valueGain)
	l.rateVariance += elapsed*l.rateNoise - rateGain*cross
}
