package bcc

import (
	"bytes"
	"slices"
	"testing"

	"wland/phyif/modem/internal/dsp"
)

func TestImpulseResponseIsTheGenerators(t *testing.T) {
	// 133 octal is 1011011 and 171 octal is 1111001.
	want := []byte{1, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 1}
	if got := Append(nil, []byte{1, 0, 0, 0, 0, 0, 0}, Half); !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// noisyWord returns random data and its soft bits after BPSK in white noise.
func noisyWord(count int, rate Rate, ebn0 float64) (data []byte, soft []float32) {
	rng := dsp.NewRand(uint64(rate))
	data = make([]byte, count)
	for i := range count - TailBits {
		data[i] = byte(rng.IntN(2))
	}
	symbols := dsp.BPSK.AppendSymbols(nil, Append(nil, data, rate))
	dsp.AddNoise(symbols, float64(rate+1)/float64(rate)/dsp.FromDB(ebn0), rng)
	return data, dsp.BPSK.AppendSoft(nil, symbols, []float32{1})
}

// The textbook curves of this code with unquantised soft decisions pass a bit
// error rate of about 4e-4 at these values of Eb/N0.
func TestErrorRateIsThatOfSoftDecoding(t *testing.T) {
	for rate, ebn0 := range map[Rate]float64{Half: 3, TwoThirds: 3.5, ThreeQuarters: 4, FiveSixths: 4.5} {
		data, soft := noisyWord(600_000, rate, ebn0)
		got, wrong := make([]byte, len(data)), 0
		new(Decoder).Decode(got, soft, rate)
		for i := range got {
			wrong += int(got[i] ^ data[i])
		}
		if ber := float64(wrong) / float64(len(data)); ber < 1e-4 || ber > 8e-4 {
			t.Errorf("rate %d/%d at %v dB: bit error rate %.1e", rate, rate+1, ebn0, ber)
		}
	}
}

func TestVectorPathEqualsPortable(t *testing.T) {
	rng := dsp.NewRand(1)
	pairs := make([]int16, 20_000)
	for i := range pairs {
		pairs[i] = int16(rng.IntN(2*softMax+1) - softMax)
		if i < 2000 {
			pairs[i] = softMax // the widest spread of metrics
		}
	}
	fast, portable := make([]uint64, len(pairs)/2), make([]uint64, len(pairs)/2)
	a, b := startMetrics, startMetrics
	advance(&a, pairs, fast)
	advancePortable(&b, pairs, portable)
	if !slices.Equal(fast, portable) {
		t.Error("decisions differ")
	}
}

func BenchmarkDecode(b *testing.B) {
	data, soft := noisyWord(12_000, ThreeQuarters, 5)
	var d Decoder
	for b.Loop() {
		d.Decode(data, soft, ThreeQuarters)
	}
	b.ReportMetric(float64(b.N*len(data))/b.Elapsed().Seconds()/1e6, "Mb/s")
}
