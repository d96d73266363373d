package sae

import (
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestArithmeticAgreesWithMathBig(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Words of all zeros and all ones reach the carries that random ones miss.
	draw := func() number {
		var n number
		for i := range n {
			n[i] = [...]uint64{0, 1, 1<<64 - 1, 1<<64 - 2, 1<<32 - 1, random.Uint64()}[random.IntN(6)]
		}
		return n
	}
	toBig := func(n number) *big.Int { return new(big.Int).SetBytes(n.bytes()) }
	for _, m := range []*modulus{field, order} {
		value := toBig(m.value)
		check := func(operation string, got number, want *big.Int) {
			if want.Mod(want, value); toBig(got).Cmp(want) != 0 {
				t.Fatalf("%s = %x, want %x", operation, toBig(got), want)
			}
		}
		for i := range 5000 {
			wide := append(draw().bytes(), draw().bytes()...)
			a, b := m.reduce(wide), m.reduceOnce(draw(), 0)
			if i%2 == 0 {
				b = m.negate(b)
			}
			check("reduce", a, new(big.Int).SetBytes(wide))
			check("add", m.add(a, b), new(big.Int).Add(toBig(a), toBig(b)))
			check("negate", m.negate(b), new(big.Int).Neg(toBig(b)))
			check("mul", m.mul(a, b), new(big.Int).Mul(toBig(a), toBig(b)))
			check("square", m.mul(b, b), new(big.Int).Mul(toBig(b), toBig(b)))
			if i%50 == 0 {
				check("exp", m.exp(a, b), new(big.Int).Exp(toBig(a), toBig(b), value))
			}
		}
	}
}

func TestSimplifiedSWUHandlesZero(t *testing.T) {
	if _, err := simplifiedSWU(number{}); err != nil {
		t.Error(err)
	}
}
