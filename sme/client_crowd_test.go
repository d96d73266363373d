package sme_test

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

// All end their scans together, so most of their first frames collide. That must
// not cost them another scan of all channels, which takes 4.3 s.
func TestACrowdSwitchedOnTogetherJoinsAfterOneScan(t *testing.T) {
	t.Parallel()
	const crowd = 100
	w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", simtest.Circle(crowd, 3)))
	w.Run(6500 * time.Millisecond)
	if joined := w.Node("ap").Status().Stations; joined != crowd {
		t.Errorf("%d of %d have joined", joined, crowd)
	}
}
