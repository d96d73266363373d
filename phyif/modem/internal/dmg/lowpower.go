package dmg

import (
	"math"
	"math/bits"
	"slices"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/rs"
)

// The low-power PHY (25.8) divides a block's 448 chips into seven groups of 56
// symbols, each followed by the last eight chips of Ga64. Its outer code is
// RS(224,208), and its interleaver has seven rows of eight bits.
const (
	groupSymbols, shortGuard = 56, 8
	lowPowerSymbols          = 7 * groupSymbols
	outerOctets              = 208
	rows, columns            = 7, 8
)

func scrambleOctets(octets []byte, scrambler *dsp.Scrambler) []byte {
	unpacked := dsp.AppendBits(nil, octets)
	scrambler.Apply(unpacked)
	return dsp.AppendOctets(nil, unpacked)
}

func (s scheme) appendLowPower(chips []complex64, octets []byte, minBlocks int, scrambler dsp.Scrambler) []complex64 {
	coded := s.inner.AppendEncoded(nil, rs.AppendEncoded(nil, scrambleOctets(octets, &scrambler), outerOctets))
	coded = fill(coded, lowPowerSymbols*s.bits, minBlocks, scrambler)
	transpose(coded, rows, columns)
	for block := range slices.Chunk(coded, lowPowerSymbols*s.bits) {
		chips = append(chips, ga64...)
		for group := range slices.Chunk(block, groupSymbols*s.bits) {
			chips = append(s.scConstellation().AppendSymbols(chips, group), ga64[len(ga64)-shortGuard:]...)
		}
	}
	return chips
}

func (s scheme) readLowPower(soft *ppdu.Soft, length int, scrambler dsp.Scrambler, r *ppdu.Received) error {
	octets, err := soft.AppendBlocks(nil, length, outerOctets, s.inner, r)
	r.PSDU = append(r.PSDU, scrambleOctets(octets, &scrambler)...)
	return err
}

func dropShortGuards(chips []complex64) []complex64 {
	symbols := chips[:0]
	for group := range slices.Chunk(chips, groupSymbols+shortGuard) {
		symbols = append(symbols, group[:groupSymbols]...)
	}
	return symbols
}

func deinterleave(soft []float32) { transpose(soft, columns, rows) }

// transpose writes each matrix in x by rows and reads it by columns.
func transpose[T any](x []T, height, width int) {
	for matrix := range slices.Chunk(x, rows*columns) {
		written := [rows * columns]T(matrix)
		for row := range height {
			for column, v := range written[row*width:][:width] {
				matrix[column*height+row] = v
			}
		}
	}
}

// blockCode is a systematic code for one octet: a shortened cyclic code.
type blockCode struct {
	parityBits int
	parity     [256]byte
}

// The proposal's matrices are not published. These codes have the greatest
// distance that their sizes allow: 5, from the (17,9) quadratic residue code,
// and 3, from the (15,11) Hamming code.
var block16, block12 = newBlockCode(0x139), newBlockCode(0x13)

// newBlockCode takes bit i of an octet, and of its parity, as the term in x^i.
func newBlockCode(generator uint) *blockCode {
	c := &blockCode{parityBits: bits.Len(generator) - 1}
	for octet := range c.parity {
		remainder := uint(octet) << c.parityBits
		for bits.Len(remainder) > c.parityBits {
			remainder ^= generator << (bits.Len(remainder) - bits.Len(generator))
		}
		c.parity[octet] = byte(remainder)
	}
	return c
}

func (c *blockCode) Bits() int { return 8 + c.parityBits }

func (c *blockCode) AppendEncoded(dst, octets []byte) []byte {
	for _, octet := range octets {
		dst = dsp.AppendField(dst, uint64(octet)|uint64(c.parity[octet])<<8, c.Bits())
	}
	return dst
}

// AppendDecoded finds each likeliest codeword, by trying all if it must.
func (c *blockCode) AppendDecoded(octets []byte, soft []float32) []byte {
	for word := range slices.Chunk(soft, c.Bits()) {
		best := signs(word[:8])
		if c.parity[best] != signs(word[8:]) {
			var data, parity [256]float32
			tabulateCosts(&data, word[:8])
			tabulateCosts(&parity, word[8:])
			least := float32(math.Inf(1))
			for octet, cost := range data {
				if cost += parity[c.parity[octet]]; cost < least {
					best, least = byte(octet), cost
				}
			}
		}
		octets = append(octets, best)
	}
	return octets
}

// signs packs the hard decisions on up to eight soft bits.
func signs(soft []float32) (packed byte) {
	for i, v := range soft {
		packed |= byte(math.Float32bits(v) >> 31 << i)
	}
	return packed
}

// tabulateCosts gives each value of the bits the sum of the soft bits of its ones.
func tabulateCosts(costs *[256]float32, soft []float32) {
	for i, v := range soft {
		with := costs[1<<i:][:1<<i]
		for k := range with {
			with[k] = costs[k] + v
		}
	}
}

// singleParity follows each octet with the bit that makes its parity even.
type singleParity struct{}

func (singleParity) Bits() int { return 9 }

func (singleParity) AppendEncoded(dst, octets []byte) []byte {
	for _, octet := range octets {
		dst = dsp.AppendField(dst, uint64(octet)|uint64(bits.OnesCount8(octet)&1)<<8, 9)
	}
	return dst
}

// AppendDecoded mends bad parity by flipping the least certain bit (Wagner's rule).
func (singleParity) AppendDecoded(octets []byte, soft []float32) []byte {
	for word := range slices.Chunk(soft, 9) {
		octet := signs(word[:8])
		if byte(bits.OnesCount8(octet)&1) != signs(word[8:]) {
			weakest := 0
			for i, v := range word {
				if v*v < word[weakest]*word[weakest] {
					weakest = i
				}
			}
			octet ^= byte(uint(1) << weakest)
		}
		octets = append(octets, octet)
	}
	return octets
}
