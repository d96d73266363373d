package sme_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestSPBelongsToItsSource(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := audited(t, trio(band)+open+simtest.Flow("a", "ap", "")+simtest.Flow("b", "ap", ""))
		unallocated := func() bool {
			if band == "cdmg" { // a small band always has its quiet period
				return listed(w.Node("b"), sme.UseCBAP)[0].Duration.TU() > 80
			}
			return w.Node("b").Must("sp list").(*sme.Schedule).CBAPOnly
		}
		if !unallocated() {
			t.Error("a BSS with no allocation is not CBAP Only")
		}
		info := allocate(w, "a", "sp request ap --period 100TU --duration 40TU")
		sps := listed(w.Node("b"), sme.UseSP)
		if len(sps) != 1 || sps[0].Duration != info.Duration || info.Duration.TU() != 40 {
			t.Fatalf("granted %+v, and announced %+v", info, sps)
		}
		frames := watch(w, 2)
		if share := frames.from("a").data().share(sps[0], 2); share < 0.9 {
			t.Errorf("the source fills %.2f of its SP", share)
		}
		if n := len(frames.from("b").in(sps[0])) + len(frames.of(frame.KindRTS).in(sps[0])); n > 0 {
			t.Errorf("%d frames contend in the SP", n)
		}
		if first := frames.in(sps[0])[0]; first.vector.MCS != 0 || first.offset-sps[0].Start.Std() > 20*time.Microsecond {
			t.Errorf("the SP does not open at once in the control mode: %+v", first)
		}
		if len(frames.from("b").data()) == 0 {
			t.Error("the other station has no time left")
		}

		w.Node("a").Must("sp delete")
		w.Until(time.Second, "CBAP Only", unallocated)
		if len(watch(w, 2).from("b").data().in(sps[0])) == 0 {
			t.Error("the time of a deleted SP stays unused")
		}
		w.CheckFlows()
	})
}

func TestSPPeriods(t *testing.T) {
	for _, c := range []struct {
		node, command string
		blocks        int // in four beacon intervals
	}{
		{"a", "ap --period 25TU --duration 5TU", 16},
		{"a", "ap --period 10ms --duration 1ms", 40},
		{"a", "ap --period 200TU --duration 50TU", 2},
		{"a", "ap --period 50TU --duration 35TU", 8},
		{"a", "ap --period 4TU --duration 1TU", 96}, // the BHI takes one of 25
		{"ap", "a --duration 3TU", 4},
	} {
		t.Run(c.command, func(t *testing.T) {
			w := audited(t, trio("dmg")+open+simtest.Flow("a", "ap", "500us")+simtest.Flow("ap", "a", "500us"))
			allocate(w, c.node, "sp request "+c.command)
			opens := watch(w, 4).from(c.node).of(frame.KindDMGCTS).where(func(s *sent) bool { return s.ra == w.Node(c.node).Addr })
			if len(opens) != c.blocks {
				t.Errorf("%d SPs began, want %d", len(opens), c.blocks)
			}
			w.CheckFlows()
		})
	}
}

func TestSPAdmission(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	a, b := w.Node("a"), w.Node("b")
	first := a.Must("sp request --duration 60TU").(*sme.SPInfo)
	if _, err := b.Try("sp request --duration 30TU"); !errors.Is(err, sme.ErrRefused) || !strings.Contains(err.Error(), "bandwidth") {
		t.Errorf("90%% of the time was asked for: %v", err)
	}
	a.Must(fmt.Sprint("sp request --duration 20TU --id ", first.ID))
	w.Run(time.Second)
	allocate(w, "b", "sp request --duration 30TU")
	if sps := listed(a, sme.UseSP); len(sps) != 2 || sps[0].Duration.TU() != 30 || sps[1].Duration.TU() != 20 {
		t.Errorf("the schedule is %+v", sps)
	}

	w.Node("ap").Must("sp delete b")
	w.Until(time.Second, "the DELTS", func() bool { return len(b.Events("sp-deleted")) == 1 })
	a.Must("disconnect")
	w.Until(time.Second, "an empty schedule", func() bool { return w.Node("ap").Must("sp list").(*sme.Schedule).CBAPOnly })

	for _, command := range []string{
		"sp request --duration 0s", "sp request --period 30TU --duration 1TU", "sp request --duration 100TU", "sp request --period 200TU --duration 70TU",
		"sp request b --duration 1TU", "sp request --duration 1TU --width 540", "sp request --duration 1TU --channel 99",
		"sp request --duration 1TU --static-bandwidth", "sp request --duration 1TU --id 16", "sp request --duration 1TU --truncate --hand-over",
		"sp block --duration 1TU", "sp delete", "announce",
	} {
		if _, err := b.Try(command); !errors.Is(err, sme.ErrInvalid) {
			t.Errorf("%s: %v", command, err)
		}
	}
	if _, err := b.Try("sp request a --duration 1TU"); !errors.Is(err, sme.ErrNoPeer) {
		t.Errorf("an SP to a station that has left: %v", err)
	}
}

func TestSPNeedsAScheduledBand(t *testing.T) {
	w := simtest.New(t, simtest.Pair+`band = "legacy"`)
	w.Join()
	for _, command := range []string{"sp request --duration 1TU", "sp list", "sp delete", "txop-handover on"} {
		if _, err := w.Node("sta").Try(command); !errors.Is(err, sme.ErrInvalid) {
			t.Errorf("%s: %v", command, err)
		}
	}
}

func TestToolDecidesOnADDTS(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	ap := w.Node("ap")
	if _, err := ap.Do(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationADDTS}}); err != nil {
		t.Fatal(err)
	}
	call := w.Node("a").Begin(sme.SPRequest{Recurrence: sme.Recurrence{Duration: sme.Duration(time.Millisecond)}})
	w.Until(time.Second, "the indication", func() bool { return len(ap.Events("indication")) == 1 })
	ap.Begin(sme.AnswerRequest{Question: ap.Events("indication")[0].Question})
	if _, err := call.Wait(); !errors.Is(err, sme.ErrRefused) {
		t.Errorf("the tool refused, and the station got: %v", err)
	}
}

func TestLostFramesLeaveNoAllocationBehind(t *testing.T) {
	for _, lost := range []frame.Action{
		frame.ActionInformationRequest, frame.ActionInformationResponse, frame.ActionADDTSRequest, frame.ActionADDTSResponse,
		frame.ActionPairing, frame.ActionDELTS,
	} {
		t.Run(fmt.Sprintf("%#x", lost), func(t *testing.T) {
			w := audited(t, trio("dmg")+open)
			a := w.Node("a")
			rule := w.Drop(simtest.Action(lost))
			_, err := a.Try("sp request b --duration 5TU")
			if lost == frame.ActionDELTS {
				_, err = a.Try("sp delete b")
			}
			if rule.Stop(); err == nil || rule.Hits == 0 {
				t.Fatalf("%d frames were lost, and the error is %v", rule.Hits, err)
			}
			w.Until(4*time.Second, "an empty schedule", func() bool { return w.Node("ap").Must("sp list").(*sme.Schedule).CBAPOnly })
			if w.Run(beaconInterval); a.Peer("b") != nil || w.Node("b").Peer("a") != nil {
				t.Error("a direct link is left")
			}
			w.Drop(simtest.Action(lost)).Times(1)
			a.Must("sp request b --duration 5TU")
		})
	}
}

// intervalsSending returns for how many beacon intervals "a" goes on sending in an
// allocation once it no longer hears beacons.
func intervalsSending(w *simtest.World, in sme.AllocationInfo) (n int) {
	watch(w, 1)
	w.Drop(simtest.Kind(frame.KindDMGBeacon)).At("a")
	for range frame.MaxLostBeacons + 2 {
		if len(watch(w, 1).from("a").data().in(in).where(func(s *sent) bool { return s.length > 1000 })) > 0 {
			n++
		}
	}
	return n
}

func TestAllocationsThroughLostBeacons(t *testing.T) {
	whole := sme.AllocationInfo{Duration: sme.Duration(beaconInterval), Blocks: 1}
	for command, want := range map[string]int{"": frame.MaxLostBeacons, "--duration 9TU": frame.MaxLostBeacons, "--duration 9TU --transient": 0} {
		t.Run(command, func(t *testing.T) {
			w, in := audited(t, trio("dmg")+open+simtest.Flow("a", "ap", "1ms")), whole
			if command != "" {
				allocate(w, "a", "sp request "+command)
				in = listed(w.Node("a"), sme.UseSP)[0]
			}
			if got := intervalsSending(w, in); got != want {
				t.Errorf("it sends through %d lost beacons, want %d", got, want)
			}
		})
	}
}

// The audit is what sees a station in time that is no longer its own.
func TestScheduleWaitsForStationsThatMissBeacons(t *testing.T) {
	w := audited(t, trio("dmg")+open+simtest.Flow("a", "ap", "")+simtest.Flow("b", "ap", ""))
	deaf := w.Drop(simtest.Kind(frame.KindDMGBeacon)).At("b")
	info := allocate(w, "a", "sp request --duration 40TU")
	if info.StartsIn.Std() < frame.MaxLostBeacons*beaconInterval {
		t.Errorf("an SP replaces a pseudo-static CBAP after %v", info.StartsIn)
	}
	deaf.Stop()
	watch(w, 1)

	w.Drop(simtest.Kind(frame.KindDMGBeacon)).At("a")
	w.Node("ap").Must("sp delete a")
	allocate(w, "b", "sp request --duration 40TU")
	if share := watch(w, 1).from("b").data().share(listed(w.Node("b"), sme.UseSP)[0], 1); share < 0.9 {
		t.Errorf("the new source fills %.2f of the SP", share)
	}
}

func TestGuardTimes(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	w.Node("a").Must("sp request --duration 9TU")
	allocate(w, "b", "sp request --duration 9TU")
	all := w.Node("a").Must("sp list").(*sme.Schedule).Allocations
	var gaps []time.Duration
	for i := 1; i < len(all); i++ {
		gaps = append(gaps, (all[i].Start - all[i-1].Start - all[i-1].Duration).Std())
	}
	// 802.11-2020, 10.39.6.5 gives 24 µs, and the AP, which is in both SPs, must listen.
	if len(gaps) != 2 || gaps[0] < 24*time.Microsecond || gaps[0] > 25*time.Microsecond || gaps[1] != 150*time.Microsecond {
		t.Errorf("the gaps are %v", gaps)
	}
}

func TestBlockingSP(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := audited(t, trio(band)+open+simtest.Flow("a", "ap", "")+simtest.Flow("ap", "b", ""))
		allocate(w, "ap", "sp block --period 50TU --duration 10TU")
		frames := watch(w, 2)
		if n := len(frames.in(listed(w.Node("a"), sme.UseBlock)[0])); n > 0 || len(frames.data()) == 0 {
			t.Errorf("%d of %d frames are in the blocking SP", n, len(frames))
		}
	})
}

func TestCBAPOfTwoStations(t *testing.T) {
	w := audited(t, trio("dmg")+open+simtest.Flow("a", "ap", "")+simtest.Flow("ap", "a", "")+"tid = 3\n"+simtest.Flow("b", "ap", ""))
	allocate(w, "a", "sp request --duration 40TU --cbap")
	cbaps := listed(w.Node("a"), sme.UseCBAP)
	rts := watch(w, 2).of(frame.KindRTS).in(cbaps[len(cbaps)-1])
	if len(rts.from("a")) == 0 || len(rts.from("ap")) == 0 || len(rts.from("b")) > 0 {
		t.Errorf("TXOPs: a %d, ap %d, b %d", len(rts.from("a")), len(rts.from("ap")), len(rts.from("b")))
	}
	if fast := rts.where(func(s *sent) bool { return s.vector.MCS != 0 }); len(fast) > 0 {
		t.Errorf("%d TXOPs do not open in the control mode", len(fast))
	}
}

func TestVideoKeepsItsBoundOnlyInAnSP(t *testing.T) {
	const rate, bound = 19.8, 15.0 // Mb/s and ms
	source, _ := scenario.Source("sp-video")
	text := string(source)
	for name, text := range map[string]string{"sp": text, "cbap": strings.Replace(text, "sp request ap --period 10TU --duration 1TU", "status", 1)} {
		w := simtest.New(t, text)
		w.Run(4500 * time.Millisecond)
		video := w.Flows()[0]
		t.Logf("%s: %.2f Mb/s, delay %+v ms", name, video.Goodput, video.Delay)
		if keeps := video.Goodput >= rate && video.Delay.Max <= bound; keeps != (name == "sp") {
			t.Errorf("%s: %.2f Mb/s, delay %+v ms", name, video.Goodput, video.Delay)
		}
	}
}

func TestWiresharkReadsTheSchedule(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	r := w.Record(func(f *simtest.Frame) bool { return !f.Kind().IsData() })
	w.Node("ap").Must("sp poll --duration 1TU")
	w.Node("a").Must("sp request b --period 25TU --duration 2TU --truncate")
	allocate(w, "b", "sp request --duration 3TU --protect")
	w.Node("ap").Must("announce a")
	w.Run(beaconInterval)
	w.Node("b").Must("sp delete")
	for _, filter := range []string{
		"wlan.ext_sched.block_duration == 2048 && wlan.ext_sched.num_blocks == 4 && wlan.ext_sched.alloc_block_period == 25600 && wlan.ext_sched.truncatable == 1",
		"wlan.dmg_tspec.min_allocation == 2048 && wlan.dmg_tspec.allocation_period == 4 && wlan.dmg_tspec.truncatable == 1",
		"wlan.fixed.unprotected_dmg_act == 0 && wlan.ext_sched.block_duration == 3072",
		"wlan.bic.ati == 1 && wlan.dmg_params.cbap_only == 0 && wlan.tag.number == 147",
		"wlan.fc.type_subtype == 0x162 && wlan.res_offset > 0",
		"wlan.fc.type_subtype == 0x163 && wlan.dynamic_allocation.src_aid > 0",
		"wlan.fc.type_subtype == 0x164 && wlan.dynamic_allocation.src_aid == 255 && wlan.dynamic_allocation.alloc_type == 1",
	} {
		if len(r.Tshark(filter, "frame.number")) == 0 {
			t.Errorf("tshark finds no frame with %s", filter)
		}
	}
	added := r.Tshark("wland.allocation.protected_period == 1 || wland.pairing.initiator == 1", "-Xlua_script:../scripts/wland.lua", "wland.frame")
	if !slices.Contains(added, "Pairing") || len(added) < 2 {
		t.Errorf("wland's dissector finds %q", added)
	}
}
