package sae

import (
	"encoding/binary"
	"math/big"
	"math/bits"
)

// The arithmetic of this file runs in constant time: no branch and no index
// depends on a number's value. The curve library keeps its field to itself,
// and math/big, which leaks through timing, only prepares constants.

// numberLen is the length in octets of a field element or a scalar.
const numberLen = 32

// number is a 256-bit integer, least significant word first.
type number [4]uint64

// choice is a truth value, 1 or 0, that must not be branched on.
type choice uint64

func numberFromBytes(b []byte) number {
	var n number
	for i := range n {
		n[i] = binary.BigEndian.Uint64(b[numberLen-8*(i+1):])
	}
	return n
}

func numberFromBig(v *big.Int) number {
	return numberFromBytes(v.FillBytes(make([]byte, numberLen)))
}

func (n number) bytes() []byte {
	b := make([]byte, numberLen)
	for i, word := range n {
		binary.BigEndian.PutUint64(b[numberLen-8*(i+1):], word)
	}
	return b
}

// pick returns a if c is 1 and b if c is 0.
func pick(c choice, a, b number) number {
	mask := -uint64(c)
	for i := range a {
		b[i] ^= mask & (a[i] ^ b[i])
	}
	return b
}

func (n number) equal(other number) choice {
	var difference uint64
	for i := range n {
		difference |= n[i] ^ other[i]
	}
	return choice(1 ^ (difference|-difference)>>63)
}

func (n number) less(other number) choice {
	_, borrow := n.minus(other)
	return choice(borrow)
}

func (n number) odd() choice { return choice(n[0] & 1) }

func (n number) plus(other number) (sum number, carry uint64) {
	for i := range n {
		sum[i], carry = bits.Add64(n[i], other[i], carry)
	}
	return sum, carry
}

func (n number) minus(other number) (difference number, borrow uint64) {
	for i := range n {
		difference[i], borrow = bits.Sub64(n[i], other[i], borrow)
	}
	return difference, borrow
}

// modulus is an odd 256-bit modulus. Its methods take and return numbers below
// it, in ordinary form; Montgomery form stays inside mul and exp.
type modulus struct {
	value   number
	inverse uint64 // -1/value mod 2^64
	rSquare number // 2^512 mod value
}

func newModulus(m *big.Int) *modulus {
	word := new(big.Int).Lsh(big.NewInt(1), 64)
	rSquare := new(big.Int).Lsh(big.NewInt(1), 512)
	return &modulus{
		value:   numberFromBig(m),
		inverse: -new(big.Int).ModInverse(m, word).Uint64(),
		rSquare: numberFromBig(rSquare.Mod(rSquare, m)),
	}
}

// reduceOnce reduces carry*2^256 + n, which is below twice the modulus.
func (m *modulus) reduceOnce(n number, carry uint64) number {
	difference, borrow := n.minus(m.value)
	return pick(choice(borrow&^carry), n, difference)
}

// reduce reduces a big-endian integer of 32 to 64 octets.
func (m *modulus) reduce(b []byte) number {
	var wide [2 * numberLen]byte
	copy(wide[len(wide)-len(b):], b)
	high := m.reduceOnce(numberFromBytes(wide[:numberLen]), 0)
	low := m.reduceOnce(numberFromBytes(wide[numberLen:]), 0)
	return m.add(m.montgomery(high, m.rSquare), low)
}

func (m *modulus) add(a, b number) number { return m.reduceOnce(a.plus(b)) }

func (m *modulus) negate(a number) number {
	difference, _ := m.value.minus(a)
	return m.reduceOnce(difference, 0)
}

func (m *modulus) mul(a, b number) number { return m.montgomery(m.montgomery(a, b), m.rSquare) }

// montgomery returns a*b/2^256.
func (m *modulus) montgomery(a, b number) number {
	var t number
	var top uint64
	for _, word := range b {
		var product, reduction, low uint64
		product, low = multiplyAdd(a[0], word, t[0], 0)
		quotient := low * m.inverse
		reduction, _ = multiplyAdd(m.value[0], quotient, low, 0)
		for j := 1; j < len(t); j++ {
			product, low = multiplyAdd(a[j], word, t[j], product)
			reduction, t[j-1] = multiplyAdd(m.value[j], quotient, low, reduction)
		}
		t[len(t)-1], top = bits.Add64(product, reduction, top)
	}
	return m.reduceOnce(t, top)
}

// multiplyAdd returns a*b + c + d, which always fits two words.
func multiplyAdd(a, b, c, d uint64) (high, low uint64) {
	high, low = bits.Mul64(a, b)
	low, carry := bits.Add64(low, c, 0)
	high, _ = bits.Add64(high, 0, carry)
	low, carry = bits.Add64(low, d, 0)
	high, _ = bits.Add64(high, 0, carry)
	return high, low
}

// exp returns base^exponent. Its time depends on the exponent, which must be
// public.
func (m *modulus) exp(base, exponent number) number {
	base = m.montgomery(base, m.rSquare)
	result := m.montgomery(number{1}, m.rSquare)
	for i := 8*numberLen - 1; i >= 0; i-- {
		result = m.montgomery(result, result)
		if exponent[i/64]>>(i%64)&1 == 1 {
			result = m.montgomery(result, base)
		}
	}
	return m.montgomery(result, number{1})
}
