package modem

import (
	"math"
	"slices"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

// Spectrum is a power density, relative to its peak, at evenly spaced offsets.
type Spectrum struct {
	// Step is the spacing in hertz. The carrier is at index len(Density)/2.
	Step    float64
	Density []phyif.DB
}

// Offset returns the offset from the carrier of Density[i], in hertz.
func (s Spectrum) Offset(i int) float64 { return float64(i-len(s.Density)/2) * s.Step }

// SpectrumOf estimates the spectrum of all antennas together, by Welch's method
// with a Hann window. The bins are a 256th of the bandwidth or a little finer,
// if the waveform is long enough.
func SpectrumOf(w Waveform, bandwidth float64) Spectrum {
	size := 16
	for float64(size) < 256*w.Rate/bandwidth && 4*size <= w.Len() {
		size *= 2
	}
	sums, block, window := make([]float64, size), make([]complex64, size), make([]float32, size)
	for i := range window {
		window[i] = float32(1 - math.Cos(2*math.Pi*float64(i)/float64(size)))
	}
	for _, samples := range w.Antennas {
		for ; len(samples) >= size; samples = samples[size/2:] {
			for i, weight := range window {
				block[i] = dsp.Scale(samples[i], weight)
			}
			dsp.NewFFT(size).Forward(block)
			for k, v := range block {
				sums[(k+size/2)%size] += float64(dsp.Power(v))
			}
		}
	}
	s, peak := Spectrum{Step: w.Rate / float64(size)}, max(slices.Max(sums), math.SmallestNonzeroFloat64)
	for _, sum := range sums {
		s.Density = append(s.Density, phyif.DB(dsp.DB(max(sum/peak, 1e-12))))
	}
	return s
}

// Margin returns by how much the spectrum keeps under the mask, where it comes
// closest. It leaves out the mask's flat top and the first 3 dB of its slope,
// where a density that is relative to its own peak can have no margin.
func (m Mask) Margin(s Spectrum) phyif.DB {
	margin := phyif.DB(math.Inf(1))
	for i, density := range s.Density {
		if limit := m.At(s.Offset(i)); limit < -3 {
			margin = min(margin, limit-density)
		}
	}
	return margin
}
