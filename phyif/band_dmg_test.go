package phyif

import (
	"testing"
	"time"
)

// The figures are those of the ns-3 802.11ad module, and of the standard's
// TXTIME for an SSW and an SSW-Feedback frame.
func TestDMGAirtimeMatchesPublishedFigures(t *testing.T) {
	for _, c := range []struct {
		mcs    MCS
		length int
		want   time.Duration
	}{{0, 14, 13164}, {1, 14, 3091}, {0, 26, 14910}, {0, 28, 18255}} {
		if got := DMG.Band().Airtime(TxVector{MCS: c.mcs, Width: 2160}, c.length); got != c.want {
			t.Errorf("%d octets at MCS %d take %v, want %v", c.length, c.mcs, got, c.want)
		}
	}
}

func TestSegmentsShareOnePreamble(t *testing.T) {
	band, v := DMG.Band(), TxVector{MCS: 12, Width: 2160}
	const length, blocks = 168 * 100, 100 // MCS 12 holds 168 octets in a block, and MCS 10 112
	got := band.MixedAirtime(v, []Segment{{12, length}, {10, length}}) - band.Airtime(v, length)
	if want := chipTime(blocks*3/2*512, dmgChipRate); (got - want).Abs() > 1 {
		t.Errorf("the second segment adds %v, want %v", got, want)
	}
}
