package dsp

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func parseBits(s string) []byte {
	var bits []byte
	for _, c := range strings.ReplaceAll(s, " ", "") {
		bits = append(bits, byte(c-'0'))
	}
	return bits
}

func TestFFTMatchesGonum(t *testing.T) {
	for size := 2; size <= 2048; size *= 2 {
		x := make([]complex64, size)
		AddNoise(x, 1, NewRand(1))
		wide := make([]complex128, size)
		for i, v := range x {
			wide[i] = complex128(v)
		}
		NewFFT(size).Forward(x)
		for k, want := range fourier.NewCmplxFFT(size).Coefficients(nil, wide) {
			if Power(x[k]-complex64(want)) > 1e-8 {
				t.Fatalf("size %d bin %d = %v, want %v", size, k, x[k], want)
			}
		}
		NewFFT(size).Inverse(x)
		for i, want := range wide {
			if Power(Scale(x[i], 1/float32(size))-complex64(want)) > 1e-10 {
				t.Fatalf("size %d: sample %d does not return", size, i)
			}
		}
	}
}

func TestQAM(t *testing.T) {
	// 802.11-2020 Table 17-15: 011 is -3 and 101 is +5.
	got := QAM64.AppendSymbols(nil, parseBits("011 101"))[0]
	if Power(Scale(got, float32(math.Sqrt(42)))-(-3+5i)) > 1e-9 {
		t.Errorf("64-QAM 011 101 = %v", got)
	}
	for _, m := range []Modulation{BPSK, QPSK, QAM16, QAM64, QAM256} {
		var bits []byte
		for v := range 1 << m {
			bits = AppendField(bits, uint64(v), int(m))
		}
		points := m.AppendSymbols(nil, bits)
		if p := MeanPower(points); math.Abs(p-1) > 1e-5 {
			t.Errorf("%d bits: power %v", m, p)
		}
		noisy := slices.Clone(points)
		AddNoise(noisy, 1e-4, NewRand(2))
		if !bytes.Equal(AppendHard(nil, m.AppendSoft(nil, noisy, []float32{10})), bits) {
			t.Errorf("%d bits: demapping differs", m)
		}
		if !slices.Equal(m.AppendNearest(nil, noisy), points) {
			t.Errorf("%d bits: nearest points differ", m)
		}
	}
}

func TestScrambler(t *testing.T) {
	s, bits := Scrambler(0x7f), make([]byte, 16)
	s.Apply(bits)
	if want := parseBits("0000 1110 1111 0010"); !bytes.Equal(bits, want) {
		t.Errorf("sequence %v, want %v", bits, want)
	}
	for seed := range Scrambler(128) {
		bulk, serial, bits := seed, seed, make([]byte, 300)
		bulk.Apply(bits[:140])
		bulk.Apply(bits[140:])
		for i, b := range bits {
			if b != serial.Next() {
				t.Fatalf("seed %d: bit %d differs", seed, i)
			}
		}
		if got := RecoverScrambler(bits); got != seed {
			t.Errorf("recovered %d, want %d", got, seed)
		}
	}
}

func TestBits(t *testing.T) {
	for v := range 256 {
		bits := AppendBits(nil, []byte{byte(v)})
		if Field(bits) != uint64(v) || AppendOctets(nil, bits)[0] != byte(v) {
			t.Fatalf("%#x unpacks to %v", v, bits)
		}
	}
	header := append(parseBits("0100001 01000 000101111100000000"), make([]byte, 18)...)
	if got := AppendCRC(nil, header, 0x1021, 16); !bytes.Equal(got, parseBits("1001010101111001")) {
		t.Errorf("DMG HCS = %v", got)
	}
	if got := AppendCRC(nil, make([]byte, 26), 0x07, 8); !bytes.Equal(got, parseBits("01010011")) {
		t.Errorf("HT CRC = %v", got)
	}
}

func TestClockOffsetMovesATone(t *testing.T) {
	const frequency, start, step = 2.7, -3.25, 1 + 1e-3
	tone := slices.Repeat([]complex64{1}, 3001)
	Rotate(tone, tone, 0.5, frequency)
	got := AppendResampled(nil, tone, start, step)
	for n := 40; n < len(got)-40; n++ {
		if want := Phasor(0.5 + frequency*(start+step*float64(n))); Power(got[n]-want) > 1e-6 {
			t.Fatalf("sample %d = %v, want %v", n, got[n], want)
		}
	}
}

func TestMultipathKeepsMeanPower(t *testing.T) {
	rng, sum := NewRand(3), 0.0
	for i := range 4000 {
		out := make([]complex64, 20)
		AddConvolved(out, []complex64{1}, RayleighTaps(float64(i%3), rng))
		sum += MeanPower(out) * 20 / 4000
	}
	if math.Abs(sum-1) > 0.05 {
		t.Errorf("mean power %v", sum)
	}
}

func BenchmarkFFT(b *testing.B) {
	for _, size := range []int{64, 512} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			f, x := NewFFT(size), make([]complex64, size)
			for b.Loop() {
				f.Forward(x)
			}
		})
	}
}
