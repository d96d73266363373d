package phyif

import (
	"math"
	"testing"
	"time"
)

// A long PSDU must take the time that its rate promises, or one of the two
// tables has a misprint.
func TestDirectionalAirtimeApproachesTheRate(t *testing.T) {
	const length = 208 * 239 * 21
	for _, id := range []BandID{DMG, MMWave, CDMG, QMG} {
		band := id.Band()
		for _, channel := range band.Channels {
			for _, rate := range band.Rates(channel.Width) {
				v := TxVector{MCS: rate.MCS, Width: channel.Width}
				speed := 8 * length / (band.Airtime(v, length) - band.Airtime(v, 0)).Seconds() / 1e6
				if math.Abs(speed/float64(rate.Speed)-1) > 0.003 {
					t.Errorf("%v %+v: airtime gives %.1f Mb/s, the table %g", id, v, speed, rate.Speed)
				}
			}
		}
	}
}

// The times of an Ack are those of the ns-3 802.11ad model.
func TestWideCDMGIsDMG(t *testing.T) {
	for mcs, want := range []time.Duration{13164, 3091} {
		for _, id := range []BandID{DMG, CDMG} {
			if got := id.Band().Airtime(TxVector{MCS: MCS(mcs), Width: 2160}, 14); got != want {
				t.Errorf("%v MCS %d: an Ack takes %v, want %v", id, mcs, got, want)
			}
		}
	}
}

func TestNarrowChannelsAreHalvesOfWideOnes(t *testing.T) {
	for _, c := range []struct {
		band BandID
		a, b ChannelNumber
		want KHz
	}{
		{CDMG, 2, 5, 1_080_000}, {CDMG, 2, 6, 1_080_000}, {CDMG, 2, 7, 0}, {CDMG, 3, 7, 1_080_000}, {CDMG, 3, 8, 1_080_000}, {CDMG, 5, 6, 0},
		{QMG, 11, 1, 540_000}, {QMG, 11, 2, 540_000}, {QMG, 11, 3, 0}, {QMG, 11, 12, 1_080_000}, {QMG, 12, 13, 0},
	} {
		a, _ := c.band.Band().Channel(c.a)
		b, _ := c.band.Band().Channel(c.b)
		if got := a.Overlap(b); got != c.want {
			t.Errorf("%v channels %v and %v share %d kHz, want %d", c.band, a, b, got, c.want)
		}
	}
	wide, _ := QMG.Band().Channel(14)
	primary, _ := QMG.Band().Channel(4)
	if got := wide.Part(540); got.Center != primary.Center {
		t.Errorf("the primary of channel 14 is %v, want %v", got, primary)
	}
}
