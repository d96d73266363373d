package sme_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

func oneOf[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }

// Allocations of every kind come and go on a lossy medium, while stations miss runs
// of beacons. The audit must find nothing.
func TestRandomSchedulesKeepTheRules(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			dice, band := rand.New(rand.NewPCG(seed, 0)), scheduledBands[seed%3]
			w := simtest.NewSeeded(t, trio(band)+open+"[air]\nloss = 0.05\n"+
				simtest.Flow("a", "ap", "1ms")+simtest.Flow("b", "a", "2ms")+simtest.Flow("ap", "b", "1ms"), seed)
			w.Audit()
			w.Join()
			for range 16 {
				stirSchedule(w, dice, band)
				deaf := w.Drop(simtest.Kind(frame.KindDMGBeacon)).At(oneOf(dice, "a", "b"))
				w.Run(time.Duration(dice.IntN(4)) * beaconInterval)
				deaf.Stop()
				w.Run(beaconInterval)
			}
			for i, rate := range w.Measure(5 * beaconInterval) {
				if rate == 0 {
					t.Errorf("flow %d has stopped", i)
				}
			}
		})
	}
}

func stirSchedule(w *simtest.World, dice *rand.Rand, band string) {
	when := oneOf(dice, "--duration 9TU", "--period 25TU --duration 2TU", "--period 200TU --duration 35TU") + oneOf(dice, "", "", " --transient")
	if band == "qmg" {
		when += oneOf(dice, "", " --width 540")
	}
	options := oneOf(dice, "", " --protect") + oneOf(dice, "", " --hand-over", " --truncate") + oneOf(dice, "", " --extend 2TU", " --train", " --id 1")
	pair := oneOf(dice, [2]string{"a", "ap"}, [2]string{"ap", "b"}, [2]string{"b", "a"})
	request := "sp request " + pair[1] + " " + when
	// Many are refused, for want of room or of the right role.
	_, _ = w.Node(pair[0]).Try(oneOf(dice,
		request+options, request+options, request+options, request+" --cbap", request+" --channel 3",
		"sp poll "+when, "sp block "+when, "sp delete --id 1", "announce b", "txop-handover on"))
}

// Frames in the AP's name that make no sense may cost airtime, but not the link.
func TestNonsenseSchedulesPass(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 0))
	w := simtest.New(t, trio("qmg")+open+simtest.Flow("a", "ap", "2ms"))
	w.Join()
	ap, a := w.Node("ap"), w.Node("a")
	allocate(w, "a", "sp request --duration 30TU --protect --truncate --extend 5TU")
	aid := func() phyif.AID { return oneOf[phyif.AID](dice, 0, 1, 2, 77, frame.BroadcastAID) }
	span := func() time.Duration { return time.Duration(oneOf(dice, 0, 1, 90, 3000, 32767)) * time.Microsecond }
	for range 400 {
		control := frame.Control{Kind: oneOf(dice, frame.KindGrant, frame.KindSPR, frame.KindPoll, frame.KindDMGDTS, frame.KindCFEnd), Duration: span(), RA: a.Addr, TA: ap.Addr}
		body := frame.DynamicAllocation{Type: frame.AllocationType(dice.IntN(3)), Source: aid(), Destination: aid(), Duration: span()}
		if ap.Inject(append(body.Append(control.Append(nil)), make([]byte, dice.IntN(6))...)); dice.IntN(2) == 0 {
			control.RA, control.TA = ap.Addr, a.Addr
			w.Run(200 * time.Microsecond)
			a.Inject(body.Append(control.Append(nil)))
		}
		w.Run(time.Duration(dice.IntN(3000)) * time.Microsecond)
		if dice.IntN(8) > 0 {
			continue
		}
		beacon := frame.DMGBeacon{
			BSSID: ap.Addr, Timestamp: oneOf[phyif.TSF](dice, 0, 1<<32-9, 1<<64-500), Interval: oneOf[phyif.TU](dice, 1, 100),
			Control: frame.IntervalControl{ATIPresent: dice.IntN(2) == 0, ABFTSlots: 1, FramesPerSlot: 1},
		}
		allocations := make([]frame.Allocation, 8)
		for i := range allocations {
			terms := frame.AllocationTerms{Type: body.Type, Source: aid(), Destination: aid(), Flags: frame.AllocationFlags(dice.IntN(128)), Channel: oneOf[uint8](dice, 0, 1, 2, 99)}
			allocations[i] = frame.Allocation{AllocationTerms: terms, Start: uint32(beacon.Timestamp) + uint32(dice.IntN(2000)), Duration: span(), Period: span(), Blocks: dice.IntN(256)}
		}
		beacon.Elements = frame.Elements{}.AddATI(frame.ATI{Start: dice.Uint32(), Duration: span()}).AddSchedule(allocations)
		ap.Inject(beacon.Append(nil))
		w.Run(time.Millisecond)
	}
	w.Run(3 * time.Second)
	if rate := w.Measure(time.Second)[0]; rate < 5 || a.Status().State != sme.StateAssociated {
		t.Errorf("%.1f of 6 Mb/s arrive, and the station is %s", rate, a.Status().State)
	}
}

func TestScenariosShowWhatTheyPromise(t *testing.T) {
	run := func(name string, d time.Duration) *simtest.World {
		w := simtest.New(t, name)
		w.Run(d)
		return w
	}
	w := run("sp-dynamic", 2500*time.Millisecond)
	if got := []uint64{
		counters(w, "ap").Granted, counters(w, "ap").Recovered, counters(w, "sta1").HandedOver, counters(w, "sta2").Truncated,
		counters(w, "sta3").Extended, counters(w, "sta5").HandedOver,
	}; slices.Contains(got, 0) {
		t.Errorf("sp-dynamic: granted, recovered, handed over, truncated, extended and TXOPs handed over are %v", got)
	}
	w = run("sp-protected", 3*time.Second)
	if moves := append(w.Node("ap1").Events("sp-moved"), w.Node("ap2").Events("sp-moved")...); !slices.ContainsFunc(moves, func(e simtest.Event) bool { return e.Result == "success" }) {
		t.Errorf("sp-protected: the moves are %+v", moves)
	}
	w = run("qmg-bandwidth", 3*time.Second)
	if dynamic, static := counters(w, "dynamic"), counters(w, "static"); dynamic.Narrowed == 0 || static.Narrowed > 0 || static.Protected >= dynamic.Protected {
		t.Errorf("qmg-bandwidth: dynamic %+v, static %+v", dynamic, static)
	}
}
