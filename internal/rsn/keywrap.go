package rsn

import (
	"crypto/aes"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"slices"

	"wland/internal/rsn/cipher"
)

// AES key wrap (RFC 3394) works on halves of a block.
const (
	wrapUnit   = aes.BlockSize / 2
	wrapRounds = 6
	wrapIV     = "\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6"
)

var errUnwrap = errors.New("rsn: key data does not unwrap")

// wrap encrypts plain, which is two or more whole units.
func wrap(kek cipher.Secret, plain []byte) ([]byte, error) {
	block, err := aes.NewCipher(kek.Reveal())
	if err != nil {
		return nil, err
	}
	out, units := slices.Concat([]byte(wrapIV), plain), len(plain)/wrapUnit
	for step := range wrapRounds * units {
		wrapStep(out, step, block.Encrypt)
		mixCounter(out, step)
	}
	return out, nil
}

func unwrap(kek cipher.Secret, wrapped []byte) ([]byte, error) {
	if len(wrapped) < 3*wrapUnit || len(wrapped)%wrapUnit != 0 {
		return nil, errUnwrap
	}
	block, err := aes.NewCipher(kek.Reveal())
	if err != nil {
		return nil, err
	}
	out, units := slices.Clone(wrapped), len(wrapped)/wrapUnit-1
	for step := wrapRounds*units - 1; step >= 0; step-- {
		mixCounter(out, step)
		wrapStep(out, step, block.Decrypt)
	}
	if subtle.ConstantTimeCompare(out[:wrapUnit], []byte(wrapIV)) != 1 {
		return nil, errUnwrap
	}
	return out[wrapUnit:], nil
}

// wrapStep passes the first unit and the one whose turn it is through AES.
func wrapStep(b []byte, step int, crypt func(dst, src []byte)) {
	unit := b[wrapUnit+step*wrapUnit%(len(b)-wrapUnit):][:wrapUnit]
	block := slices.Concat(b[:wrapUnit], unit)
	crypt(block, block)
	copy(b, block[:wrapUnit])
	copy(unit, block[wrapUnit:])
}

func mixCounter(b []byte, step int) {
	binary.BigEndian.PutUint64(b, binary.BigEndian.Uint64(b)^uint64(step+1))
}
