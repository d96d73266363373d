package sae

import (
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"math/big"

	"filippo.io/nistec"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
)

// Method is a way to turn the password into a point of the curve.
type Method uint8

// The two methods.
const (
	HashToElement Method = iota
	HuntingAndPecking
)

func (m Method) String() string {
	if m == HashToElement {
		return "hash-to-element"
	}
	return "hunting-and-pecking"
}

// huntingRounds is the security parameter k of 12.4.4.2.2: the rounds that run
// whether or not a point has been found.
const huntingRounds = 40

// Password is a network's password, with the part of hash-to-element that all
// peers share already done. It never changes, and may be shared.
type Password struct {
	text cipher.Secret
	pt   cipher.Secret // the secret element PT, encoded
}

// NewPassword derives PT (12.4.4.2.3).
func NewPassword(ssid string, text cipher.Secret) (*Password, error) {
	seed := kdf.HMAC(sha256.New, []byte(ssid), text.Reveal()) // HKDF-Extract
	pt := nistec.NewP256Point()
	for _, label := range []string{"SAE Hash to Element u1 P1", "SAE Hash to Element u2 P2"} {
		value, err := hkdf.Expand(sha256.New, seed, label, numberLen+numberLen/2)
		if err != nil {
			return nil, fmt.Errorf("sae: derive PT: %w", err)
		}
		p, err := simplifiedSWU(field.reduce(value))
		if err != nil {
			return nil, fmt.Errorf("sae: derive PT: %w", err)
		}
		pt.Add(pt, p)
	}
	return &Password{text: text, pt: cipher.NewSecret(pt.Bytes())}, nil
}

// simplifiedSWU maps a field element to a point (12.4.4.2.3).
func simplifiedSWU(u number) (*point, error) {
	z := field.negate(number{10})
	zu2 := field.mul(z, field.mul(u, u))
	m := field.add(field.mul(zu2, zu2), zu2)
	bOverA := field.mul(curveB, invert(curveA))
	x1 := pick(m.equal(number{}),
		field.mul(bOverA, invert(z)),
		field.mul(field.negate(bOverA), field.add(number{1}, invert(m))))
	x2 := field.mul(zu2, x1)
	y1, first := solve(x1)
	y2, _ := solve(x2)
	return pointWithParity(pick(first, x1, x2), pick(first, y1, y2), u.odd())
}

// element returns the password element PWE of two stations.
func (p *Password) element(method Method, a, b frame.Addr) (*point, error) {
	addresses := kdf.MaxMin(a[:], b[:])
	if method == HuntingAndPecking {
		return p.hunt(addresses)
	}
	pt, err := nistec.NewP256Point().SetBytes(p.pt.Reveal())
	if err != nil {
		return nil, err
	}
	// 12.4.5.2. The multiplier comes from the addresses alone, and is public.
	one := big.NewInt(1)
	value := new(big.Int).SetBytes(kdf.HMAC(sha256.New, make([]byte, sha256.Size), addresses))
	value.Mod(value, new(big.Int).Sub(curve.N, one)).Add(value, one)
	return multiply(pt, numberFromBig(value)), nil
}

// hunt finds PWE by hunting and pecking (12.4.4.2.2). Every round does the
// same work, so the residue test needs no blinding. One pair of addresses in
// 2^40 needs a further round.
func (p *Password) hunt(addresses []byte) (*point, error) {
	var x, y number
	var odd, found choice
	text, prime := p.text.Reveal(), field.value.bytes()
	for counter := 1; counter <= huntingRounds || found == 0; counter++ {
		seed := kdf.HMAC(sha256.New, addresses, text, []byte{byte(counter)})
		value := numberFromBytes(kdf.SHA256(seed, "SAE Hunting and Pecking", prime, numberLen))
		root, exists := solve(field.reduceOnce(value, 0))
		take := value.less(field.value) & exists &^ found
		x, y = pick(take, value, x), pick(take, root, y)
		odd |= take & choice(seed[len(seed)-1]&1)
		found |= take
	}
	return pointWithParity(x, y, odd)
}
