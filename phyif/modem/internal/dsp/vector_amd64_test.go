//go:build !purego

package dsp

import (
	"fmt"
	"slices"
	"testing"
)

func noise(length int, seed uint64) []complex64 {
	x := make([]complex64, length)
	AddNoise(x, 1, NewRand(seed))
	return x
}

// vectorCases each make a result from two signals of one length.
var vectorCases = map[string]func(x, y []complex64) []complex64{
	"Multiply":          func(x, y []complex64) []complex64 { Multiply(x, x, y); return x },
	"AddMultipliedConj": func(x, y []complex64) []complex64 { AddMultipliedConj(x, y, x); return x },
	"AddScaled":         func(x, y []complex64) []complex64 { AddScaled(x, y, 0.3-2i); return x },
	"Rotate":            func(x, _ []complex64) []complex64 { Rotate(x, x, 1, -0.37); return x },
	"Correlate": func(x, y []complex64) []complex64 {
		return []complex64{Correlate(x, y), complex(float32(MeanPower(x)), 0)}
	},
	"Filter":          func(x, y []complex64) []complex64 { Filter(x[2:], y, []float32{1, -2, 0.5}); return x },
	"AppendResampled": func(x, _ []complex64) []complex64 { return AppendResampled(nil, x, -0.3, 1+20e-6) },
	"AppendSoft": func(x, y []complex64) (out []complex64) {
		var snr []float32
		for _, v := range y {
			snr = append(snr, Power(v))
		}
		for _, m := range []Modulation{BPSK, QPSK, QAM16, QAM64, QAM256} {
			for _, soft := range m.AppendSoft(m.AppendSoft(nil, x, snr), x, snr[:1]) {
				out = append(out, complex(soft, 0))
			}
		}
		return out
	},
}

func expectPathsAgree(t *testing.T, name string, length int, run func(x, y []complex64) []complex64) {
	useVectors = false
	want := run(noise(length, 1), noise(length, 2))
	useVectors = true
	got := run(noise(length, 1), noise(length, 2))
	limit := 1e-8 * float32(MeanPower(want))
	if !slices.EqualFunc(got, want, func(a, b complex64) bool { return Power(a-b) <= limit }) {
		t.Errorf("%s of %d samples: the paths differ", name, length)
	}
}

func TestVectorPathsAgreeWithPortableOnes(t *testing.T) {
	if !useVectors {
		t.Skip("needs AVX2 and FMA")
	}
	for name, run := range vectorCases {
		for _, length := range []int{3, 4, 17, 18, 47, 448, 5003} {
			expectPathsAgree(t, name, length, run)
		}
	}
	for size := 2; size <= 8192; size *= 2 {
		expectPathsAgree(t, "Forward", size, func(x, _ []complex64) []complex64 { NewFFT(size).Forward(x); return x })
		expectPathsAgree(t, "Inverse", size, func(x, _ []complex64) []complex64 { NewFFT(size).Inverse(x); return x })
	}
}

func BenchmarkVectorFFT(b *testing.B) {
	available := useVectors
	defer func() { useVectors = available }()
	for _, useVectors = range slices.Compact([]bool{false, available}) {
		b.Run(fmt.Sprint("1024/avx2=", useVectors), func(b *testing.B) {
			x, f := make([]complex64, 1024), NewFFT(1024)
			for b.Loop() {
				f.Forward(x)
			}
		})
	}
}
