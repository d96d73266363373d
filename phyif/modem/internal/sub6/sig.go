package sub6

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/bcc"
	"wland/phyif/modem/internal/dsp"
)

// Header is what the SIG fields of a PPDU say.
type Header struct {
	ppdu.Spec
	Ack        int // the Ack Indication (R.3.2.1.C)
	PartialAID int
	Group      int    // of a multi-user PPDU: 1 to 62
	Control    uint64 // the MAC frame of a ppdu.Control NDP
}

// singleUserGroup marks a long preamble with one user, as in 802.11ac.
const singleUserGroup = 63

// controlMCS is the reserved MCS that stands for each type of NDP MAC frame
// (R.4.4.2.1.A): CTS, PS-Poll, Ack, PS-Poll-Ack and BlockAck.
var controlMCS = []int{14, 13, 15, 12, 11}

// controlTypeBits is the width of the Type field of an NDP MAC frame.
const controlTypeBits = 3

// sig holds the subfields of SIG or SIG-A as numbers.
type sig struct {
	length, mcs, width, aggregate, stbc, extra, shortGI int
	ldpc, streams                                       [4]int
	group, partialAID, ack                              int
}

// subfield is a value and its width. A nil value is reserved, and sent as ones.
type subfield struct {
	value *int
	width int
}

// layout lists the subfields before the CRC in the order of the draft's tables
// (R.3.2.1.1.E, R.3.2.1.2.D).
func (s *sig) layout(f ppdu.Format) []subfield {
	switch f {
	case ppdu.OneMHz:
		return []subfield{
			{&s.stbc, 1}, {&s.streams[0], 2}, {&s.shortGI, 1}, {&s.ldpc[0], 1}, {&s.extra, 1},
			{&s.mcs, 4}, {&s.aggregate, 1}, {&s.length, 9}, {&s.ack, 2}, {nil, 4},
		}
	case ppdu.Short:
		return []subfield{
			{&s.length, 9}, {&s.mcs, 4}, {&s.width, 2}, {&s.aggregate, 1}, {&s.stbc, 1}, {&s.ldpc[0], 1},
			{&s.extra, 1}, {&s.shortGI, 1}, {&s.streams[0], 2}, {&s.partialAID, 9}, {&s.ack, 2}, {nil, 5},
		}
	}
	common := []subfield{
		{&s.length, 9}, {&s.width, 2}, {&s.stbc, 1}, {&s.ldpc[0], 1}, {&s.ldpc[1], 1}, {&s.ldpc[2], 1},
		{&s.ldpc[3], 1}, {&s.extra, 1}, {&s.shortGI, 1}, {&s.group, 6},
	}
	if s.group == singleUserGroup {
		return append(common, []subfield{{&s.streams[0], 2}, {&s.aggregate, 1}, {&s.partialAID, 9}, {&s.ack, 2}}...)
	}
	return append(common, []subfield{
		{&s.streams[0], 2}, {&s.streams[1], 2}, {&s.streams[2], 2}, {&s.streams[3], 2}, {&s.ack, 2}, {nil, 4},
	}...)
}

// sigLayout returns the bits before the CRC, and where MCS starts among them.
func sigLayout(f ppdu.Format) (count, mcsAt int) {
	if f == ppdu.OneMHz {
		return 26, 6
	}
	return 38, 9
}

func pack(fields []subfield) []byte {
	var out []byte
	for _, f := range fields {
		value := -1
		if f.value != nil {
			value = *f.value
		}
		out = dsp.AppendField(out, uint64(value), f.width)
	}
	return out
}

func unpack(fields []subfield, in []byte) {
	for _, f := range fields {
		if f.value != nil {
			*f.value = int(dsp.Field(in[:f.width]))
		}
		in = in[f.width:]
	}
}

// seal appends the last width bits of the HT-SIG CRC (R.3.2.1.D), and the tail.
func seal(content []byte, width int) []byte {
	crc := dsp.AppendCRC(nil, content, 0x07, 8)
	return slices.Concat(content, crc[8-width:], make([]byte, bcc.TailBits))
}

// unseal returns what seal was given, or nil if the CRC is wrong.
func unseal(field []byte, width int) []byte {
	content := field[:len(field)-width-bcc.TailBits]
	if !bytes.Equal(seal(content, width), field) {
		return nil
	}
	return content
}

func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}

// checkControl says why an NDP cannot carry h.Control.
func (h *Header) checkControl() error {
	count, _ := sigLayout(h.Format)
	if kind := h.Control % (1 << controlTypeBits); kind >= uint64(len(controlMCS)) {
		return fmt.Errorf("no reserved MCS stands for an NDP frame of type %d", kind)
	}
	if h.Control>>(count-1) != 0 {
		return fmt.Errorf("an NDP frame has %d bits at %d MHz", count-1, h.Width)
	}
	return nil
}

// sigBits returns SIGNAL, SIG or SIG-A.
func (h *Header) sigBits(size ppdu.Size) []byte {
	if h.Format == ppdu.Legacy {
		return signalBits(h.Users[0])
	}
	if h.Kind == ppdu.Control {
		count, mcsAt := sigLayout(h.Format)
		mcs := dsp.AppendField(nil, uint64(controlMCS[h.Control%(1<<controlTypeBits)]), 4)
		return seal(slices.Insert(dsp.AppendField(nil, h.Control>>controlTypeBits, count-4), mcsAt, mcs...), 4)
	}
	s := sig{
		width: bits.Len(uint(h.Width)) - 2, stbc: flag(h.STBC), extra: flag(size.Extra), shortGI: flag(h.ShortGI),
		group: h.Group, partialAID: h.PartialAID, ack: h.Ack,
	}
	for i, u := range h.Users {
		s.ldpc[i], s.streams[i] = flag(u.LDPC), u.Streams
	}
	if h.Kind != ppdu.MultiUser {
		s.group, s.streams[0] = singleUserGroup, h.SpaceTimeStreams()-1
	}
	if h.Format == ppdu.OneMHz {
		s.streams[0] = h.Users[0].Streams - 1
	}
	if h.Kind != ppdu.Sounding {
		s.mcs, s.length = h.Users[0].MCS, h.Users[0].Length
		if h.InSymbols() {
			s.aggregate, s.length = 1, size.Symbols
		}
	}
	return seal(pack(s.layout(h.Format)), 4)
}

var errCRC = errors.New("its CRC is wrong")

// parseSIG reverses sigBits. The size is set only if SIG counts symbols. With a
// long preamble, each user's MCS is left for SIG-B.
func parseSIG(f ppdu.Format, field []byte) (h Header, size ppdu.Size, err error) {
	if f == ppdu.Legacy {
		h.Width = ppdu.LegacyWidth
		h.Users[0], err = parseSignal(field)
		return h, size, err
	}
	content := unseal(field, 4)
	if content == nil {
		return h, size, errCRC
	}
	var s sig
	unpack(s.layout(f), content)
	if s.group == singleUserGroup { // which changes the layout
		s.streams = [4]int{}
		unpack(s.layout(f), content)
	}
	h.Format, h.Width = f, 2<<s.width
	if f == ppdu.OneMHz {
		h.Width = 1
	}
	if kind := slices.Index(controlMCS, s.mcs); kind >= 0 {
		_, mcsAt := sigLayout(f)
		h.Kind, h.Width, h.Users[0].Streams = ppdu.Control, min(h.Width, 2), 1
		h.Control = dsp.Field(slices.Concat(content[:mcsAt], content[mcsAt+4:]))<<controlTypeBits | uint64(kind)
		return h, size, nil
	}
	size, err = s.describe(&h)
	return h, size, err
}

// describe fills in the header of a PPDU that is not an NDP control frame.
func (s *sig) describe(h *Header) (size ppdu.Size, err error) {
	h.STBC, h.ShortGI, h.Aggregate = s.stbc == 1, s.shortGI == 1, s.aggregate == 1
	h.Ack, h.PartialAID = s.ack, s.partialAID
	if h.Format == ppdu.Long && s.group != singleUserGroup {
		h.Kind, h.Group = ppdu.MultiUser, s.group
		for i := range h.Users {
			h.Users[i] = ppdu.User{Streams: s.streams[i], LDPC: s.ldpc[i] == 1}
		}
	} else {
		h.Users[0] = ppdu.User{MCS: s.mcs, Streams: s.streams[0] + 1, LDPC: s.ldpc[0] == 1}
		if h.Format != ppdu.OneMHz {
			h.Users[0].Streams /= h.SymbolGroup()
		}
	}
	switch {
	case s.length == 0 && s.mcs == 0 && h.Format == ppdu.Short:
		h.Kind = ppdu.Sounding
	case s.length == 0 || h.InSymbols() && (s.length%h.SymbolGroup() != 0 || s.length <= s.extra*h.SymbolGroup()):
		return size, fmt.Errorf("its length of %d is impossible", s.length)
	case h.InSymbols():
		size = ppdu.Size{Symbols: s.length, Extra: s.extra == 1}
	default:
		h.Users[0].Length = s.length
	}
	return size, h.CheckShape()
}

// sigBLayout returns the length of SIG-B (R.3.2.1.1.E), and its copies in one symbol.
func sigBLayout(width int) (count, copies int) {
	return map[int]int{2: 26, 4: 27, 8: 29, 16: 29}[width], width / 2
}

// sigBBits fills one symbol with copies of a user's SIG-B, as 802.11ac 22.3.8.3.6
// does: each 8 MHz segment ends with one pad bit.
func sigBBits(width, mcs int) []byte {
	count, copies := sigBLayout(width)
	field := seal(pack([]subfield{{&mcs, 4}, {nil, count - 4 - 8 - bcc.TailBits}}), 8)
	if width < 8 {
		return bytes.Repeat(field, copies)
	}
	return bytes.Repeat(append(bytes.Repeat(field, 4), 0), copies/4)
}

// signalRates is the RATE field of each legacy MCS (802.11-2020, Table 17-6).
var signalRates = []int{0b1011, 0b1111, 0b1010, 0b1110, 0b1001, 0b1101, 0b1000, 0b1100}

// signalBits returns the legacy SIGNAL field (17.3.4).
func signalBits(u ppdu.User) []byte {
	value := uint64(signalRates[u.MCS] | u.Length<<5)
	return dsp.AppendField(nil, value|uint64(bits.OnesCount64(value)%2)<<17, 24)
}

func parseSignal(field []byte) (ppdu.User, error) {
	u := ppdu.User{MCS: slices.Index(signalRates, int(dsp.Field(field[:4]))), Streams: 1, Length: int(dsp.Field(field[5:17]))}
	if u.MCS < 0 || u.Length == 0 || !bytes.Equal(signalBits(u), field) {
		return u, errors.New("its parity, rate or length is wrong")
	}
	return u, nil
}
