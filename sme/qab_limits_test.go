package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// Each request alone is for a sliver of its long period.
func TestQABRequestsInARowKeepToTheShare(t *testing.T) {
	w := newQABWorld(t, "", 2, "", "max_quiet_share = 0.1")
	silences, began := watchSilences(w, 2), w.Now()
	for w.Now()-began < 5*time.Second {
		if _, err := w.Node("ap1").Try("qab request ap2 --period 20s --duration 200TU --count 1 --wait"); err != nil {
			w.Run(300 * time.Millisecond)
		}
	}
	if got := len(*silences); got < 2 || got > 3 {
		t.Errorf("%d silences of 200TU in 5 s, want one in every 2000TU", got)
	}
}

// The requester has its answer and asks no more, though the responder cannot tell.
func TestQABHoldsWhenOnlyTheAcksOfTheAnswerAreLost(t *testing.T) {
	w := newQABWorld(t, "", 2)
	silences, until := watchSilences(w, 2), phyif.Time(w.Now()+300*time.Millisecond)
	rule := w.Drop(simtest.Kind(frame.KindAck), simtest.From("ap1"), simtest.To(w.Node("ap2").Addr), func(f *simtest.Frame) bool { return f.Start < until })
	w.Node("ap1").Must("qab request ap2 --count 3")
	if w.Run(2 * time.Second); len(*silences) != 3 || rule.Hits < 2 {
		t.Errorf("%d silences after %d lost Acks, want 3", len(*silences), rule.Hits)
	}
}
