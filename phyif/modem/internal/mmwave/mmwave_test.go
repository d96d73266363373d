package mmwave

import (
	"slices"
	"testing"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/preamble"
)

// The scrambler's start is published in 802.15.3c.
func TestSequences(t *testing.T) {
	for want, p := range map[string]prbs{"0001111000111010": scrambler(0), "0000100000111100": spreader()} {
		got := []byte("0000000000000000")
		if p.apply(got); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestGolaySequencesAreComplementary(t *testing.T) {
	chips := func(symbols ...preamble.Symbol) []complex64 { return golay.AppendChips(nil, symbols...) }
	for _, pair := range [][2][]complex64{{a64, b64}, {chips(a), chips(b)}, {chips(ces[1:3]...), chips(ces[3:5]...)}} {
		for lag := 1; lag < len(pair[0]); lag++ {
			if sum := dsp.Correlate(pair[0][lag:], pair[0]) + dsp.Correlate(pair[1][lag:], pair[1]); sum != 0 {
				t.Fatalf("the pair of %d chips has a sidelobe of %v at %d", len(pair[0]), sum, lag)
			}
		}
	}
}

func TestQPSKLabels(t *testing.T) {
	labels := []byte{0, 1, 1, 1, 1, 0, 0, 0}
	if got := scConstellations[2].AppendSymbols(nil, labels); !slices.Equal(got, []complex64{1, 1i, -1, -1i}) {
		t.Errorf("a single carrier sends 01 11 10 00 as %v", got)
	}
	for _, skewed := range []bool{false, true} {
		if got := ofdmConstellation(2, skewed).AppendSymbols(nil, labels)[0]; real(got) < 0 || imag(got) > 0 {
			t.Errorf("OFDM sends 01 as %v", got)
		}
	}
}

func TestTonePlans(t *testing.T) {
	for i, want := range [][2]int{{336, 16}, {84, 4}, {42, 2}} { // Table 17-11
		if got := [2]int{len(modes[i].Data), len(modes[i].Pilots)}; got != want {
			t.Errorf("mode %d has %v data and pilot tones, want %v", i+1, got, want)
		}
	}
	if got, want := modes[0].Pilots[8:], []int{12, 34, 56, 78, 100, 122, 144, 166}; !slices.Equal(got, want) {
		t.Errorf("the upper pilots are %v, want %v", got, want)
	}
}

func TestPilotWordsAlternateByBlock(t *testing.T) {
	f := newFramer(schemes[3], true)
	chips := f.appendField(nil, make([]byte, 5*blockSubblocks*f.subblockBits()))
	const blockChips = blockSubblocks*subblockChips + 64
	// The spreader's first five bits are 00001.
	for block, want := range []struct {
		word []complex64
		sum  complex64
	}{{a64, 64}, {b64, 64}, {a64, 64}, {b64, 64}, {a64, -64}} {
		for _, at := range []int{0, subblockChips, blockSubblocks * subblockChips} {
			if got := dsp.Correlate(want.word, chips[block*blockChips+at:]); got != want.sum {
				t.Errorf("block %d, chip %d: the word correlates to %v, want %v", block, at, got, want.sum)
			}
		}
	}
}
