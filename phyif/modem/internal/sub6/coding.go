package sub6

import (
	"bytes"
	"slices"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/bcc"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
)

// paddedBit is the reserved bit of SERVICE. Where SIG counts symbols, it is set
// if the PSDU does not fill them, and the padding then begins with a 1. That
// gives the receiver the exact length at no cost in airtime.
const paddedBit = 7

// ldpcIterations bounds the decoder's work on one codeword.
const ldpcIterations = 20

// dataField is one user's share of a Data field.
type dataField struct {
	ppdu.Mode
	symbols        int
	payloadSymbols int
	inSymbols      bool // SIG does not give the length in octets
}

func newDataField(spec *ppdu.Spec, size ppdu.Size, u ppdu.User) dataField {
	return dataField{ppdu.NewMode(spec.Width, u), size.Symbols, spec.PayloadSymbols(size, u), spec.InSymbols()}
}

// encode returns the coded bits of every symbol.
func (f dataField) encode(psdu []byte, scrambler dsp.Scrambler) []byte {
	bits := make([]byte, f.payloadSymbols*f.Data)
	end := len(dsp.AppendBits(bits[:f.ServiceBits()], psdu))
	if f.inSymbols && len(psdu) < f.Capacity(f.payloadSymbols) {
		bits[paddedBit], bits[end] = 1, 1
	}
	scrambler.Apply(bits)
	if f.LDPC {
		return f.encodeLDPC(bits)
	}
	clear(bits[:f.tailEnd(len(psdu))][f.tailEnd(len(psdu))-f.TailBits():])
	if f.Encoders == 1 {
		return bcc.Append(nil, bits, bcc.Rate(f.Num))
	}
	coded := make([]byte, f.symbols*f.Coded)
	share, chunk := make([]byte, len(bits)/f.Encoders), f.Coded/f.Encoders
	for e := range f.Encoders {
		for i := range share {
			share[i] = bits[i*f.Encoders+e]
		}
		out := bcc.Append(nil, share, bcc.Rate(f.Num))
		for n := range f.symbols {
			copy(coded[n*f.Coded+e*chunk:], out[n*chunk:][:chunk])
		}
	}
	return coded
}

// tailEnd returns the number of data bits up to the end of the tail, which
// precedes the padding in the legacy band and follows it in S1G.
func (f dataField) tailEnd(length int) int {
	if f.Width == ppdu.LegacyWidth {
		return f.ServiceBits() + 8*length + f.TailBits()
	}
	return f.payloadSymbols * f.Data
}

// wordShape is the number of each kind of bit that is sent of one codeword.
type wordShape struct{ information, parity, repeated int }

func shapeOf(words ppdu.Codewords, code *ldpc.Code, i int) wordShape {
	return wordShape{
		information: code.K - words.Share(words.Shortened, i),
		parity:      code.N - code.K - words.Share(words.Punctured, i),
		repeated:    words.Share(words.Repeated, i),
	}
}

func (f dataField) encodeLDPC(bits []byte) []byte {
	words := f.Codewords(f.payloadSymbols, f.symbols)
	code := codeOf(words.Size, f.Scheme)
	word, coded := make([]byte, code.N), make([]byte, 0, f.symbols*f.Coded)
	for i := range words.Count {
		shape, first := shapeOf(words, code, i), len(coded)
		clear(word)
		bits = bits[copy(word[:shape.information], bits):]
		code.Encode(word)
		coded = append(coded, word[:shape.information]...)
		coded = append(coded, word[code.K:][:shape.parity]...)
		for r := range shape.repeated {
			coded = append(coded, coded[first+r])
		}
	}
	return coded
}

// decoder holds the buffers that decoding reuses.
type decoder struct {
	viterbi     bcc.Decoder
	soft        []float32
	bits, share []byte
	failedWords int // in the last field
}

// decode reverses encode. length is the one that SIG gave, if it gave one.
func (d *decoder) decode(f dataField, soft []float32, length int) (psdu []byte, seed dsp.Scrambler) {
	d.failedWords = 0
	if f.LDPC {
		d.decodeLDPC(f, soft)
	} else {
		d.decodeBCC(f, soft, f.tailEnd(length))
	}
	seed = dsp.RecoverScrambler(d.bits)
	scrambler := seed
	scrambler.Apply(d.bits)
	body := d.bits[f.ServiceBits():]
	if f.inSymbols {
		length = f.Capacity(f.payloadSymbols)
		if d.bits[paddedBit] == 1 {
			length = max(0, bytes.LastIndexByte(body[:8*length], 1)/8)
		}
	}
	return dsp.AppendOctets(nil, body[:8*length]), seed
}

func (d *decoder) decodeBCC(f dataField, soft []float32, count int) {
	d.bits = resize(d.bits, count)
	if f.Encoders == 1 {
		d.viterbi.Decode(d.bits, soft, bcc.Rate(f.Num))
		return
	}
	d.share = resize(d.share, count/f.Encoders)
	chunk := f.Coded / f.Encoders
	for e := range f.Encoders {
		d.soft = d.soft[:0]
		for n := range f.symbols {
			d.soft = append(d.soft, soft[n*f.Coded+e*chunk:][:chunk]...)
		}
		d.viterbi.Decode(d.share, d.soft, bcc.Rate(f.Num))
		for i, b := range d.share {
			d.bits[i*f.Encoders+e] = b
		}
	}
}

func (d *decoder) decodeLDPC(f dataField, soft []float32) {
	words := f.Codewords(f.payloadSymbols, f.symbols)
	code := codeOf(words.Size, f.Scheme)
	d.soft = resize(d.soft, words.Count*code.N)
	clear(d.soft)
	for i := range words.Count {
		shape, word := shapeOf(words, code, i), d.soft[i*code.N:][:code.N]
		sent := shape.information + shape.parity
		for r, s := range soft[sent:][:shape.repeated] {
			soft[r%sent] += s
		}
		copy(word, soft[:shape.information])
		for j := shape.information; j < code.K; j++ {
			word[j] = ldpc.Known
		}
		copy(word[code.K:], soft[shape.information:sent])
		soft = soft[sent+shape.repeated:]
	}
	d.share = resize(d.share, words.Count*code.K)
	d.failedWords = code.Decode(d.share, d.soft, ldpcIterations)
	d.bits = d.bits[:0]
	for i := range words.Count {
		d.bits = append(d.bits, d.share[i*code.K:][:shapeOf(words, code, i).information]...)
	}
}

// resize returns a slice of length n that reuses s, with any contents.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
