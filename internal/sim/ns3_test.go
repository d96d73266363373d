package sim_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

// The figures are those of ns-3 3.37 that scripts/compare-ns3 printed.
func TestGoodputMatchesNS3(t *testing.T) {
	const bestEffort, voice = 0, 6
	for _, c := range []struct {
		tid, mcs, stations int
		mbps               float64
	}{
		{bestEffort, 0, 10, 4.29}, {bestEffort, 4, 2, 17.10}, {bestEffort, 7, 20, 25.40},
		{voice, 0, 5, 3.61}, {voice, 0, 20, 1.11}, {voice, 4, 10, 13.65}, {voice, 4, 20, 9.73},
		{voice, 7, 1, 36.46}, {voice, 7, 10, 30.70}, {voice, 7, 20, 23.24},
	} {
		t.Run(fmt.Sprintf("TID %d MCS %d stations %d", c.tid, c.mcs, c.stations), func(t *testing.T) {
			t.Parallel()
			const frames = 3000
			got := cell(t, c.mcs, c.stations, c.tid, time.Duration(frames*1500*8/c.mbps)*time.Microsecond)
			if t.Logf("%.2f Mb/s", got); math.Abs(got/c.mbps-1) > 0.1 {
				t.Errorf("ns-3 gives %.2f Mb/s", c.mbps)
			}
		})
	}
}

// Video and voice have small windows and so collide often, but a collision costs
// only its frames.
func TestTenStationsKeepMostOfWhatOneGetsInTXOPs(t *testing.T) {
	for band, d := range map[string]time.Duration{
		"legacy": time.Second, "s1g": 10 * time.Second,
		"dmg": 100 * time.Millisecond, "mmwave": 100 * time.Millisecond, "cdmg": 100 * time.Millisecond, "qmg": 200 * time.Millisecond,
	} {
		for _, tid := range []int{5, 6} {
			t.Run(fmt.Sprint(band, " TID ", tid), func(t *testing.T) {
				t.Parallel()
				goodput := func(stations int) (total float64) {
					w := simtest.New(t, simtest.Network(simtest.Open(band), "", simtest.Circle(stations, 5))+simtest.Flow("sta", "ap", "")+fmt.Sprint("tid = ", tid))
					w.Join()
					w.Run(d)
					for _, flow := range w.Measure(d) {
						total += flow
					}
					return total
				}
				one, ten := goodput(1), goodput(10)
				if t.Logf("one gets %.1f Mb/s, and ten %.2f of that", one, ten/one); ten < 0.85*one {
					t.Error("want at least 0.85")
				}
			})
		}
	}
}
