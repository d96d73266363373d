// Package ldpc encodes and decodes systematic quasi-cyclic LDPC codes.
//
// Bits are held one to a byte. A soft bit is the log-likelihood ratio
// ln(P(0)/P(1)): positive for a zero, nought for a punctured bit, and Known
// for a shortened one. A Code is safe for concurrent use.
package ldpc

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
)

// Shift says which way a base matrix entry rotates the identity.
type Shift int

// Row r of a block with entry s has its one in column r+s (Right) or r-s (Left).
const (
	Right Shift = 1
	Left  Shift = -1
)

// maxDegree bounds the number of bits in one parity check.
const maxDegree = 32

// Code is one LDPC code. A codeword is K information bits, then N-K parity bits.
type Code struct {
	N, K int

	// checks lists the bits of each parity check, in decoding order.
	checks [][]uint16
	edges  int
	// z consecutive checks make a layer, and have one degree.
	z int

	generator func() *generator
	// portable and vector hold idle decoders of each kind.
	portable, vector sync.Pool
	// scratch holds idle buffers of soft bits.
	scratch sync.Pool
}

// MustParse builds a code from its base matrix: a line a row, with "-" for a
// zero block. The matrix is a constant of the program, so a bad one panics.
func MustParse(z int, shift Shift, matrix string) *Code {
	c := &Code{z: z}
	for line := range strings.Lines(strings.TrimSpace(matrix)) {
		entries := strings.Fields(line)
		if c.N != 0 && c.N != z*len(entries) {
			panic(fmt.Sprintf("ldpc: row %q differs in length from the first", line))
		}
		c.N = z * len(entries)
		c.addLayer(z, shift, entries)
	}
	c.K = c.N - len(c.checks)
	c.generator = sync.OnceValue(func() *generator { return newGenerator(c) })
	return c
}

// addLayer expands one row of the base matrix into z checks.
func (c *Code) addLayer(z int, shift Shift, entries []string) {
	layer := make([][]uint16, z)
	for column, entry := range entries {
		if entry == "-" {
			continue
		}
		s, err := strconv.Atoi(entry)
		if err != nil || s < 0 || s >= z {
			panic(fmt.Sprintf("ldpc: entry %q is not a shift below %d", entry, z))
		}
		for r := range layer {
			layer[r] = append(layer[r], uint16(column*z+(r+int(shift)*s+z)%z))
		}
	}
	if degree := len(layer[0]); degree < 2 || degree > maxDegree {
		panic(fmt.Sprintf("ldpc: a row has %d blocks, want 2 to %d", degree, maxDegree))
	}
	c.checks = append(c.checks, layer...)
	c.edges += z * len(layer[0])
}
