package cipher

import (
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"hash"

	"github.com/aead/cmac"
)

// The Management MIC element (9.4.2.54): ID, length, key ID, IPN and MIC.
const (
	mmeID        = 76
	mmeIPNOffset = 4
	mmeMICLen    = 8
	// MMELen is what BIP adds to a frame.
	MMELen = mmeIPNOffset + pnLen + mmeMICLen
)

// The key IDs between which integrity group keys alternate.
const (
	FirstIntegrityKeyID KeyID = 4
	LastIntegrityKeyID  KeyID = 5
)

// IntegrityKey is an IGTK, which protects group addressed robust management
// frames with BIP-CMAC-128 (12.5.4). Such frames are not reordered, so the key
// keeps its own IPN: the last sent by an AP, or the last accepted by a station.
// It is not safe for concurrent use.
type IntegrityKey struct {
	id  KeyID
	mac hash.Hash
	ipn Counter
}

// NewIntegrityKey prepares an IGTK whose packet numbers up to ipn are spent.
func NewIntegrityKey(id KeyID, igtk Secret, ipn PN) (*IntegrityKey, error) {
	if id != FirstIntegrityKeyID && id != LastIntegrityKeyID {
		return nil, fmt.Errorf("cipher: integrity key ID %d is not 4 or 5", id)
	}
	block, err := newBlock(igtk)
	if err != nil {
		return nil, err
	}
	mac, err := cmac.New(block)
	if err != nil {
		return nil, fmt.Errorf("prepare BIP: %w", err)
	}
	return &IntegrityKey{id: id, mac: mac, ipn: Counter{last: min(ipn, MaxPN)}}, nil
}

// ID returns the key's ID.
func (k *IntegrityKey) ID() KeyID { return k.id }

// IPN returns the last packet number sent or accepted.
func (k *IntegrityKey) IPN() PN { return k.ipn.Last() }

// Format names the key and hides its contents.
func (k IntegrityKey) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "BIP-CMAC-128 key %d", k.id) }

// Protect appends a Management MIC element to a management frame (12.5.4.5).
func (k *IntegrityKey) Protect(mpdu []byte) ([]byte, error) {
	l, err := parseLayout(mpdu)
	if err != nil {
		return nil, err
	}
	ipn, err := k.ipn.Next()
	if err != nil {
		return nil, err
	}
	mpdu = append(mpdu, mmeID, MMELen-2)
	mpdu = binary.LittleEndian.AppendUint64(mpdu, uint64(k.id)|uint64(ipn)<<16)
	return append(mpdu, k.mic(mpdu, l)...), nil
}

// Verify checks a management frame's MIC and IPN, and returns the frame
// without its Management MIC element (12.5.4.6).
func (k *IntegrityKey) Verify(mpdu []byte) ([]byte, error) {
	l, err := parseLayout(mpdu)
	if err != nil || len(mpdu) < l.end+MMELen {
		return nil, ErrMalformed
	}
	element := mpdu[len(mpdu)-MMELen:]
	if element[0] != mmeID || element[1] != MMELen-2 {
		return nil, ErrMalformed
	}
	fields := binary.LittleEndian.Uint64(element[2:])
	if uint16(fields) != uint16(k.id) {
		return nil, ErrKeyID
	}
	ipn := PN(fields >> 16)
	if ipn <= k.ipn.last {
		return nil, ErrReplay
	}
	end := len(mpdu) - mmeMICLen
	if subtle.ConstantTimeCompare(k.mic(mpdu[:end], l), mpdu[end:]) != 1 {
		return nil, ErrIntegrity
	}
	k.ipn.last = ipn
	return mpdu[:len(mpdu)-MMELen], nil
}

// mic computes the MIC of a frame that ends just before its MIC field.
func (k *IntegrityKey) mic(mpdu []byte, l layout) []byte {
	k.mac.Reset()
	k.mac.Write([]byte{mpdu[0], mpdu[1] &^ flagsMutable})
	k.mac.Write(mpdu[addr1Offset:sequenceOffset])
	k.mac.Write(mpdu[l.end:])
	k.mac.Write(make([]byte, mmeMICLen))
	return k.mac.Sum(nil)[:mmeMICLen]
}
