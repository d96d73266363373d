package mapping

import (
	"math"
	"math/bits"

	"wland/phyif/modem/internal/dsp"
)

// Table is a constellation of any shape, of up to 64 points. The bits of a
// symbol, the first one highest, make the index of its point.
type Table []complex64

// TableOf lists the points of a constellation of so many bits a symbol.
func TableOf(c Constellation, symbolBits int) Table {
	var labels []byte
	for index := range 1 << symbolBits {
		for bit := symbolBits - 1; bit >= 0; bit-- {
			labels = append(labels, byte(index>>bit&1))
		}
	}
	return c.AppendSymbols(nil, labels)
}

func (t Table) bits() int { return bits.TrailingZeros(uint(len(t))) }

// AppendSymbols maps each whole group of bits to a point.
func (t Table) AppendSymbols(dst []complex64, labels []byte) []complex64 {
	for n := t.bits(); len(labels) >= n; labels = labels[n:] {
		index := 0
		for _, bit := range labels[:n] {
			index = index<<1 | int(bit)
		}
		dst = append(dst, t[index])
	}
	return dst
}

// AppendSoft demaps by the max-log rule. snr holds a value for each symbol, or
// one for them all.
func (t Table) AppendSoft(dst []float32, symbols []complex64, snr []float32) []float32 {
	// Distances are never negative, so their bit patterns sort as they do, and
	// the minimum of integers costs less than that of floats.
	var storage [64]uint32
	for i, y := range symbols {
		distances := storage[:len(t)]
		for k, point := range t {
			distances[k] = math.Float32bits(dsp.Power(y - point))
		}
		// Each round decides the highest bit left, and folds it away.
		for half := len(t) / 2; half > 0; half /= 2 {
			zero, one := uint32(math.MaxUint32), uint32(math.MaxUint32)
			low, high := distances[:half], distances[half:][:half]
			for k, d := range low {
				zero, one, low[k] = min(zero, d), min(one, high[k]), min(d, high[k])
			}
			dst = append(dst, snr[min(i, len(snr)-1)]*(math.Float32frombits(one)-math.Float32frombits(zero)))
		}
	}
	return dst
}

// AppendNearest appends the point that is closest to each symbol.
func (t Table) AppendNearest(dst, symbols []complex64) []complex64 {
	for _, y := range symbols {
		best := t[0]
		for _, point := range t[1:] {
			if dsp.Power(y-point) < dsp.Power(y-best) {
				best = point
			}
		}
		dst = append(dst, best)
	}
	return dst
}
