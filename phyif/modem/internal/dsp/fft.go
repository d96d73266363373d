package dsp

import (
	"math"
	"math/bits"
	"sync"
)

// FFT transforms blocks of one size in place. It is safe for concurrent use.
// Neither direction scales: Forward then Inverse multiplies by the size.
type FFT struct {
	size   int
	swaps  [][2]int32  // the bit-reversal permutation
	stages [][]twiddle // one list for each radix-4 pass
	vector *vectorFFT
}

// twiddle holds w, w^2 and w^3 for one radix-4 butterfly.
type twiddle struct{ w1, w2, w3 complex64 }

var plans sync.Map // size to *FFT

// NewFFT returns the shared plan for a size, which must be a power of two.
func NewFFT(size int) *FFT {
	if plan, ok := plans.Load(size); ok {
		return plan.(*FFT)
	}
	if size < 2 || size&(size-1) != 0 {
		panic("dsp: FFT size is not a power of two")
	}
	f := &FFT{size: size, vector: newVectorFFT(size)}
	order := bits.TrailingZeros(uint(size))
	for i := range size {
		if j := int(bits.Reverse32(uint32(i)) >> (32 - order)); i < j {
			f.swaps = append(f.swaps, [2]int32{int32(i), int32(j)})
		}
	}
	for quarter := 4 >> (order & 1); quarter < size; quarter *= 4 {
		stage := make([]twiddle, quarter)
		for k := range stage {
			angle := -math.Pi / 2 * float64(k) / float64(quarter)
			stage[k] = twiddle{Phasor(angle), Phasor(2 * angle), Phasor(3 * angle)}
		}
		f.stages = append(f.stages, stage)
	}
	plans.Store(size, f)
	return f
}

// Forward replaces x by X[k] = sum of x[n] exp(-2 pi j k n / size).
func (f *FFT) Forward(x []complex64) {
	if x = x[:f.size]; f.vector.transform(x, false) {
		return
	}
	for _, s := range f.swaps {
		x[s[0]], x[s[1]] = x[s[1]], x[s[0]]
	}
	if bits.TrailingZeros(uint(f.size))&1 == 1 {
		for b := x; len(b) >= 2; b = b[2:] {
			b[0], b[1] = b[0]+b[1], b[0]-b[1]
		}
	} else {
		for b := x; len(b) >= 4; b = b[4:] {
			b[0], b[1], b[2], b[3] = butterfly(b[0], b[1], b[2], b[3])
		}
	}
	for _, stage := range f.stages {
		n := len(stage)
		for block := x; len(block) > 0; block = block[4*n:] {
			a, b, c, d := block[:n], block[n:][:n], block[2*n:][:n], block[3*n:][:n]
			for k := range stage {
				w := &stage[k]
				a[k], b[k], c[k], d[k] = butterfly(a[k], Mul(b[k], w.w2), Mul(c[k], w.w1), Mul(d[k], w.w3))
			}
		}
	}
}

// butterfly is a 4-point DFT whose inputs are in bit-reversed order.
func butterfly(a, b, c, d complex64) (_, _, _, _ complex64) {
	a, b, c, d = a+b, a-b, c+d, c-d
	d = complex(imag(d), -real(d))
	return a + c, b + d, a - c, b - d
}

// Inverse replaces X by x[n] = sum of X[k] exp(2 pi j k n / size).
func (f *FFT) Inverse(x []complex64) {
	if f.vector.transform(x[:f.size], true) {
		return
	}
	f.Forward(x)
	for i, j := 1, f.size-1; i < j; i, j = i+1, j-1 {
		x[i], x[j] = x[j], x[i]
	}
}
