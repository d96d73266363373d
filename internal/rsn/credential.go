// Package rsn is the key management of a robust security network
// (IEEE 802.11-2020 clause 12): suite negotiation, the key hierarchy, and the
// 4-way and group key handshakes. Its state machines are handed bytes and a
// random source; their owners keep the timers and install the keys.
package rsn

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"fmt"
	"maps"
	"sync"
	"weak"

	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
	"wland/internal/rsn/sae"
)

const pskIterations = 4096

// Credential is what follows from a network's name and passphrase. Each part
// is derived when first needed. It is safe for concurrent use.
type Credential struct {
	// PSK returns the PMK of WPA2 (J.4.1).
	PSK func() (cipher.Secret, error)
	// Password returns the password of SAE.
	Password func() (*sae.Password, error)
}

// credentials lets the thousands of stations of one simulation derive a
// network's keys once. An entry lasts while a station holds it.
var credentials = struct {
	sync.Mutex
	byDigest map[[sha256.Size]byte]weak.Pointer[Credential]
}{byDigest: make(map[[sha256.Size]byte]weak.Pointer[Credential])}

// NewCredential returns the credential of a network.
func NewCredential(ssid string, passphrase cipher.Secret) *Credential {
	digest := [sha256.Size]byte(kdf.HMAC(sha256.New, fmt.Appendf(nil, "%q", ssid), passphrase.Reveal()))
	credentials.Lock()
	defer credentials.Unlock()
	if c := credentials.byDigest[digest].Value(); c != nil {
		return c
	}
	maps.DeleteFunc(credentials.byDigest, func(_ [sha256.Size]byte, p weak.Pointer[Credential]) bool {
		return p.Value() == nil
	})
	c := &Credential{
		PSK: sync.OnceValues(func() (cipher.Secret, error) {
			psk, err := pbkdf2.Key(sha1.New, string(passphrase.Reveal()), []byte(ssid), pskIterations, pmkLen)
			return cipher.NewSecret(psk), err
		}),
		Password: sync.OnceValues(func() (*sae.Password, error) { return sae.NewPassword(ssid, passphrase) }),
	}
	credentials.byDigest[digest] = weak.Make(c)
	return c
}
