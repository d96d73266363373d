package dmg

import (
	"math"
	"slices"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
	"wland/phyif/modem/internal/sc"
)

// The control PHY (802.11-2020, 20.4.3).
const (
	maxControlLength  = 1023
	controlHeaderBits = 40
	// controlClearBits come before the scrambling starts.
	controlClearBits = 5
	// The first codeword has the header and firstOctets of the PSDU.
	firstOctets     = 6
	controlWordBits = 168
)

var controlFirstWord = ldpc.DMG34.Shortened(controlHeaderBits + 8*firstOctets)

// run is so many codewords of one pattern.
type run struct {
	pattern *ldpc.Pattern
	words   int
}

// laterWords shares out the bits that the first codeword does not hold.
func laterWords(length int) []run {
	bits := 8 * (length - firstOctets)
	if bits <= 0 {
		return nil
	}
	words := ppdu.CeilDiv(bits, controlWordBits)
	each := ppdu.CeilDiv(bits, words)
	return []run{{ldpc.DMG34.Shortened(each), words - 1}, {ldpc.DMG34.Shortened(bits - each*(words-1)), 1}}
}

func controlScrambler(seed int) dsp.Scrambler { return dsp.Scrambler(seed | 0x70) }

func controlScrambled(h header, psdu []byte) []byte {
	bits := dsp.AppendBits(ppdu.HeaderBits(h.controlFields()), psdu)
	bits = append(bits, make([]byte, 8*max(0, firstOctets-len(psdu)))...)
	scrambler := controlScrambler(h.scrambler)
	scrambler.Apply(bits[controlClearBits:])
	return bits
}

func controlCoded(bits []byte, length int) (coded []byte) {
	for _, r := range append([]run{{controlFirstWord, 1}}, laterWords(length)...) {
		size := r.words * r.pattern.Data
		coded, bits = r.pattern.AppendEncoded(coded, bits[:size]), bits[size:]
	}
	return coded
}

// differential changes sign at each zero.
func differential(coded []byte) []float32 {
	symbols, d := make([]float32, len(coded)), float32(1)
	for i, bit := range coded {
		d *= 2*float32(bit) - 1
		symbols[i] = d
	}
	return symbols
}

func (v *Variant) encodeControl(h header, psdu []byte) []complex64 {
	symbols := differential(controlCoded(controlScrambled(h, psdu), len(psdu)))
	chips := slices.Grow(v.control.AppendChips(nil), len(symbols)*len(ga32))
	for _, d := range symbols {
		chips = mapping.AppendScaled(chips, ga32, d)
	}
	return mapping.Turn(v.appendTraining(chips, v.control, h.training))
}

func (v *Variant) decodeControl(found *preamble.Sync, r *ppdu.Received) error {
	stream := sc.NewStream(found, r)
	defer stream.Close()
	soft := ppdu.NewSoft(despreader(stream, r))
	defer soft.Close()
	bits, err := soft.AppendWords(nil, controlFirstWord, 1, r)
	if err != nil {
		return err
	}
	var h header
	scrambler := controlScrambler(int(dsp.Field(bits[1:controlClearBits])))
	scrambler.Apply(bits[controlClearBits:])
	if err := ppdu.ParseHeader(bits[:controlHeaderBits], h.controlFields()); err != nil {
		return err
	}
	h.report(r)
	for _, later := range laterWords(h.length) {
		start := len(bits)
		if bits, err = soft.AppendWords(bits, later.pattern, later.words, r); err != nil {
			return err
		}
		scrambler.Apply(bits[start:])
	}
	r.PSDU = dsp.AppendOctets(nil, bits[controlHeaderBits:])[:h.length]
	return v.readTraining(found, float64(stream.Position())+stream.Delay(), r)
}

// despreader detects each symbol coherently, tracking on its own decisions, and
// only then compares it with the one before. That gains about a decibel over
// multiplying the two.
func despreader(stream *sc.Stream, r *ppdu.Received) ppdu.Demodulator {
	previous := -float32(ldpc.Known) // d(-1) is +1
	var decided, points []complex64
	var soft []float32
	return func(dst []float32, wanted int) ([]float32, error) {
		chips, err := stream.Read(min(sc.MaxRead, wanted*len(ga32)))
		if err != nil {
			return nil, err
		}
		decided, points = decided[:0], points[:0]
		for symbol := range slices.Chunk(chips, len(ga32)) {
			point := dsp.Scale(dsp.Correlate(symbol, ga32), 1/float32(len(ga32)))
			points = append(points, point)
			decided = mapping.AppendScaled(decided, ga32, float32(math.Copysign(1, float64(real(point)))))
		}
		stream.Track(chips, decided)
		r.Observe(dsp.BPSK, points)
		soft = dsp.BPSK.AppendSoft(soft[:0], points, []float32{stream.SNR() * float32(len(ga32))})
		for _, s := range soft {
			dst, previous = append(dst, -sameness(s, previous)), s
		}
		return dst, nil
	}
}

// sameness is the log-likelihood ratio that two soft bits are equal.
func sameness(x, y float32) float32 {
	sum, difference := math.Abs(float64(x+y)), math.Abs(float64(x-y))
	return float32((sum-difference)/2 + math.Log((1+math.Exp(-sum))/(1+math.Exp(-difference))))
}
