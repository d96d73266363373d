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

// apply adds the sequence to bits.
func (p *prbs) apply(bits []byte) {
	for len(bits) > 0 {
		n := subtle.XORBytes(bits, bits, prbsTables().bits[*p:])
		bits, *p = bits[n:], (*p+prbs(n))%prbsPeriod
	}
}

const blockOctets = 239

// coded scrambles and encodes octets, and adds stuff bits up to a multiple of
// unit (17.4.3.3). The last codeword is shortened.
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
	return stuff(coded, unit, scrambler)
}

var wholeWords = map[*ldpc.Code]*ldpc.Pattern{
	ldpc.MMWave12: ldpc.MMWave12.Shortened(ldpc.MMWave12.K),
	ldpc.MMWave34: ldpc.MMWave34.Shortened(ldpc.MMWave34.K),
	ldpc.MMWave78: ldpc.MMWave78.Shortened(ldpc.MMWave78.K),
}

// stuff adds scrambled zeros up to a multiple of unit (17.4.2.6).
func stuff(bits []byte, unit int, scrambler prbs) []byte {
	used := len(bits)
	bits = append(bits, make([]byte, unit*ppdu.CeilDiv(used, unit)-used)...)
	scrambler.apply(bits[used:])
	return bits
}

// readCoded undoes coded, adding to the PSDU.
func (s scheme) readCoded(soft *ppdu.Soft, length int, scrambler prbs, r *ppdu.Received) error {
	bits, err := s.readScrambled(soft, length, r)
	scrambler.apply(bits)
	r.PSDU = dsp.AppendOctets(r.PSDU, bits)
	return err
}

func (s scheme) readScrambled(soft *ppdu.Soft, length int, r *ppdu.Received) ([]byte, error) {
	if s.code == nil {
		octets, err := soft.AppendBlocks(nil, length, blockOctets, ppdu.Uncoded{}, r)
		return dsp.AppendBits(nil, octets), err
	}
	bits, err := soft.AppendWords(nil, wholeWords[s.code], 8*length/s.code.K, r)
	if rest := 8 * length % s.code.K; rest > 0 && err == nil {
		return soft.AppendWords(bits, s.code.Shortened(rest), 1, r)
	}
	return bits, err
}
