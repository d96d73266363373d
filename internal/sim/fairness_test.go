package sim_test

import (
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

// circle returns a joined network of stations round an AP, each with an uplink. The
// keys are those of [defaults], and an empty interval saturates.
func circle(t testing.TB, keys string, stations int, radius, loss float64, interval string, audited bool) *simtest.World {
	t.Helper()
	w := simtest.New(t, fmt.Sprintf(`defaults = {ssid = "lab", security = "open", %s}
		air = {loss = %g}
		node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", count = %d, radius = %g}]`,
		keys, loss, stations, radius)+simtest.Flow("sta", "ap", interval))
	if audited {
		w.Audit()
	}
	w.Join()
	w.Run(settle)
	return w
}

// jain returns the fairness index of Jain, Chiu and Hawe: 1 for equal shares, and
// 1/n if one has all.
func jain(shares []float64) (index, total float64) {
	var squares float64
	for _, share := range shares {
		total, squares = total+share, squares+share*share
	}
	return total * total / (float64(len(shares)) * squares), total
}

// At 3 m the strongest RTS of a collision wins. At 12 m a station that listens
// quasi-omni cannot even hear the AP answer another.
func TestSaturatedStationsShareADirectionalChannel(t *testing.T) {
	const rate = 1155 // of MCS 4
	for _, c := range []struct{ radius, loss, index, share float64 }{{3, 0, 0.995, 0.85}, {3, 0.1, 0.99, 0.65}, {12, 0, 0.995, 0.85}} {
		t.Run(fmt.Sprintf("%g m, loss %g", c.radius, c.loss), func(t *testing.T) {
			t.Parallel()
			w := circle(t, "channel = 2, mcs = 4", 20, c.radius, c.loss, "", true)
			goodputs := w.Measure(time.Second)
			index, total := jain(goodputs)
			t.Logf("Jain's index %.3f; %.0f to %.0f Mb/s, and %.0f in all", index, slices.Min(goodputs), slices.Max(goodputs), total)
			if index < c.index || slices.Min(goodputs) < slices.Max(goodputs)/1.5 || total < c.share*rate {
				t.Errorf("the shares are %.0f", goodputs)
			}
			w.CheckFlows()
		})
	}
}

// The flows start together, and all of the run counts. The far stations cannot hear each other.
func TestEqualStationsTakeTurnsOnEveryBand(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		band           string
		stations       int
		metres         float64
		length, gap    time.Duration
		index, goodput float64
	}{
		{"dmg", 4, 50, time.Second, 50 * ms, 0.99, 2500},
		{"dmg", 20, 50, time.Second, 100 * ms, 0.99, 2000},
		{"cdmg", 4, 50, time.Second, 100 * ms, 0.99, 2500},
		{"qmg", 4, 140, time.Second, 100 * ms, 0.99, 800},
		{"mmwave", 4, 22, time.Second, 90 * ms, 0.99, 4500},
		{"mmwave", 5, 7, time.Second, 100 * ms, 0.99, 5700},
		{"legacy", 4, 10, 10 * time.Second, 100 * ms, 0.99, 27},
		{"legacy", 4, 195, 10 * time.Second, 100 * ms, 0.99, 4.7},
		{"legacy", 20, 195, 10 * time.Second, time.Second, 0.99, 4.3},
		{"s1g", 4, 20, 30 * time.Second, 200 * ms, 0.99, 5},
		{"s1g", 4, 490, 30 * time.Second, time.Second, 0.99, 0.5},
	} {
		t.Run(fmt.Sprintf("%s, %d at %g m", c.band, c.stations, c.metres), func(t *testing.T) {
			t.Parallel()
			network := simtest.Network(simtest.Open(c.band), "", "roaming = false\n"+simtest.Circle(c.stations, c.metres))
			w := simtest.New(t, network+simtest.Flow("sta", "ap", "")+`start = "8s"`)
			w.Audit()
			w.Run(8 * time.Second)
			index, total := jain(w.Measure(c.length))
			var gap time.Duration
			for _, f := range w.Flows() {
				gap = max(gap, f.LongestGap.Std())
			}
			t.Logf("Jain's index %.3f, %.2f Mb/s in all, longest gap %v", index, total, gap)
			if !(index >= c.index) || total < c.goodput || gap > c.gap {
				t.Errorf("want %g, %g Mb/s and %v", c.index, c.goodput, c.gap)
			}
		})
	}
}

// Without aggregation there is no RTS, and a frame at 6 Mb/s takes 2 ms.
func TestAFrameIsNotLongOverdueAmongFour(t *testing.T) {
	w := circle(t, `band = "legacy", aggregation = false, mcs = 0`, 4, 3, 0, "", false)
	w.Run(20 * time.Second)
	for _, f := range w.Flows() {
		if f.LongestGap.Std() >= 100*time.Millisecond {
			t.Errorf("%s waited %v", f.From, f.LongestGap)
		}
	}
}

func TestAnAPCallsALightStationThatCannotHearTheOthers(t *testing.T) {
	for band, metres := range map[string]float64{"dmg": 50, "qmg": 140} {
		for _, heavy := range []string{simtest.Flow("sta", "ap", ""), simtest.Flow("ap", "sta", "")} {
			network := simtest.Network(simtest.Open(band)+"channel = 2", "", simtest.Circle(3, metres))
			light := fmt.Sprintf("[[node]]\nname = 'light'\nrole = 'sta'\nposition = [%g, 0]", -metres) + simtest.Flow("light", "ap", "20ms")
			w := simtest.New(t, network+light+"start = '1.2s'\nstop = '1.9s'"+heavy+"start = '1s'")
			w.Run(2 * time.Second)
			if f := w.Flows()[0]; f.Delivered < f.Sent || f.Delay.Max > 50 {
				t.Errorf("%s: %+v", band, f)
			}
		}
	}
}

// Each DR-CP has room for one TXOP and a scrap.
func TestDownlinksShareShortPeriods(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("mmwave"), `beacon_interval = "10TU"`, simtest.Circle(2, 8))+simtest.Flow("ap", "sta", ""))
	w.Join()
	w.Run(settle)
	goodputs := w.Measure(300 * time.Millisecond)
	if index, _ := jain(goodputs); index < 0.98 {
		t.Errorf("the shares are %.0f", goodputs)
	}
}

// The AP has the channel for half the time, so all its streams stall in its radio,
// and each one's share of the air is what it was let put there.
func TestDownlinksAreSharedBesideSaturatedUplinks(t *testing.T) {
	t.Parallel()
	const stations = 20
	network := simtest.Network(simtest.Open("dmg")+"channel = 2\nmcs = 4", "", simtest.Circle(stations, 3))
	w := simtest.New(t, network+simtest.Flow("sta", "ap", "")+simtest.Flow("ap", "sta", ""))
	w.Join()
	w.Run(settle)
	goodputs := w.Measure(time.Second)[stations:]
	index, total := jain(goodputs)
	t.Logf("Jain's index %.3f; %.0f to %.0f Mb/s, and %.0f in all", index, slices.Min(goodputs), slices.Max(goodputs), total)
	if index < 0.97 || slices.Min(goodputs) < slices.Max(goodputs)/2.5 {
		t.Errorf("the shares are %.0f", goodputs)
	}
	w.CheckFlows()
}

func TestPacedStationsAreAllServed(t *testing.T) {
	for _, loss := range []float64{0, 0.1} {
		w := circle(t, "channel = 2", 20, 3, loss, "10ms", true)
		w.Run(time.Second)
		for _, f := range w.Flows() {
			if f.Delivered+2 < f.Sent || f.Delay.Max > 50 {
				t.Errorf("loss %g: %+v", loss, f)
			}
		}
		w.CheckFlows()
	}
}

func TestASaturatingFlowAggregatesOnS1G(t *testing.T) {
	w := circle(t, `band = "s1g"`, 1, 3, 0, "", false)
	w.Run(2 * time.Second)
	before, longest := w.Flows()[0].Delivered, 0
	w.Record(simtest.From("sta1"), func(f *simtest.Frame) bool {
		longest = max(longest, len(f.Frame))
		return false
	})
	if goodput := w.Measure(time.Second)[0]; longest < 2*w.Flows()[0].Size || w.Flows()[0].Delivered == before {
		t.Errorf("%.1f Mb/s, in frames of at most %d octets", goodput, longest)
	}
}

// BenchmarkStations reports the processor time that a frame costs for each station
// in earshot, with whole stations that together send 2500 packets a second.
func BenchmarkStations(b *testing.B) {
	for _, n := range []int{25, 250} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			w := circle(b, "channel = 2", n, 3, 0, (time.Duration(n) * time.Second / 2500).String(), false)
			frames := 0
			w.Record(func(*simtest.Frame) bool {
				frames++
				return false
			})
			start := processorTime(b)
			for b.Loop() {
				w.Run(settle)
			}
			b.ReportMetric(float64(processorTime(b)-start)/float64(frames*n), "ns/frame/station")
		})
	}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
