package sme_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// mmwave returns a network whose AP has the given keys, with a station at each
// position. More keys for the last station may follow.
func mmwave(ap string, positions ...string) string {
	text := "[defaults]\nband = 'mmwave'\nchannel = 2\nssid = 'lab'\nsecurity = 'open'\n[[node]]\nname = 'ap'\nrole = 'ap'\n" + ap + "\n"
	for i, position := range positions {
		text += fmt.Sprintf("[[node]]\nname = 'sta%d'\nrole = 'sta'\nposition = %s\n", i+1, position)
	}
	return text
}

// periodChecker follows an AP's beacons, and says which period a frame is in.
type periodChecker struct {
	layout frame.QuasiOmniOperation
	tbtt   phyif.Time
}

func (c *periodChecker) see(f *simtest.Frame) {
	if body, ok := frame.FindInFrame(f.MPDU(), frame.ElementQuasiOmniOperation); ok {
		c.layout, _ = frame.ParseQuasiOmniOperation(body)
		c.tbtt = f.Start.Add(-c.layout.Offset)
	}
}

// within returns the direction of the period that holds all of a frame, or -1.
// The clocks may differ by a few microseconds.
func (c *periodChecker) within(p frame.DirectionalPeriods, f *simtest.Frame) int {
	const drift = 6 * time.Microsecond
	for i := range int(p.Current) {
		start := c.tbtt.Add(p.Start + time.Duration(i)*p.Duration)
		if f.Start >= start.Add(-drift) && f.End <= start.Add(p.Duration+drift) {
			return (int(p.First) + i) % int(p.Directions)
		}
	}
	return -1
}

func directionPair(f *simtest.Frame) frame.DirectionPair {
	body, _ := frame.FindInFrame(f.MPDU(), frame.ElementDirectionPair)
	pair, _ := frame.ParseDirectionPair(body)
	return pair
}

// At 30 m only the right pair of directions is heard.
func TestDirectionalAssociation(t *testing.T) {
	const asymmetric = "antenna_type = 'asymmetric'\n"
	for name, c := range map[string]struct {
		ap, station string
		want        frame.DirectionPair
		once        bool
	}{
		"both symmetric":     {"", "", frame.DirectionPair{APTransmit: 1, StationTransmit: 3, APReceive: 1}, true},
		"asymmetric AP":      {asymmetric, "", frame.DirectionPair{APTransmit: 1, StationTransmit: 3, APReceive: 1}, false},
		"asymmetric station": {"", asymmetric, frame.DirectionPair{APTransmit: 1, StationTransmit: 3, APReceive: 1}, false},
		"both, one DA-CP an interval": {
			asymmetric + "directions_per_interval = 1", asymmetric, frame.DirectionPair{APTransmit: 1, StationTransmit: 3, APReceive: 1}, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, mmwave(c.ap, "[-12, 27]")+c.station)
			var periods periodChecker
			requests := w.Record(func(f *simtest.Frame) bool {
				periods.see(f)
				if f.Kind() == frame.KindAssocRequest && periods.within(periods.layout.Association, f) != int(directionPair(f).APReceive) {
					t.Errorf("a request at %d is outside its DA-CP", f.Start)
				}
				return f.Kind() == frame.KindAssocRequest
			})
			responses := w.Record(simtest.Kind(frame.KindAssocResponse))
			w.Join()
			if got := directionPair(responses.Frames[0]); got != c.want || c.once != (len(requests.Frames) == 1) {
				t.Errorf("the response has %+v, after %d requests", got, len(requests.Frames))
			}
			if w.Run(time.Second); !w.Node("sta1").Reaches("ap", time.Second) || w.Node("ap").Peer("sta1").Signal < -62 {
				t.Errorf("nothing passes, or sectors were not trained: %+v", w.Node("ap").Peer("sta1"))
			}
		})
	}
}

// So near, every pair of directions is heard, and only their LQI tells them apart.
func TestAStationListensInAllDirectionsForTheBestBeacon(t *testing.T) {
	for position, want := range map[string]frame.DirectionPair{
		"[1, 0]": {APTransmit: 0, StationTransmit: 2, APReceive: 0}, "[0, 1]": {APTransmit: 1, StationTransmit: 3, APReceive: 1},
		"[-1, 0]": {APTransmit: 2, StationTransmit: 0, APReceive: 2}, "[0, -1]": {APTransmit: 3, StationTransmit: 1, APReceive: 3},
	} {
		w := simtest.New(t, mmwave("", position))
		air := w.Record(simtest.Kind(frame.KindAssocRequest, frame.KindAssocResponse))
		w.Join()
		if request, response := directionPair(air.Frames[0]), directionPair(air.Frames[1]); request != want || response != want {
			t.Errorf("at %s the request has %+v, and the response %+v", position, request, response)
		}
	}
}

func TestALostAckIsMadeGoodByTheAssociationResponse(t *testing.T) {
	w := simtest.New(t, mmwave("", "[0, 5]"))
	responses := w.Record(simtest.Kind(frame.KindAssocResponse))
	w.Drop(simtest.Kind(frame.KindAck), func(*simtest.Frame) bool { return len(responses.Frames) == 0 })
	late := w.Record(simtest.Kind(frame.KindAssocRequest, frame.KindProbeRequest), func(*simtest.Frame) bool { return len(responses.Frames) > 0 })
	w.Join()
	if w.Run(300 * time.Millisecond); len(late.Frames) > 0 {
		t.Errorf("%d requests follow the response", len(late.Frames))
	}
	if joins := w.Node("sta1").Events("join-failed"); len(joins) > 0 || !w.Node("sta1").Reaches("ap", time.Second) {
		t.Errorf("failures: %v", joins)
	}
}

func TestStationsContendOnlyInTheirOwnDRCP(t *testing.T) {
	for _, most := range []int{0, 1} {
		w := simtest.New(t, mmwave(fmt.Sprint("directions_per_interval = ", most), "[4, 1]", "[1, -4]")+
			simtest.Flow("sta1", "ap", "1ms")+simtest.Flow("sta2", "ap", "1ms"))
		w.Join()
		w.Run(500 * time.Millisecond)
		var periods periodChecker
		beacons := w.Record(func(f *simtest.Frame) bool {
			periods.see(f)
			want, member := map[string]int{"sta1": 0, "sta2": 3}[f.Sender]
			if member && periods.tbtt != 0 && f.Kind() == frame.KindRTS && periods.within(periods.layout.Regular, f) != want {
				t.Errorf("%s starts a TXOP at %d, outside its DR-CP", f.Sender, f.Start)
			}
			return f.Kind() == frame.KindBeacon
		})
		if rates := w.Measure(2048 * time.Millisecond); slices.Min(rates) < 11 {
			t.Errorf("at most %d directions an interval: the flows have %.1f Mb/s of 12", most, rates)
		}
		if l := periods.layout; int(l.Regular.Current) != 2-most || l.Beacons != 4 || len(beacons.Frames) != 80 {
			t.Errorf("at most %d directions an interval: %d beacons, the last with %+v", most, len(beacons.Frames), l)
		}
		if gap := beacons.Frames[1].Start.Sub(beacons.Frames[0].End); gap != time.Microsecond {
			t.Errorf("beacons are %v apart", gap)
		}
		w.CheckFlows()
	}
}

func TestMMWaveCarriesProtectedAggregatesAtItsOwnRates(t *testing.T) {
	text := strings.Replace(mmwave("other_bands = ['5GHz']\nlqi = 'sinr'", "[2, 0]"), "security = 'open'", "passphrase = 'correct horse'", 1)
	w := simtest.New(t, text+simtest.Flow("sta1", "ap", ""))
	air := w.Record(func(f *simtest.Frame) bool { return f.Kind().IsManagement() })
	w.Join()
	w.Run(150 * time.Millisecond)
	if rate := w.Measure(205 * time.Millisecond)[0]; rate < 5500 || rate > 6930 {
		t.Errorf("%.0f Mb/s", rate)
	}
	w.CheckFlows()
	if info := w.Node("sta1").Peer("ap").MMWave; info == nil || info.LQI != "sinr" || info.Sectors != 28 || !slices.Equal(info.OtherBands, []string{"5GHz"}) {
		t.Errorf("the AP is known as %+v", info)
	}
	if bad := air.Tshark("_ws.malformed", "frame.number"); len(bad) > 0 {
		t.Errorf("tshark finds frames %v malformed", bad)
	}
}

func TestAStationThatWalksRoundItsAPChangesItsDRCP(t *testing.T) {
	w := simtest.New(t, mmwave("", "[12, 0]")+simtest.Flow("sta1", "ap", "1ms"))
	var periods periodChecker
	w.Record(func(f *simtest.Frame) bool { periods.see(f); return false })
	w.Join()
	w.Lab("walk sta1 0 12 8s")
	w.Run(9 * time.Second)
	f := w.Flows()[0]
	if r := periods.layout.Regular; r.First != 1 || r.Current != 1 || f.Delivered < f.Sent*98/100 || len(w.Node("sta1").Events("left")) > 0 {
		t.Errorf("%d of %d delivered; the DR-CPs end as %+v", f.Delivered, f.Sent, r)
	}
}
