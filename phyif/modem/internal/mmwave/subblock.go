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

// advance moves to the next subblock, and so perhaps to the next pilot word. It
// returns the one before, if that has a block to end.
func (f *framer) advance() (ending []complex64) {
	if f.pilots && f.subblocks%blockSubblocks == 0 {
		sequence := [2][]complex64{a64, b64}[f.subblocks/blockSubblocks%2]
		ending, f.word = f.word, mapping.AppendScaled(nil, sequence, 1-2*float32(f.polarity.next()))
	}
	f.subblocks++
	return ending
}

// nextCode returns the chips that a subblock of zeros would be spread to (17.4.2.7).
func (f *framer) nextCode() []complex64 {
	if f.spreading < len(a64) {
		f.code = f.codes.nextChips(f.dataChips())
		return f.code
	}
	f.code = f.code[:0]
	for len(f.code) < f.dataChips() {
		f.code = append(f.code, [2][]complex64{b64, a64}[f.codes.next()]...)
	}
	return f.code
}

// appendSpread appends a code, negated for each bit that is one.
func (f *framer) appendSpread(chips, code []complex64, bits []byte) []complex64 {
	start := len(chips)
	chips = append(chips, code...)
	for i, bit := range bits {
		run, sign := chips[start+i*f.spreading:][:f.spreading], 1-2*float32(bit)
		for k, c := range run {
			run[k] = dsp.Scale(c, sign)
		}
	}
	return chips
}

func (f *framer) appendField(chips []complex64, coded []byte) []complex64 {
	chips = slices.Grow(chips, len(coded)/f.subblockBits()*(subblockChips+1)+len(a64))
	for bits := range slices.Chunk(coded, f.subblockBits()) {
		chips = append(chips, f.advance()...)
		chips = append(chips, f.word...)
		if f.spreading > 1 {
			chips = f.appendSpread(chips, f.nextCode(), bits)
		} else {
			chips = scConstellations[f.bits].AppendSymbols(chips, bits)
		}
	}
	return append(chips, f.word...)
}

// subblockReader reads one field after another.
type subblockReader struct {
	stream   *sc.Stream
	received *ppdu.Received

	*framer

	snr             [1]float32
	products        [subblockChips]complex64
	points, decided []complex64
	hard            []byte
}

// field starts the next field.
func (sr *subblockReader) field(s scheme, pilots bool) ppdu.Demodulator {
	if sr.framer != nil && sr.word != nil {
		sr.stream.Skip()
	}
	sr.framer = newFramer(s, pilots)
	return sr.appendSoft
}

// next returns the data chips of a subblock.
func (sr *subblockReader) next() ([]complex64, error) {
	if sr.advance() != nil {
		sr.stream.Skip()
	}
	if sr.pilots {
		return sr.stream.Block(sr.word)
	}
	return sr.stream.Read(subblockChips)
}

func (sr *subblockReader) appendSoft(dst []float32, _ int) ([]float32, error) {
	chips, err := sr.next()
	if err != nil {
		return nil, err
	}
	points, constellation, start := chips, scConstellations[sr.bits], len(dst)
	if sr.spreading > 1 {
		points = sr.despread(chips)
	}
	if sr.spreading == 1 && !sr.pilots { // the chips are needed after demapping
		points = append(sr.points[:0], chips...)
		sr.points = points
	}
	sr.received.Observe(constellation, points)
	sr.snr[0] = sr.stream.SNR() * float32(sr.spreading)
	dst = constellation.AppendSoft(dst, points, sr.snr[:])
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
	products, gain := sr.products[:len(chips)], -1/float32(sr.spreading)
	dsp.Multiply(products, chips, sr.nextCode())
	sr.points = sr.points[:0]
	for at := 0; at < len(chips); at += sr.spreading {
		var sum complex64
		for _, v := range products[at:][:sr.spreading] {
			sum += v
		}
		sr.points = append(sr.points, dsp.Scale(sum, gain))
	}
	return sr.points
}
