// Package mapping holds the constellations and chip sequences of the 45 and
// 60 GHz PHYs.
package mapping

import (
	"encoding/hex"
	"math"

	"wland/phyif/modem/internal/dsp"
)

// Constellation maps bits to points and back, in the manner of [dsp.Modulation],
// which is one. AppendSoft may change the symbols that it is given.
type Constellation interface {
	AppendSymbols(dst []complex64, bits []byte) []complex64
	AppendSoft(dst []float32, symbols []complex64, snr []float32) []float32
	AppendNearest(dst, symbols []complex64) []complex64
}

// Chips reads a sequence of +1 and -1 from a hexadecimal constant, leftmost bit first.
func Chips(digits string) []complex64 {
	octets, err := hex.DecodeString(digits)
	if err != nil {
		panic(err)
	}
	chips := make([]complex64, 8*len(octets))
	for i := range chips {
		chips[i] = complex(float32(2*int(octets[i/8]>>(7-i%8)&1)-1), 0)
	}
	return chips
}

// AppendScaled appends chips times a gain.
func AppendScaled(dst, chips []complex64, gain float32) []complex64 {
	dst = append(dst, make([]complex64, len(chips))...)
	dsp.AddScaled(dst[len(dst)-len(chips):], chips, complex(gain, 0))
	return dst
}

// Turn multiplies chip n by j^n, in place: the "pi/2" of pi/2-BPSK. Every field
// has a multiple of four chips.
func Turn(chips []complex64) []complex64 {
	for c := chips; len(c) >= 4; c = c[4:] {
		c[1], c[2], c[3] = complex(-imag(c[1]), real(c[1])), -c[2], complex(imag(c[3]), -real(c[3]))
	}
	return chips
}

// Diamond is QPSK turned back by an eighth of a circle, onto the axes, as DMG
// sends it (802.11-2020, 20.5.3.2.4.3).
type Diamond struct{}

// AppendSymbols maps each two bits to a point.
func (Diamond) AppendSymbols(dst []complex64, bits []byte) []complex64 {
	points := [4]complex64{-1, 1i, -1i, 1}
	for ; len(bits) >= 2; bits = bits[2:] {
		dst = append(dst, points[(bits[0]<<1|bits[1])&3])
	}
	return dst
}

// AppendSoft demaps symbols that share one SNR, and turns them in place as it does.
func (Diamond) AppendSoft(dst []float32, symbols []complex64, snr []float32) []float32 {
	dsp.Rotate(symbols, symbols, math.Pi/4, 0)
	return dsp.QPSK.AppendSoft(dst, symbols, snr)
}

// AppendNearest appends the point that is closest to each symbol.
func (Diamond) AppendNearest(dst, symbols []complex64) []complex64 {
	return Table{-1, 1i, -1i, 1}.AppendNearest(dst, symbols)
}

// Swapped is a constellation with I and Q exchanged. Its set of points must stay the same.
type Swapped struct{ Constellation }

func swap(points []complex64) []complex64 {
	for i, p := range points {
		points[i] = complex(imag(p), real(p))
	}
	return points
}

// AppendSymbols maps bits to points.
func (s Swapped) AppendSymbols(dst []complex64, bits []byte) []complex64 {
	points := s.Constellation.AppendSymbols(dst, bits)
	swap(points[len(dst):])
	return points
}

// AppendSoft demaps symbols, which it changes.
func (s Swapped) AppendSoft(dst []float32, symbols []complex64, snr []float32) []float32 {
	return s.Constellation.AppendSoft(dst, swap(symbols), snr)
}
