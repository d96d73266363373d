package ldpc

import "slices"

// Iterations is how long the receivers let a word run.
const Iterations = 20

// Pattern is a way to send a codeword: shortened, punctured or repeated.
type Pattern struct {
	code *Code
	// Data is the number of information bits in use. The rest are zeros.
	Data int
	// sent lists the codeword's bits in the order sent; flips is added to them.
	sent  []int
	flips []byte
	whole bool
}

// Shortened returns the pattern that sends data bits and then all the parity.
func (c *Code) Shortened(data int) *Pattern {
	p := c.Pattern(data).Send(0, data, nil).Send(c.K, c.N, nil)
	p.whole = data == c.K
	return p
}

// Pattern returns a pattern for so many data bits, that sends nothing yet.
func (c *Code) Pattern(data int) *Pattern { return &Pattern{code: c, Data: data} }

// Send adds the bits from first up to end. If flip is not nil, it gives a bit
// to add to each.
func (p *Pattern) Send(first, end int, flip func() byte) *Pattern {
	for bit := first; bit < end; bit++ {
		p.sent, p.flips = append(p.sent, bit), append(p.flips, 0)
		if flip != nil {
			p.flips[len(p.flips)-1] = flip()
		}
	}
	return p
}

// Len returns the number of bits sent for one word.
func (p *Pattern) Len() int { return len(p.sent) }

// AppendEncoded encodes each Data bits.
func (p *Pattern) AppendEncoded(dst, bits []byte) []byte {
	dst = slices.Grow(dst, len(bits)/p.Data*p.Len())
	word := make([]byte, p.code.N)
	for data := range slices.Chunk(bits, p.Data) {
		copy(word, data)
		p.code.Encode(word)
		if p.whole {
			dst = append(dst, word...)
			continue
		}
		for i, bit := range p.sent {
			dst = append(dst, word[bit]^p.flips[i])
		}
	}
	return dst
}

// AppendDecoded decodes each Len soft bits to Data bits, and counts the words that fail.
func (p *Pattern) AppendDecoded(dst []byte, soft []float32) (_ []byte, failed int) {
	c, words, start := p.code, len(soft)/p.Len(), len(dst)
	dst = slices.Grow(dst, words*c.K)[:start+words*c.K]
	bits := dst[start:]
	if p.whole {
		return dst, c.Decode(bits, soft, Iterations)
	}
	scratch, ok := c.scratch.Get().(*[]float32)
	if !ok {
		scratch = new([]float32)
	}
	defer c.scratch.Put(scratch)
	*scratch = slices.Grow((*scratch)[:0], words*c.N)[:words*c.N]
	for w := range words {
		p.restore((*scratch)[w*c.N:][:c.N], soft[w*p.Len():])
	}
	failed = c.Decode(bits, *scratch, Iterations)
	for w := range words {
		copy(bits[w*p.Data:], bits[w*c.K:][:p.Data])
	}
	return dst[:start+words*p.Data], failed
}

// restore gathers all that is known of each bit of a word.
func (p *Pattern) restore(word, soft []float32) {
	clear(word)
	for i := p.Data; i < p.code.K; i++ {
		word[i] = Known
	}
	signs := [2]float32{1, -1}
	soft, flips := soft[:len(p.sent)], p.flips[:len(p.sent)]
	for i, bit := range p.sent {
		word[bit] += soft[i] * signs[flips[i]&1]
	}
}
