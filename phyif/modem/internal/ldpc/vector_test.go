package ldpc

import (
	"bytes"
	"math"
	"testing"
)

func needVectorPath(t testing.TB) {
	if _, ok := DMG12.decodeVector(nil, nil, 0); !ok {
		t.Skip("needs AVX2")
	}
}

func TestVectorPathGivesTheSameBits(t *testing.T) {
	needVectorPath(t)
	for _, r := range references {
		for _, words := range []int{1, 31, 32, 70} {
			// Here some words stop early, some late and some never.
			sent, soft := noisyWords(r.code, words, r.ebN0-0.6)
			for i, odd := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0.125, 0.375, -0.125, 1e30, 0} {
				soft[i*83] = float32(odd)
			}
			for i := range soft[:words/2*r.code.N] {
				soft[i] *= float32(1 + i/r.code.N) // drive the posteriors into saturation
			}
			for _, iterations := range []int{0, 1, 5, 20} {
				portable, vector := make([]byte, len(sent)), make([]byte, len(sent))
				want := r.code.decodePortable(portable, soft, iterations)
				got, _ := r.code.decodeVector(vector, soft, iterations)
				if got != want || !bytes.Equal(portable, vector) {
					t.Errorf("%s, %d words, %d iterations: paths differ (%d and %d failed)", r.name, words, iterations, want, got)
				}
			}
		}
	}
}

// BenchmarkDecode reports coded Mb/s for exactly 10 iterations: the words are
// too noisy to stop early. Quantising and unpacking are included.
func BenchmarkDecode(b *testing.B) {
	const words = 64
	for _, r := range references[:4] {
		bits, soft := noisyWords(r.code, words, -3)
		run := func(b *testing.B, decode func([]byte, []float32, int) int) {
			for b.Loop() {
				if decode(bits, soft, 10) != words {
					b.Fatal("a word stopped early")
				}
			}
			b.ReportMetric(float64(b.N*len(soft))/b.Elapsed().Seconds()/1e6, "Mb/s")
		}
		b.Run(r.name+"/portable", func(b *testing.B) { run(b, r.code.decodePortable) })
		b.Run(r.name+"/avx2", func(b *testing.B) {
			needVectorPath(b)
			run(b, r.code.Decode)
		})
	}
}
