package sme_test

import (
	"errors"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// aggregates reports whether a node's data goes as VA-MSDUs, and fails the test
// if it goes both ways or not at all.
func aggregates(t *testing.T, w *simtest.World, name string) bool {
	t.Helper()
	w.Run(50 * time.Millisecond)
	var plain, aggregated int
	r := w.Record(simtest.From(name), func(f *simtest.Frame) bool {
		var v frame.VAMSDU
		if subframes, _ := v.Parse(f.MPDU()); len(subframes) > 0 {
			aggregated++
		} else if f.Kind() == frame.KindQoSData {
			plain++
		}
		return false
	})
	defer r.Stop()
	if w.Run(1500 * time.Millisecond); (plain > 0) == (aggregated > 0) {
		t.Fatalf("%s sent %d QoS Data frames and %d VA-MSDUs", name, plain, aggregated)
	}
	return aggregated > 0
}

var bothWays = simtest.Flow("sta", "ap", "1ms") + simtest.Flow("ap", "sta", "1ms")

func TestAggregationFollowsTheCommands(t *testing.T) {
	w := simtest.New(t, simtest.Pair+bothWays)
	w.Join()
	for _, step := range []struct {
		command string
		sta, ap bool
	}{{"status", true, true}, {"delva", false, false}, {"addva --one-way", true, false}, {"addva", true, true}} {
		w.Run(10 * time.Millisecond)
		w.Node("sta").Must(step.command)
		if sta, ap := aggregates(t, w, "sta"), aggregates(t, w, "ap"); sta != step.sta || ap != step.ap {
			t.Errorf("after %q the station aggregates: %t, and the AP: %t", step.command, sta, ap)
		}
	}
	w.CheckFlows()
	for _, f := range w.Flows() {
		if f.Sent-f.Delivered > 2 {
			t.Errorf("%d of %d packets were lost across the changes", f.Sent-f.Delivered, f.Sent)
		}
	}
}

func TestTrafficSetsUpItsOwnTID(t *testing.T) {
	w := simtest.New(t, simtest.Pair+simtest.Flow("sta", "ap", "1ms")+"tid = 5\n")
	w.Join()
	if w.Run(time.Second); !aggregates(t, w, "sta") || len(w.Node("ap").Peer("sta").Aggregation) != 2 {
		t.Errorf("agreements: %+v", w.Node("ap").Peer("sta").Aggregation)
	}
}

func TestAPeerWithoutAggregationGetsQoSData(t *testing.T) {
	w := simtest.New(t, simtest.Nodes+"aggregation = false\n[defaults]\nssid = \"lab\"\nsecurity = \"open\"\n"+bothWays)
	w.Join()
	if aggregates(t, w, "sta") || aggregates(t, w, "ap") {
		t.Error("a VA-MSDU was sent")
	}
	if _, err := w.Node("ap").Try("addva sta"); !errors.Is(err, sme.ErrInvalid) {
		t.Errorf("addva: %v", err)
	}
	w.CheckFlows()
}
