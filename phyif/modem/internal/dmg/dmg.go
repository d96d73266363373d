package dmg

import (
	"cmp"
	"errors"
	"fmt"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

// defaultSeed is that of the standard's examples.
const defaultSeed = 66

// Encode returns the samples of a PPDU: one a chip, or for OFDM three for two.
func (v *Variant) Encode(p ppdu.Packet) ([]complex64, error) {
	parts, err := p.Parts()
	if err != nil {
		return nil, err
	}
	if err := v.check(p, parts); err != nil {
		return nil, err
	}
	trn := p.Vector.TRN
	h := header{
		scrambler: int(p.Scrambler), mcs: int(p.Vector.MCS), length: len(parts[0].Octets),
		packetType: ppdu.Flag(trn.Transmit), training: int(trn.Units), tracking: ppdu.Flag(trn.Tracking),
		dynamicPairing: ppdu.Flag(p.Vector.DynamicPairing), mixed: ppdu.Flag(len(parts) > 1),
	}
	if h.mcs == 0 {
		return v.encodeControl(h, p.PSDU), nil
	}
	h.scrambler = cmp.Or(h.scrambler, defaultSeed)
	if !inOFDM(p.Vector.MCS) {
		return v.encodeSC(h, parts, trn.Appended()), nil
	}
	pairs, err := pairTones(p.Vector.DynamicPairing, p.Pairing)
	if err != nil {
		return nil, err
	}
	return v.encodeOFDM(h, parts, pairs, trn.Appended()), nil
}

func (v *Variant) check(p ppdu.Packet, parts []ppdu.Part) error {
	const maxUnits = 16
	vector := p.Vector
	switch {
	case vector.FFTSize != 0 || vector.Skewed || vector.NoPilotWords:
		return errors.New("FFT sizes, skewed constellations and pilot words are mmwave's")
	case vector.TRN.Units > maxUnits:
		return fmt.Errorf("the training length is at most %d, not %d", maxUnits, vector.TRN.Units)
	case vector.TRN.Appended() > 0 && len(parts) > 1:
		return errors.New("a beam refinement packet has one MCS")
	case vector.DynamicPairing && (!inOFDM(vector.MCS) || schemes[vector.MCS].bits > 2):
		return fmt.Errorf("tones are paired at CMCS 18 to 22, not %d", vector.MCS)
	case vector.MCS == 0 && len(p.PSDU) > maxControlLength:
		return fmt.Errorf("MCS 0 carries at most %d octets, not %d", maxControlLength, len(p.PSDU))
	case vector.MCS == 0 && vector.TRN.Tracking:
		return errors.New("MCS 0 cannot request beam tracking")
	case vector.MCS == 0 && p.Scrambler > 15:
		return fmt.Errorf("the scrambler seed of MCS 0 is 0 to 15, not %d", p.Scrambler)
	case p.Scrambler > 127:
		return fmt.Errorf("the scrambler seed is 1 to 127, not %d", p.Scrambler)
	}
	for _, part := range parts[1:] {
		if err := v.checkFollows(vector.MCS, part.MCS); err != nil {
			return err
		}
	}
	return nil
}

// Decode returns the first PPDU in x, which has perChip samples a chip.
func (v *Variant) Decode(x []complex64, perChip float64, o ppdu.Options) (*ppdu.Received, error) {
	// The other variant's preamble is so like ours that we would take it, and
	// then misread a header that passes its check. So it is searched for too.
	formats := []*preamble.Format{v.control, dmgSC, cdmgSC, ofdm}
	return preamble.Search(x, perChip, formats, func(found *preamble.Sync) (*ppdu.Received, error) {
		r := &ppdu.Received{Measure: o.Measure}
		found.Balance()
		switch {
		case found.Format == v.control:
			return r, v.decodeControl(found, r)
		case found.Format == v.sc:
			return r, v.decodeSC(found, r)
		case found.Format == ofdm && v == CDMG:
			return r, v.decodeOFDM(found, o.Pairing, r)
		}
		return nil, fmt.Errorf("%w: there is a preamble, but not %s's", ppdu.ErrNoFrame, v.name)
	})
}

// A beam refinement packet has at least so many blocks or symbols (25.11.2.2.4).
const refinementBlocks, refinementSymbols = 18, 20

// padded returns the bits of octets, and zeros to fill at least minWords codewords.
func (s scheme) padded(octets []byte, minWords int) []byte {
	bits := make([]byte, s.word.Data*max(minWords, ppdu.CeilDiv(8*len(octets), s.word.Data)))
	dsp.AppendBits(bits[:0], octets)
	return bits
}

// appendCoded pads, scrambles and encodes octets, to at least minWords codewords.
func (s scheme) appendCoded(dst, octets []byte, minWords int, scrambler *dsp.Scrambler) []byte {
	bits := s.padded(octets, minWords)
	scrambler.Apply(bits)
	return s.word.AppendEncoded(dst, bits)
}

// readCoded undoes appendCoded, adding to the PSDU.
func (s scheme) readCoded(soft *ppdu.Soft, length int, scrambler dsp.Scrambler, r *ppdu.Received) error {
	const chunkWords = 32 // a whole number of octets at every rate
	var bits []byte
	for left := 8 * length; left > 0; left -= len(bits) {
		var err error
		if bits, err = soft.AppendWords(bits[:0], s.word, min(chunkWords, ppdu.CeilDiv(left, s.word.Data)), r); err != nil {
			return err
		}
		scrambler.Apply(bits)
		r.PSDU = dsp.AppendOctets(r.PSDU, bits[:min(left, len(bits))])
	}
	return nil
}

// readSegments calls read for each segment that can follow the header.
func (v *Variant) readSegments(h *header, r *ppdu.Received, read func(s scheme, length int) error) error {
	return r.ReadSegments(h.length, h.mixed == 1, func(s phyif.Segment) error {
		if err := v.checkFollows(r.Vector.MCS, s.MCS); err != nil {
			return fmt.Errorf("%w: %w", ppdu.ErrHeader, err)
		}
		return read(schemes[s.MCS], s.Length)
	})
}
