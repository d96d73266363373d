package dmg

import (
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
)

// trainingBlock returns the symbols of the TBLK (25.7.3.1.1), which the proposal
// does not list. Here symbol n is point (n(n+1)/2) mod M of the M in the frame's
// constellation, with n taken mod M: every point comes equally often, and not
// always after its neighbour.
func trainingBlock(bits int) []complex64 {
	points := mapping.TableOf(dsp.Modulation(bits), bits)
	block := make([]complex64, blockSymbols)
	for i := range block {
		n := i % len(points)
		block[i] = points[n*(n+1)/2%len(points)]
	}
	return block
}

// distortion is a constellation as the sender's amplifier leaves it.
type distortion struct {
	bits   int
	points mapping.Table
}

// ring numbers the points of one amplitude. Powers are multiples of 1/5 in
// 16-QAM and of 1/21 in 64-QAM.
func ring(point complex64) int { return int(math.Round(105 * float64(dsp.Power(point)))) }

// learnDistortion fits a complex gain to each amplitude in the TBLK, since an
// amplifier compresses and turns a sample by its amplitude alone. It returns
// nil if noise would explain the fit.
func learnDistortion(bits int, heard []complex64, snr float32) *distortion {
	type fit struct {
		correlation complex64
		energy      float32
	}
	rings := map[int]fit{}
	sent := trainingBlock(bits)
	for i, point := range sent {
		f := rings[ring(point)]
		rings[ring(point)] = fit{f.correlation + dsp.MulConj(heard[i], point), f.energy + dsp.Power(point)}
	}
	d := &distortion{bits: bits, points: mapping.TableOf(dsp.Modulation(bits), bits)}
	var moved float32 // the energy of the fitted change, over the block
	for i, point := range d.points {
		f := rings[ring(point)]
		d.points[i] = dsp.Mul(point, dsp.Scale(f.correlation, 1/f.energy))
		moved += dsp.Power(d.points[i]-point) * float32(len(sent)/len(d.points))
	}
	// Noise alone moves each ring by its own power. Errors of phase and gain
	// add a little, which would cost under 0.2 dB to ignore.
	const harmless = 0.04 * blockSymbols
	if !(moved*snr > float32(2*len(rings))+harmless) {
		return nil
	}
	return d
}
