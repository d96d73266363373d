//go:build !purego

package dsp

import (
	"math"
	"math/cmplx"
	"sync"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../avogen ./dsp -out ../dsp/kernels_amd64.s -stubs ../dsp/kernels_amd64.go -pkg dsp

// useVectors is a variable so that tests can compare the two paths.
var useVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// share returns how many of so many samples a kernel takes, in whole steps.
// The functions below return it, and leave the rest to their caller.
func share(samples, step int) int {
	if !useVectors {
		return 0
	}
	return samples &^ (step - 1)
}

func vectorMultiply(dst, a, b []complex64) int {
	n := share(len(a), 4)
	if n > 0 {
		multiplyAVX2(dst, a[:n], b)
	}
	return n
}

func vectorAddMultipliedConj(dst, a, b []complex64) int {
	n := share(len(a), 4)
	if n > 0 {
		addMultipliedConjAVX2(dst, a[:n], b)
	}
	return n
}

func vectorAddScaled(dst, src []complex64, gain complex64) int {
	n := share(len(src), 4)
	if n > 0 {
		addScaledAVX2(dst, src[:n], &gain)
	}
	return n
}

func vectorFilter(dst, x []complex64, taps []float32) int {
	const step = 16
	n := share(len(dst), step)
	if n == 0 || len(taps) == 0 {
		return 0
	}
	filterAVX2(dst[:n], x, taps)
	if last := len(dst) - step; n < len(dst) { // the last step overlaps the one before
		filterAVX2(dst[last:], x[last:], taps)
	}
	return len(dst)
}

func vectorCorrelate(a, b []complex64) (complex64, int) {
	var sums [4]complex64
	n := share(len(a), 4)
	if n > 0 {
		correlateAVX2(&sums, a[:n], b)
	}
	return sums[0] + sums[1] + sums[2] + sums[3], n
}

func vectorRotate(dst, src []complex64, phase, step float64) int {
	// The phasors are renewed before rounding errors build up.
	const width, run = 16, 2048
	n := share(len(src), width)
	for start := 0; start < n; start += run {
		var phasors [width + 1]complex64
		exact, turn := [width]complex128{cmplx.Rect(1, phase+step*float64(start))}, cmplx.Rect(1, step)
		for known := 1; known < width; known, turn = 2*known, turn*turn {
			for k, p := range exact[:known] {
				exact[known+k] = p * turn
			}
		}
		for k, p := range exact {
			phasors[k] = complex64(p)
		}
		phasors[width] = complex64(turn)
		rotateAVX2(dst[start:], src[start:min(start+run, n)], &phasors)
	}
	return n
}

func (m Modulation) vectorSoft(dst []float32, symbols []complex64, snr []float32) int {
	n := share(len(symbols), 8)
	if n == 0 || m > QAM64 {
		return 0
	}
	var same [8]float32
	step := 4
	if len(snr) == 1 {
		for i := range same {
			same[i] = snr[0]
		}
		snr, step = same[:], 0
	} else {
		snr = snr[:n]
	}
	unit := m.unit()
	switch gain, edge := -4*unit, 4*unit*unit; m {
	case BPSK:
		demap1(dst, symbols[:n], snr, step, gain, 0)
	case QPSK:
		demap2(dst, symbols[:n], snr, step, gain, 0)
	case QAM16:
		demap4(dst, symbols[:n], snr, step, gain, 2*edge)
	default:
		demap6(dst, symbols[:n], snr, step, gain, 4*edge)
	}
	return n
}

// vectorFFT is a Stockham FFT of radix 4, which works between two buffers.
type vectorFFT struct {
	// forward and inverse have the twiddles of each pass but the last.
	forward, inverse [][]complex64
	scratch          sync.Pool
}

func newVectorFFT(size int) *vectorFFT {
	const smallest = 16
	if size < smallest {
		return nil
	}
	f := &vectorFFT{forward: stockhamTwiddles(size, -1), inverse: stockhamTwiddles(size, 1)}
	f.scratch.New = func() any {
		buffer := make([]complex64, size)
		return &buffer
	}
	return f
}

func stockhamTwiddles(size int, sign float64) (passes [][]complex64) {
	for n, run := size, 4; n > 4; n, run = n/4, 1 {
		var twiddles []complex64
		for first := 0; first < n/4; first += run {
			for i := range 3 * run {
				power, p := 1+i/run, first+i%run
				twiddles = append(twiddles, Phasor(sign*2*math.Pi*float64(power*p)/float64(n)))
			}
		}
		passes = append(passes, twiddles)
	}
	return passes
}

// transform reports whether it could run.
func (f *vectorFFT) transform(x []complex64, inverse bool) bool {
	if f == nil || !useVectors {
		return false
	}
	passes, turn := f.forward, uint64(1)<<63
	if inverse {
		passes, turn = f.inverse, 1<<31
	}
	scratch := f.scratch.Get().(*[]complex64)
	from, to, stride := *scratch, x, 4
	fftFirstPass(from, x, passes[0], turn)
	for _, twiddles := range passes[1:] {
		fftMiddlePass(to, from, twiddles, turn, stride)
		from, to, stride = to, from, 4*stride
	}
	if 4*stride == len(x) {
		fftLastPass4(x, from, turn)
	} else {
		fftLastPass2(x, from)
	}
	f.scratch.Put(scratch)
	return true
}
