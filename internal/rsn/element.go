package rsn

import (
	"encoding/binary"
	"errors"
	"fmt"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

// selector is a suite selector: an OUI and a type (9.4.2.24.2).
type selector uint32

const (
	ieeeOUI    selector = 0x000fac << 8
	bipCMAC128          = ieeeOUI | 6
	akm8021X            = ieeeOUI | 1
)

func cipherSelector(s cipher.Suite) selector { return ieeeOUI | selector(s) }

// AKM is an authentication and key management suite. Its value is the suite
// type (9.4.2.24.3).
type AKM uint8

// The suites that work from a passphrase.
const (
	PSK       AKM = 2
	PSKSHA256 AKM = 6
	SAE       AKM = 8
)

func (a AKM) selector() selector { return ieeeOUI | selector(a) }

func (a AKM) String() string {
	switch a {
	case PSK:
		return "PSK"
	case PSKSHA256:
		return "PSK-SHA256"
	case SAE:
		return "SAE"
	}
	return fmt.Sprintf("AKM %d", uint8(a))
}

// PMKID names a PMK security association.
type PMKID = [16]byte

// The RSN Capabilities field (9.4.2.24.4).
const (
	sixteenReplayCounters = 3 << 2
	mfpRequired           = 1 << 6
	mfpCapable            = 1 << 7
)

// rsnxHashToElement is a bit of the RSN Extension element (9.4.2.241).
const rsnxHashToElement = 1 << 5

const (
	rsnVersion  = 1
	selectorLen = 4
)

var errElement = errors.New("rsn: malformed RSN element")

// element is the RSN element (9.4.2.24).
type element struct {
	group           selector
	pairwise, akms  []selector
	capabilities    uint16
	pmkids          []PMKID
	groupManagement selector
}

// body leaves out the group management cipher, since ours is the default.
func (e *element) body() []byte {
	b := binary.LittleEndian.AppendUint16(nil, rsnVersion)
	b = binary.BigEndian.AppendUint32(b, uint32(e.group))
	for _, list := range [][]selector{e.pairwise, e.akms} {
		b = binary.LittleEndian.AppendUint16(b, uint16(len(list)))
		for _, s := range list {
			b = binary.BigEndian.AppendUint32(b, uint32(s))
		}
	}
	b = binary.LittleEndian.AppendUint16(b, e.capabilities)
	if len(e.pmkids) > 0 {
		b = binary.LittleEndian.AppendUint16(b, uint16(len(e.pmkids)))
		for _, id := range e.pmkids {
			b = append(b, id[:]...)
		}
	}
	return b
}

// parseElement reads an RSN element, which may end after any field. Ciphers
// that are left out are the band's usual one.
func parseElement(body []byte, usual cipher.Suite) (element, error) {
	e := element{
		group: cipherSelector(usual), pairwise: []selector{cipherSelector(usual)},
		akms: []selector{akm8021X}, groupManagement: bipCMAC128,
	}
	if len(body) < 2 || binary.LittleEndian.Uint16(body) != rsnVersion {
		return e, errElement
	}
	r := optionalFields{rest: body[2:]}
	readSelector := func(b []byte) selector { return selector(binary.BigEndian.Uint32(b)) }
	readField(&r, &e.group, selectorLen, readSelector)
	readList(&r, &e.pairwise, selectorLen, readSelector)
	readList(&r, &e.akms, selectorLen, readSelector)
	readField(&r, &e.capabilities, 2, binary.LittleEndian.Uint16)
	readList(&r, &e.pmkids, len(PMKID{}), func(b []byte) PMKID { return PMKID(b) })
	readField(&r, &e.groupManagement, selectorLen, readSelector)
	return e, r.err
}

// optionalFields reads fields that may be absent, but not cut short.
type optionalFields struct {
	rest []byte
	err  error
}

func readField[T any](r *optionalFields, field *T, size int, decode func([]byte) T) (present bool) {
	if len(r.rest) < size {
		if len(r.rest) > 0 {
			r.rest, r.err = nil, errElement
		}
		return false
	}
	*field, r.rest = decode(r.rest), r.rest[size:]
	return true
}

func readList[T any](r *optionalFields, list *[]T, size int, decode func([]byte) T) {
	var count uint16
	if !readField(r, &count, 2, binary.LittleEndian.Uint16) {
		return
	}
	if len(r.rest) < int(count)*size {
		r.rest, r.err = nil, errElement
		return
	}
	*list = make([]T, count)
	for i := range *list {
		readField(r, &(*list)[i], size, decode)
	}
}

// securityElements returns a copy of the elements that the 4-way handshake
// repeats under its MIC: the first RSN and RSN Extension elements.
func securityElements(all frame.Elements) (kept frame.Elements) {
	for _, id := range []frame.ElementID{frame.ElementRSN, frame.ElementRSNX} {
		if body, ok := all.Find(id); ok {
			kept = kept.Add(id, body)
		}
	}
	return kept
}

func offersHashToElement(elements frame.Elements) bool {
	body, _ := elements.Find(frame.ElementRSNX)
	return len(body) > 0 && body[0]&rsnxHashToElement != 0
}
