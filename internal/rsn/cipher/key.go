// Package cipher protects 802.11 frames with CCMP-128, GCMP-128 and
// BIP-CMAC-128 (IEEE 802.11-2020 12.5). Frames are given without their FCS.
//
// A Key only computes. Whoever installs one keeps a Counter beside it for
// sending and a Replay for receiving, and never resets either while the key
// lives. Replay is apart from Open because it is checked after reordering.
package cipher

import (
	"crypto/aes"
	stdcipher "crypto/cipher"
	"errors"
	"fmt"

	"github.com/pion/dtls/v3/pkg/crypto/ccm"
)

// Suite is a data cipher. Its value is the suite type under OUI 00-0F-AC
// (9.4.2.24.2).
type Suite uint8

// The data ciphers.
const (
	CCMP Suite = 4
	GCMP Suite = 8
)

const (
	// KeyLen is the length of the temporal key of every suite.
	KeyLen = 16
	// HeaderLen is the length of the CCMP or GCMP header.
	HeaderLen = 8
	// MaxOverhead is the most that Protect adds to a frame.
	MaxOverhead = HeaderLen + gcmpMICLen

	ccmpMICLen   = 8
	gcmpMICLen   = 16
	ccmpNonceLen = 13
	maxKeyID     = 3
)

// Why a frame could not be protected or opened.
var (
	ErrMalformed = errors.New("cipher: malformed frame")
	ErrIntegrity = errors.New("cipher: integrity check failed")
	ErrKeyID     = errors.New("cipher: frame is under another key")
	ErrTooLong   = errors.New("cipher: too long for the cipher")
	ErrExhausted = errors.New("cipher: packet numbers exhausted")
	ErrReplay    = errors.New("cipher: replayed frame")
	ErrSuite     = errors.New("cipher: unsupported suite")
)

func (s Suite) String() string {
	switch s {
	case CCMP:
		return "CCMP-128"
	case GCMP:
		return "GCMP-128"
	}
	return fmt.Sprintf("cipher %d", uint8(s))
}

// MICLen returns the length of the suite's MIC.
func (s Suite) MICLen() int {
	if s == GCMP {
		return gcmpMICLen
	}
	return ccmpMICLen
}

// Overhead returns the octets that Protect adds to a frame.
func (s Suite) Overhead() int { return HeaderLen + s.MICLen() }

// MaxLen returns the longest plaintext that one PN can protect. CCM's length
// field has two octets here; GCMP's limit is beyond any frame.
func (s Suite) MaxLen() int {
	if s == GCMP {
		return 1<<31 - 1
	}
	return 1<<16 - 1
}

// KeyID tells keys apart on the air: 0 for the pairwise key, 1-3 for group
// keys, 4-5 for integrity group keys.
type KeyID uint8

// Key is a temporal key, ready for use. It holds scratch space, so that GCMP
// allocates nothing, and is therefore not safe for concurrent use: make one
// for each direction.
type Key struct {
	// Cover selects the QoS Control bits that are authenticated besides the
	// TID. Both ends must agree on it.
	Cover QoSCover

	suite Suite
	id    KeyID
	aead  stdcipher.AEAD
	nonce [ccmpNonceLen]byte
	aad   [maxAADLen]byte
}

// NewKey prepares the temporal key tk.
func NewKey(suite Suite, id KeyID, tk Secret) (*Key, error) {
	if id > maxKeyID {
		return nil, fmt.Errorf("cipher: key ID %d is not 0-%d", id, maxKeyID)
	}
	block, err := newBlock(tk)
	if err != nil {
		return nil, err
	}
	k := &Key{suite: suite, id: id}
	switch suite {
	case CCMP:
		k.aead, err = ccm.NewCCM(block, ccmpMICLen, ccmpNonceLen)
	case GCMP:
		k.aead, err = stdcipher.NewGCM(block)
	default:
		err = ErrSuite
	}
	if err != nil {
		return nil, fmt.Errorf("prepare %v: %w", suite, err)
	}
	return k, nil
}

func newBlock(key Secret) (stdcipher.Block, error) {
	if key.Len() != KeyLen {
		return nil, fmt.Errorf("cipher: key has %d octets, not %d", key.Len(), KeyLen)
	}
	return aes.NewCipher(key.Reveal())
}

// Suite returns the key's cipher.
func (k *Key) Suite() Suite { return k.suite }

// ID returns the key's ID.
func (k *Key) ID() KeyID { return k.id }

// Format names the key and hides its contents.
func (k Key) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "%v key %d", k.suite, k.id) }

// Priority is the Nonce Flags octet of CCMP (12.5.3.3.4): a TID, or
// Management. GCMP's nonce has no such field, so a PN is never used twice,
// whatever the priority.
type Priority uint8

// Management is the Priority of management frames.
const Management Priority = 0x10

// Nonce is what makes one use of a key unique.
type Nonce struct {
	Transmitter [6]byte
	Priority    Priority
	PN          PN
}

// encodeNonce lays n out for the suite (12.5.3.3.4, 12.5.5.3.4).
func (k *Key) encodeNonce(n Nonce) []byte {
	k.nonce[0] = byte(n.Priority)
	copy(k.nonce[1:], n.Transmitter[:])
	for i := range pnLen {
		k.nonce[ccmpNonceLen-1-i] = byte(n.PN >> (8 * i))
	}
	if k.suite == GCMP {
		return k.nonce[1:]
	}
	return k.nonce[:]
}

// Seal appends the encrypted plaintext and its MIC to dst. The appended part
// may overlap plaintext exactly, or not at all; it may not overlap aad. An aad
// on the caller's stack moves to the heap: keep it in a long-lived buffer.
func (k *Key) Seal(dst []byte, n Nonce, plaintext, aad []byte) ([]byte, error) {
	if len(plaintext) > k.suite.MaxLen() {
		return nil, ErrTooLong
	}
	if n.PN > MaxPN {
		return nil, ErrExhausted
	}
	return k.aead.Seal(dst, k.encodeNonce(n), plaintext, aad), nil
}

// Unseal undoes Seal, under the same rules of overlap. If it fails, the spare
// capacity of dst may have been overwritten.
func (k *Key) Unseal(dst []byte, n Nonce, sealed, aad []byte) ([]byte, error) {
	if n.PN > MaxPN { // it would alias a smaller PN, and pass the replay check
		return nil, ErrIntegrity
	}
	out, err := k.aead.Open(dst, k.encodeNonce(n), sealed, aad)
	if err != nil {
		return nil, ErrIntegrity
	}
	return out, nil
}
