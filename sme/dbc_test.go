package sme_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

const (
	largeBand = "band = \"cdmg\"\n"
	interval  = 100 * 1024 * time.Microsecond
)

var dbcActions = []frame.Action{
	frame.ActionChannelSplittingRequest, frame.ActionChannelSplittingResponse,
	frame.ActionNotificationPeriodRequest, frame.ActionNotificationPeriodResponse,
}

// newDBCWorld returns two BSSs that have joined, on channel 2 unless their keys
// say otherwise.
func newDBCWorld(t *testing.T, more string, apKeys ...string) *simtest.World {
	t.Parallel()
	w := simtest.New(t, neighbourhood(largeBand, 2, apKeys...)+more)
	w.Join()
	return w
}

func dbcStatus(w *simtest.World, ap string) *sme.DBCStatus {
	return w.Node(ap).Must("dbc status").(*sme.DBCStatus)
}

func onChannel(number phyif.ChannelNumber) simtest.Filter {
	return func(f *simtest.Frame) bool { return f.Channel.Number == number }
}

// notifications chooses the Notification frames on channel 2.
func notifications(f *simtest.Frame) bool {
	if f.Kind() != frame.KindDMGBeacon || f.Channel.Number != 2 {
		return false
	}
	b, _ := frame.ParseDMGBeacon(f.MPDU())
	return b.Control.Splitting == frame.SmallBand
}

// wantPaired checks that two BSSs have a half each, and agree who leads.
func wantPaired(t *testing.T, w *simtest.World) {
	t.Helper()
	one, two := dbcStatus(w, "ap1"), dbcStatus(w, "ap2")
	if one.Partner != w.Node("ap2").Addr || two.Partner != w.Node("ap1").Addr || one.Follows == two.Follows ||
		one.Channel+two.Channel != 5+6 || one.QuietPeriod != two.QuietPeriod {
		t.Fatalf("ap1 has %+v, and ap2 %+v", one, two)
	}
	if first, second := w.Node("sta1").Status().Channel, w.Node("sta2").Status().Channel; first != one.Channel || second != two.Channel {
		t.Errorf("the stations are on channels %d and %d", first, second)
	}
}

func wantOneAssociation(t *testing.T, w *simtest.World, stations ...string) {
	t.Helper()
	for _, name := range stations {
		if events := w.Node(name).Events("joined", "left"); len(events) != 1 {
			t.Errorf("%s: %+v", name, events)
		}
	}
}

// watchBands fails the test if a frame in the large band ever overlaps one in a
// small band, or one of the other AP's Notification frames.
func watchBands(t *testing.T, w *simtest.World) *simtest.Recording {
	var large, small simtest.Frame
	return w.Record(func(f *simtest.Frame) bool {
		last, other := &small, &large
		if f.Channel.Width == 2160 {
			last, other = other, last
		}
		if f.Start < other.End || notifications(f) && f.Start < last.End {
			t.Fatalf("at %v, %s sends on channel %d across %s or %s", time.Duration(f.Start), f.Sender, f.Channel.Number, other.Sender, last.Sender)
		}
		if f.End > last.End {
			*last = *f
		}
		return false
	})
}

func TestSmallBandNotifiesInTheLargeBand(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, simtest.Pair+largeBand+"channel = 5\nmcs = 1\n"+simtest.Flow("sta", "ap", ""))
	w.Join()
	watchBands(t, w)
	beacons := w.Record(simtest.Kind(frame.KindDMGBeacon))
	w.Run(5 * interval)
	large, small := beacons.Select(notifications), beacons.Select(onChannel(5))
	if len(large) < len(small)*4/5 || len(small) == 0 {
		t.Fatalf("%d Notification frames to %d beacons", len(large), len(small))
	}
	// Each band has its own clock, whose beacon intervals begin with its own sweep.
	for _, f := range beacons.Frames {
		b, _ := frame.ParseDMGBeacon(f.MPDU())
		if late := b.Timestamp.Sub(0) % interval; late > 5*time.Millisecond || b.Control.Splitting != frame.SmallBand {
			t.Fatalf("on channel %d, %v after its TBTT: %+v", f.Channel.Number, late, b.Control)
		}
	}
	// The quiet period is an SP of the broadcast AIDs, and the last allocation.
	b, _ := frame.ParseDMGBeacon(small[0].MPDU())
	allocations, _ := b.Elements.Schedule(nil)
	quiet := dbcStatus(w, "ap").QuietPeriod.Std()
	if !slices.ContainsFunc(allocations, func(a frame.Allocation) bool {
		return a.Type == frame.SP && a.ForAll() && a.Duration == quiet && b.Timestamp.Nearest(a.Start).Add(quiet).Sub(0)%interval == 0
	}) {
		t.Errorf("no quiet period of %v among %+v", quiet, allocations)
	}
	if bad := beacons.Tshark("_ws.malformed", "frame.number"); len(bad) > 0 {
		t.Errorf("tshark finds frames %v malformed", bad)
	}
	w.CheckFlows()
}

func TestFlowsSurviveSplitAndExpansion(t *testing.T) {
	t.Parallel()
	flows := uplinks(2, "1ms") + simtest.Flow("ap1", "sta1", "1ms")
	w := simtest.New(t, neighbourhood(largeBand+"passphrase = \"correct horse\"", 2)+flows)
	w.Join()
	if got := w.Node("ap2").Must("dbc split ap1").(*sme.DBCStatus); got.Channel != 6 || !got.Follows {
		t.Errorf("reply %+v", got)
	}
	w.Run(2 * interval)
	wantPaired(t, w)
	wantError(t, w.Node("ap1"), "dbc expand", "has the adjacent small band")
	watch := watchBands(t, w)
	if rates := w.Measure(5 * interval); slices.Min(rates) < 11 {
		t.Errorf("after the split: %.1f Mb/s", rates)
	}
	watch.Stop()
	wantOneAssociation(t, w, "sta2")

	w.Lab("kill ap2")
	killed := w.Now()
	w.Until(2*time.Second, "the expiry", func() bool { return len(w.Node("ap1").Events("dbc-expired")) > 0 })
	if waited := w.Now() - killed; waited < 9*interval || waited > 10*interval {
		t.Errorf("expired after %v", waited)
	}
	w.Run(time.Second)
	wantFirstBSSOn(t, w, 5)
	w.Node("ap1").Must("dbc expand")
	w.Run(interval)
	late := w.Record(notifications)
	if rates := w.Measure(3 * interval); min(rates[0], rates[2]) < 11 || len(late.Frames) > 0 {
		t.Errorf("after the expansion: %.1f Mb/s, and %d Notification frames", rates, len(late.Frames))
	}
	wantFirstBSSOn(t, w, 2)
	wantOneAssociation(t, w, "sta1")
	w.CheckFlows()
	for _, flow := range w.Result().Flows {
		if t.Logf("%s to %s: %d of %d", flow.From, flow.To, flow.Delivered, flow.Sent); flow.From != "sta2" && flow.Delivered < flow.Sent*99/100 {
			t.Error("too many were lost")
		}
	}
}

// Unsynchronized, these clocks would part by 0.4 ms: twice the guard interval.
func TestPartnersKeepStepThroughDrift(t *testing.T) {
	for _, drift := range []int{20, -20} {
		t.Run(fmt.Sprint(drift), func(t *testing.T) {
			keys := "channel = %d\ndrift = %d"
			w := newDBCWorld(t, uplinks(2, "5ms"), fmt.Sprintf(keys, 5, drift), fmt.Sprintf(keys, 6, -drift))
			w.Node("ap2").Must("dbc pair ap1")
			w.Run(2 * interval)
			watchBands(t, w)
			w.Run(10 * time.Second)
			beacons := w.Record(simtest.Kind(frame.KindDMGBeacon), func(f *simtest.Frame) bool { return f.Channel.Width == 1080 })
			w.Run(interval)
			phase := func(ap string) time.Duration {
				f := beacons.Select(simtest.From(ap))[0]
				b, _ := frame.ParseDMGBeacon(f.MPDU())
				return (time.Duration(f.Start) - b.Timestamp.Sub(0)%interval) % interval
			}
			if apart := (phase("ap1") - phase("ap2")).Abs(); apart > 5*time.Microsecond {
				t.Errorf("the TBTTs are %v apart", apart)
			}
			wantPaired(t, w)
			wantOneAssociation(t, w, "sta1", "sta2")
		})
	}
}

func TestPairingMovesToTheAdjacentBand(t *testing.T) {
	for _, from := range []int{2, 5} {
		t.Run(fmt.Sprint("from ", from), func(t *testing.T) {
			w := newDBCWorld(t, "", "channel = 5", fmt.Sprint("channel = ", from))
			w.Node("ap2").Must("dbc pair ap1")
			w.Run(2 * interval)
			wantPaired(t, w)
			wantOneAssociation(t, w, "sta1", "sta2")
		})
	}
}

func TestFollowerTakesTheLeadersPlace(t *testing.T) {
	w := newDBCWorld(t, "")
	w.Node("ap2").Must("dbc split ap1")
	lead := func() time.Duration {
		beacons := w.Record(simtest.Kind(frame.KindDMGBeacon), simtest.From("ap2"))
		defer beacons.Stop()
		w.Run(interval)
		return (time.Duration(beacons.Select(onChannel(6))[0].Start-beacons.Select(notifications)[0].Start) + interval) % interval
	}
	before, period := lead(), dbcStatus(w, "ap1").NotificationPeriod.Std()
	w.Lab("kill ap1")
	w.Run(12 * interval)
	status := dbcStatus(w, "ap2")
	if moved := before - lead(); (moved-period).Abs() > period/2 || status.Follows || status.Channel != 6 || status.QuietPeriod.Std() > period*3/2 {
		t.Errorf("the NP moved by %v, not %v; %+v", moved, period, status)
	}
}

func TestStationThatMissedTheAnnouncementFindsItsAP(t *testing.T) {
	w := newDBCWorld(t, "")
	w.Drop(simtest.Kind(frame.KindDMGBeacon), func(f *simtest.Frame) bool {
		b, _ := frame.ParseDMGBeacon(f.MPDU())
		_, announces := b.Elements.Find(frame.ElementChannelSwitch)
		return announces
	}).At("sta1")
	w.Node("ap2").Must("dbc split ap1")
	w.Run(2 * interval)
	wantPaired(t, w)
	w.Lab("kill ap2")
	w.Run(12 * interval)
	w.Node("ap1").Must("dbc expand")
	w.Run(6 * interval)
	if wantFirstBSSOn(t, w, 2); !w.Node("sta1").Reaches("ap1", interval) {
		t.Error("the station does not reach its AP")
	}
	wantOneAssociation(t, w, "sta1")
}

func TestStationOfASmallBandFindsAnExpandedBSS(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, simtest.Pair+largeBand+"channel = 7")
	w.Join()
	w.Lab("kill sta")
	w.Node("ap").Must("dbc expand")
	w.Lab("start sta")
	if w.Join(); w.Node("sta").Status().Channel != 3 {
		t.Errorf("status %+v", w.Node("sta").Status())
	}
}

// The leader fails to hear its follower, and starts to expand (9.40.4).
func TestRequestCallsOffAnExpansion(t *testing.T) {
	w := newDBCWorld(t, "", "auto_dbc = true", "start = \"500ms\"")
	w.Node("ap2").Must("dbc split ap1")
	w.Run(2 * interval)
	deaf := w.Drop(notifications).At("ap1")
	w.Until(2*time.Second, "the expiry", func() bool { return len(w.Node("ap1").Events("dbc-expired")) > 0 })
	deaf.Stop()
	w.Run(time.Second)
	if events := w.Node("ap1").Events("dbc-expand"); len(events) != 1 || events[0].Result != "aborted" {
		t.Errorf("events %+v", events)
	}
	wantPaired(t, w)
	wantOneAssociation(t, w, "sta1", "sta2")
}

func TestDBCUnprompted(t *testing.T) {
	t.Parallel()
	const auto = "auto_dbc = true\n"
	for name, keys := range map[string][]string{
		"a newcomer splits":    {auto, auto + "start = \"1s\""},
		"a newcomer pairs":     {"channel = 5", auto + "start = \"1s\""},
		"both start together":  {auto + "channel = 5", auto + "channel = 6"},
		"the air is contested": {auto, auto},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := simtest.New(t, neighbourhood(largeBand+"mcs = 1", 2, keys...)+uplinks(2, "150us"))
			beacons := w.Record(simtest.Kind(frame.KindDMGBeacon), simtest.From("ap2"), onChannel(2), func(f *simtest.Frame) bool { return !notifications(f) })
			w.Until(8*time.Second, "a request", func() bool {
				return slices.ContainsFunc(append(w.Node("ap1").Events("dbc"), w.Node("ap2").Events("dbc")...), func(e simtest.Event) bool { return e.Result == "success" })
			})
			w.Join()
			w.Run(2 * interval)
			if wantPaired(t, w); name != "the air is contested" && len(beacons.Frames) > 0 {
				t.Error("the newcomer began in the large band")
			}
			if keys[0] == auto {
				w.Lab("kill ap2")
				w.Run(18 * interval)
				wantFirstBSSOn(t, w, 2)
			}
		})
	}
}

func wantFirstBSSOn(t *testing.T, w *simtest.World, want phyif.ChannelNumber) {
	t.Helper()
	if ap, sta := w.Node("ap1").Status().Channel, w.Node("sta1").Status().Channel; ap != want || sta != want {
		t.Errorf("ap1 is on channel %d and sta1 on %d, want %d", ap, sta, want)
	}
}

// Each half has half the rate, less the quiet period, and nobody to contend with.
func TestSplitTradesWidthForTime(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, neighbourhood(largeBand+"mcs = 4", 2)+uplinks(2, ""))
	w.Join()
	before := w.Measure(3 * interval)
	w.Node("ap2").Must("dbc split ap1")
	w.Run(interval)
	after := w.Measure(3 * interval)
	const cmcs4 = 577.5
	if t.Logf("%.0f Mb/s became %.0f", before, after); slices.Min(after) < 0.7*cmcs4 || slices.Max(after) > 1.02*slices.Min(after) {
		t.Error("the two BSSs do not each have a small band to themselves")
	}
}
