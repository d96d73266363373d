package sim_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

func TestPacketsOnTheirWayAreNotLost(t *testing.T) {
	for name, text := range map[string]string{
		"steady":     simtest.Pair + simtest.Flow("ap", "sta", "1ms"),
		"rare":       simtest.Pair + simtest.Flow("ap", "sta", "2s"),
		"saturating": simtest.Network(simtest.Open("s1g"), "", "position = [2, 0]") + simtest.Flow("sta", "ap", ""),
		"dozing": simtest.Network(simtest.Open("s1g"), "", "position = [2, 0]\npower_save = true\nlisten_interval = \"2s\"") +
			simtest.Flow("ap", "sta", "700ms"),
	} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, text)
			w.Join()
			w.Run(3 * time.Second)
			for range 100 {
				w.Run(31 * time.Millisecond)
				if f := w.Flows()[0]; f.Faults() != nil || f.LongestGap == 0 {
					t.Fatalf("at %v: %v in %+v", w.Now(), f.Faults(), f)
				}
			}
		})
	}
}

func TestLostPacketsAreCountedExactly(t *testing.T) {
	w := simtest.New(t, simtest.Pair+simtest.Flow("ap", "sta", "10ms")+`stop = "5s"`)
	w.Join()
	w.Run(time.Second)
	w.Lab("kill sta")
	w.Run(time.Second)
	w.Lab("start sta")
	w.Run(5 * time.Second)
	f := w.Flows()[0]
	if gap := f.LongestGap.Std(); f.Lost < 50 || f.Lost != f.Sent-f.Delivered || gap < time.Second || gap > 3*time.Second || !f.Clean() {
		t.Errorf("%+v", f)
	}
}

func TestFlowThatStopsArrivingHasFaults(t *testing.T) {
	for _, interval := range []string{"10ms", ""} {
		for _, end := range []string{"ap", "sta"} {
			w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", "position = [2, 0]")+simtest.Flow("ap", "sta", interval))
			w.Join()
			w.Run(time.Second)
			w.Lab("kill " + end)
			w.Run(2 * time.Second)
			f := w.Flows()[0]
			if !slices.Contains(f.Faults(), "stalled") || f.LongestGap.Std() < 2*time.Second || end == "sta" && f.Lost == 0 {
				t.Errorf("interval %q, %s off: %v in %+v", interval, end, f.Faults(), f)
			}
		}
	}
}

func TestFlowThatNeverRanHasFaults(t *testing.T) {
	far := simtest.Network(simtest.Open("dmg"), "", "position = [9000, 0]")
	for want, flow := range map[string]string{
		"never started":     simtest.Flow("sta", "ap", "10ms"),
		"nothing delivered": simtest.Flow("sta", "ap", "10ms") + `start = "0s"`,
		"nothing sent":      simtest.Flow("sta", "ap", "") + `start = "0s"`,
	} {
		w := simtest.New(t, far+flow)
		w.Run(200 * time.Millisecond)
		if f := w.Flows()[0]; !slices.Contains(f.Faults(), want) {
			t.Errorf("faults %v, want %q", f.Faults(), want)
		}
	}
}
