package ppdu

import (
	"math"
	"slices"
	"sync"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/rs"
)

// Demodulator appends the soft bits of its next block or symbol. One that is
// free to choose how many should not exceed wanted.
type Demodulator func(dst []float32, wanted int) ([]float32, error)

// Soft lets a decoder draw soft bits from a demodulator as it needs them, so
// that they are still in the cache, and a false length costs no memory.
type Soft struct {
	next   Demodulator
	buffer []float32
	taken  int
}

var idleSofts = sync.Pool{New: func() any { return new(Soft) }}

// NewSoft returns the soft bits of a demodulator. Close it after use.
func NewSoft(next Demodulator) *Soft {
	s := idleSofts.Get().(*Soft)
	*s = Soft{next: next, buffer: s.buffer[:0]}
	return s
}

// Close drops the rest of the last block.
func (s *Soft) Close() {
	s.next = nil
	idleSofts.Put(s)
}

// Take returns the next soft bits, which are the caller's until the next Take.
func (s *Soft) Take(count int) ([]float32, error) {
	if len(s.buffer)-s.taken < count {
		s.buffer, s.taken = slices.Delete(s.buffer, 0, s.taken), 0
	}
	for len(s.buffer)-s.taken < count {
		more, err := s.next(s.buffer, count-len(s.buffer))
		if err != nil {
			return nil, err
		}
		s.buffer = more
	}
	s.taken += count
	return s.buffer[s.taken-count : s.taken], nil
}

// batch is the number of words that the LDPC decoder works on at once.
const batch = 32

// AppendWords decodes LDPC words to bits, and counts in r those that fail.
func (s *Soft) AppendWords(bits []byte, p *ldpc.Pattern, words int, r *Received) ([]byte, error) {
	for ; words > 0; words -= batch {
		soft, err := s.Take(min(words, batch) * p.Len())
		if err != nil {
			return nil, err
		}
		var failed int
		bits, failed = p.AppendDecoded(bits, soft)
		r.FailedWords += failed
	}
	return bits, nil
}

// AppendBlocks decodes length octets from Reed-Solomon blocks of size, and
// counts in r the blocks that fail.
func (s *Soft) AppendBlocks(octets []byte, length, size int, inner InnerCode, r *Received) ([]byte, error) {
	var coded []byte
	for ; length > 0; length -= size {
		soft, err := s.Take(inner.Bits() * rs.Length(min(length, size), size))
		if err != nil {
			return nil, err
		}
		var failed int
		coded = inner.AppendDecoded(coded[:0], soft)
		octets, failed = rs.AppendDecoded(octets, coded, size)
		r.FailedWords += failed
	}
	return octets, nil
}

// InnerCode sends each octet of a Reed-Solomon block as so many bits.
type InnerCode interface {
	Bits() int
	AppendEncoded(bits, octets []byte) []byte
	AppendDecoded(octets []byte, soft []float32) []byte
}

// Uncoded is the inner code that sends an octet as it is.
type Uncoded struct{}

// Bits returns 8.
func (Uncoded) Bits() int { return 8 }

// AppendEncoded appends each octet, least significant bit first.
func (Uncoded) AppendEncoded(bits, octets []byte) []byte { return dsp.AppendBits(bits, octets) }

// AppendDecoded appends the likeliest octets.
func (Uncoded) AppendDecoded(octets []byte, soft []float32) []byte {
	for ; len(soft) >= 8; soft = soft[8:] {
		var octet uint32
		for i, v := range soft[:8] {
			octet |= math.Float32bits(v) >> 31 << i
		}
		octets = append(octets, byte(octet))
	}
	return octets
}
