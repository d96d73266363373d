package rsn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

// ErrDowngrade means that the security elements of a beacon or an association
// request were not the ones that their sender vouches for. The link must end.
var ErrDowngrade = errors.New("the RSN element was changed on the air")

var errGroupKey = errors.New("rsn: missing or malformed group key")

// keyData is the Key Data field: elements, key data encapsulations (KDEs) and
// padding (12.7.2).
type keyData []byte

// The KDEs in use (Table 12-9).
const (
	kdeGTK   = ieeeOUI | 1
	kdePMKID = ieeeOUI | 4
	kdeIGTK  = ieeeOUI | 9

	gtkHeaderLen  = 2 // key ID and a reserved octet
	gtkKeyIDMask  = 3
	igtkHeaderLen = 8 // key ID and IPN
)

func padKeyData(b []byte) []byte {
	if len(b) >= 2*wrapUnit && len(b)%wrapUnit == 0 {
		return b
	}
	padded := make([]byte, max(2*wrapUnit, len(b)+wrapUnit-len(b)%wrapUnit))
	padded[copy(padded, b)] = byte(frame.ElementVendor)
	return padded
}

func (d keyData) add(kind selector, header, value []byte) keyData {
	body := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(kind)), header, value)
	return keyData(frame.Elements(d).Add(frame.ElementVendor, body))
}

func (d keyData) find(kind selector) []byte {
	for id, body := range frame.Elements(d).All() {
		if id == frame.ElementVendor && len(body) >= selectorLen && selector(binary.BigEndian.Uint32(body)) == kind {
			return body[selectorLen:]
		}
	}
	return nil
}

// repeats reports whether d holds exactly the given security elements.
func (d keyData) repeats(elements frame.Elements) bool {
	return bytes.Equal(securityElements(frame.Elements(d)), elements)
}

func (d keyData) addGroupKeys(keys GroupKeys, mfp bool) keyData {
	d = d.add(kdeGTK, []byte{byte(keys.GTK.ID), 0}, keys.GTK.Key.Reveal())
	if !mfp {
		return d
	}
	header := binary.LittleEndian.AppendUint64(nil, uint64(keys.IGTK.ID)|uint64(keys.IGTK.Spent)<<16)
	return d.add(kdeIGTK, header, keys.IGTK.Key.Reveal())
}

// gtk returns the GTK, whose counter travels in the frame's Key RSC field.
func (d keyData) gtk(rsc cipher.PN) (GroupKey, error) {
	b := d.find(kdeGTK)
	if len(b) != gtkHeaderLen+cipher.KeyLen {
		return GroupKey{}, errGroupKey
	}
	return GroupKey{ID: cipher.KeyID(b[0] & gtkKeyIDMask), Key: cipher.NewSecret(b[gtkHeaderLen:]), Spent: rsc}, nil
}

func (d keyData) igtk() (GroupKey, error) {
	b := d.find(kdeIGTK)
	if len(b) != igtkHeaderLen+cipher.KeyLen {
		return GroupKey{}, errGroupKey
	}
	header := binary.LittleEndian.Uint64(b)
	id := uint16(header)
	if id < uint16(cipher.FirstIntegrityKeyID) || id > uint16(cipher.LastIntegrityKeyID) {
		return GroupKey{}, errGroupKey
	}
	return GroupKey{ID: cipher.KeyID(id), Key: cipher.NewSecret(b[igtkHeaderLen:]), Spent: cipher.PN(header >> 16)}, nil
}
