package rsn

import (
	"crypto/aes"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/aead/cmac"

	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
)

// The layout of an EAPOL-Key frame, from the EAPOL header on (12.7.2).
const (
	eapolVersion   = 2
	eapolTypeKey   = 3
	descriptorRSN  = 2
	eapolHeaderLen = 4

	infoOffset    = 5
	keyLenOffset  = 7
	replayOffset  = 9
	nonceOffset   = 17
	rscOffset     = 65
	micOffset     = 81
	micLen        = 16
	dataLenOffset = 97
	dataOffset    = 99
)

// keyInfo is the Key Information field.
type keyInfo uint16

const (
	infoVersion   keyInfo = 7
	infoPairwise  keyInfo = 1 << 3
	infoInstall   keyInfo = 1 << 6
	infoAck       keyInfo = 1 << 7
	infoMIC       keyInfo = 1 << 8
	infoSecure    keyInfo = 1 << 9
	infoError     keyInfo = 1 << 10
	infoRequest   keyInfo = 1 << 11
	infoEncrypted keyInfo = 1 << 12
	infoDefined           = infoPairwise | infoInstall | infoAck | infoMIC | infoSecure | infoError | infoRequest | infoEncrypted
)

// The messages of the 4-way and group key handshakes (12.7.6, 12.7.7).
const (
	message1      = infoPairwise | infoAck
	message2      = infoPairwise | infoMIC
	message3      = infoPairwise | infoAck | infoMIC | infoSecure | infoInstall | infoEncrypted
	message4      = infoPairwise | infoMIC | infoSecure
	groupMessage1 = infoAck | infoMIC | infoSecure | infoEncrypted
	groupMessage2 = infoMIC | infoSecure
)

// ErrMIC means that a handshake message was made with another key. For message
// 2, the likely cause is a wrong passphrase.
var ErrMIC = errors.New("rsn: EAPOL-Key frame has a wrong MIC")

var (
	errKeyFrame   = errors.New("rsn: not a valid EAPOL-Key frame")
	errUnexpected = errors.New("rsn: unexpected EAPOL-Key frame")
	errReplayed   = errors.New("rsn: EAPOL-Key frame has a stale replay counter")
)

// keyFrame is an EAPOL-Key frame.
type keyFrame struct {
	info   keyInfo // without the version
	replay uint64
	nonce  nonce
	rsc    cipher.PN
	data   []byte
	raw    []byte // of a parsed frame: all that its MIC covers
}

// descriptorVersion names the suite's MIC and key wrap; 0 leaves both to the AKM.
func (a AKM) descriptorVersion() keyInfo {
	switch a {
	case PSK:
		return 2
	case PSKSHA256:
		return 3
	}
	return 0
}

func parseKeyFrame(akm AKM, b []byte) (keyFrame, error) {
	if len(b) < dataOffset || b[1] != eapolTypeKey || b[eapolHeaderLen] != descriptorRSN {
		return keyFrame{}, errKeyFrame
	}
	end := eapolHeaderLen + int(binary.BigEndian.Uint16(b[2:]))
	dataEnd := dataOffset + int(binary.BigEndian.Uint16(b[dataLenOffset:]))
	info := keyInfo(binary.BigEndian.Uint16(b[infoOffset:]))
	if end > len(b) || dataEnd > end || info&infoVersion != akm.descriptorVersion() {
		return keyFrame{}, errKeyFrame
	}
	return keyFrame{
		info:   info & infoDefined,
		replay: binary.BigEndian.Uint64(b[replayOffset:]),
		nonce:  nonce(b[nonceOffset:]),
		rsc:    cipher.PN(binary.LittleEndian.Uint64(b[rscOffset:])) & cipher.MaxPN,
		data:   b[dataOffset:dataEnd],
		raw:    b[:end],
	}, nil
}

// encode builds the frame, and wraps its key data and adds a MIC if its info
// says so. Only message 1 needs no keys.
func (f keyFrame) encode(akm AKM, keys *ptk) (b []byte, err error) {
	if f.info&infoEncrypted != 0 {
		if f.data, err = wrap(keys.kek, padKeyData(f.data)); err != nil {
			return nil, err
		}
	}
	b = append(make([]byte, dataOffset, dataOffset+len(f.data)), f.data...)
	b[0], b[1], b[eapolHeaderLen] = eapolVersion, eapolTypeKey, descriptorRSN
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)-eapolHeaderLen))
	binary.BigEndian.PutUint16(b[infoOffset:], uint16(f.info|akm.descriptorVersion()))
	if f.info == message1 || f.info == message3 {
		binary.BigEndian.PutUint16(b[keyLenOffset:], cipher.KeyLen)
	}
	binary.BigEndian.PutUint64(b[replayOffset:], f.replay)
	copy(b[nonceOffset:], f.nonce[:])
	binary.LittleEndian.PutUint64(b[rscOffset:], uint64(f.rsc))
	binary.BigEndian.PutUint16(b[dataLenOffset:], uint16(len(f.data)))
	if f.info&infoMIC != 0 {
		mic, err := keys.mic(akm, b)
		if err != nil {
			return nil, err
		}
		copy(b[micOffset:], mic)
	}
	return b, nil
}

// open checks the MIC of a parsed frame, and only then unwraps its key data.
func (f *keyFrame) open(akm AKM, keys *ptk) (keyData, error) {
	want, err := keys.mic(akm, f.raw)
	if err != nil {
		return nil, err
	}
	if !hmac.Equal(want, f.raw[micOffset:dataLenOffset]) {
		return nil, ErrMIC
	}
	if f.info&infoEncrypted != 0 {
		return unwrap(keys.kek, f.data)
	}
	return f.data, nil
}

// mic computes the MIC of an encoded frame (12.7.3).
func (k *ptk) mic(akm AKM, encoded []byte) ([]byte, error) {
	covered := slices.Concat(encoded[:micOffset], make([]byte, micLen), encoded[dataLenOffset:])
	if akm == PSK {
		return kdf.HMAC(sha1.New, k.kck.Reveal(), covered)[:micLen], nil
	}
	block, err := aes.NewCipher(k.kck.Reveal())
	if err != nil {
		return nil, err
	}
	return cmac.Sum(covered, block, micLen)
}
