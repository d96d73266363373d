package dmg

import (
	"slices"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/sc"
)

// A single-carrier block is Ga64 and then its symbols (25.6.3.2.5).
const (
	blockChips   = 512
	blockSymbols = 448
)

func (s scheme) scConstellation() mapping.Constellation {
	if s.bits == 2 {
		return mapping.Diamond{}
	}
	return dsp.Modulation(s.bits)
}

// hasTrainingBlock reports whether a header for this scheme ends with a TBLK.
func (v *Variant) hasTrainingBlock(s scheme) bool { return v.trainingBlock && s.bits > 2 }

func (v *Variant) encodeSC(h header, parts []ppdu.Part, trainingUnits int) []complex64 {
	bits, scrambler := h.scrambledBits(v)
	symbols := dsp.BPSK.AppendSymbols(nil, scHeader.AppendEncoded(nil, bits))
	chips := v.sc.AppendChips(nil)
	for _, sign := range []float32{1, -1} {
		chips = mapping.AppendScaled(append(chips, ga64...), symbols, sign)
	}
	if first := schemes[h.mcs]; v.hasTrainingBlock(first) {
		chips = append(append(chips, ga64...), trainingBlock(first.bits)...)
	}
	minBlocks := 0
	if trainingUnits > 0 {
		minBlocks = refinementBlocks
	}
	for _, part := range parts {
		s := schemes[part.MCS]
		if s.inner != nil {
			chips = s.appendLowPower(chips, part.Octets, minBlocks, scrambler)
			continue
		}
		coded := s.blockBits(part.Octets, minBlocks, scrambler)
		chips = slices.Grow(chips, len(coded)/s.bits/blockSymbols*blockChips+len(ga64))
		for block := range slices.Chunk(coded, blockSymbols*s.bits) {
			chips = s.scConstellation().AppendSymbols(append(chips, ga64...), block)
		}
	}
	return mapping.Turn(v.appendTraining(append(chips, ga64...), v.sc, trainingUnits))
}

// blockBits encodes octets and fills the last block (802.11-2020, 20.5.3.2.3.3).
func (s scheme) blockBits(octets []byte, minBlocks int, scrambler dsp.Scrambler) []byte {
	perBlock, minWords := blockSymbols*s.bits, 0
	if minBlocks > 0 {
		minWords = (minBlocks-1)*perBlock/s.word.Len() + 1 // Table 25-21
	}
	return fill(s.appendCoded(nil, octets, minWords, &scrambler), perBlock, minBlocks, scrambler)
}

// fill adds scrambled zeros up to a whole number of blocks.
func fill(bits []byte, perBlock, minBlocks int, scrambler dsp.Scrambler) []byte {
	used := len(bits)
	bits = append(bits, make([]byte, perBlock*max(minBlocks, ppdu.CeilDiv(used, perBlock))-used)...)
	scrambler.Apply(bits[used:])
	return bits
}

// blockReader reads the blocks of a single-carrier PPDU.
type blockReader struct {
	stream   *sc.Stream
	received *ppdu.Received
	// amplifier is nil unless the TBLK showed distortion.
	amplifier *distortion
}

func (v *Variant) decodeSC(found *preamble.Sync, r *ppdu.Received) error {
	br := &blockReader{stream: sc.NewStream(found, r), received: r}
	defer br.stream.Close()
	soft, err := br.header()
	if err != nil {
		return err
	}
	var h header
	scrambler, err := h.decode(v, soft, false)
	if err != nil {
		return err
	}
	h.report(r)
	if first := schemes[h.mcs]; v.hasTrainingBlock(first) {
		heard, err := br.stream.Block(ga64)
		if err != nil {
			return err
		}
		br.amplifier = learnDistortion(first.bits, heard, br.stream.SNR())
	}
	dataStart := br.stream.Position()
	err = v.readSegments(&h, r, func(s scheme, length int) error {
		soft := ppdu.NewSoft(br.demodulator(s))
		defer soft.Close()
		if s.inner != nil {
			return s.readLowPower(soft, length, scrambler, r)
		}
		return s.readCoded(soft, length, scrambler, r)
	})
	if err != nil {
		return err
	}
	end := max(br.stream.Position(), dataStart+refinementBlocks*blockChips) + len(ga64)
	return v.readTraining(found, float64(end)+br.stream.Delay(), r)
}

// header combines the header's two blocks, of which the second is negated.
func (br *blockReader) header() ([]float32, error) {
	sum := make([]float32, blockSymbols)
	for _, sign := range []float32{1, -1} {
		symbols, err := br.stream.Block(ga64)
		if err != nil {
			return nil, err
		}
		for i, soft := range dsp.BPSK.AppendSoft(nil, symbols, []float32{br.stream.SNR()}) {
			sum[i] += sign * soft
		}
	}
	return sum, nil
}

func (br *blockReader) demodulator(s scheme) ppdu.Demodulator {
	nominal := s.scConstellation()
	actual, snr := nominal, make([]float32, 1)
	if br.amplifier != nil && br.amplifier.bits == s.bits {
		actual = br.amplifier.points
	}
	return func(dst []float32, _ int) ([]float32, error) {
		symbols, err := br.stream.Block(ga64)
		if err != nil {
			return nil, err
		}
		if s.inner != nil {
			symbols = dropShortGuards(symbols)
		}
		br.received.Observe(nominal, symbols)
		snr[0] = br.stream.SNR()
		start := len(dst)
		dst = actual.AppendSoft(dst, symbols, snr)
		if s.inner != nil {
			deinterleave(dst[start:])
		}
		return dst, nil
	}
}
