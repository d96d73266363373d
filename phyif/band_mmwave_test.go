package phyif

import (
	"math"
	"testing"
)

func TestMMWaveChannelsAreThoseOfTable17_1(t *testing.T) {
	for i, want := range []KHz{58_320_000, 60_480_000, 62_640_000, 64_800_000} {
		if c, err := MMWave.Band().Channel(ChannelNumber(i + 1)); err != nil || c.Center != want || c.Width != 2160 {
			t.Errorf("channel %d is %+v, %v", i+1, c, err)
		}
	}
}

// The tables round to three figures. The common mode's 25.3 is a misprint, and the
// first six OFDM rates assume 2592 MHz where Table 17-11 has 2640.
func TestMMWaveRatesAreThePrintedOnes(t *testing.T) {
	const clock, length = 2640.0 / 2592, 208 * 239 * 21
	band := MMWave.Band()
	for pilotWords, printed := range map[bool][]float64{
		false: {25.8, 412, 825, 1650, 1320, 440, 880, 1760, 2640, 3080, 3290, 3960, 5280},
		true: {
			25.8, 361, 722, 1440, 1160, 385, 770, 1540, 2310, 2700, 2890, 3470, 4620,
			1512 * clock, 2268 * clock, 2646 * clock, 3024 * clock, 4536 * clock, 5292 * clock, 6930,
		},
	} {
		for mcs, want := range printed {
			v := TxVector{MCS: MCS(mcs), Width: 2160, NoPilotWords: !pilotWords}
			// The tables leave out the word that ends each block, which costs 0.2%.
			if got := 8 * length / (band.Airtime(v, length) - band.Airtime(v, 0)).Seconds() / 1e6; math.Abs(got/want-1) > 0.007 {
				t.Errorf("%+v gives %.1f Mb/s, want %.1f", v, got, want)
			}
		}
	}
}
