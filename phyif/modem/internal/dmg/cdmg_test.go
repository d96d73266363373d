package dmg

import (
	"math/bits"
	"testing"

	"wland/phyif/modem/internal/dsp"
)

func TestInnerCodesHaveTheirDistance(t *testing.T) {
	for code, want := range map[*blockCode]int{block16: 5, block12: 3} {
		distance := code.Bits()
		for octet := 1; octet < 256; octet++ {
			distance = min(distance, bits.OnesCount8(uint8(octet))+bits.OnesCount8(code.parity[octet]))
		}
		if distance != want {
			t.Errorf("the (%d,8) code has distance %d, want %d", code.Bits(), distance, want)
		}
	}
}

func TestTrainingBlockHasEachPointEquallyOften(t *testing.T) {
	for _, bits := range []int{4, 6} {
		counts := map[complex64]int{}
		for _, point := range trainingBlock(bits) {
			counts[point]++
		}
		for point, count := range counts {
			if count != blockSymbols>>bits {
				t.Errorf("%v comes %d times among %d points", point, count, len(counts))
			}
		}
	}
}

// Table 25-21 gives 12 codewords for BPSK and 23 for QPSK.
func TestRefinementPacketsAreFilledWithCodewords(t *testing.T) {
	for mcs, words := range map[int]int{2: 12, 6: 23} {
		s := schemes[mcs]
		scrambler := dsp.Scrambler(1)
		got, want := s.blockBits([]byte{1}, refinementBlocks, scrambler), s.appendCoded(nil, []byte{1}, words, &scrambler)
		if string(got) != string(fill(want, blockSymbols*s.bits, 0, scrambler)) {
			t.Errorf("CMCS %d is not filled with %d codewords", mcs, words)
		}
	}
}
