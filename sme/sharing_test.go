package sme_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// twoPairs is an AP, and the stations a, b, c and d at the given places. It ends
// inside [defaults].
func twoPairs(places [4]string, moreNodes ...string) string {
	text := "node = [\n{name = \"ap\", role = \"ap\", drift = -20},\n" + strings.Join(moreNodes, "")
	for i, name := range []string{"a", "b", "c", "d"} {
		text += fmt.Sprintf("{name = %q, role = \"sta\", position = [%s], drift = 20},\n", name, places[i])
	}
	return text + "]\n[defaults]\nband = \"cdmg\"\nchannel = 5\nssid = \"lab\"\n"
}

var (
	sideBySide = [4]string{"-1.5, 4", "1.5, 4", "-1.5, -4", "1.5, -4"}
	inLine     = [4]string{"-6, 1", "-3, 1", "3, 1", "6, 1"}
)

func bothPairsAsk(w *simtest.World) {
	allocate(w, "a", "sp request b --duration 38TU")
	allocate(w, "c", "sp request d --duration 38TU")
}

// overlapping reports whether the schedule has two SPs at one time.
func overlapping(w *simtest.World) bool {
	sps := listed(w.Node("ap"), sme.UseSP)
	return len(sps) == 2 && sps[0].Start == sps[1].Start
}

func TestSpatialSharingNearlyDoublesTheTotal(t *testing.T) {
	w := audited(t, twoPairs(sideBySide)+"passphrase = \"correct horse\"\nmcs = 1\n"+simtest.Flow("a", "b", "")+simtest.Flow("c", "d", ""))
	bothPairsAsk(w)
	total := func() float64 { rates := w.Measure(5 * beaconInterval); return rates[0] + rates[1] }
	before := total()
	w.Node("ap").Must("sharing on")
	w.Until(4*time.Second, "the overlap", func() bool { return len(w.Node("ap").Events("sp-shared")) > 0 })
	w.Run(7 * beaconInterval)
	if after := total(); !overlapping(w) || after < 1.7*before {
		t.Errorf("%.0f Mb/s became %.0f", before, after)
	} else {
		t.Logf("%.0f Mb/s became %.0f", before, after)
	}
	if beams := w.Node("ap").Must("sharing table").(*sme.BeamTable).Beams; len(beams) != 5*4 {
		t.Errorf("the table has %d beams, want one for each way between five", len(beams))
	}
	w.Node("ap").Must("sharing off")
	if w.Run(2 * beaconInterval); overlapping(w) {
		t.Error("they still overlap")
	}
	w.CheckFlows()
}

func TestPairsInLineNeverOverlap(t *testing.T) {
	w := audited(t, twoPairs(inLine)+open+"spatial_sharing = true\n")
	reports := w.Record(simtest.Kind(frame.KindSSWAck), simtest.To(w.Node("ap").Addr))
	lost := w.Drop(simtest.Kind(frame.KindSSWAck), simtest.To(w.Node("ap").Addr)).Times(3)
	bothPairsAsk(w)
	if w.Run(4 * time.Second); len(w.Node("ap").Events("sp-shared")) > 0 || lost.Hits != 3 {
		t.Errorf("events %+v", w.Node("ap").Events("sp-shared"))
	}
	if got := reports.Tshark("wlan.brp.other_aid != 0", "wlan.brp.other_aid"); len(got) < 6 {
		t.Errorf("tshark finds %d reports, want one for each two of four stations", len(got))
	}
}

// On a diagonal, the sectors towards two stations in line belong to different arrays.
func TestPairsInLineBetweenTwoArraysNeverOverlap(t *testing.T) {
	for degrees := 36.0; degrees < 56; degrees += 2 {
		for _, offset := range []float64{-0.5, 0.5} {
			var places [4]string
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			for i, x := range []float64{-6, -3, 3, 6} {
				y := 2 + offset*float64(i/2)
				places[i] = fmt.Sprintf("%.2f, %.2f", x*cos-y*sin, x*sin+y*cos)
			}
			w := simtest.New(t, twoPairs(places)+open+"spatial_sharing = true\n")
			w.Join()
			bothPairsAsk(w)
			if w.Run(2 * time.Second); len(w.Node("ap").Events("sp-shared")) > 0 {
				t.Errorf("they overlap at %q", places)
			}
		}
	}
}

func TestSpatialSharingBacksOut(t *testing.T) {
	w := simtest.New(t, twoPairs(sideBySide)+open+"spatial_sharing = true\n"+simtest.Flow("a", "b", "20us")+simtest.Flow("c", "d", "20us"))
	w.Join()
	bothPairsAsk(w)
	w.Until(4*time.Second, "the overlap", func() bool { return len(w.Node("ap").Events("sp-shared")) > 0 })
	w.Run(7 * beaconInterval)
	w.Lab("move c -1.4 4.05") // now both pairs point the same way, along one line
	w.Lab("move d 1.6 4.05")
	w.Until(3*time.Second, "the AP to back out", func() bool { return len(w.Node("ap").Events("sp-parted")) > 0 })
	if w.Run(2 * beaconInterval); overlapping(w) {
		t.Error("they still overlap")
	}
}

// channelsOfData records on which channels a node sends data, interval by interval.
func channelsOfData(w *simtest.World, name string) map[phyif.ChannelNumber][]phyif.Time {
	seen := map[phyif.ChannelNumber][]phyif.Time{}
	w.Record(simtest.From(name), func(f *simtest.Frame) bool {
		if times := seen[f.Channel.Number]; f.Kind().IsData() && (len(times) == 0 || f.Start.Sub(times[len(times)-1]) > beaconInterval*3/4) {
			seen[f.Channel.Number] = append(times, f.Start)
		}
		return false
	})
	return seen
}

func TestOpportunisticPhases(t *testing.T) {
	w := audited(t, twoPairs(sideBySide)+open+"alternative_time = \"2500TU\"\n"+simtest.Flow("a", "b", "1ms")+simtest.Flow("c", "d", "1ms"))
	asked, data := phyif.Time(w.Now()), channelsOfData(w, "a")
	echoes := w.Record(simtest.Action(frame.ActionVendorPublic), func(f *simtest.Frame) bool { return f.Sector == 0 })
	w.Node("a").Must("sp request b --duration 30TU --channel 7 --opportunistic")
	w.Node("c").Must("sp request d --duration 30TU --channel 7 --opportunistic")
	w.Run(95 * beaconInterval)

	// Two phases of 25 intervals, each after at least aMaxBIDuration of scan.
	away := data[7]
	if len(away) != 50 || away[0].Sub(asked) < 10*beaconInterval || away[25].Sub(away[24]) < 11*beaconInterval {
		t.Fatalf("data went on channel 7 in %d intervals: %v", len(away), away)
	}
	for _, echo := range echoes.Frames {
		if echo.Sender != "c" || echo.Channel.Number != 7 { // its SP is the earlier one
			t.Errorf("an echo beacon from %s on channel %d", echo.Sender, echo.Channel.Number)
		}
	}
	if len(echoes.Frames) != 4 || len(w.Node("ap").Events("left", "sp-deleted")) > 0 {
		t.Errorf("%d echo beacons, want two a phase; events %+v", len(echoes.Frames), w.Node("ap").Events("left", "sp-deleted"))
	}
	w.CheckFlows()
}

func TestOpportunisticSPsEndWithAReason(t *testing.T) {
	for reason, want := range map[frame.Reason]int{frame.ReasonAlternativeOccupied: 2, frame.ReasonAlternativeLinkFailed: 1} {
		t.Run(fmt.Sprint(uint16(reason)), func(t *testing.T) {
			text := twoPairs(sideBySide) + open
			if reason == frame.ReasonAlternativeOccupied {
				text = twoPairs(sideBySide, `{name = "other", role = "ap", ssid = "x", channel = 7, position = [0, 8]},`) + open
			}
			w := simtest.New(t, text)
			w.Join()
			w.Drop(simtest.From("a"), func(f *simtest.Frame) bool { return f.Channel.Number == 7 })
			data := channelsOfData(w, "c")
			w.Node("a").Must("sp request b --duration 30TU --channel 7 --opportunistic")
			w.Node("c").Must("sp request d --duration 30TU --channel 7 --opportunistic")
			w.Run(30 * beaconInterval)
			deleted := w.Node("ap").Events("sp-deleted")
			for _, e := range deleted {
				if !strings.Contains(e.Detail, reason.String()) {
					t.Errorf("deleted: %s", e.Detail)
				}
			}
			if len(deleted) != want || want == 2 && len(data[7]) > 0 {
				t.Errorf("%d SPs deleted, want %d; c sent on channel 7 at %v", len(deleted), want, data[7])
			}
		})
	}
}

func TestAnSPWithoutRoomGoesToTheAlternativeChannel(t *testing.T) {
	w := simtest.New(t, twoPairs(sideBySide)+open+"alternative_channel = 8\n"+simtest.Flow("c", "d", "1ms"))
	w.Join()
	data := channelsOfData(w, "c")
	w.Node("a").Must("sp request b --duration 60TU")
	w.Node("c").Must("sp request d --duration 60TU")
	w.Until(3*time.Second, "data on channel 8", func() bool { return len(data[8]) > 0 })
}

// The APs are out of each other's range, and their TBTTs are 5 TU apart, so that
// their SPs start out on top of each other. Each hears the other's station.
const hiddenAPs = `
node = [
	{name = "ap1", role = "ap", ssid = "one", position = [0, 0], tsf_start = "1000TU", drift = 20, neighbours = ["ap2"]},
	{name = "sta1", role = "sta", ssid = "one", position = [65, 0]},
	{name = "sta2", role = "sta", ssid = "two", position = [75, 0]},
	{name = "ap2", role = "ap", ssid = "two", position = [140, 0], tsf_start = "1005TU", drift = -20, neighbours = [%s]},
]
[defaults]
security = "open"
channel = 2
`

func TestAHiddenAPMovesItsSP(t *testing.T) {
	for name, c := range map[string]struct {
		neighbours, command string
		moves               int
	}{"told": {`"ap1"`, "coexistence --every 3", 1}, "not told": {`"ap1"`, "status", 0}, "no neighbour": {"", "coexistence --every 3", 0}} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, fmt.Sprintf(hiddenAPs, c.neighbours)+simtest.Flow("sta1", "ap1", "1ms")+simtest.Flow("sta2", "ap2", "1ms"))
			w.Join()
			allocate(w, "sta1", "sp request --duration 25TU")
			allocate(w, "sta2", "sp request --duration 25TU")
			if heard := simtest.Ask[*sme.ScanResult](w.Node("ap2"), sme.ScanRequest{Cached: true}).Networks; len(heard) > 0 {
				t.Fatalf("ap2 hears %+v", heard)
			}
			frames := w.Record(simtest.Action(frame.ActionVendorPublic), func(f *simtest.Frame) bool { return f.Sector == 0 })
			w.Node("ap1").Must(c.command)
			w.Run(30 * beaconInterval)
			if got := len(frames.Frames); c.command != "status" && (got < 9 || got > 11) {
				t.Errorf("%d Coexistence Action frames in 30 intervals, want 10", got)
			}
			first, second := listed(w.Node("ap1"), sme.UseSP)[0], listed(w.Node("ap2"), sme.UseSP)[0]
			apart := (first.Start - second.Start + sme.Duration(phyif.TU(5).Duration())).Std().Abs() >= first.Duration.Std()
			if moves := w.Node("ap2").Events("sp-moved"); len(moves) != c.moves || apart != (c.moves > 0) {
				t.Errorf("moves %+v; the SPs start at %v and %v", moves, first.Start, second.Start)
			}
		})
	}
}

func TestTwoHiddenAPsSettle(t *testing.T) {
	w := simtest.New(t, fmt.Sprintf(hiddenAPs, `"ap1"`)+"coexistence_every = 2\n")
	w.Join()
	w.Node("sta1").Must("sp request --duration 25TU")
	w.Node("sta2").Must("sp request --duration 25TU")
	w.Run(6 * time.Second)
	if moves := len(w.Node("ap1").Events("sp-moved")) + len(w.Node("ap2").Events("sp-moved")); moves != 1 {
		t.Errorf("%d moves", moves)
	}
}
