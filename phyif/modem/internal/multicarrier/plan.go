// Package multicarrier is OFDM behind a Golay preamble, at three samples for
// two chips, as both 60 GHz proposals have it.
package multicarrier

import (
	"math"
	"slices"

	"wland/phyif/modem/internal/dsp"
)

// Plan lays out an OFDM symbol. Tones are numbered from the carrier.
type Plan struct {
	Size, Prefix int
	// Data lists the data tones in the order that points fill them.
	Data   []int
	Pilots []int
	// PilotValues are multiplied by each symbol's polarity.
	PilotValues []complex64
}

// bin returns the FFT bin of a tone.
func (p *Plan) bin(tone int) int { return tone & (p.Size - 1) }

// amplitude is that of a tone in a symbol of unit power.
func (p *Plan) amplitude() float32 { return float32(1 / math.Sqrt(float64(len(p.Data)+len(p.Pilots)))) }

// AppendSymbol appends the samples of one symbol. A polarity bit of 0 negates the pilots.
func (p *Plan) AppendSymbol(dst, points []complex64, polarity byte) []complex64 {
	start, amplitude := len(dst), p.amplitude()
	dst = slices.Grow(dst, p.Prefix+p.Size)[:start+p.Prefix+p.Size]
	body := dst[start+p.Prefix:]
	clear(body)
	for i, tone := range p.Data {
		body[p.bin(tone)] = dsp.Scale(points[i], amplitude)
	}
	for i, tone := range p.Pilots {
		body[p.bin(tone)] = dsp.Scale(p.PilotValues[i], amplitude*sign(polarity))
	}
	dsp.NewFFT(p.Size).Inverse(body)
	copy(dst[start:], body[p.Size-p.Prefix:])
	return dst
}

func sign(bit byte) float32 { return 2*float32(bit) - 1 }
