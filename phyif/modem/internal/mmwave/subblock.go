package mmwave

import (
	"slices"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/sc"
)

// framer walks the subblocks of one field: SIGNAL, or a segment of DATA. Each
// subblock starts with its block's pilot word, if there are any, and one more
// word ends the block (17.4.2.10).
type framer struct {
	scheme
	pilots bool

	subblocks       int
	word            []complex64
	polarity, codes prbs
	code            []complex64
}

func newFramer(s scheme, pilots bool) *framer {
	return &framer{scheme: s, pilots: pilots, polarity: spreader(), codes: spreader()}
}

func (f *framer) dataChips() int {
	if f.pilots {
		return subblockChips - len(a64)
	}
	return subblockChips
}

// subblockBits returns the number of coded bits in a subblock.
func (f *framer) subblockBits() int { return f.dataChips() * f.bits / f.spreading }

// advance moves to the next subblock, and returns the pilot words before its data.
func (f *framer) advance() (words [][]complex64) {
	if !f.pilots {
		return nil
	}
	if f.subblocks%blockSubblocks == 0 {
		words = f.end()
		sequence := [][]complex64{a64, b64}[f.subblocks/blockSubblocks%2]
		f.word = mapping.AppendScaled(nil, sequence, 1-2*float32(f.polarity.next()))
	}
	f.subblocks++
	return append(words, f.word)
}

// end returns the pilot word that ends the block, if it has one.
func (f *framer) end() [][]complex64 {
	if f.word == nil {
		return nil
	}
	return [][]complex64{f.word}
}

// nextCode returns the chips that a subblock of zeros would be spread to (17.4.2.7).
func (f *framer) nextCode() []complex64 {
	f.code = f.code[:0]
	for len(f.code) < f.dataChips() {
		bit := f.codes.next()
		if f.spreading == len(a64) {
			f.code = append(f.code, [][]complex64{b64, a64}[bit]...)
		} else {
			f.code = append(f.code, complex(2*float32(bit)-1, 0))
		}
	}
	return f.code
}

// appendSpread appends a code, negated for each bit that is one.
func (f *framer) appendSpread(chips, code []complex64, bits []byte) []complex64 {
	for i, bit := range bits {
		for _, c := range code[i*f.spreading:][:f.spreading] {
			chips = append(chips, dsp.Scale(c, 1-2*float32(bit)))
		}
	}
	return chips
}

func (f *framer) appendField(chips []complex64, coded []byte) []complex64 {
	chips = slices.Grow(chips, len(coded)/f.subblockBits()*(subblockChips+1)+len(a64))
	for bits := range slices.Chunk(coded, f.subblockBits()) {
		for _, word := range f.advance() {
			chips = append(chips, word...)
		}
		if f.spreading > 1 {
			chips = f.appendSpread(chips, f.nextCode(), bits)
		} else {
			chips = scConstellations[f.bits].AppendSymbols(chips, bits)
		}
	}
	return append(chips, slices.Concat(f.end()...)...)
}

// subblockReader reads one field after another.
type subblockReader struct {
	stream   *sc.Stream
	received *ppdu.Received

	*framer
	// pending has the pilot words that have not been read yet.
	pending [][]complex64

	points, decided []complex64
	hard            []byte
}

// field starts the next field.
func (sr *subblockReader) field(s scheme, pilots bool) ppdu.Demodulator {
	if sr.framer != nil {
		sr.pending = append(sr.pending, sr.end()...)
	}
	sr.framer = newFramer(s, pilots)
	return sr.appendSoft
}

func (sr *subblockReader) appendSoft(dst []float32, _ int) ([]float32, error) {
	for _, word := range append(sr.pending, sr.advance()...) {
		if err := sr.stream.Guard(word); err != nil {
			return nil, err
		}
	}
	sr.pending = sr.pending[:0]
	chips, err := sr.stream.Read(sr.dataChips())
	if err != nil {
		return nil, err
	}
	points, constellation, start := chips, scConstellations[sr.bits], len(dst)
	if sr.spreading > 1 {
		points = sr.despread(chips)
	}
	sr.received.Observe(constellation, points)
	dst = constellation.AppendSoft(dst, points, []float32{sr.stream.SNR() * float32(sr.spreading)})
	if !sr.pilots { // decisions stand in for the pilot words
		sr.hard = dsp.AppendHard(sr.hard[:0], dst[start:])
		if sr.spreading > 1 {
			sr.decided = sr.appendSpread(sr.decided[:0], sr.code, sr.hard)
		} else {
			sr.decided = constellation.AppendSymbols(sr.decided[:0], sr.hard)
		}
		sr.stream.Track(chips, sr.decided)
	}
	return dst, nil
}

// despread returns a BPSK point for each bit of a subblock.
func (sr *subblockReader) despread(chips []complex64) []complex64 {
	code, gain := sr.nextCode(), -1/float32(sr.spreading)
	sr.points = sr.points[:0]
	for at := 0; at < len(chips); at += sr.spreading {
		var sum complex64
		for i, c := range code[at:][:sr.spreading] {
			sum += dsp.Scale(chips[at+i], real(c))
		}
		sr.points = append(sr.points, dsp.Scale(sum, gain))
	}
	return sr.points
}
