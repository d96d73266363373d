package sme_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// eachLoss runs a test for each of the frames of an exchange, twice: lose makes
// one transmission vanish, or the frame with all its retries.
func eachLoss(t *testing.T, frames map[string]simtest.Filter, test func(t *testing.T, lose func(*simtest.World))) {
	for name, filter := range frames {
		for _, outage := range []time.Duration{0, beaconInterval} {
			t.Run(fmt.Sprint(name, " for ", outage), func(t *testing.T) {
				t.Parallel()
				var rule *simtest.Rule
				test(t, func(w *simtest.World) {
					until := phyif.Never
					rule = w.Drop(filter, func(f *simtest.Frame) bool {
						until = min(until, f.Start.Add(outage))
						return f.Start <= until
					})
				})
				if rule.Hits == 0 {
					t.Error("no frame was dropped")
				}
			})
		}
	}
}

func TestOpportunisticSetupSurvivesLostFrames(t *testing.T) {
	eachLoss(t, map[string]simtest.Filter{
		"ADDTS Request":  simtest.Action(frame.ActionADDTSRequest),
		"ADDTS Response": simtest.Action(frame.ActionADDTSResponse),
		"Pairing":        simtest.Action(frame.ActionPairing),
		"beacon":         simtest.Kind(frame.KindDMGBeacon),
		"echo beacon":    simtest.Action(frame.ActionVendorPublic),
	}, func(t *testing.T, lose func(*simtest.World)) {
		const command = "sp request b --duration 30TU --channel 7 --opportunistic"
		w := audited(t, twoPairs(sideBySide)+open+"alternative_time = \"1200TU\"\n"+simtest.Flow("a", "b", "5ms"))
		data := channelsOfData(w, "a")
		lose(w)
		if _, err := w.Node("a").Try(command); err != nil {
			w.Run(2 * beaconInterval)
			w.Until(2*time.Second, "an empty schedule", func() bool { return len(listed(w.Node("ap"), sme.UseSP)) == 0 })
			w.Node("a").Must(command)
		}
		w.Until(7*time.Second, "a whole transmission phase", func() bool { return len(data[7]) >= 12 })
		if sps := listed(w.Node("ap"), sme.UseSP); len(sps) != 1 {
			t.Errorf("the AP has %+v", sps)
		}
		w.Node("a").Must("sp delete b")
	})
}

func TestTheRecallFromAnOccupiedChannelSurvivesLostFrames(t *testing.T) {
	deltsFrom := func(name string) simtest.Filter {
		return func(f *simtest.Frame) bool { return f.Sender == name && simtest.Action(frame.ActionDELTS)(f) }
	}
	frames := map[string]simtest.Filter{"any DELTS": simtest.Action(frame.ActionDELTS), "the source's": deltsFrom("a"), "the AP's": deltsFrom("ap")}
	eachLoss(t, frames, func(t *testing.T, lose func(*simtest.World)) {
		w := audited(t, twoPairs(sideBySide, `{name = "other", role = "ap", ssid = "x", channel = 7, position = [0, 8]},`)+open)
		w.Lab("block other c") // or it would sense the Notification frames, which it cannot read
		data := channelsOfData(w, "a")
		lose(w)
		w.Node("a").Must("sp request b --duration 30TU --channel 7 --opportunistic")
		w.Node("c").Must("sp request d --duration 30TU --channel 7 --opportunistic")
		w.Until(4*time.Second, "all three to know", func() bool {
			return len(listed(w.Node("ap"), sme.UseSP)) == 0 && len(w.Node("a").Events("sp-deleted")) == 1 && len(w.Node("c").Events("sp-deleted")) == 1
		})
		if len(data[7]) > 0 {
			t.Errorf("a sent on the occupied channel at %v", data[7])
		}
	})
}

// Each source numbers its own SPs, so the two have one ID and one destination.
func TestADestinationGivesUpOnlyItsOpportunisticSP(t *testing.T) {
	w := audited(t, twoPairs(sideBySide, `{name = "other", role = "ap", ssid = "x", channel = 7, position = [0, 8]},`)+open)
	allocate(w, "c", "sp request b --duration 10TU")
	w.Node("a").Must("sp request b --duration 30TU --channel 7 --opportunistic")
	w.Drop(simtest.From("a"), simtest.Action(frame.ActionDELTS))
	w.Until(2*time.Second, "the DELTS", func() bool { return len(w.Node("ap").Events("sp-deleted")) > 0 })
	w.Run(2 * beaconInterval)
	if sps := listed(w.Node("ap"), sme.UseSP); len(sps) != 1 {
		t.Errorf("the AP has %+v", sps)
	}
}

func TestSpatialSharingSurvivesLostFrames(t *testing.T) {
	eachLoss(t, map[string]simtest.Filter{
		"Pairing":      simtest.Action(frame.ActionPairing),
		"SSW":          simtest.Kind(frame.KindSSW),
		"SSW-Feedback": simtest.Kind(frame.KindSSWFeedback),
		"SSW-Ack":      simtest.Kind(frame.KindSSWAck),
	}, func(t *testing.T, lose func(*simtest.World)) {
		for places, want := range map[[4]string]bool{sideBySide: true, inLine: false} {
			w := audited(t, twoPairs(places)+open)
			bothPairsAsk(w)
			lose(w)
			w.Node("ap").Must("sharing on")
			if got := w.Within(2500*time.Millisecond, func() bool { return len(w.Node("ap").Events("sp-shared")) > 0 }); got != want {
				t.Errorf("at %v, overlapping is %v", places, got)
			}
		}
	})
}

func TestBackingOutSurvivesLostFrames(t *testing.T) {
	frames := map[string]simtest.Filter{"report": simtest.Action(frame.ActionADDTSRequest), "answer": simtest.Action(frame.ActionADDTSResponse)}
	eachLoss(t, frames, func(t *testing.T, lose func(*simtest.World)) {
		w := simtest.New(t, twoPairs(sideBySide)+open+"spatial_sharing = true\n"+simtest.Flow("a", "b", "500us")+simtest.Flow("c", "d", "500us"))
		w.Join()
		bothPairsAsk(w)
		w.Until(4*time.Second, "the overlap", func() bool { return len(w.Node("ap").Events("sp-shared")) > 0 })
		w.Run(7 * beaconInterval)
		lose(w)
		w.Drop(simtest.From("a"), func(f *simtest.Frame) bool {
			return f.Kind().IsData() && f.Vector.MCS > 2 && len(w.Node("ap").Events("sp-parted")) == 0
		})
		w.Until(5*time.Second, "the AP to back out", func() bool { return len(w.Node("ap").Events("sp-parted")) > 0 })
		if w.Run(7 * beaconInterval); overlapping(w) || len(listed(w.Node("a"), sme.UseSP)) != 2 {
			t.Errorf("the station knows of %+v", listed(w.Node("a"), sme.UseSP))
		}
	})
}
