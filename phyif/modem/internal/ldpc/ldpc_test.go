package ldpc

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

// references are Eb/N0 values, in dB, at which a floating-point min-sum decoder
// (scaled by 0.75, 20 iterations) loses the given share of words.
var references = []struct {
	name       string
	code       *Code
	ebN0, loss float64
}{
	{"dmg-1/2", DMG12, 2.0, 0.021},
	{"dmg-5/8", DMG58, 2.5, 0.017},
	{"dmg-3/4", DMG34, 3.0, 0.036},
	{"dmg-13/16", DMG1316, 3.5, 0.057},
	{"mmwave-1/2", MMWave12, 2.0, 0.019},
	{"mmwave-3/4", MMWave34, 3.0, 0.040},
	{"mmwave-7/8", MMWave78, 4.0, 0.059},
}

// noisyWords returns random information bits, and their codewords after BPSK in noise.
func noisyWords(c *Code, words int, ebN0 float64) (bits []byte, soft []float32) {
	random := rand.New(rand.NewPCG(1, uint64(words)))
	variance := float64(c.N) / float64(2*c.K) / math.Pow(10, ebN0/10)
	word := make([]byte, c.N)
	for range words {
		for i := range c.K {
			word[i] = byte(random.Uint32() & 1)
		}
		c.Encode(word)
		bits = append(bits, word[:c.K]...)
		for _, bit := range word {
			received := 1 - 2*float64(bit) + random.NormFloat64()*math.Sqrt(variance)
			soft = append(soft, float32(2*received/variance))
		}
	}
	return bits, soft
}

func TestCodewordsSatisfyEveryCheck(t *testing.T) {
	for _, r := range references {
		sent, soft := noisyWords(r.code, 8, 40)
		got := make([]byte, len(sent))
		if failed := r.code.Decode(got, soft, 0); failed != 0 || !bytes.Equal(got, sent) {
			t.Errorf("%s: %d clean words fail their checks", r.name, failed)
		}
	}
}

func TestDecoderIsAsGoodAsFloatingPoint(t *testing.T) {
	const words = 1500
	for _, r := range references {
		sent, soft := noisyWords(r.code, words, r.ebN0)
		got := make([]byte, len(sent))
		failed := r.code.Decode(got, soft, 20)
		wrong := 0
		for at := 0; at < len(sent); at += r.code.K {
			if !bytes.Equal(got[at:at+r.code.K], sent[at:at+r.code.K]) {
				wrong++
			}
		}
		t.Logf("%s: %d wrong, %d reported, reference %.0f", r.name, wrong, failed, r.loss*words)
		if float64(wrong) > 1.4*r.loss*words || failed == 0 {
			t.Errorf("%s: %d of %d words wrong, %d reported", r.name, wrong, words, failed)
		}
	}
}
