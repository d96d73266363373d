package rs

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// The codeword of the message 1 is the generator, as 802.15.3c has it.
func TestGenerator(t *testing.T) {
	want := []byte{1, 118, 52, 103, 31, 104, 126, 187, 232, 17, 56, 183, 49, 100, 81, 44, 79}
	if got := AppendEncoded(nil, []byte{1}, 239); !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCorrectsEightOctetsAndReportsMore(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 1300 {
		data := make([]byte, 1+random.IntN(239))
		for i := range data {
			data[i] = byte(random.Uint32())
		}
		coded, wrong := AppendEncoded(nil, data, 239), trial%13
		for _, at := range random.Perm(len(coded))[:wrong] {
			coded[at] ^= byte(1 + random.IntN(255))
		}
		got, failed := AppendDecoded(nil, coded, 239)
		if (failed == 0) != (wrong <= 8) || wrong <= 8 && !bytes.Equal(got, data) {
			t.Fatalf("%d errors in %d octets: %d blocks failed", wrong, len(coded), failed)
		}
	}
}
