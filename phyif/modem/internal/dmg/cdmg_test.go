package dmg

import (
	"math/bits"
	"testing"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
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
	for mcs, words := range map[int]int{1: 12, 2: 12, 3: 12, 4: 12, 5: 12, 6: 23, 7: 23, 8: 23, 9: 23} {
		s := schemes[mcs]
		scrambler := dsp.Scrambler(1)
		got, want := s.blockBits([]byte{1}, refinementBlocks, scrambler), s.appendCoded(nil, []byte{1}, words, &scrambler)
		if string(got) != string(fill(want, blockSymbols*s.bits, 0, scrambler)) {
			t.Errorf("CMCS %d is not filled with %d codewords", mcs, words)
		}
	}
}

// The start bits are those of Tables 25-8 and 25-11.
func TestHeaderFieldsStartWhereTheTablesSay(t *testing.T) {
	for start, h := range map[int]header{
		0: {scrambler: 1}, 7: {mcs: 1}, 12: {mcs: 32}, 13: {length: 1}, 30: {length: 1 << 17},
		32: {packetType: 1}, 33: {training: 1}, 37: {training: 16}, 39: {tracking: 1}, 40: {dynamicPairing: 1},
	} {
		for _, isOFDM := range []bool{false, true} {
			want := make([]byte, 48)
			if isOFDM || start != 40 { // which a single carrier has for Last RSSI
				want[start] = 1
			}
			if got := ppdu.HeaderBits(h.fields(CDMG, isOFDM)); len(got) != headerBits || string(got[:48]) != string(want) {
				t.Errorf("%+v, OFDM %v: %v", h, isOFDM, got)
			}
		}
	}
}
