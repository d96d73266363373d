package life

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
)

// ranges holds, for each band's default channel, the distance in metres at which a
// station still joins at any bearing, and the power of the distance by which the
// path loss grows there.
var ranges = map[phyif.BandID]struct{ metres, exponent float64 }{
	phyif.DMG: {65, 2}, phyif.CDMG: {65, 2}, phyif.MMWave: {32, 2}, phyif.QMG: {195, 2},
	phyif.S1G: {620, 3.76}, phyif.Legacy: {245, 3.5},
}

// reach returns the distance at which a station is a margin inside the range of an
// AP on a channel.
func reach(band *phyif.Band, channel phyif.Channel, margin phyif.DB) float64 {
	usual := band.Channels[0]
	floor := func(c phyif.Channel) phyif.DBm { return band.Rates(band.HeaderWidth(c))[0].Sensitivity }
	loss := float64(margin) + float64(floor(channel)-floor(usual)) + 20*math.Log10(float64(channel.Center)/float64(usual.Center))
	return ranges[band.ID].metres * math.Pow(10, -loss/10/ranges[band.ID].exponent)
}

// The promises are only as strict as these ranges are long.
func TestRanges(t *testing.T) {
	for _, id := range bands {
		band := id.Band()
		for _, channel := range []phyif.Channel{band.Channels[0], band.Channels[len(band.Channels)-1]} {
			joinsEverywhere := func(margin phyif.DB) bool {
				for degrees := 0.0; degrees <= 45; degrees += 7.5 {
					sin, cos := math.Sincos(degrees * math.Pi / 180)
					d := reach(band, channel, margin)
					w := simtest.New(t, simtest.Network(
						simtest.Open(id.String())+fmt.Sprintf("channel = %d", channel.Number), "", fmt.Sprintf("position = [%f, %f]", d*cos, d*sin)))
					if !w.Within(10*time.Second, w.Node("sta").Joined) {
						return false
					}
				}
				return true
			}
			if inside, outside := joinsEverywhere(1), joinsEverywhere(-1.5); !inside || outside {
				t.Errorf("%v, channel %v: joins just inside %.0f m: %t; just outside: %t", id, channel, reach(band, channel, 0), inside, outside)
			}
		}
	}
}
