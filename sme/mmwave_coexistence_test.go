package sme_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// The APs are out of each other's range, and each has both stations in one direction.
const hiddenMMWaveAPs = `
node = [
	{name = "ap1", role = "ap", ssid = "one", position = [0, 0], drift = 20, neighbours = ["ap2"]},
	{name = "sta1", role = "sta", ssid = "one", position = [32, 0]},
	{name = "sta2", role = "sta", ssid = "two", position = [38, 0]},
	{name = "ap2", role = "ap", ssid = "two", position = [70, 0], drift = -20, neighbours = [%s]},
]
[defaults]
band = "mmwave"
security = "open"
channel = 2
`

func hiddenMMWaveWorld(t *testing.T, neighbours, defaults string) *simtest.World {
	w := inStep(t, fmt.Sprintf(hiddenMMWaveAPs, neighbours)+defaults+uplinks(2, "1ms"))
	w.Node("sta1").Must("sp request --duration 25TU")
	w.Node("sta2").Must("sp request --duration 25TU")
	if heard := simtest.Ask[*sme.ScanResult](w.Node("ap2"), sme.ScanRequest{Cached: true}).Networks; len(heard) > 0 {
		t.Fatalf("ap2 hears %+v", heard)
	}
	return w
}

// separation returns the time between the two BSSs' SPs, which is negative if they
// overlap. It fails the test if a station and its AP disagree.
func separation(t *testing.T, w *simtest.World) time.Duration {
	t.Helper()
	first, second := listed(w.Node("ap1"), sme.UseSP)[0], listed(w.Node("ap2"), sme.UseSP)[0]
	if a, b := listed(w.Node("sta1"), sme.UseSP)[0], listed(w.Node("sta2"), sme.UseSP)[0]; a.Start != first.Start || b.Start != second.Start {
		t.Errorf("the stations' SPs start at %v and %v, and the APs' at %v and %v", a.Start, b.Start, first.Start, second.Start)
	}
	return gapBetween(w, first, second)
}

// gapBetween is for an SP of ap1 and one of ap2 that last as long.
func gapBetween(w *simtest.World, first, second sme.AllocationInfo) time.Duration {
	apart := (lag(w) + first.Start.Std() - second.Start.Std()).Abs() % beaconInterval
	return min(apart, beaconInterval-apart) - first.Duration.Std()
}

// lag returns how long after a TBTT of ap2 comes one of ap1.
func lag(w *simtest.World) time.Duration {
	beacons := w.Record(simtest.Kind(frame.KindBeacon))
	defer beacons.Stop()
	w.Run(2 * beaconInterval)
	tbtt := func(ap string) phyif.Time {
		var periods periodChecker
		periods.see(beacons.Select(simtest.From(ap))[0])
		return periods.tbtt
	}
	return (tbtt("ap1").Sub(tbtt("ap2")) + 2*beaconInterval) % beaconInterval
}

// inStep starts and joins a scenario, with the first seed at which ap1's beacon
// intervals lag a little behind ap2's, so that their CFPs overlap.
func inStep(t *testing.T, text string) *simtest.World {
	for seed := uint64(1); ; seed++ {
		w := simtest.NewSeeded(t, text, seed)
		if behind := lag(w); behind > 5*time.Millisecond && behind < 13*time.Millisecond {
			w.Join()
			return w
		}
	}
}

func TestCoexistenceFramesKeepTheirFrequency(t *testing.T) {
	w := simtest.New(t, mmwave("", "[4, 1]"))
	w.Join()
	w.Run(beaconInterval)
	w.Node("sta1").Must("sp request --duration 10TU")
	w.Node("ap").Must("coexistence --every 3")
	var periods periodChecker
	var interval int
	var got []int
	w.Record(func(f *simtest.Frame) bool {
		if periods.see(f); f.Kind() == frame.KindBeacon && periods.layout.Index == 0 {
			interval++
		}
		if simtest.Action(frame.ActionVendorPublic)(f) && f.Sector == 0 {
			if got = append(got, interval); f.Start.Sub(periods.tbtt)-periods.layout.Regular.Start > time.Millisecond {
				t.Errorf("in interval %d the frame comes %v after the TBTT", interval, f.Start.Sub(periods.tbtt))
			}
		}
		return false
	})
	w.Drop(simtest.Kind(frame.KindBeacon), func(*simtest.Frame) bool { return interval == 2 || interval == 7 })
	w.Until(2*time.Second, "twelve intervals", func() bool { return interval == 12 })
	w.Node("sta1").Must("sp delete") // which leaves it nothing to report
	if w.Run(6 * beaconInterval); !slices.Equal(got, []int{1, 4, 8, 10}) {
		t.Errorf("with the beacons of 2 and 7 lost, there are frames in the intervals %v", got)
	}
}

func TestAHiddenMMWaveAPMovesItsSP(t *testing.T) {
	for neighbours, moves := range map[string]int{`"ap1"`: 1, "": 0} {
		w := hiddenMMWaveWorld(t, neighbours, "")
		w.Node("ap1").Must("coexistence --every 3")
		w.Run(30 * beaconInterval)
		if got, gap := w.Node("ap2").Events("sp-moved"), separation(t, w); len(got) != moves || gap > time.Millisecond != (moves > 0) {
			t.Errorf("neighbours [%s]: after the moves %+v the SPs are %v apart", neighbours, got, gap)
		}
		w.CheckFlows()
	}
}

func TestTwoHiddenMMWaveAPsSettle(t *testing.T) {
	w := hiddenMMWaveWorld(t, `"ap1"`, "coexistence_every = 2\n")
	w.Run(6 * time.Second)
	if moves, gap := len(w.Node("ap1").Events("sp-moved"))+len(w.Node("ap2").Events("sp-moved")), separation(t, w); moves != 1 || gap < time.Millisecond {
		t.Errorf("after %d moves the SPs are %v apart", moves, gap)
	}
}

// Each station reports only its own SP, and the latest place clear of one is the other's.
func TestAMovedMMWaveSPAvoidsTheSPsOfEveryStation(t *testing.T) {
	const third = `{name = "sta3", role = "sta", ssid = "one", position = [32, 3]},`
	text := strings.Replace(fmt.Sprintf(hiddenMMWaveAPs, `"ap1"`), "node = [", "node = ["+third, 1)
	w := inStep(t, text+simtest.Flow("sta2", "ap2", "1ms"))
	w.Node("sta1").Must("sp request --duration 15TU")
	w.Node("sta3").Must("sp request --duration 15TU")
	w.Node("ap1").Must("coexistence sta3 --every 200") // once, before there is a clash
	w.Run(3 * beaconInterval)
	w.Node("sta2").Must("sp request --duration 15TU")
	w.Node("ap1").Must("coexistence sta1 --every 2")
	w.Run(5 * time.Second)
	own := listed(w.Node("ap2"), sme.UseSP)[0]
	for _, theirs := range listed(w.Node("ap1"), sme.UseSP) {
		if moves, gap := w.Node("ap2").Events("sp-moved"), gapBetween(w, theirs, own); len(moves) != 1 || gap < time.Millisecond {
			t.Errorf("after %d moves the SP is %v from that of AID %d", len(moves), gap, theirs.SourceAID)
		}
	}
}

func TestAnMMWaveSPThatEndsAsItIsMovedEndsAtBothEnds(t *testing.T) {
	w := hiddenMMWaveWorld(t, `"ap1"`, "")
	ap, sta := w.Node("ap2"), w.Node("sta2")
	w.Node("ap1").Must("coexistence --every 1")
	w.Until(5*time.Second, "the move to begin", func() bool { return len(ap.Events("sp")) == 2 })
	sta.Must("sp delete")
	if w.Run(time.Second); len(listed(ap, sme.UseSP))+len(listed(sta, sme.UseSP)) > 0 {
		t.Errorf("the AP has %+v, and the station %+v", listed(ap, sme.UseSP), listed(sta, sme.UseSP))
	}
}

func TestASecondMMWaveSPRequestLeavesTheFirstAlone(t *testing.T) {
	w := simtest.New(t, mmwave("", "[4, 1]"))
	w.Join()
	w.Run(beaconInterval)
	ap := w.Node("ap")
	request, _ := w.ParseRequest("sp request sta1 --duration 10TU")
	first := ap.Begin(request)
	for _, command := range []string{"sp request sta1 --duration 20TU", "sp delete sta1"} {
		if _, err := ap.Try(command); !errors.Is(err, sme.ErrBusy) {
			t.Errorf("%s gives %v", command, err)
		}
	}
	if _, err := first.Wait(); err != nil || len(listed(ap, sme.UseSP)) != 1 || len(listed(w.Node("sta1"), sme.UseSP)) != 1 {
		t.Errorf("the first gives %v, and the AP has %+v", err, listed(ap, sme.UseSP))
	}
}
