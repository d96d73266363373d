package sme_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestAirtimeFollowsTheLoad(t *testing.T) {
	const bystander = "[[node]]\nname = \"idle\"\nrole = \"sta\"\nposition = [1, 0.05]\n"
	onAllSixBands(t, func(t *testing.T, band string) {
		w := simtest.New(t, simtest.Network(band+openKeys+"mcs = 2", "", nearby)+bystander+simtest.Flow("sta", "ap", "")+"start = \"20s\"\nstop = \"21s\"")
		check := func(at time.Duration, least, most float64) {
			t.Helper()
			w.Run(at - w.Now())
			if tx, rx := w.Node("sta").Status().Airtime.Tx, w.Node("ap").Status().Airtime.Rx; min(tx, rx) < least || max(tx, rx) > most {
				t.Errorf("at %v: sending %.3f and receiving %.3f, want %v to %v", at, tx, rx, least, most)
			}
		}
		check(20*time.Second, 0, 0.01)
		check(20150*time.Millisecond, 0.05, 0.3)
		check(20900*time.Millisecond, 0.4, 1)
		if others := w.Node("idle").Status().Airtime.Others; others < 0.2 {
			t.Errorf("a station without traffic leaves others %.3f", others)
		}
		check(22500*time.Millisecond, 0, 0.01)
	})
}

func TestAirtimeOfADozerStartsAndEnds(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("s1g"), "", nearby+"power_save = true")+simtest.Flow("sta", "ap", "")+"start = \"60s\"\nstop = \"61s\"")
	w.Run(60400 * time.Millisecond)
	if air := w.Node("sta").Status().Airtime; air.Tx < 0.3 {
		t.Errorf("under load: %+v", air)
	}
	w.Run(3 * time.Second)
	if air := w.Node("sta").Status().Airtime; air != (sme.Airtime{}) {
		t.Errorf("dozing: %+v", air)
	}
}

func TestAirtimeIsAShareThroughScansAndResets(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		text := simtest.Network(band+openKeys+"mcs = 1", "", nearby) + simtest.Flow("sta", "ap", "") + simtest.Flow("ap", "sta", "")
		for i, command := range []string{"sta scan", "sta reset", "ap reset"} {
			var node, run string
			if _, err := fmt.Sscan(command, &node, &run); err != nil {
				t.Fatal(err)
			}
			text += fmt.Sprintf("[[event]]\nat = \"%ds\"\nnode = %q\nrun = %q\n", 1+i, node, run)
		}
		w, before := simtest.New(t, text), map[string]sme.RadioStats{}
		for w.Now() < 4*time.Second {
			w.Run(3100 * time.Microsecond)
			for _, name := range []string{"ap", "sta"} {
				now, was, a := w.Node(name).Stats().Radio, before[name], w.Node(name).Status().Airtime
				fell := now.Elapsed > was.Elapsed && (now.BusyTime < was.BusyTime || now.RxTime < was.RxTime || now.TxTime < was.TxTime)
				if before[name] = now; fell || min(a.Tx, a.Rx, a.Others) < 0 || a.Tx+a.Rx+a.Others > 1+1e-9 {
					t.Fatalf("at %v: %s has the airtime %+v, and its radio went from %+v to %+v", w.Now(), name, a, was, now)
				}
			}
		}
	})
}
