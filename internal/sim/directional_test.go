package sim_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestABlockedLinkFindsTheWallOnEachBand(t *testing.T) {
	const threeIntervals = 3 * 102.4 // ms
	for _, band := range []string{"dmg", "cdmg", "qmg", "mmwave"} {
		t.Run(band, func(t *testing.T) {
			w := simtest.New(t, fmt.Sprintf(`defaults = {band = %q, ssid = "lab", security = "open"}
				node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", position = [4, 0]}]
				wall = [{from = [-1, 1.5], to = [5, 1.5], reflection_loss = 6}]
				flow = [{from = "sta", to = "ap", interval = "1ms"}, {from = "ap", to = "sta", interval = "1ms"}]`, band))
			w.Audit()
			w.Join()
			w.Run(300 * time.Millisecond)
			trainings := len(w.Node("sta").Events("trained"))
			w.Lab("block ap sta")
			w.Run(time.Second)
			for _, f := range w.Flows() {
				// A packet goes each millisecond, so those that are missing count the time.
				lost := float64(f.Sent - f.Delivered)
				if t.Logf("%s: %.0f missing, and a delay of %.0f ms", f.From, lost, f.Delay.Max); max(lost, f.Delay.Max) > threeIntervals {
					t.Errorf("%+v", f)
				}
			}
			if joins, since := w.Result().Nodes[1].Joins, w.Node("sta").Events("trained")[trainings:]; joins != 1 || len(since) == 0 {
				t.Errorf("it joined %d times, and trained %d times after the blockage", joins, len(since))
			}
			w.CheckFlows()
		})
	}
}

// A CF-End ends the claim of its own pair and no other (802.11aj QMG proposal, 9.36.10a).
func TestEachPairHasItsOwnNAVTimer(t *testing.T) {
	const short, long = 5 * time.Millisecond, 20 * time.Millisecond
	for _, band := range []string{"dmg", "qmg"} {
		for ended, want := range map[string]time.Duration{"long": short, "short": long, "neither": long} {
			w := simtest.New(t, fmt.Sprintf(`defaults = {band = %q, ssid = "lab", security = "open"}
				node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", position = [1, 0]}]`, band))
			w.Join()
			w.Run(time.Second)
			beacons := w.Record(simtest.Kind(frame.KindDMGBeacon))
			w.Until(time.Second, "a beacon", func() bool { return len(beacons.Frames) > 0 })
			w.Run(30 * time.Millisecond) // past the BHI
			ap, began := w.Node("ap"), w.Now()
			overhear := func(kind frame.Kind, pair string, d time.Duration) {
				ap.Inject(frame.Control{Kind: kind, Duration: d, RA: sme.AddressOf(pair + "1"), TA: sme.AddressOf(pair + "2")}.Append(nil))
				w.Run(100 * time.Microsecond)
			}
			overhear(frame.KindRTS, "short", short)
			overhear(frame.KindRTS, "long", long)
			overhear(frame.KindCFEnd, ended, 0)
			sent := w.Record(simtest.From("sta"))
			w.Node("sta").Send(simtest.Ethernet(ap.Addr, w.Node("sta").Addr, "after the NAV"))
			w.Until(time.Second, "a frame", func() bool { return len(sent.Frames) > 0 })
			if waited := sent.Frames[0].Start.Sub(0) - began; waited < want || waited > want+time.Millisecond {
				t.Errorf("%s, with the claim of %s ended: it waited %v, want %v", band, ended, waited, want)
			}
		}
	}
}
