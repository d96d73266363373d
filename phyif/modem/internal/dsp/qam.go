package dsp

import (
	"math"
	"slices"
)

// Modulation is a square Gray constellation of unit mean power, valued as its
// bits a symbol (802.11-2020 17.3.5.8). The first half of a symbol's bits
// select I and the second half Q; the first bit of each half is 1 on the
// positive side.
type Modulation int

// The constellations.
const (
	BPSK   Modulation = 1
	QPSK   Modulation = 2
	QAM16  Modulation = 4
	QAM64  Modulation = 6
	QAM256 Modulation = 8
)

// unit is half the distance between neighbouring points.
func (m Modulation) unit() float32 {
	if m == BPSK {
		return 1
	}
	return float32(math.Sqrt(1.5 / float64(int(1)<<m-1)))
}

// level returns the odd integer that Gray-coded bits select on one axis.
func level(bits []byte) float32 {
	var index, bit byte
	for _, b := range bits {
		bit ^= b
		index = index<<1 | bit
	}
	return float32(2*int(index) + 1 - 1<<len(bits))
}

// AppendSymbols maps each whole group of m bits to a point.
func (m Modulation) AppendSymbols(dst []complex64, bits []byte) []complex64 {
	n, unit := int(m), m.unit()
	dst = slices.Grow(dst, len(bits)/n)
	if m == BPSK {
		for _, b := range bits {
			dst = append(dst, complex(float32(2*int(b)-1), 0))
		}
		return dst
	}
	for ; len(bits) >= n; bits = bits[n:] {
		dst = append(dst, complex(unit*level(bits[:n/2]), unit*level(bits[n/2:n])))
	}
	return dst
}

// AppendSoft demaps equalised symbols to m soft bits each, by the piecewise
// linear form of the max-log rule. snr holds the linear signal-to-noise ratio
// of each symbol, or one value for them all.
func (m Modulation) AppendSoft(dst []float32, symbols []complex64, snr []float32) []float32 {
	n, unit := int(m), m.unit()
	start := len(dst)
	dst = slices.Grow(dst, n*len(symbols))[:start+n*len(symbols)]
	step := 1
	if len(snr) == 1 {
		step = 0
	}
	done := m.vectorSoft(dst[start:], symbols, snr)
	out, symbols, snr := dst[start+n*done:], symbols[done:], snr[step*done:]
	if m == BPSK {
		for i, y := range symbols {
			out[i] = -4 * snr[i*step] * real(y)
		}
		return dst
	}
	half := n / 2
	middle := unit * float32(int(1)<<(half-1))
	for i, y := range symbols {
		gain := 4 * unit * snr[i*step]
		re, im, edge := -gain*real(y), -gain*imag(y), gain*middle
		inPhase, quadrature := out[i*n:][:half], out[i*n+half:][:half]
		for b := range inPhase {
			inPhase[b], quadrature[b] = re, im
			re, im, edge = abs(re)-edge, abs(im)-edge, edge/2
		}
	}
	return dst
}

// AppendNearest appends the point that is closest to each symbol.
func (m Modulation) AppendNearest(dst, symbols []complex64) []complex64 {
	if m == BPSK {
		for _, y := range symbols {
			dst = append(dst, complex(nearestLevel(real(y), 1), 0))
		}
		return dst
	}
	unit, levels := m.unit(), int32(1)<<(m/2-1)
	inverse := 1 / unit
	for _, y := range symbols {
		re, im := nearestLevel(real(y)*inverse, levels), nearestLevel(imag(y)*inverse, levels)
		dst = append(dst, complex(re*unit, im*unit))
	}
	return dst
}

// nearestLevel rounds x to an odd integer, of which each side has levels.
func nearestLevel(x float32, levels int32) float32 {
	index := int32(x/2 + float32(levels))
	return float32(2*(max(0, min(index, 2*levels-1))-levels) + 1)
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
