package rsn

import (
	"fmt"
	"io"

	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
)

const pmkLen = 32

// nonce is an ANonce or an SNonce.
type nonce [32]byte

func newNonce(random io.Reader) (n nonce, err error) {
	if _, err := io.ReadFull(random, n[:]); err != nil {
		return n, fmt.Errorf("rsn: make a nonce: %w", err)
	}
	return n, nil
}

// ptk is a pairwise transient key: the keys that confirm and encrypt
// EAPOL-Key frames, and the temporal key.
type ptk struct{ kck, kek, tk cipher.Secret }

// derivePTK follows 12.7.1.3.
func (l *Link) derivePTK(aNonce, sNonce nonce) *ptk {
	const n = cipher.KeyLen
	derive := kdf.SHA256
	if l.AKM == PSK {
		derive = kdf.PRF
	}
	context := append(kdf.MinMax(l.AP[:], l.Station[:]), kdf.MinMax(aNonce[:], sNonce[:])...)
	b := derive(l.PMK.Reveal(), "Pairwise key expansion", context, 3*n)
	return &ptk{kck: cipher.NewSecret(b[:n]), kek: cipher.NewSecret(b[n : 2*n]), tk: cipher.NewSecret(b[2*n:])}
}

// GroupKey is a GTK or an IGTK.
type GroupKey struct {
	ID  cipher.KeyID
	Key cipher.Secret
	// Spent is the last packet number that the AP has used with the key.
	Spent cipher.PN
}

// GroupKeys is one generation of an AP's group keys.
type GroupKeys struct{ GTK, IGTK GroupKey }

// Next returns new keys, under the IDs that g does not use (12.7.1.4-5). The
// zero GroupKeys is followed by the first generation. Keys are drawn at random
// and derived from nothing, so none comes back after a restart.
func (g GroupKeys) Next(random io.Reader) (next GroupKeys, err error) {
	next.GTK.ID, next.IGTK.ID = 1, cipher.FirstIntegrityKeyID
	if g.GTK.ID == 1 {
		next.GTK.ID, next.IGTK.ID = 2, cipher.LastIntegrityKeyID
	}
	if next.GTK.Key, err = cipher.RandomSecret(random, cipher.KeyLen); err != nil {
		return next, err
	}
	next.IGTK.Key, err = cipher.RandomSecret(random, cipher.KeyLen)
	return next, err
}
