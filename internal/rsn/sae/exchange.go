// Package sae is Simultaneous Authentication of Equals over group 19
// (IEEE 802.11-2020 12.4), between a station (Client) and its AP (Server).
// Both are handed messages and a random source, and do no I/O.
package sae

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
)

// ErrWrongPassword means that the two ends do not share the password.
var ErrWrongPassword = errors.New("sae: wrong password")

var errInvalidCommit = errors.New("sae: invalid commit")

const (
	keyLen     = sha256.Size
	counterLen = 2
	confirmLen = counterLen + sha256.Size
	// finalCounter is the send-confirm of a station that has accepted.
	finalCounter = 0xffff
	// maxDraws bounds the search for a random scalar. One draw in 2^32 fails.
	maxDraws = 8
)

// Result is the outcome of a successful exchange.
type Result struct {
	PMK    cipher.Secret
	PMKID  [16]byte
	Method Method
}

// exchange is the cryptography of one protocol instance (12.4.5).
type exchange struct {
	own, peer commitment
	// The password element and the private value, until the keys are derived.
	pwe, private cipher.Secret
	kck          cipher.Secret
	result       Result
}

// newExchange makes our commitment (12.4.5.3).
func newExchange(p *Password, method Method, own, peer frame.Addr, random io.Reader) (*exchange, error) {
	pwe, err := p.element(method, own, peer)
	if err != nil {
		return nil, fmt.Errorf("sae: derive the password element: %w", err)
	}
	for range maxDraws {
		var drawn [2 * numberLen]byte
		if _, err := io.ReadFull(random, drawn[:]); err != nil {
			return nil, fmt.Errorf("sae: draw a scalar: %w", err)
		}
		private, mask := numberFromBytes(drawn[:numberLen]), numberFromBytes(drawn[numberLen:])
		scalar := order.add(private, mask)
		if !validScalar(private) || !validScalar(mask) || !validScalar(scalar) {
			continue
		}
		element := multiply(pwe, mask)
		return &exchange{
			own:     commitment(slices.Concat(scalar.bytes(), element.Negate(element).Bytes()[1:])),
			pwe:     cipher.NewSecret(pwe.Bytes()[1:]),
			private: cipher.NewSecret(private.bytes()),
			result:  Result{Method: method},
		}, nil
	}
	return nil, errors.New("sae: the random source gives no valid scalar")
}

// validate checks a peer's scalar and element, and returns the element.
func (c *commitment) validate() (*point, error) {
	element, err := parseElement(c[numberLen:])
	if err != nil || !validScalar(c.scalar()) {
		return nil, errInvalidCommit
	}
	return element, nil
}

// derive takes the peer's commit and derives the keys (12.4.5.4). A commit
// that is refused changes nothing.
func (e *exchange) derive(peer *commit) error {
	if peer.method != e.result.Method || peer.commitment == e.own { // a reflection
		return errInvalidCommit
	}
	element, err := peer.commitment.validate()
	if err != nil {
		return err
	}
	pwe, err := parseElement(e.pwe.Reveal())
	if err != nil {
		return err
	}
	shared := multiply(pwe, peer.commitment.scalar())
	k, err := multiply(shared.Add(shared, element), numberFromBytes(e.private.Reveal())).BytesX()
	if err != nil { // the point at infinity
		return errInvalidCommit
	}
	// The salt is the rejected groups, or zeros: to HMAC, the same as no key.
	keyseed := kdf.HMAC(sha256.New, peer.rejected, k)
	context := order.add(e.own.scalar(), peer.commitment.scalar()).bytes()
	keys := kdf.SHA256(keyseed, "SAE KCK and PMK", context, 2*keyLen)
	e.peer, e.pwe, e.private = peer.commitment, cipher.Secret{}, cipher.Secret{}
	e.kck, e.result.PMK = cipher.NewSecret(keys[:keyLen]), cipher.NewSecret(keys[keyLen:])
	e.result.PMKID = [16]byte(context)
	return nil
}

// confirm builds an SAE Confirm message (12.4.5.5).
func (e *exchange) confirm(counter uint16) frame.Auth {
	body := binary.LittleEndian.AppendUint16(nil, counter)
	proof := kdf.HMAC(sha256.New, e.kck.Reveal(), body, e.own[:], e.peer[:])
	return message(stepConfirm, frame.StatusSuccess, append(body, proof...))
}

// verify checks the peer's confirm and returns its send-confirm (12.4.5.6).
func (e *exchange) verify(body []byte) (uint16, error) {
	if len(body) < confirmLen {
		return 0, errMalformed
	}
	want := kdf.HMAC(sha256.New, e.kck.Reveal(), body[:counterLen], e.peer[:], e.own[:])
	if !hmac.Equal(want, body[counterLen:confirmLen]) {
		return 0, ErrWrongPassword
	}
	return binary.LittleEndian.Uint16(body), nil
}

// Step is what one received message calls for.
type Step struct {
	// Reply, if not nil, is to be sent to the peer.
	Reply *frame.Auth
	// Accepted is set, once, when the peer has proved that it has the password.
	Accepted *Result
}

func reply(m frame.Auth) Step { return Step{Reply: &m} }
