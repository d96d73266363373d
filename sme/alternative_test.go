package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
)

// Clauses in this file are those of the 802.11aj CDMG proposal.

const opportunistic = " --channel 7 --opportunistic"

func echoBeacons(w *simtest.World) *simtest.Recording {
	return w.Record(simtest.Action(frame.ActionVendorPublic))
}

// 9.33.11. The second SP is the earlier in each interval, but not the first to send.
func TestAPairThatComesLateLeavesTheEchoToThePrimeSource(t *testing.T) {
	w := audited(t, twoPairs(sideBySide)+open+"alternative_time = \"3000TU\"\n"+simtest.Flow("a", "b", "5ms")+simtest.Flow("c", "d", "5ms"))
	first, second := channelsOfData(w, "a"), channelsOfData(w, "c")
	w.Node("a").Must("sp request b --duration 30TU" + opportunistic)
	w.Until(3*time.Second, "the transmission phase", func() bool { return len(first[7]) > 0 })
	w.Node("c").Must("sp request d --duration 30TU" + opportunistic)
	echoes := echoBeacons(w)
	w.Until(4*time.Second, "its end", func() bool { return len(first[7]) == 30 })
	if sweeps := echoes.Select(simtest.From("a"), func(f *simtest.Frame) bool { return f.Sector == 0 }); len(sweeps) < 2 || len(second[7]) > 0 {
		t.Errorf("%d echo beacons in the phase, and the late pair sent at %v", len(sweeps), second[7])
	}
	w.Until(4*time.Second, "the late pair's echo beacon", func() bool { return len(echoes.Select(simtest.From("c"))) > 0 })
	if len(first[7]) != 30+len(second[7]) && len(first[7]) != 29+len(second[7]) {
		t.Errorf("the pairs are in different phases: they have sent in %d and %d intervals", len(first[7]), len(second[7]))
	}
}

// 9.33.11
func TestTheShortestOpportunisticSPHoldsAnEchoBeacon(t *testing.T) {
	w := audited(t, twoPairs(sideBySide)+open)
	wantError(t, w.Node("a"), "sp request b --duration 3TU"+opportunistic, "echo beacon")
	echoes := echoBeacons(w)
	w.Node("a").Must("sp request b --duration 4TU" + opportunistic)
	w.Run(35 * beaconInterval)
	if away := echoes.Select(onChannel(7)); len(away) == 0 || len(away) != len(echoes.Frames) {
		t.Errorf("%d of %d copies of the echo beacon are on the alternative channel", len(away), len(echoes.Frames))
	}
}

// 9.33.11 has every other allocation start after the prime source's.
func TestOpportunisticSPsDoNotShareSpace(t *testing.T) {
	w := simtest.New(t, twoPairs(sideBySide)+open)
	w.Join()
	w.Node("a").Must("sp request b --duration 30TU" + opportunistic)
	w.Node("c").Must("sp request d --duration 30TU" + opportunistic)
	w.Run(20 * beaconInterval)
	w.Node("ap").Must("sharing on")
	if w.Run(30 * beaconInterval); overlapping(w) || len(w.Node("ap").Events("sp-shared")) > 0 {
		t.Errorf("events %+v", w.Node("ap").Events("sp-shared"))
	}
}
