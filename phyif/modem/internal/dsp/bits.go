package dsp

import (
	"encoding/binary"
	"slices"
)

// AppendBits appends the bits of octets, least significant first.
func AppendBits(dst, octets []byte) []byte {
	dst = slices.Grow(dst, 8*len(octets))
	for _, o := range octets {
		// Copy the octet to eight lanes, keep bit i in lane i, then carry it
		// to the top of the lane.
		lanes := uint64(o) * 0x0101010101010101 & 0x8040201008040201
		dst = binary.LittleEndian.AppendUint64(dst, (lanes+0x7f7f7f7f7f7f7f7f)>>7&0x0101010101010101)
	}
	return dst
}

// AppendOctets packs each whole group of eight bits, least significant first.
func AppendOctets(dst, bits []byte) []byte {
	start := len(dst)
	dst = slices.Grow(dst, len(bits)/8)[:start+len(bits)/8]
	octets := dst[start:]
	for i := range octets {
		octets[i] = byte(binary.LittleEndian.Uint64(bits[8*i:8*i+8]) * 0x0102040810204080 >> 56)
	}
	return dst
}

// AppendField appends the low width bits of value, least significant first.
func AppendField(dst []byte, value uint64, width int) []byte {
	for i := range width {
		dst = append(dst, byte(value>>i&1))
	}
	return dst
}

// Field reads up to 64 bits as a number, least significant first.
func Field(bits []byte) uint64 {
	var value uint64
	for i, b := range bits {
		value |= uint64(b) << i
	}
	return value
}

// AppendHard appends the likelier value of each soft bit.
func AppendHard(dst []byte, soft []float32) []byte {
	for _, s := range soft {
		var bit byte
		if s < 0 {
			bit = 1
		}
		dst = append(dst, bit)
	}
	return dst
}

// AppendCRC appends the width-bit CRC of bits in the form that every 802.11
// PHY header uses: preset to ones, complemented, highest term first. The
// polynomial is given without its leading term.
func AppendCRC(dst, bits []byte, polynomial uint32, width int) []byte {
	register := ^uint32(0)
	for _, b := range bits {
		feedback := register>>(width-1)&1 ^ uint32(b)
		register = register<<1 ^ polynomial*feedback
	}
	for i := width - 1; i >= 0; i-- {
		dst = append(dst, byte(^register>>i&1))
	}
	return dst
}
