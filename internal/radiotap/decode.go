package radiotap

import (
	"bytes"
	"errors"
	"math/bits"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// ErrMalformed is the error of [Parse].
var ErrMalformed = errors.New("malformed radiotap header")

// Parse splits a packet into its header and its frame, both of which refer to
// b. Where a field is repeated for each antenna, the first is taken: it is the
// one for the whole frame.
func Parse(b []byte) (h Header, rest []byte, err error) {
	const fixedLen = 8
	if len(b) < fixedLen || b[0] != 0 || le.Uint16(b[2:]) < fixedLen || int(le.Uint16(b[2:])) > len(b) {
		return h, nil, ErrMalformed
	}
	length := int(le.Uint16(b[2:]))
	p := parser{b: b[:length], offset: 4}
	for Fields(le.Uint32(p.take(4, 4))).Has(extended) {
	}
	if !p.short {
		p.namespaces(&h, b[4:p.offset])
	}
	if p.short {
		return Header{}, nil, ErrMalformed
	}
	return h, b[length:], nil
}

// parser takes aligned fields off a header. Past the end it yields zeros.
type parser struct {
	b      []byte
	offset int
	short  bool
}

var zeros [wlandLen]byte

func (p *parser) take(align, size int) []byte {
	start := alignUp(p.offset, align)
	if p.short = p.short || start+size > len(p.b); p.short {
		return zeros[:]
	}
	p.offset = start + size
	return p.b[start:p.offset]
}

func (p *parser) namespaces(h *Header, bitmaps []byte) {
	// A bitmap that announces no namespace continues its predecessor's.
	inVendor, continued := false, false
	for ; len(bitmaps) > 0; bitmaps = bitmaps[4:] {
		present := Fields(le.Uint32(bitmaps))
		fields := present & (nextIsRadiotap - 1)
		switch {
		case inVendor: // skipped as a whole
		case continued && fields != 0:
			return // fields beyond 31 are undefined, so nothing after them can be found
		default:
			p.fields(h, fields)
		}
		if continued = present&(nextIsRadiotap|FieldWland) == 0; !continued {
			inVendor = present.Has(FieldWland)
		}
		if present.Has(FieldWland) {
			p.vendor(h)
		}
	}
}

func (p *parser) fields(h *Header, present Fields) {
	for rest := present &^ FieldS1G; rest != 0; rest &= rest - 1 {
		bit := bits.TrailingZeros32(uint32(rest))
		if data := p.take(shapes[bit].align, shapes[bit].size); !h.Present.Has(1<<bit) && h.set(1<<bit, data) {
			h.Present |= 1 << bit
			if 1<<bit == FieldNoPSDU && data[0] == s1gNDPFrame {
				h.NDP = p.take(1, 1+ndpLen)[1 : 1+ndpLen]
			}
		}
	}
	for present.Has(FieldS1G) && !p.short && alignUp(p.offset, 4) < len(p.b) {
		head := p.take(4, 4)
		if data := p.take(1, int(le.Uint16(head[2:]))); le.Uint16(head) == s1gType && len(data) >= s1gLen {
			h.Present |= FieldS1G
			h.S1G = S1G{le.Uint16(data), le.Uint16(data[2:]), le.Uint16(data[4:])}
		}
	}
}

// set stores an ordinary field, and reports whether Header has a place for it.
func (h *Header) set(field Fields, data []byte) bool {
	switch field {
	case FieldTSFT:
		h.TSFT = phyif.TSF(le.Uint64(data))
	case FieldFlags:
		h.Flags = Flags(data[0])
	case FieldRate:
		h.Rate = phyif.Mbps(data[0]) / 2
	case FieldChannel:
		h.Frequency, h.ChannelFlags = phyif.MHz(le.Uint16(data)), ChannelFlags(le.Uint16(data[2:]))
	case FieldSignal:
		h.Signal = phyif.DBm(int8(data[0]))
	case FieldNoise:
		h.Noise = phyif.DBm(int8(data[0]))
	case FieldTxPower:
		h.TxPower = phyif.DBm(int8(data[0]))
	case FieldRxFlags:
		h.RxFlags = RxFlags(le.Uint16(data))
	case FieldTxFlags:
		h.TxFlags = TxFlags(le.Uint16(data))
	case FieldRetries:
		h.Retries = data[0]
	default:
		return field == FieldNoPSDU
	}
	return true
}

func (p *parser) vendor(h *Header) {
	head := p.take(2, 6)
	data := p.take(1, int(le.Uint16(head[4:])))
	if !bytes.HasPrefix(head, frame.OUI[:]) || head[3] != 0 || len(data) < wlandLen {
		return
	}
	h.Present |= FieldWland
	h.Wland = Wland{
		Band: phyif.BandID(data[0]), MCS: phyif.MCS(data[1]), Width: phyif.MHz(le.Uint16(data[2:])),
		Center: phyif.KHz(le.Uint32(data[4:])), Airtime: time.Duration(le.Uint32(data[8:])),
		Sector: phyif.Sector(le.Uint16(data[12:])), Sender: string(data[wlandLen:min(len(data), wlandLen+maxSenderName)]),
	}
}
