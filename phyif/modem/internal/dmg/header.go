package dmg

import (
	"fmt"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/ppdu"
)

// header has the fields that this modem uses. It sends the others as zeros.
type header struct {
	scrambler, mcs, length         int
	packetType, training, tracking int
	dynamicPairing                 int
	// mixed, in the last reserved bit, says that length is only the first segment's.
	mixed int
}

// fields lays out the single-carrier header (Table 25-11) or the OFDM one (Table 25-8).
func (h *header) fields(v *Variant, isOFDM bool) []ppdu.Field {
	var pairing *int
	if isOFDM {
		pairing = &h.dynamicPairing
	}
	return []ppdu.Field{
		{Width: seedBits, Value: &h.scrambler},
		{Width: v.mcsBits, Value: &h.mcs},
		{Width: 18, Value: &h.length},
		{Width: 1}, // Additional PPDU
		{Width: 1, Value: &h.packetType},
		{Width: 5, Value: &h.training},
		{Width: 1}, // Aggregation, which means an A-MPDU
		{Width: 1, Value: &h.tracking},
		{Width: 1, Value: pairing},
		{Width: 12 - v.mcsBits}, // Last RSSI, Turnaround and the like
		{Width: 1, Value: &h.mixed},
	}
}

// controlFields lays out the control header (802.11-2020, Table 20-11).
func (h *header) controlFields() []ppdu.Field {
	return []ppdu.Field{
		{Width: 1},
		{Width: 4, Value: &h.scrambler},
		{Width: 10, Value: &h.length},
		{Width: 1, Value: &h.packetType},
		{Width: 5, Value: &h.training},
		{Width: 3}, // Turnaround, and two reserved bits
	}
}

const (
	seedBits   = 7
	headerBits = 64
	// parityStart and parityEnd bound the parity of the rate 3/4 code that headers use.
	parityStart, parityEnd = 504, 672
)

// The header is sent twice on a single carrier and three times in OFDM, each
// time less eight other parity bits (802.11-2016, 20.6.3.1.4 and 20.5.3.1.4).
var (
	scHeader   = headerPattern(160, 152)
	ofdmHeader = headerPattern(0, 84, 160)
)

func headerPattern(gaps ...int) *ldpc.Pattern {
	p, later := ldpc.DMG34.Pattern(headerBits), pn1()
	var flip func() byte
	for _, gap := range gaps {
		p.Send(0, headerBits, flip).Send(parityStart, parityStart+gap, flip).Send(parityStart+gap+8, parityEnd, flip)
		flip = later
	}
	return p
}

// scrambledBits returns the header, and the scrambler as the header leaves it.
func (h *header) scrambledBits(v *Variant) ([]byte, dsp.Scrambler) {
	bits, scrambler := ppdu.HeaderBits(h.fields(v, inOFDM(phyif.MCS(h.mcs)))), dsp.Scrambler(h.scrambler)
	scrambler.Apply(bits[seedBits:])
	return bits, scrambler
}

// decode reads a header from its soft bits, and returns the scrambler as it leaves it.
func (h *header) decode(v *Variant, soft []float32, isOFDM bool) (dsp.Scrambler, error) {
	pattern := scHeader
	if isOFDM {
		pattern = ofdmHeader
	}
	bits, _ := pattern.AppendDecoded(nil, soft)
	scrambler := dsp.Scrambler(dsp.Field(bits[:seedBits]))
	scrambler.Apply(bits[seedBits:])
	if err := ppdu.ParseHeader(bits, h.fields(v, isOFDM)); err != nil {
		return 0, err
	}
	if mcs := phyif.MCS(h.mcs); mcs == 0 || mcs > v.lastMCS || inOFDM(mcs) != isOFDM {
		return 0, fmt.Errorf("%w: it names MCS %d, which this %s preamble cannot start", ppdu.ErrHeader, mcs, v.name)
	}
	return scrambler, nil
}

// report copies the header's fields to a reception.
func (h *header) report(r *ppdu.Received) {
	r.Scrambler = uint8(h.scrambler)
	r.Vector = phyif.TxVector{
		MCS:            phyif.MCS(h.mcs),
		TRN:            phyif.TRN{Units: uint8(h.training), Transmit: h.packetType == 1, Tracking: h.tracking == 1},
		DynamicPairing: h.dynamicPairing == 1,
	}
}
