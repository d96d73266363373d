package sme_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
)

// dozerWithSlot returns a station that has a slot in every second beacon interval,
// and an instant that is still to come, just before that slot.
func dozerWithSlot(t *testing.T) (w *simtest.World, ap, sta *simtest.Node, beforeSlot time.Duration) {
	t.Helper()
	w, ap, sta = joinS1G(t, subGHz("raw_groups = 2", "power_save = true"))
	w.Run(2 * time.Second)
	sent := w.Record(simtest.From(sta.Name), simtest.Kind(frame.KindShortData))
	if !sta.Reaches(ap.Name, time.Second) {
		t.Fatal("the link carries nothing")
	}
	beforeSlot = sent.Frames[0].Start.Sub(0) + 8*beaconInterval - 1500*time.Microsecond
	w.Run(beforeSlot - 20*time.Millisecond - w.Now())
	return w, ap, sta, beforeSlot
}

func TestADozingStationWhoseSlotIsAlwaysBusySendsItsFrames(t *testing.T) {
	w, ap, sta, next := dozerWithSlot(t)
	// A long frame starts just before each slot, as a neighbour's beacon may.
	noise := frame.Header{Kind: frame.KindActionNoAck, RA: wiredHost, TA: otherHost}
	cover := func(intervals int) {
		for range intervals {
			w.Run(next - w.Now())
			ap.Inject(append(noise.Append(nil), make([]byte, 1000)...))
			next += beaconInterval
		}
	}
	sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "first"))
	if cover(30); len(ap.Received()) != 0 {
		t.Fatal("the station left its slot at once")
	}
	if cover(15); len(ap.Received()) != 1 {
		t.Fatal("the frame was never sent")
	}
	sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "second"))
	if cover(2); len(ap.Received()) != 1 || !ap.Peer(sta.Name).Dozing {
		t.Error("the next frame waited too, or the station stopped dozing")
	}
}

func TestADozingStationLeavesASlotThatFailsAndReturnsToIt(t *testing.T) {
	w, ap, sta, beforeSlot := dozerWithSlot(t)
	inSlot := func(f *simtest.Frame) bool {
		return (f.Start.Sub(0)-beforeSlot+2*beaconInterval)%(2*beaconInterval) < 5*time.Millisecond
	}
	air := w.Record(simtest.From(sta.Name))
	send := func(count int) (delivered int) {
		air.Frames = nil
		for i := range count {
			sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, fmt.Sprint(i)))
			w.Run(3 * time.Second)
		}
		return len(ap.Received())
	}
	// What covers the slot is heard only at the AP.
	hidden := w.Drop(simtest.From(sta.Name), inSlot)
	if got := send(8); got < 7 {
		t.Errorf("%d of 8 frames arrived", got)
	}
	hidden.Stop()
	send(16)
	send(8)
	for _, f := range air.Frames {
		if !inSlot(f) {
			t.Fatalf("a frame at %v is still outside the slot", f.Start)
		}
	}
}

// 802.11ah framework, R.4.1.E.
func TestANonTIMStationPollsInEachListenIntervalThoughItsSlotIsRare(t *testing.T) {
	const listen = 3 * time.Second // and a slot comes every 1.6 s
	w, _, sta := joinS1G(t, subGHz("raw_groups = 16", "power_save = true\nnon_tim = true\nlisten_interval = '3s'"))
	polls := w.Record(simtest.From(sta.Name), simtest.Kind(frame.KindPSPoll))
	if w.Run(30 * time.Second); len(polls.Frames) < 10 {
		t.Fatalf("%d polls", len(polls.Frames))
	}
	for i, f := range polls.Frames[1:] {
		if gap := f.Start.Sub(polls.Frames[i].Start); gap > listen {
			t.Fatalf("%v between two polls", gap)
		}
	}
}
