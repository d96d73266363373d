package mmwave

import (
	"crypto/subtle"
	"sync"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/rs"
)

// prbs is a place in the sequence x(n) = x(n-14) + x(n-15) (17.4.2.7.2).
type prbs int

const prbsPeriod = 1<<15 - 1

type prbsTable struct {
	bits [prbsPeriod]byte
	// chips has the bits as +1 and -1, and runs on for a subblock.
	chips [prbsPeriod + subblockChips]complex64
	// places finds a state, which has x(-1) in its highest bit.
	places [prbsPeriod + 1]uint16
}

var prbsTables = sync.OnceValue(func() *prbsTable {
	var t prbsTable
	for i, state := 0, 1; i < prbsPeriod; i++ {
		bit := (state ^ state>>1) & 1
		t.bits[i], t.places[state] = byte(bit), uint16(i)
		state = state>>1 | bit<<14
	}
	dsp.BPSK.AppendSymbols(t.chips[:0], t.bits[:])
	copy(t.chips[prbsPeriod:], t.chips[:])
	return &t
})

// scrambler starts from 11010000101 and then the ID, least significant bit first.
func scrambler(id int) prbs {
	state := 0b11010000101
	for i := range 4 {
		state = state<<1 | id>>i&1
	}
	return prbs(prbsTables().places[state])
}

func spreader() prbs { return prbs(prbsTables().places[0b010100000011111]) }

func (p *prbs) next() byte {
	bit := prbsTables().bits[*p]
	*p = (*p + 1) % prbsPeriod
	return bit
}

// nextChips returns the next bits, at most a subblock's, as +1 and -1.
func (p *prbs) nextChips(count int) []complex64 {
	chips := prbsTables().chips[*p:][:count]
	*p = (*p + prbs(count)) % prbsPeriod
	return chips
}

// apply adds the sequence to bits.
func (p *prbs) apply(bits []byte) {
	for len(bits) > 0 {
		n := subtle.XORBytes(bits, bits, prbsTables().bits[*p:])
		bits, *p = bits[n:], (*p+prbs(n))%prbsPeriod
	}
}

const blockOctets = 239

// coded scrambles and encodes octets, and adds scrambled stuff bits up to a
// multiple of unit (17.4.3.3). The last codeword is shortened.
func (s scheme) coded(octets []byte, unit int, scrambler prbs) (coded []byte) {
	bits := dsp.AppendBits(nil, octets)
	scrambler.apply(bits)
	if s.code == nil {
		coded = dsp.AppendBits(nil, rs.AppendEncoded(nil, dsp.AppendOctets(nil, bits), blockOctets))
	} else {
		whole := len(bits) - len(bits)%s.code.K
		coded = wholeWords[s.code].AppendEncoded(nil, bits[:whole])
		if rest := bits[whole:]; len(rest) > 0 {
			coded = s.code.Shortened(len(rest)).AppendEncoded(coded, rest)
		}
	}
	used := len(coded)
	coded = stuff(coded, unit)
	scrambler.apply(coded[used:])
	return coded
}

var wholeWords = map[*ldpc.Code]*ldpc.Pattern{
	ldpc.MMWave12: ldpc.MMWave12.Shortened(ldpc.MMWave12.K),
	ldpc.MMWave34: ldpc.MMWave34.Shortened(ldpc.MMWave34.K),
	ldpc.MMWave78: ldpc.MMWave78.Shortened(ldpc.MMWave78.K),
}

// stuff adds zeros up to a multiple of unit (17.4.2.6).
func stuff(bits []byte, unit int) []byte {
	return append(bits, make([]byte, unit*ppdu.CeilDiv(len(bits), unit)-len(bits))...)
}

// readCoded undoes coded, adding to the PSDU.
func (s scheme) readCoded(soft *ppdu.Soft, length int, scrambler prbs, r *ppdu.Received) (err error) {
	// A chunk is whole codewords: 8 Reed-Solomon blocks, or 32 LDPC words.
	chunk := 8 * blockOctets
	if s.code != nil {
		chunk = 4 * s.code.K
	}
	var bits []byte
	for ; length > 0; length -= chunk {
		if bits, err = s.appendScrambled(bits[:0], soft, min(length, chunk), r); err != nil {
			return err
		}
		scrambler.apply(bits)
		r.PSDU = dsp.AppendOctets(r.PSDU, bits)
	}
	return nil
}

func (s scheme) appendScrambled(bits []byte, soft *ppdu.Soft, length int, r *ppdu.Received) ([]byte, error) {
	if s.code == nil {
		octets, err := soft.AppendBlocks(make([]byte, 0, length), length, blockOctets, ppdu.Uncoded{}, r)
		return dsp.AppendBits(bits, octets), err
	}
	bits, err := soft.AppendWords(bits, wholeWords[s.code], 8*length/s.code.K, r)
	if rest := 8 * length % s.code.K; rest > 0 && err == nil {
		return soft.AppendWords(bits, s.code.Shortened(rest), 1, r)
	}
	return bits, err
}
