package sme_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// Clauses in this file are those of the 802.11aj QMG proposal.

// withHeartbeat is audited, for a scenario whose station "a" asks for a heartbeat.
func withHeartbeat(t *testing.T, text string) *simtest.World {
	w := simtest.New(t, text)
	w.Audit()
	w.Node("a").Reconfigure(func(c *sme.Config) { c.Heartbeat = true })
	w.Join()
	return w
}

// 9.36.3. In a CBAP the RTS sees to this, so the test is of an SP.
func TestOnlyTheControlModeGoesToAStationThatMissedTheATI(t *testing.T) {
	w := withHeartbeat(t, trio("dmg")+open+simtest.Flow("ap", "a", "10ms"))
	allocate(w, "ap", "sp request a --period 25TU --duration 15TU")
	deaf := w.Drop(simtest.From("ap")).At("a")
	watch(w, 0)
	toStation := watch(w, 1).where(func(s *sent) bool { return s.ra == w.Node("a").Addr && s.offset > 5*time.Millisecond })
	if fast := toStation.where(func(s *sent) bool { return s.vector.MCS != 0 }); len(fast) > 0 || len(toStation) == 0 {
		t.Errorf("%d of %d frames are not in the control mode", len(fast), len(toStation))
	}
	deaf.Stop()
	watch(w, 1)
	sp := listed(w.Node("ap"), sme.UseSP)[0]
	if frames := watch(w, 1).in(sp); len(frames.data()) == 0 || len(frames.of(frame.KindRTS)) > 0 {
		t.Errorf("once it answers, the SP has %d data frames and %d RTSs", len(frames.data()), len(frames.of(frame.KindRTS)))
	}
}

// 9.36.3 and 9.36.6.1, on a channel of 1080 MHz.
func TestTheATIKeepsItsWidthAndLeavesTimeToDeliverTheSchedule(t *testing.T) {
	const deliveryTime = 300 * time.Microsecond
	w := withHeartbeat(t, trio("qmg")+open+simtest.Flow("a", "ap", ""))
	frames := watch(w, 2)[1:]
	i := slices.IndexFunc(frames, func(s sent) bool {
		return s.kind == frame.KindAction && s.offset > 10*time.Millisecond && s.sender == "ap" && s.at > frames[0].at.Add(beaconInterval)
	})
	announce, ack := frames[i], frames[i+1]
	if ack.kind != frame.KindAck || announce.channel.Width != 540 || ack.channel != announce.channel {
		t.Errorf("%+v is answered by %+v", announce, ack)
	}
	first := w.Node("a").Must("sp list").(*sme.Schedule).Allocations[0]
	if left := first.Start.Std() - announce.offset - announce.airtime; left < deliveryTime {
		t.Errorf("the first allocation starts %v after the Announce frame", left)
	}
}

// 9.36.9. The source asks again when it has had all the time after its SP.
func TestAnExtensionIsRefusedWhenNoTimeIsLeft(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := audited(t, trio(band)+open+simtest.Flow("a", "ap", ""))
		allocate(w, "a", "sp request ap --duration 10TU --extend 2TU")
		watch(w, 0)
		before, r := counters(w, "a").Extended, w.Record(simtest.Kind(frame.KindGrant))
		frames := watch(w, 1)
		var granted []time.Duration
		for _, f := range r.Frames {
			_, fields, _ := frame.ParseControl(f.MPDU())
			a, _ := frame.ParseDynamicAllocation(fields)
			granted = append(granted, a.Duration)
		}
		last := len(granted) - 1
		if last < 1 || granted[0] < 2*time.Millisecond || granted[last] != 0 || counters(w, "a").Extended-before != uint64(last) {
			t.Fatalf("the Grants add %v, and %d count as extensions", granted, counters(w, "a").Extended-before)
		}
		// The refusal leaves the source what it had, and it does not ask again.
		refused := r.Frames[len(r.Frames)-1].End
		after := frames.where(func(s *sent) bool { return s.at > refused })
		spare, data := listed(w.Node("a"), sme.UsePoll)[0], after.data()
		unused := (spare.Start + spare.Duration).Std() - data[len(data)-1].offset - data[len(data)-1].airtime
		if len(after.of(frame.KindSPR)) > 0 || unused < 0 || unused > 500*time.Microsecond {
			t.Errorf("after the refusal: %d SPRs, and the data ends %v before the extension", len(after.of(frame.KindSPR)), unused)
		}
	})
}

// 9.36.6.6a.5
func TestInterferenceIsReportedForEachAllocation(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	w.Node("a").Must("sp request --duration 10TU --protect")
	allocate(w, "a", "sp request --duration 10TU --protect")
	reports := w.Record(simtest.Action(frame.ActionADDTSRequest))
	claimBefore(w, listed(w.Node("a"), sme.UseSP)[0], "ap", 100*time.Microsecond, 15*time.Millisecond)
	w.Run(2 * beaconInterval)
	var ids []sme.AllocationID
	for _, f := range reports.Frames {
		_, fields, _ := f.Action()
		report, _ := frame.ParseADDTS(frame.ActionADDTSRequest, fields)
		ids = append(ids, report.TSPEC.ID)
	}
	if !slices.Equal(ids, []sme.AllocationID{2, 1}) {
		t.Errorf("the reports are of the allocations %v", ids)
	}
}

// An SP on another channel may be at the same time as one at home.
func TestAnSPOnTheChannelThatTheBSSMovesToEnds(t *testing.T) {
	const third = "[[node]]\nname = \"sta3\"\nrole = \"sta\"\nssid = \"net2\"\nposition = [2, 3]\n"
	w := simtest.New(t, neighbourhood("", 2)+third)
	w.Join()
	w.Node("sta2").Must("sp request sta3 --duration 10TU --channel 4")
	allocate(w, "sta2", "sp request sta3 --duration 10TU --channel 3")
	w.Node("ap1").Must("dct request ap2 --channels 3")
	if sps := listed(w.Node("sta2"), sme.UseSP); len(sps) != 1 || sps[0].Channel != 4 || len(w.Node("sta2").Events("sp-deleted")) != 1 {
		t.Errorf("the SPs are %+v", sps)
	}
}
