package frame

import (
	"bytes"
	"iter"
)

// ElementID names an element. Values up to 255 are Element IDs; above them are
// the elements under ID 255, and wland's under ID 221.
type ElementID uint16

const (
	extensionElement ElementID = 255 << 8
	vendorElement    ElementID = 221 << 8
)

// Element IDs that several bands use (802.11-2020, Table 9-92).
const (
	ElementSSID                 ElementID = 0
	ElementSupportedRates       ElementID = 1
	ElementDSParameters         ElementID = 3
	ElementTIM                  ElementID = 5
	ElementRSN                  ElementID = 48
	ElementTimeoutInterval      ElementID = 56
	ElementExtendedCapabilities ElementID = 127
	ElementVendor               ElementID = 221 // of any other vendor
	ElementRSNX                 ElementID = 244
)

// MaxElementLen is the longest body of an element with a plain ID.
const MaxElementLen = 255

// MaxSSIDLen is the longest SSID, in octets.
const MaxSSIDLen = 32

// Elements is a run of whole elements.
type Elements []byte

// ParseElements checks that b is a run of whole elements.
func ParseElements(b []byte) (Elements, error) {
	for rest := b; len(rest) > 0; rest = rest[2+int(rest[1]):] {
		if len(rest) < 2 || len(rest) < 2+int(rest[1]) {
			return nil, malformed("element %d runs past the end", rest[0])
		}
	}
	return b, nil
}

// elements reads the rest of a frame, and reports the decoder's outcome.
func (r *reader) elements(what string) (Elements, error) {
	if err := r.err(what); err != nil {
		return nil, err
	}
	return ParseElements(r.rest())
}

// Add appends an element. The body must fit: a longer one is a bug in the
// caller, and panics.
func (e Elements) Add(id ElementID, body []byte) Elements {
	start := len(e)
	switch id &^ 0xff {
	case extensionElement:
		e = append(e, byte(id>>8), 0, byte(id))
	case vendorElement:
		e = append(e, byte(id>>8), 0, OUI[0], OUI[1], OUI[2], byte(id))
	default:
		e = append(e, byte(id), 0)
	}
	e = append(e, body...)
	length := len(e) - start - 2
	if length > MaxElementLen {
		panic("frame: element too long")
	}
	e[start+1] = byte(length)
	return e
}

// All yields each element's ID and body, in order.
func (e Elements) All() iter.Seq2[ElementID, []byte] {
	return func(yield func(ElementID, []byte) bool) {
		for rest := []byte(e); len(rest) >= 2 && len(rest) >= 2+int(rest[1]); {
			end := 2 + int(rest[1])
			id, body := ElementID(rest[0]), rest[2:end:end]
			rest = rest[end:]
			switch {
			case id<<8 == extensionElement && len(body) > 0:
				id, body = extensionElement|ElementID(body[0]), body[1:]
			case id == ElementVendor && len(body) > len(OUI) && bytes.HasPrefix(body, OUI[:]):
				id, body = vendorElement|ElementID(body[len(OUI)]), body[len(OUI)+1:]
			}
			if !yield(id, body) {
				return
			}
		}
	}
}

// Find returns the body of the first element with the given ID.
func (e Elements) Find(want ElementID) ([]byte, bool) {
	for id, body := range e.All() {
		if id == want {
			return body, true
		}
	}
	return nil, false
}

// SSID returns the SSID, if there is a valid one.
func (e Elements) SSID() (string, bool) {
	body, ok := e.Find(ElementSSID)
	if !ok || len(body) > MaxSSIDLen {
		return "", false
	}
	return string(body), true
}

// AddFeatures appends wland's Features element.
func (e Elements) AddFeatures(f Features) Elements {
	return e.Add(ElementFeatures, le.AppendUint32(nil, uint32(f)))
}

// Features returns the sender's features: none, if it does not run wland.
func (e Elements) Features() Features {
	body, _ := e.Find(ElementFeatures)
	r := reader{b: body}
	return Features(r.u32())
}
