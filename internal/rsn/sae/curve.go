package sae

import (
	"crypto/elliptic"
	"math/big"
	"slices"

	"filippo.io/nistec"
)

// group is the one finite cyclic group offered: NIST P-256.
const group = 19

// elementLen is the length of a point on the air: x, then y (12.4.7.2.4).
const elementLen = 2 * numberLen

// uncompressed starts the SEC 1 encoding of a point.
const uncompressed = 4

type point = nistec.P256Point

// The curve y^2 = x^3 + ax + b.
var (
	curve  = elliptic.P256().Params()
	field  = newModulus(curve.P)
	order  = newModulus(curve.N)
	curveA = field.negate(number{3})
	curveB = numberFromBig(curve.B)

	inverseExponent = numberFromBig(new(big.Int).Sub(curve.P, big.NewInt(2)))
	rootExponent    = numberFromBig(new(big.Int).Rsh(new(big.Int).Add(curve.P, big.NewInt(1)), 2))
)

// invert returns 1/v, or 0 for 0.
func invert(v number) number { return field.exp(v, inverseExponent) }

// solve returns a y for x, and whether there is one. Since p = 3 mod 4, one
// exponentiation both tests for a quadratic residue and finds its root.
func solve(x number) (y number, exists choice) {
	square := field.add(field.mul(field.add(field.mul(x, x), curveA), x), curveB)
	y = field.exp(square, rootExponent)
	return y, field.mul(y, y).equal(square)
}

// pointWithParity returns whichever of (x, y) and (x, -y) has that parity of y.
func pointWithParity(x, y number, odd choice) (*point, error) {
	y = pick(y.odd()^odd, field.negate(y), y)
	return parseElement(slices.Concat(x.bytes(), y.bytes()))
}

// parseElement refuses coordinates out of range or off the curve (12.4.5.4).
func parseElement(b []byte) (*point, error) {
	return nistec.NewP256Point().SetBytes(append([]byte{uncompressed}, b...))
}

func multiply(p *point, scalar number) *point {
	product, err := nistec.NewP256Point().ScalarMult(p, scalar.bytes())
	if err != nil {
		panic(err) // only for a scalar of another length
	}
	return product
}

// validScalar reports whether 1 < s < r.
func validScalar(s number) bool { return number{1}.less(s)&s.less(order.value) == 1 }
