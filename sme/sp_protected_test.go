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

func TestProtectedPeriod(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w, in, frames := spOfA(t, trio(band)+open+simtest.Flow("a", "ap", ""), "--duration 20TU --protect")
		listening := w.Node("a").Status().Band.Band().ListeningTime()
		before := in
		before.Start, before.Duration = in.Start-sme.Duration(listening-30*time.Microsecond), sme.Duration(listening-40*time.Microsecond)
		if n := len(frames.in(before)); n > 0 {
			t.Errorf("%d frames while both should listen", n)
		}
		inside := frames.in(in)
		rts := inside.of(frame.KindRTS)
		if inside[0].kind != frame.KindRTS || inside[1].kind != frame.KindDMGCTS || len(rts) != len(inside.of(frame.KindDMGCTS)) {
			t.Fatalf("the SP begins with %v and %v", inside[0].kind, inside[1].kind)
		}
		var longest time.Duration
		for i, s := range rts {
			if end := s.offset + s.airtime + s.duration; (end - (in.Start + in.Duration).Std()).Abs() > 10*time.Microsecond {
				t.Fatalf("an RTS claims until %v, and the SP is %+v", end, in)
			}
			if i > 0 && s.offset > rts[i-1].offset {
				longest = max(longest, s.offset-rts[i-1].offset)
			}
		}
		share := inside.data().share(in, 2)
		if t.Logf("an RTS at least every %v; data fills %.2f", longest, share); longest > 3*listening || share < 0.5 {
			t.Errorf("an RTS at least every %v; data fills %.2f", longest, share)
		}
	})
}

// strangerRTS is a claim of a pair that is in no network of the test.
func strangerRTS(d time.Duration) []byte {
	return frame.Control{Kind: frame.KindRTS, Duration: d, RA: sme.AddressOf("x"), TA: sme.AddressOf("y")}.Append(nil)
}

// claimBefore has "b" send a claim that only one end of the next SP hears, and that
// begins a while before it.
func claimBefore(w *simtest.World, in sme.AllocationInfo, deaf string, lead, length time.Duration) tape {
	rule := w.Drop(simtest.From("b")).At(deaf)
	defer rule.Stop()
	first := w.Record(simtest.Kind(frame.KindDMGBeacon), func(f *simtest.Frame) bool { return !notifications(f) })
	watch(w, 0)
	b, _ := frame.ParseDMGBeacon(first.Frames[0].MPDU())
	tbtt := first.Frames[0].Start.Add(-b.Timestamp.Sub(0) % beaconInterval)
	w.Run(tbtt.Add(in.Start.Std()-lead).Sub(0) - w.Now())
	var frames tape
	r := w.Record(func(f *simtest.Frame) bool {
		duration, _, _ := frame.ParseExtension(f.MPDU())
		frames = append(frames, sent{sender: f.Sender, kind: f.Kind(), vector: f.Vector, length: len(f.Frame), duration: duration, offset: f.Start.Sub(tbtt), airtime: f.End.Sub(f.Start)})
		return false
	})
	defer r.Stop()
	w.Node("b").Inject(strangerRTS(length))
	w.Run(lead + in.Duration.Std())
	return frames.in(in)
}

func TestProtectedPeriodWaitsForTheNAV(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		for _, deaf := range []string{"ap", "a"} {
			w, in, _ := spOfA(t, trio(band)+open+simtest.Flow("a", "ap", "1ms"), "--duration 20TU --protect")
			const lead, length = 100 * time.Microsecond, 5 * time.Millisecond
			reports := w.Record(simtest.Action(frame.ActionADDTSRequest))
			frames := claimBefore(w, in, deaf, lead, length)
			if waited := frames.data()[0].offset - in.Start.Std(); waited < length-lead || waited > length+time.Millisecond {
				t.Errorf("deaf %s: the first data is %v into the SP", deaf, waited)
			}
			// The source learns from a DMG DTS what only the destination has heard.
			if dts := frames.of(frame.KindDMGDTS); deaf == "a" && (len(dts) != 1 || (dts[0].duration-length).Abs() > time.Millisecond) {
				t.Errorf("the DMG DTSs are %+v", dts)
			}

			w.Until(time.Second, "the move", func() bool { return len(w.Node("ap").Events("sp-moved")) == 1 })
			if deaf == "ap" {
				_, fields, _ := reports.Frames[0].Action()
				report, _ := frame.ParseADDTS(frame.ActionADDTSRequest, fields)
				c := report.TSPEC.Constraints[0]
				if c.Interferer != sme.AddressOf("x") || (c.Duration-length).Abs() > lead || (c.Width != 0) != (band == "qmg") {
					t.Errorf("the report is %+v", c)
				}
			}
			w.Run(7 * beaconInterval)
			if moved := listed(w.Node("a"), sme.UseSP)[0]; moved.Start+moved.Duration > in.Start {
				t.Errorf("deaf %s: the SP was at %v, and is at %v", deaf, in.Start, moved.Start)
			}
			w.CheckFlows()
		}
	})
}

func TestDestinationWarnsAnIdleSource(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	allocate(w, "a", "sp request --duration 20TU --protect")
	in := listed(w.Node("a"), sme.UseSP)[0]
	if frames := claimBefore(w, in, "a", 100*time.Microsecond, 5*time.Millisecond); len(frames) != 1 || frames[0].kind != frame.KindDMGDTS || frames[0].vector.MCS != 0 {
		t.Errorf("the SP has %+v", frames)
	}
}

func TestNeighboursMoveTheirSPsApart(t *testing.T) {
	text := `
node = [
	{name = "ap", role = "ap", ssid = "one", drift = 20}, {name = "a", role = "sta", ssid = "one", position = [2, 0], drift = -20},
	{name = "ap2", role = "ap", ssid = "two", position = [0, 1], drift = -20}, {name = "b", role = "sta", ssid = "two", position = [2, 1], drift = 20},
]
defaults = {channel = 2, security = "open", mcs = 2}
` + simtest.Flow("a", "ap", "2ms") + simtest.Flow("b", "ap2", "2ms")
	w := audited(t, text)
	w.Node("ap2").Must("sp block --duration 60TU")
	w.Node("a").Must("sp request --duration 20TU --protect")
	w.Node("b").Must("sp request --duration 20TU --protect")
	w.Run(15 * time.Second)
	moves := len(w.Node("ap").Events("sp-moved")) + len(w.Node("ap2").Events("sp-moved"))
	if t.Logf("%d moves", moves); moves == 0 || moves > 10 {
		t.Errorf("%d moves in 15 s", moves)
	}
	w.CheckFlows()
}

// wideBesideNarrow is a 1080 MHz pair, and a neighbour that can fill its secondary
// channel.
func wideBesideNarrow(neighbourAt string) string {
	return fmt.Sprintf(`
node = [
	{name = "ap", role = "ap", ssid = "wide", channel = 11, drift = 20},
	{name = "a", role = "sta", ssid = "wide", channel = 11, position = [6, 0], drift = -20},
	{name = "ap2", role = "ap", ssid = "narrow", channel = 2, beacon_interval = "1000TU", position = [%s, 1]},
	{name = "b", role = "sta", ssid = "narrow", channel = 2, position = [%[1]s, -1]},
]
defaults = {band = "qmg", security = "open", mcs = 2}
`, neighbourAt) + simtest.Flow("a", "ap", "") + simtest.Flow("b", "ap2", "")
}

func TestDynamicAndStaticBandwidth(t *testing.T) {
	widths := func(frames tape) map[phyif.MHz]bool {
		seen := map[phyif.MHz]bool{}
		for _, s := range frames {
			seen[s.channel.Width] = true
		}
		return seen
	}
	// The neighbour is heard by the source, or by the destination alone.
	for near, at := range map[string]string{"source": "5", "destination": "-1"} {
		for _, option := range []string{"--protect", "--static-bandwidth"} {
			t.Run(near+option, func(t *testing.T) {
				w := audited(t, wideBesideNarrow(at))
				if near == "destination" {
					w.Lab("block a b")
					w.Lab("block a ap2")
				}
				allocate(w, "a", "sp request --duration 30TU "+option)
				in := listed(w.Node("a"), sme.UseSP)[0]
				frames := watch(w, 2).from("a").in(in)
				seen, share := widths(frames.data()), frames.data().share(in, 2)
				if option == "--static-bandwidth" && len(seen) > 0 || option == "--protect" && (seen[1080] || share < 0.5) {
					t.Errorf("with the secondary busy, data fills %.2f at the widths %v", share, seen)
				}
				if rts := frames.of(frame.KindRTS); near == "destination" && (rts[0].channel.Width != 1080 || rts[0].vector.DynamicBandwidth != (option == "--protect")) {
					t.Errorf("the first RTS is %+v", rts[0])
				}

				w.Lab("kill b")
				w.Lab("kill ap2")
				frames = watch(w, 2).from("a").in(in).data()
				if seen := widths(frames); seen[540] || frames.share(in, 2) < 0.5 {
					t.Errorf("with the secondary idle, data fills %.2f at the widths %v", frames.share(in, 2), seen)
				}
			})
		}
	}
}

func TestQMGWidths(t *testing.T) {
	// The stations are not told the channel.
	w := audited(t, `
node = [{name = "ap", role = "ap", channel = 14, drift = 20}, {name = "a", role = "sta", position = [2, 0], drift = -20}]
defaults = {band = "qmg", ssid = "lab", security = "open", mcs = 2}
`+simtest.Flow("a", "ap", ""))
	a := w.Node("a")
	if status := a.Status(); status.Channel != 14 {
		t.Errorf("the station is on channel %d", status.Channel)
	}
	a.Must("sp request --duration 10TU")
	a.Must("sp request --duration 10TU --width 540")
	a.Must("sp request --duration 10TU --channel 3")
	allocate(w, "ap", "sp cbap --duration 10TU --width 540")
	frames, band := watch(w, 1), phyif.QMG.Band()
	for _, in := range a.Must("sp list").(*sme.Schedule).Allocations {
		want, _ := band.Channel(in.Channel)
		data := frames.data().in(in)
		if len(data) == 0 || len(data.where(func(s *sent) bool { return s.channel.Center != want.Center || s.channel.Width != in.Width })) > 0 {
			t.Errorf("%+v has %d data frames, not all on its channel", in, len(data))
		}
	}
	primary, _ := band.Channel(4)
	if beacon := frames.of(frame.KindDMGBeacon)[0]; beacon.channel.Center != primary.Center || beacon.channel.Width != 540 {
		t.Errorf("a beacon takes channel %v", beacon.channel)
	}
	w.CheckFlows()
}

func TestShortestQMGIntervalCarriesData(t *testing.T) {
	w := audited(t, `
node = [{name = "ap", role = "ap", beacon_interval = "25TU"}, {name = "a", role = "sta", position = [2, 0]}]
defaults = {band = "qmg", channel = 11, ssid = "lab", security = "open"}
`+simtest.Flow("a", "ap", "1ms"))
	w.Node("a").Must("beamform")
	allocate(w, "a", "sp request --duration 2TU")
	w.CheckFlows()
}
