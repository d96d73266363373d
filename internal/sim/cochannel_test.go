package sim_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// bss returns an AP at x with stations on a circle round it, and light traffic both
// ways once they have joined.
func bss(name string, x float64, interval phyif.TU, stations int, radius float64) string {
	ap, sta := "ap-"+name, "sta-"+name
	return fmt.Sprintf(`
[[node]]
name = %q
role = "ap"
ssid = %[3]q
position = [%[4]g, 0]
beacon_interval = "%[5]dTU"
[[node]]
name = %[2]q
role = "sta"
ssid = %[3]q
position = [%[4]g, 0]
roaming = false
`, ap, sta, name, x, interval) + simtest.Circle(stations, radius) + simtest.Flow(sta, ap, "100ms") + simtest.Flow(ap, sta, "100ms")
}

// wantService runs a world, in which every station must join once, and no packet be
// lost or late.
func wantService(t *testing.T, w *simtest.World) {
	t.Helper()
	w.Patience = 6 * time.Second
	w.Join()
	w.Run(time.Second)
	result := w.Result()
	for _, n := range result.Nodes {
		if n.Joins != 1 {
			t.Errorf("%s joined %d times", n.Name, n.Joins)
		}
	}
	for _, f := range result.Flows {
		if f.Delivered+2 < f.Sent || f.Delay.Max > 200 {
			t.Errorf("flow %+v", f)
		}
	}
}

func TestThreeBSSsShareAChannelAtTheShortestInterval(t *testing.T) {
	for band, shortest := range map[string]phyif.TU{"dmg": 10, "cdmg": 40, "qmg": 25, "mmwave": 10, "legacy": 10, "s1g": 10} {
		for _, third := range []phyif.TU{shortest, 100} {
			t.Run(fmt.Sprint(band, "/", third), func(t *testing.T) {
				t.Parallel()
				for seed := range uint64(4) {
					text := "[defaults]\n" + simtest.Open(band) + bss("a", 0, shortest, 4, 1) + bss("b", 2.5, shortest, 1, 1) + bss("c", 5, third, 1, 1)
					wantService(t, simtest.NewSeeded(t, text, seed))
				}
			})
		}
	}
}

// Each AP hears the other in one or two sectors, and so not before its own BTI is due.
func TestDistantAPsKeepTheirBTIsApart(t *testing.T) {
	for seed := range uint64(8) {
		w := simtest.NewSeeded(t, "[defaults]\n"+simtest.Open("qmg")+"channel = 1"+bss("a", 0, 25, 1, 140)+bss("b", 150, 25, 1, 2), seed)
		w.Run(time.Second)
		ends, overlaps := map[string]phyif.Time{}, 0
		w.Record(simtest.Kind(frame.KindDMGBeacon), func(f *simtest.Frame) bool {
			if f.Start < max(ends["ap-a"], ends["ap-b"]) {
				overlaps++
			}
			ends[f.Sender] = f.End
			return false
		})
		if wantService(t, w); overlaps > 0 {
			t.Errorf("seed %d: %d beacons began during another", seed, overlaps)
		}
	}
}

func TestAShortIntervalsABFTGrowsForACrowd(t *testing.T) {
	w := simtest.New(t, "[defaults]\n"+simtest.Open("qmg")+"channel = 1"+bss("a", 0, 25, 20, 3))
	most, last := 0, 0
	w.Record(simtest.Kind(frame.KindDMGBeacon), func(f *simtest.Frame) bool {
		b, _ := frame.ParseDMGBeacon(f.MPDU())
		most, last = max(most, b.Control.ABFTSlots), b.Control.ABFTSlots
		return false
	})
	w.Patience = 30 * phyif.TU(25).Duration()
	w.Join()
	if w.Run(time.Second); most != 8 || last != 1 {
		t.Errorf("the A-BFT had up to %d slots, and has %d when nobody joins", most, last)
	}
}

// A distant member cannot take data through its quasi-omni pattern.
func TestAMemberThatMissedTheBeaconsTakesDataInTheirPlace(t *testing.T) {
	text := strings.ReplaceAll("[defaults]\n"+simtest.Open("dmg")+"channel = 2"+bss("a", 0, 100, 1, 50), `"100ms"`, `"1ms"`)
	w := simtest.New(t, text)
	w.Join()
	w.Run(time.Second)
	w.Drop(simtest.Kind(frame.KindDMGBeacon))
	w.Run(400 * time.Millisecond)
	if failed := w.Result().Nodes[0].Stats.Drops.Failed; failed > 0 {
		t.Errorf("the AP gave up %d packets", failed)
	}
}

// The APs cannot hear each other, and their clocks agree. Each seed has another offset.
func TestAStationBetweenHiddenAPsHearsItsOwn(t *testing.T) {
	for seed := range uint64(40) {
		text := "[defaults]\n" + simtest.Open("s1g") + "channel = 1\ndrift = 0" + bss("a", 0, 37, 1, 700) + bss("b", 1150, 37, 1, 2)
		w := simtest.NewSeeded(t, text, seed)
		if !w.Within(20*time.Second, w.Node("sta-a1").Joined) {
			t.Errorf("seed %d: the station has not joined", seed)
		}
	}
}
