// Package dmg is the PHY of 802.11ad (802.11-2020, clause 20) and its half-rate
// extension in the 802.11aj CDMG proposal (clause 25). It counts in chips, and
// so serves at any clock. Clause numbers that start with 25 are the proposal's.
package dmg

import (
	"fmt"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

// The Golay sequences (802.11-2020, 20.10).
var (
	golay = preamble.NewPair("C059CF563FA6CF56C059CF56C05930A9", "3FA630A9C05930A9C059CF56C05930A9")
	ga64  = mapping.Chips("28D8282728D8D7D8")
	gb64  = mapping.Chips("D727D7D828D8D7D8")
	ga32  = mapping.Chips("FA39C90A")
)

const a, b = preamble.A, preamble.B

// The fields of the preambles (25.3.6).
var (
	gu512 = []preamble.Symbol{-b, -a, b, -a}
	gv512 = []preamble.Symbol{-b, a, -b, -a}
	gv128 = []preamble.Symbol{-b}
	// cdmgDelimiter is the single frequency sequence and the end of the STF.
	cdmgDelimiter = []preamble.Symbol{preamble.Tone, preamble.Tone, -a}

	dmgSC  = preamble.NewFormat(golay, preamble.Repeat(a, 16), []preamble.Symbol{-a}, gu512, gv512, gv128)
	cdmgSC = preamble.NewFormat(golay, preamble.Repeat(a, 18), cdmgDelimiter, gu512, gv512, gv128)
	ofdm   = preamble.NewFormat(golay, preamble.Repeat(a, 18), cdmgDelimiter, gv512, gu512, gv128)
)

func controlFormat(repeats int) *preamble.Format {
	return preamble.NewFormat(golay, preamble.Repeat(b, repeats), []preamble.Symbol{-b, -a}, gu512, gv512, gv128)
}

// Variant holds what differs between DMG and CDMG.
type Variant struct {
	name        string
	control, sc *preamble.Format
	mcsBits     int
	lastMCS     phyif.MCS
	// agcRepeats is the number of Golay sequences in an AGC subfield.
	agcRepeats int
	// trainingBlock is whether the header of a QAM frame ends with a TBLK.
	trainingBlock bool
}

// The variants.
var (
	DMG  = &Variant{name: "DMG", control: controlFormat(48), sc: dmgSC, mcsBits: 5, lastMCS: 12, agcRepeats: 5}
	CDMG = &Variant{name: "CDMG", control: controlFormat(50), sc: cdmgSC, mcsBits: 6, lastMCS: 36, agcRepeats: 4, trainingBlock: true}
)

// scheme is one row of the MCS tables.
type scheme struct {
	// bits is the number of coded bits in a chip or on a tone.
	bits int
	// word is the LDPC code. The low-power PHY has an inner code instead.
	word  *ldpc.Pattern
	inner ppdu.InnerCode
	// evmLimit is in decibels (Tables 25-7, 25-10, 25-14 and 25-19).
	evmLimit phyif.DB
}

func whole(c *ldpc.Code) *ldpc.Pattern { return c.Shortened(c.K) }

// pn1 returns the scrambler's sequence from all ones.
func pn1() func() byte {
	s := dsp.Scrambler(0x7f)
	return s.Next
}

var (
	rate12, rate58, rate34, rate1316 = whole(ldpc.DMG12), whole(ldpc.DMG58), whole(ldpc.DMG34), whole(ldpc.DMG1316)
	// repeated sends the data again in place of the zeros that shorten it (802.11-2020, 20.5.3.2.3.3).
	repeated = ldpc.DMG12.Pattern(168).Send(0, 168, nil).Send(0, 168, pn1()).Send(336, 672, nil)
)

// schemes has Tables 25-12, 25-15, 25-9 and 25-20. DMG's are the first twelve.
var schemes = [...]scheme{
	0: {evmLimit: -6},

	1: {1, repeated, nil, -6}, {1, rate12, nil, -7}, {1, rate58, nil, -9}, {1, rate34, nil, -10}, {1, rate1316, nil, -12},
	6: {2, rate12, nil, -11}, {2, rate58, nil, -12}, {2, rate34, nil, -13}, {2, rate1316, nil, -15},

	10: {4, rate12, nil, -19}, {4, rate58, nil, -20}, {4, rate34, nil, -21}, {4, rate1316, nil, -23},
	14: {6, rate12, nil, -24}, {6, rate58, nil, -25}, {6, rate34, nil, -26}, {6, rate1316, nil, -28},

	18: {1, rate12, nil, -7}, {1, rate58, nil, -9}, {2, rate12, nil, -10}, {2, rate58, nil, -11}, {2, rate34, nil, -13},
	23: {4, rate12, nil, -15}, {4, rate58, nil, -17}, {4, rate34, nil, -19}, {4, rate1316, nil, -20},
	27: {6, rate58, nil, -22}, {6, rate34, nil, -24}, {6, rate1316, nil, -26},

	30: {1, nil, block16, 0}, {1, nil, block12, 0}, {1, nil, singleParity{}, 0},
	33: {2, nil, block16, 0}, {2, nil, block12, 0}, {2, nil, singleParity{}, 0}, {2, nil, ppdu.Uncoded{}, 0},
}

func inOFDM(mcs phyif.MCS) bool { return mcs >= 18 && mcs <= 29 }

// IsOFDM reports whether an MCS is sent at three samples for two chips.
func (*Variant) IsOFDM(mcs phyif.MCS) bool { return inOFDM(mcs) }

// EVMLimit returns the most that a transmitter may err by, or 0 if no limit is laid down.
func (*Variant) EVMLimit(mcs phyif.MCS) phyif.DB { return schemes[mcs].evmLimit }

// checkFollows says why a PPDU whose header is that of MCS first cannot have data at mcs.
func (v *Variant) checkFollows(first, mcs phyif.MCS) error {
	switch {
	case mcs > v.lastMCS:
		return fmt.Errorf("%s has no MCS %d", v.name, mcs)
	case mcs == 0 || first == 0 || inOFDM(mcs) != inOFDM(first):
		return fmt.Errorf("MCS %d cannot follow a header for MCS %d", mcs, first)
	}
	return nil
}
