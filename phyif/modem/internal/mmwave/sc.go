package mmwave

import (
	"fmt"
	"math"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/rs"
	"wland/phyif/modem/internal/sc"
)

const (
	subblockChips  = 512
	blockSubblocks = 64
	// signalOctets is the header and its HCS, under RS(23,7).
	signalOctets = 7
	diagonal     = math.Sqrt2 / 2
)

// scConstellations has Figure 17-5, by the bits in a symbol.
var scConstellations = [...]mapping.Constellation{
	1: dsp.BPSK,
	2: mapping.Swapped{Constellation: mapping.Diamond{}},
	3: mapping.Table{
		0b111: 1, 0b110: diagonal + diagonal*1i, 0b010: 1i, 0b011: -diagonal + diagonal*1i,
		0b001: -1, 0b000: -diagonal - diagonal*1i, 0b100: -1i, 0b101: diagonal - diagonal*1i,
	},
	4: dsp.QAM16,
}

// signalScheme has the spreading of Table 17-3.
func signalScheme(format *preamble.Format) scheme {
	if format == cmsFormat {
		return scheme{bits: 1, spreading: 64}
	}
	return scheme{bits: 1, spreading: 2}
}

// scrambleHCS applies to the common mode's SIGNAL alone (17.3.3).
func scrambleHCS(bits []byte, format *preamble.Format) {
	if format == cmsFormat {
		s := scrambler(int(dsp.Field(bits[:4])))
		s.apply(bits[len(bits)-16:])
	}
}

func encodeSC(s signal, format *preamble.Format, parts []ppdu.Part) []complex64 {
	bits := ppdu.HeaderBits(s.fields(format))
	scrambleHCS(bits, format)
	bits = dsp.AppendBits(nil, rs.AppendEncoded(nil, dsp.AppendOctets(nil, bits), signalOctets))
	f := newFramer(signalScheme(format), format != cmsFormat)
	chips := f.appendField(format.AppendChips(nil), stuff(bits, f.subblockBits())) // SIGNAL is not scrambled (17.4.2.9)
	for _, part := range parts {
		f = newFramer(schemes[part.MCS], s.pilotWords == 1)
		chips = f.appendField(chips, f.coded(part.Octets, f.subblockBits(), scrambler(s.scrambler)))
	}
	return fromOne(mapping.Turn(chips))
}

func decodeSC(found *preamble.Sync, r *ppdu.Received) error {
	reader := &subblockReader{stream: sc.NewStream(found, r), received: &ppdu.Received{}}
	defer reader.stream.Close()
	soft := ppdu.NewSoft(reader.field(signalScheme(found.Format), found.Format != cmsFormat))
	defer soft.Close()
	octets, err := soft.AppendBlocks(nil, signalOctets, signalOctets, ppdu.Uncoded{}, reader.received)
	if err != nil {
		return err
	}
	var s signal
	bits := dsp.AppendBits(nil, octets)
	scrambleHCS(bits, found.Format)
	if err := ppdu.ParseHeader(bits, s.fields(found.Format)); err != nil {
		return err
	}
	if s.pilotWords > ppdu.Flag(found.Format != cmsFormat) {
		return fmt.Errorf("%w: its pilot word length is the reserved %d", ppdu.ErrHeader, s.pilotWords)
	}
	r.Vector = phyif.TxVector{MCS: phyif.MCS(s.mcs), NoPilotWords: s.mcs != 0 && s.pilotWords == 0}
	reader.received = r
	return s.readSegments(found.Format, r, func(next scheme) ppdu.Demodulator { return reader.field(next, s.pilotWords == 1) })
}
