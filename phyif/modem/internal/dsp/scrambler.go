package dsp

import "crypto/subtle"

// Scrambler is the state of the x^7+x^4+1 generator (802.11-2020 17.3.5.5),
// with x1 in bit 0 and x7 in bit 6. Convert a seed to start one. The zero
// state leaves bits as they are.
type Scrambler uint8

const scramblerPeriod = 127

// scramblerOutput is two periods of the sequence, so that a whole period can
// be sliced from any phase; scramblerPhase and scramblerState convert between
// a state and its place in it.
var (
	scramblerOutput [2 * scramblerPeriod]byte
	scramblerPhase  [scramblerPeriod + 1]int
	scramblerState  [scramblerPeriod]Scrambler
)

func init() {
	s := Scrambler(0x7f)
	for i := range scramblerPeriod {
		scramblerPhase[s], scramblerState[i] = i, s
		scramblerOutput[i] = s.Next()
		scramblerOutput[i+scramblerPeriod] = scramblerOutput[i]
	}
}

// Next returns the next bit of the sequence.
func (s *Scrambler) Next() byte {
	bit := (*s>>3 ^ *s>>6) & 1
	*s = (*s<<1 | bit) & 0x7f
	return byte(bit)
}

// Apply scrambles or descrambles bits in place.
func (s *Scrambler) Apply(bits []byte) {
	if *s&0x7f == 0 {
		return
	}
	phase := scramblerPhase[*s&0x7f]
	*s = scramblerState[(phase+len(bits))%scramblerPeriod]
	period := scramblerOutput[phase:][:scramblerPeriod]
	for len(bits) > 0 {
		bits = bits[subtle.XORBytes(bits, bits, period):]
	}
}

// RecoverScrambler returns the seed whose output begins with the first seven
// of bits, which is what seven scrambled zeros reveal.
func RecoverScrambler(bits []byte) Scrambler {
	var after Scrambler
	for _, b := range bits[:7] {
		after = after<<1 | Scrambler(b)
	}
	if after == 0 {
		return 0
	}
	return scramblerState[(scramblerPhase[after]+scramblerPeriod-7)%scramblerPeriod]
}
