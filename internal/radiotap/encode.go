package radiotap

import (
	"math"
	"math/bits"

	"wland/internal/frame"
	"wland/phyif"
)

// Append appends the header to b. Wland's namespace stands after the ordinary
// fields and before FieldNoPSDU or FieldS1G, since each of those must be last.
func (h *Header) Append(b []byte) []byte {
	start := len(b)
	pad := func(to int) { b = append(b, make([]byte, alignUp(len(b)-start, to)-(len(b)-start))...) }

	last := h.Present & (FieldNoPSDU | FieldS1G)
	if last.Has(FieldNoPSDU) {
		last = FieldNoPSDU
	}
	ordinary := h.Present & (FieldNoPSDU - 1)
	b = appendBitmaps(append(b, 0, 0, 0, 0), ordinary, h.Present.Has(FieldWland), last)
	for rest := ordinary; rest != 0; rest &= rest - 1 {
		bit := bits.TrailingZeros32(uint32(rest))
		pad(shapes[bit].align)
		var field [12]byte
		le.PutUint64(field[:], h.value(1<<bit))
		b = append(b, field[:shapes[bit].size]...)
	}
	if h.Present.Has(FieldWland) {
		pad(2)
		b = h.Wland.append(b)
	}
	switch {
	case last == FieldNoPSDU && h.NDP == nil:
		b = append(b, soundingPPDU)
	case last == FieldNoPSDU:
		const controlFrame = 0x04
		b = append(append(b, s1gNDPFrame, controlFrame), h.NDP...)
	case last == FieldS1G:
		pad(4)
		for _, v := range [...]uint16{s1gType, s1gLen, h.S1G.Known, h.S1G.Data1, h.S1G.Data2, 0} {
			b = le.AppendUint16(b, v)
		}
	}
	le.PutUint16(b[start+2:], uint16(len(b)-start))
	return b
}

func appendBitmaps(b []byte, ordinary Fields, vendor bool, last Fields) []byte {
	if !vendor {
		return le.AppendUint32(b, uint32(ordinary|last))
	}
	const firstVendorField = 1
	b = le.AppendUint32(b, uint32(ordinary|FieldWland|extended))
	if last == 0 {
		return le.AppendUint32(b, firstVendorField)
	}
	return le.AppendUint32(le.AppendUint32(b, uint32(firstVendorField|nextIsRadiotap|extended)), uint32(last))
}

// value returns an ordinary field as a little-endian number.
func (h *Header) value(field Fields) uint64 {
	switch field {
	case FieldTSFT:
		return uint64(h.TSFT)
	case FieldFlags:
		return uint64(h.Flags)
	case FieldRate:
		return uint64(h.Rate * 2)
	case FieldChannel:
		return uint64(h.Frequency) | uint64(h.ChannelFlags)<<16
	case FieldSignal:
		return decibels(h.Signal)
	case FieldNoise:
		return decibels(h.Noise)
	case FieldTxPower:
		return decibels(h.TxPower)
	case FieldRxFlags:
		return uint64(h.RxFlags)
	case FieldTxFlags:
		return uint64(h.TxFlags)
	case FieldRetries:
		return uint64(h.Retries)
	}
	return 0
}

func decibels(power phyif.DBm) uint64 {
	return uint64(uint8(int8(min(max(math.Round(float64(power)), math.MinInt8), math.MaxInt8))))
}

func (w *Wland) append(b []byte) []byte {
	const subNamespace = 0
	sender := w.Sender[:min(len(w.Sender), maxSenderName)]
	b = le.AppendUint16(append(append(b, frame.OUI[:]...), subNamespace), uint16(wlandLen+len(sender)))
	b = le.AppendUint16(append(b, byte(w.Band), byte(w.MCS)), uint16(w.Width))
	b = le.AppendUint32(le.AppendUint32(b, uint32(w.Center)), uint32(w.Airtime))
	return append(le.AppendUint16(b, uint16(w.Sector)), sender...)
}
