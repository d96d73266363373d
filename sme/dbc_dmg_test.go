package sme_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// dmgStation adds the plain DMG station oldN to a neighbourhood's BSS n, with a
// flow each way.
func dmgStation(n int) string {
	old, ap := fmt.Sprint("old", n), fmt.Sprint("ap", n)
	return fmt.Sprintf("[[node]]\nname = %q\nrole = \"sta\"\nband = \"dmg\"\nssid = \"net%d\"\nposition = [-2, %g]\n", old, n, 0.5*float64(n)) +
		simtest.Flow(old, ap, "2ms") + simtest.Flow(ap, old, "2ms")
}

func wantAllFlowsAtRate(t *testing.T, w *simtest.World, when string) {
	t.Helper()
	if rates := w.Measure(5 * interval); slices.Min(rates) < 5.7 {
		t.Errorf("%s: %.1f Mb/s, not 6", when, rates)
	}
}

func TestDMGStationJoinsASmallBandBSS(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, neighbourhood(largeBand+"passphrase = \"correct horse\"", 1, "channel = 5")+dmgStation(1)+simtest.Flow("sta1", "old1", "2ms"))
	alone := w.Record(simtest.From("old1"), func(f *simtest.Frame) bool { return f.Channel.Number != 2 })
	w.Audit()
	w.Join()
	w.Run(3 * interval)
	watchBands(t, w)
	wantAllFlowsAtRate(t, w, "joined")
	ap, status := w.Node("ap1"), dbcStatus(w, "ap1")
	if len(alone.Frames) > 0 || !slices.Equal(status.DMGStations, []phyif.Addr{w.Node("old1").Addr}) || status.DMGPeriod.Std() != interval/5 {
		t.Errorf("%d frames outside the large band; %+v", len(alone.Frames), status)
	}
	if old, small := ap.Peer("old1"), ap.Peer("sta1"); old.MCS != 12 || old.Rate != 4620 || small.MCS <= 12 {
		t.Errorf("MCS %d at %g Mb/s to the DMG station, and CMCS %d to the other", old.MCS, old.Rate, small.MCS)
	}
	broadcast := simtest.Ethernet(frame.Broadcast, ap.Addr, "who has 10.60.0.3?")
	ap.Send(broadcast)
	w.Run(2 * interval)
	for _, name := range []string{"sta1", "old1"} {
		if got := w.Node(name).Received(); len(got) != 1 || !bytes.Equal(got[0], broadcast) {
			t.Errorf("%s received %q", name, got)
		}
	}
	wantError(t, w.Node("old1"), "sp request ap1 --period 100TU --duration 10TU", "refused")
	wantError(t, ap, "sp request old1 --period 100TU --duration 10TU", "large band")
	w.CheckFlows()
	w.Node("old1").Must("disconnect")
	if w.Run(2 * interval); dbcStatus(w, "ap1").DMGPeriod != 0 {
		t.Error("the large band's CBAP outlives its station")
	}
}

func TestDMGStationsStayThroughSplitAndExpansion(t *testing.T) {
	w := newDBCWorld(t, uplinks(2, "2ms")+dmgStation(1)+dmgStation(2))
	w.Node("ap2").Must("dbc split ap1")
	w.Run(4 * interval)
	wantPaired(t, w)
	watch := watchBands(t, w)
	var last simtest.Frame
	apart := w.Record(onChannel(2), func(f *simtest.Frame) bool {
		clash := f.Start < last.End && f.Sender[len(f.Sender)-1] != last.Sender[len(last.Sender)-1]
		last = *f
		return clash
	})
	wantAllFlowsAtRate(t, w, "split")
	if watch.Stop(); len(apart.Frames) > 0 {
		t.Errorf("the two BSSs overlap %d times in the large band", len(apart.Frames))
	}

	// The partner's CBAP counts as time given away.
	w.Node("ap1").Reconfigure(func(c *sme.Config) { c.MaxQuietShare = 0.1 })
	if status := dbcStatus(w, "ap1"); (status.QuietPeriod - status.DMGPeriod - status.NotificationPeriod).Std() > interval/10+time.Millisecond {
		t.Errorf("over max_quiet_share: %+v", status)
	}
	wantOneAssociation(t, w, "old2")
	w.Lab("kill ap2")
	w.Run(12 * interval)
	w.Node("ap1").Must("dbc expand")
	if w.Run(2 * interval); !w.Node("old1").Reaches("sta1", 10*time.Millisecond) {
		t.Error("the DMG station is not served after the expansion")
	}
	wantOneAssociation(t, w, "old1", "sta1")
	w.CheckFlows()
}

func TestDMGStationFollowsToAnotherLargeBand(t *testing.T) {
	w := newDBCWorld(t, dmgStation(1), "channel = 5", "channel = 5")
	w.Node("ap2").Must("dct request ap1")
	w.Run(3 * interval)
	if got := w.Node("old1").Status().Channel; got != 3 {
		t.Errorf("the DMG station is on channel %d", got)
	}
	wantAllFlowsAtRate(t, w, "moved")
	wantOneAssociation(t, w, "old1")
}

func TestDMGStationKeepsQuietForANeighbour(t *testing.T) {
	w := newDBCWorld(t, dmgStation(1), "channel = 5\ndmg_share = 0.3", "channel = 5")
	beacons, sent := w.Record(simtest.From("ap1"), simtest.Kind(frame.KindDMGBeacon), onChannel(5)), w.Record(simtest.From("old1"))
	w.Until(2*interval, "a beacon", func() bool { return len(beacons.Frames) > 0 })
	w.Run(interval * 6 / 10) // the periods take their phase from the request
	w.Node("ap2").Must("qab request ap1 --period 100TU --duration 15TU --count 10 --wait")
	var announced int
	for _, f := range beacons.Frames {
		b, _ := frame.ParseDMGBeacon(f.MPDU())
		body, ok := b.Elements.Find(frame.ElementQuiet)
		if !ok || b.Sweep.Countdown != 0 {
			continue
		}
		quiet, _ := frame.ParseQuiet(body)
		if quiet.Offset+quiet.Duration > 75 { // it reaches well into the large band's CBAP
			announced++
		}
		start := f.Start.Add(time.Duration(quiet.Count)*interval + quiet.Offset.Duration() - b.Timestamp.Sub(0)%interval)
		const rounding = 1100 * time.Microsecond
		if slices.ContainsFunc(sent.Frames, func(f *simtest.Frame) bool {
			return f.End > start.Add(rounding) && f.Start < start.Add(quiet.Duration.Duration()-rounding)
		}) {
			t.Errorf("the DMG station sends in the quiet period at %v", time.Duration(start))
		}
	}
	if announced < 5 || len(sent.Frames) == 0 {
		t.Errorf("%d announcements, and %d frames from the station", announced, len(sent.Frames))
	}
}

func TestServicePeriodsMakeWayForTheQuietPeriod(t *testing.T) {
	w := newDBCWorld(t, uplinks(2, "2ms"))
	allocate(w, "sta1", "sp request ap1 --period 100TU --duration 20TU")
	w.Node("ap2").Must("dbc split ap1")
	w.Run(8 * interval)
	watchBands(t, w)
	sps := listed(w.Node("sta1"), sme.UseSP)
	if len(sps) != 1 || (sps[0].Start+sps[0].Duration+dbcStatus(w, "ap1").QuietPeriod).Std() > interval {
		t.Errorf("the SPs are %+v", sps)
	}
	wantAllFlowsAtRate(t, w, "split")
}

// It cannot follow the announced switch, and CBAP Only would hold through lost beacons.
func TestDMGStationWaitsForTheFirstNotificationAfterASplit(t *testing.T) {
	w := newDBCWorld(t, dmgStation(1))
	w.Node("ap2").Begin(sme.DBCSplitRequest{Peer: w.Node("ap1").Addr})
	w.Until(2*time.Second, "the split", func() bool { return len(w.Node("ap1").Events("channel-switch")) > 0 })
	sent, notified := w.Record(simtest.From("old1")), w.Record(simtest.From("ap1"), notifications)
	if w.Until(2*interval, "a Notification frame", func() bool { return len(notified.Frames) > 0 }); len(sent.Frames) > 0 {
		t.Errorf("it sent %d frames across the small bands", len(sent.Frames))
	}
	w.Run(3 * interval)
	wantAllFlowsAtRate(t, w, "split")
}

// With 60 sectors, the BHI of a small band takes a third of this interval.
func TestDMGStationsLeaveTheSmallBandsTime(t *testing.T) {
	const keys = "beacon_interval = \"40TU\"\nbeams = 20"
	w := newDBCWorld(t, uplinks(2, "2ms")+dmgStation(1)+dmgStation(2), keys, keys)
	w.Node("ap2").Must("dbc split ap1")
	w.Run(4 * interval)
	wantAllFlowsAtRate(t, w, "split")
}

// Each AP is in its small band's DTI for only half of the time, and the halves may
// not meet.
func TestAPsWithDMGStationsPairAtAnyPhase(t *testing.T) {
	const keys = "beacon_interval = \"40TU\"\nchannel = %d\ntsf_start = \"%dTU\""
	for phase := 0; phase < 40; phase += 8 {
		t.Run(fmt.Sprint(phase), func(t *testing.T) {
			w := newDBCWorld(t, dmgStation(1)+dmgStation(2), fmt.Sprintf(keys, 5, 1000), fmt.Sprintf(keys, 6, 1000+phase))
			w.Run(2 * interval)
			w.Node("ap2").Must("dbc pair ap1")
			w.Run(2 * interval)
			wantPaired(t, w)
			wantAllFlowsAtRate(t, w, "paired")
		})
	}
}
