// Package bcc is the K = 7 convolutional code of 802.11-2020 17.3.5.6, with
// puncturing and a soft Viterbi decoder.
package bcc

import (
	"math"
	"math/bits"
	"slices"
)

// TailBits is the number of zeros that return the encoder to its first state.
const TailBits = 6

// The generators 133 and 171 octal, reversed: the newest bit is bit 0.
const (
	generatorA = 0o155
	generatorB = 0o117
)

// Rate is a code rate, named by its numerator.
type Rate int

// The rates.
const (
	Half          Rate = 1
	TwoThirds     Rate = 2
	ThreeQuarters Rate = 3
	FiveSixths    Rate = 5
)

// keep says which bits of the rate 1/2 output are sent.
var keep = [...][]uint8{
	Half:          {1, 1},
	TwoThirds:     {1, 1, 1, 0},
	ThreeQuarters: {1, 1, 1, 0, 0, 1},
	FiveSixths:    {1, 1, 1, 0, 0, 1, 1, 0, 0, 1},
}

// outputs holds the two coded bits for each content of the shift register.
var outputs = func() (table [128][2]byte) {
	for register := range uint8(128) {
		table[register] = [2]byte{byte(bits.OnesCount8(register&generatorA) & 1), byte(bits.OnesCount8(register&generatorB) & 1)}
	}
	return table
}()

// Append encodes data from the zero state and appends the punctured result.
func Append(dst, data []byte, rate Rate) []byte {
	n := len(dst)
	dst = slices.Grow(dst, 2*len(data)+1)[:n+2*len(data)+1]
	mask, phase, register := keep[rate], 0, byte(0)
	for _, b := range data {
		register = (register<<1 | b) & 127
		dst[n] = outputs[register][0]
		n += int(mask[phase])
		dst[n] = outputs[register][1]
		n += int(mask[phase+1])
		if phase += 2; phase == len(mask) {
			phase = 0
		}
	}
	return dst[:n]
}

// Decoder holds the buffers of a Viterbi decoder. The zero value is ready.
type Decoder struct {
	pairs     []int16
	decisions []uint64
}

// Decode fills data with the likeliest bits that end in TailBits zeros. soft
// may run on past them.
func (d *Decoder) Decode(data []byte, soft []float32, rate Rate) {
	d.depuncture(len(data), soft, rate)
	d.decisions = slices.Grow(d.decisions[:0], len(data))[:len(data)]
	metrics := startMetrics
	advance(&metrics, d.pairs, d.decisions)
	state := uint(0)
	for i := len(data) - 1; i >= 0; i-- {
		data[i] = byte(state & 1)
		state = state>>1 | uint(d.decisions[i]>>decisionBit(state)&1)<<5
	}
}

// Soft bits are scaled to this mean and clipped, so that path metrics, which
// differ by at most 24 clipped values, fit 16 bits.
const (
	softMean = 64
	softMax  = 511
)

// depuncture quantises soft into two values for each data bit, with zeros
// where nothing was sent.
func (d *Decoder) depuncture(count int, soft []float32, rate Rate) {
	const stride = 7 // a sample is enough, and 7 divides no symbol
	var sum float64
	for i := 0; i < len(soft); i += stride {
		sum += math.Abs(float64(soft[i]))
	}
	scale := float32(softMean * float64(len(soft)/stride+1) / sum)
	d.pairs = slices.Grow(d.pairs[:0], 2*count)[:2*count]
	pairs, mask := d.pairs, keep[rate]
	clear(pairs)
	sent := len(mask)/2 + 1
	first := 0
	for phase, kept := range mask {
		if kept == 0 {
			continue
		}
		for from, to := first, phase; from < len(soft) && to < len(pairs); from, to = from+sent, to+len(mask) {
			pairs[to] = int16(max(-softMax, min(int64(soft[from]*scale), softMax)))
		}
		first++
	}
}
