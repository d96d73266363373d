package ldpc

import "slices"

// generator holds, for each information bit, the parity bits that it flips,
// packed 64 to a word.
type generator struct {
	words int
	rows  []uint64
}

// newGenerator reduces the parity part of the check matrix to the identity,
// which works whatever that part's structure.
func newGenerator(c *Code) *generator {
	matrix := make([][]uint64, len(c.checks))
	for i, check := range c.checks {
		matrix[i] = make([]uint64, (c.N+63)/64)
		for _, bit := range check {
			matrix[i][bit/64] |= 1 << (bit % 64)
		}
	}
	has := func(row []uint64, bit int) bool { return row[bit/64]>>(bit%64)&1 != 0 }
	for i := range matrix {
		found := slices.IndexFunc(matrix[i:], func(row []uint64) bool { return has(row, c.K+i) })
		if found < 0 {
			panic("ldpc: the parity part of the matrix is singular")
		}
		matrix[i], matrix[i+found] = matrix[i+found], matrix[i]
		for j, row := range matrix {
			if j != i && has(row, c.K+i) {
				for w := range row {
					row[w] ^= matrix[i][w]
				}
			}
		}
	}
	g := &generator{words: (len(matrix) + 63) / 64}
	g.rows = make([]uint64, g.words*c.K)
	for i, row := range matrix {
		for bit := range c.K {
			if has(row, bit) {
				g.rows[i/64*c.K+bit] |= 1 << (i % 64)
			}
		}
	}
	return g
}

// Encode completes a codeword in place: it reads word[:K] and writes word[K:N].
func (c *Code) Encode(word []byte) {
	g := c.generator()
	information, parity := word[:c.K], word[c.K:c.N]
	for w := range g.words {
		var sum uint64
		for i, flips := range g.rows[w*c.K:][:len(information)] {
			sum ^= flips & -uint64(information[i])
		}
		for i := w * 64; i < min(w*64+64, len(parity)); i++ {
			parity[i] = byte(sum & 1)
			sum >>= 1
		}
	}
}
