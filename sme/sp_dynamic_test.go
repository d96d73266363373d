package sme_test

import (
	"errors"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestPollGrantsWhatIsAskedFor(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := audited(t, trio(band)+open+simtest.Flow("a", "ap", "")+simtest.Flow("ap", "b", "")+simtest.Flow("b", "a", ""))
		w.Node("b").Must("sp request a --duration 1TU")
		allocate(w, "ap", "sp poll --duration 40TU")
		in := listed(w.Node("a"), sme.UsePoll)[0]
		frames := watch(w, 2).in(in)
		for _, name := range []string{"a", "b", "ap"} {
			if share := frames.from(name).data().share(in, 2); share < 0.12 {
				t.Errorf("%s gets %.2f of the polled time", name, share)
			}
		}
		if polls, sprs := len(frames.of(frame.KindPoll)), len(frames.of(frame.KindSPR)); polls == 0 || sprs != polls || len(frames.of(frame.KindRTS)) > 0 {
			t.Errorf("%d Polls, %d SPRs, %d RTSs", polls, sprs, len(frames.of(frame.KindRTS)))
		}
		w.CheckFlows()
	})
}

// spOfA gives "a" an SP to the AP with some options, and returns it with the frames
// of two beacon intervals.
func spOfA(t *testing.T, text, options string) (*simtest.World, sme.AllocationInfo, tape) {
	w := audited(t, text)
	allocate(w, "a", "sp request ap "+options)
	frames := watch(w, 2)
	w.CheckFlows()
	return w, listed(w.Node("a"), sme.UseSP)[0], frames
}

func TestRestOfSPIsHandedOver(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		text := trio(band) + open + simtest.Flow("a", "ap", "20ms") + simtest.Flow("ap", "a", "") + "tid = 3\n"
		for option, handed := range map[string]bool{"--hand-over": true, "": false} {
			_, in, frames := spOfA(t, text, "--duration 40TU "+option)
			if share := frames.from("ap").data().share(in, 2); (share > 0.6) != handed || !handed && share > 0 {
				t.Errorf("%q: the destination fills %.2f of the SP", option, share)
			}
		}
	})
}

func TestRestOfTXOPIsHandedOver(t *testing.T) {
	w := audited(t, trio("dmg")+open+simtest.Flow("a", "ap", "5ms")+simtest.Flow("ap", "a", "")+"tid = 3\n")
	afterGrants := func() (n int) {
		frames := watch(w, 1)
		for i, s := range frames[:len(frames)-1] {
			if next := frames[i+1]; s.kind == frame.KindGrant && next.sender == "ap" && next.isData() && next.at.Sub(s.at)-s.airtime == 3*time.Microsecond {
				n++
			}
		}
		return n
	}
	w.Node("a").Must("txop-handover on")
	if n := afterGrants(); n < 10 || counters(w, "a").HandedOver < 10 {
		t.Errorf("the AP's data follows %d Grants", n)
	}
	w.Node("a").Must("txop-handover off")
	if n := afterGrants(); n > 0 {
		t.Errorf("%d Grants after it was turned off", n)
	}
	w.CheckFlows()
}

func TestTruncatedSPBecomesACBAP(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		for _, c := range [][2]string{{"a", "ap"}, {"ap", "a"}, {"a", "b"}} {
			w := audited(t, trio(band)+open+simtest.Flow(c[0], c[1], "20ms")+simtest.Flow("b", "ap", ""))
			allocate(w, c[0], "sp request "+c[1]+" --duration 40TU --truncate")
			in := listed(w.Node("a"), sme.UseSP)[0]
			if share := watch(w, 2).from("b").data().share(in, 2); share < 0.7 || counters(w, c[0]).Truncated < 2 {
				t.Errorf("%s to %s: another station fills %.2f of the SP", c[0], c[1], share)
			}
			w.CheckFlows()
		}
	})
}

func TestSPIsExtended(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		for _, c := range [][2]string{{"a", "ap"}, {"ap", "a"}, {"a", "b"}} {
			w := audited(t, trio(band)+open+simtest.Flow(c[0], c[1], ""))
			allocate(w, c[0], "sp request "+c[1]+" --duration 10TU --extend 20TU")
			spare := listed(w.Node("a"), sme.UsePoll)[0]
			spare.Duration /= 2
			frames := watch(w, 2).in(spare)
			if share := frames.from(c[0]).data().share(spare, 2); share < 0.6 || len(frames.of(frame.KindPoll)) > 0 || counters(w, c[0]).Extended < 2 {
				t.Errorf("%s to %s: the source fills %.2f of the time after its SP, with %d Polls: %+v", c[0], c[1], share, len(frames.of(frame.KindPoll)), counters(w, c[0]))
			}
			w.CheckFlows()
		}
	})
}

func TestSPIsRecovered(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w, in, _ := spOfA(t, trio(band)+open+simtest.Flow("a", "ap", "")+simtest.Flow("b", "ap", ""), "--duration 20TU --transient --truncate")
		if n := counters(w, "ap").Recovered; n > 0 {
			t.Errorf("%d SPs were recovered from a source that used them", n)
		}
		w.Drop(simtest.Kind(frame.KindDMGBeacon)).At("a")
		frames := watch(w, 1)
		grants := frames.of(frame.KindGrant)
		if len(grants) != 1 || (grants[0].offset-in.Start.Std()-frame.SPIdleTimeout).Abs() > 10*time.Microsecond || frames.from("a").data().share(in, 1) < 0.8 {
			t.Errorf("the source missed the schedule, and fills %.2f of its SP after %+v", frames.from("a").data().share(in, 1), grants)
		}
		w.Lab("kill a")
		if share := watch(w, 1).from("b").data().share(in, 1); share < 0.7 {
			t.Errorf("the source is gone, and another station fills %.2f of its SP", share)
		}
	})
}

func TestSPBeginsWithTraining(t *testing.T) {
	_, in, frames := spOfA(t, trio("dmg")+open+simtest.Flow("a", "ap", "1ms"), "--duration 10TU --train")
	if frames = frames.in(in); frames[0].kind != frame.KindSSW || len(frames.of(frame.KindSSWAck)) != 2 {
		t.Errorf("the SP begins with %v, and two have %d sweeps", frames[0].kind, len(frames.of(frame.KindSSWAck)))
	}
}

func TestHeartbeat(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := simtest.New(t, trio(band)+open)
		w.Audit()
		w.Node("a").Reconfigure(func(c *sme.Config) { c.Heartbeat = true })
		w.Join()
		w.Run(2 * beaconInterval)
		announces := func(intervals int) (all []*simtest.Frame) {
			r := w.Record(simtest.Action(frame.ActionAnnounce))
			defer r.Stop()
			watch(w, intervals)
			return r.Frames
		}
		watch(w, 1)
		if all := announces(3); len(all) != 3 || all[0].Vector.MCS == 0 {
			t.Fatalf("%d Announce frames in three intervals", len(all))
		}

		// After a miss the AP uses the control mode, until it has an answer.
		w.Drop(simtest.Action(frame.ActionAnnounce)).Times(2)
		all := announces(4)
		if all[0].Vector.MCS == 0 || all[1].Vector.MCS != 0 || all[2].Vector.MCS != 0 || all[3].Vector.MCS == 0 {
			t.Errorf("the MCSs are %d, %d, %d and %d", all[0].Vector.MCS, all[1].Vector.MCS, all[2].Vector.MCS, all[3].Vector.MCS)
		}

		// An Announce frame stands in for a lost beacon.
		deaf := w.Drop(simtest.Kind(frame.KindDMGBeacon)).At("a")
		watch(w, frame.MaxLostBeacons+2)
		w.Node("a").Send(simtest.Ethernet(w.Node("ap").Addr, w.Node("a").Addr, "hello"))
		if w.Run(beaconInterval / 2); len(w.Node("ap").Received()) == 0 {
			t.Error("the station does not follow the schedule in an Announce frame")
		}
		deaf.Stop()

		w.Lab("kill a")
		ap := w.Node("ap")
		w.Until(5*beaconInterval, "the heartbeat to be missed", func() bool { return len(ap.Events("heartbeat-lost")) == 1 })
		w.Until(4*time.Second, "the station to be dropped", func() bool { return len(ap.Events("left")) == 1 })
	})
}

func TestAnnounceOnRequest(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	ap := w.Node("ap")
	ap.Must("announce a")
	if w.Run(2 * beaconInterval); !ap.Must("sp list").(*sme.Schedule).CBAPOnly {
		t.Error("the ATI stays")
	}
	w.Lab("kill a")
	if _, err := ap.Try("announce a"); !errors.Is(err, sme.ErrTimeout) {
		t.Errorf("a station that is off: %v", err)
	}
}
