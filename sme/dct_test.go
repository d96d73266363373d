package sme_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

const narrowChannel = "band = \"cdmg\"\nchannel = 5\n"

func newDCTWorld(t *testing.T, more string, apKeys ...string) *simtest.World {
	w := simtest.New(t, neighbourhood(narrowChannel, 2, apKeys...)+uplinks(2, "2ms")+more)
	w.Join()
	w.Run(300 * time.Millisecond)
	return w
}

// wantChannels checks where the four nodes are, and that nobody has rejoined.
func wantChannels(t *testing.T, w *simtest.World, first, second phyif.ChannelNumber) {
	t.Helper()
	for name, want := range map[string]phyif.ChannelNumber{"ap1": first, "sta1": first, "ap2": second, "sta2": second} {
		if n := w.Node(name); n.Status().Channel != want || len(n.Events("joined")) != 1 {
			t.Errorf("%s is on channel %d, want %d, and joined %d times", name, n.Status().Channel, want, len(n.Events("joined")))
		}
	}
}

func TestDCTDoublesBothThroughputs(t *testing.T) {
	w := simtest.New(t, neighbourhood(narrowChannel+"passphrase = \"correct horse\"\nmcs = 2", 2)+uplinks(2, ""))
	w.Join()
	before := w.Measure(2 * time.Second)
	result := w.Node("ap1").Must("dct request ap2").(*sme.DCTResult)
	// The Notification frames on channel 2 keep channel 6 from being clear.
	if !slices.Equal(result.Available, []phyif.ChannelNumber{7, 8}) || result.MovedTo != 7 || len(result.Remaining) > 0 {
		t.Errorf("result %+v", result)
	}
	wantChannels(t, w, 5, 7)
	for i, after := range w.Measure(time.Second) {
		if t.Logf("%.0f Mb/s became %.0f", before[i], after); after < 1.75*before[i] {
			t.Errorf("BSS %d gained only %.2f times", i+1, after/before[i])
		}
	}
	w.CheckFlows()
}

// The third AP is behind the responder's station, too far off for the responder
// to hear: only the station's measurement can rule its channel out.
func TestDCTUsesTheStationsMeasurements(t *testing.T) {
	const hidden = "[[node]]\nname = \"hidden\"\nrole = \"ap\"\nssid = \"other\"\nchannel = 1\nposition = [%d, 1]\n"
	w := simtest.New(t, neighbourhood("", 2)+fmt.Sprintf(hidden, 110))
	w.Join()
	w.Lab("move sta2 40 1")
	w.Run(time.Second)
	reports := w.Record(simtest.Action(frame.ActionMeasurementReport))
	measure := func(command string) []phyif.ChannelNumber {
		return w.Node("ap1").Must(command).(*sme.DCTResult).Available
	}
	if got := measure("dct measure ap2"); !slices.Equal(got, []phyif.ChannelNumber{3, 4}) {
		t.Errorf("clear: %v", got)
	}
	if got := reports.Tshark("wlan.fixed.category_code == 0", "wlan.measure.rep.channelnumber"); len(got) == 0 || got[0] != "1,3,4" {
		t.Errorf("tshark reads the report as %q", got)
	}
	if got := measure("dct measure ap2 --channels 1,4"); !slices.Equal(got, []phyif.ChannelNumber{4}) {
		t.Errorf("of 1 and 4, clear: %v", got)
	}
	w.Node("ap1").Must("dct cancel")
	wantError(t, w.Node("ap1"), "dct request ap2 --channels 1", "no other channel is clear")
	w.Node("sta2").Must("disconnect")
	if got := measure("dct measure ap2"); len(got) != 3 {
		t.Errorf("without the station, clear: %v", got)
	}
}

func TestDCTRefusals(t *testing.T) {
	w := newDCTWorld(t, "", "neighbours = []")
	wantError(t, w.Node("ap2"), "dct request ap1", "refused")
	wantError(t, w.Node("ap1"), "dct request ap2 --channels 2", "not clear of this AP's")
	wantError(t, w.Node("ap1"), "dct request ap2 --channels 9", "no channel 9")
	wantError(t, w.Node("ap1"), "dct cancel", "no DCT transaction")

	// A tool lets the BSS measure, but not move.
	ap2 := w.Node("ap2")
	if _, err := ap2.Do(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationDCT}}); err != nil {
		t.Fatal(err)
	}
	call := w.Node("ap1").Begin(sme.DCTRequest{Peer: ap2.Addr})
	w.Until(3*time.Second, "the question", func() bool { return len(ap2.Events("indication")) > 0 })
	ap2.Begin(sme.AnswerRequest{Question: ap2.Events("indication")[0].Question})
	if _, err := call.Wait(); err == nil {
		t.Error("the request succeeded")
	}
	w.Run(time.Second)
	wantChannels(t, w, 5, 5)
}

func TestDCTTeardown(t *testing.T) {
	w := newDCTWorld(t, "")
	call := w.Node("ap1").Begin(sme.DCTRequest{Peer: w.Node("ap2").Addr})
	w.Run(30 * time.Millisecond)
	reports := w.Record(simtest.Action(frame.ActionDCTMeasurementReport))
	w.Node("ap1").Must("dct cancel")
	if w.Run(3 * time.Second); call.Err == nil || len(reports.Frames) > 0 {
		t.Errorf("error %v, and %d reports", call.Err, len(reports.Frames))
	}
	wantChannels(t, w, 5, 5)
}

func TestDCTTeardownOverrulesAToolsLateConsent(t *testing.T) {
	w := newDCTWorld(t, "")
	ap2 := w.Node("ap2")
	if _, err := ap2.Do(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationDCT}}); err != nil {
		t.Fatal(err)
	}
	w.Node("ap1").Begin(sme.DCTRequest{Peer: ap2.Addr})
	w.Until(3*time.Second, "the question", func() bool { return len(ap2.Events("indication")) > 0 })
	w.Node("ap1").Must("dct cancel")
	w.Until(time.Second, "the teardown", func() bool { return len(ap2.Events("dct-asked")) > 0 })
	ap2.Begin(sme.AnswerRequest{Question: ap2.Events("indication")[0].Question, Accept: true})
	w.Run(time.Second)
	wantChannels(t, w, 5, 5)
}

func TestDCTResultListsChannelsAsNumbers(t *testing.T) {
	text, err := json.Marshal(sme.DCTResult{Available: []phyif.ChannelNumber{6, 7}})
	if string(text) != `{"available":[6,7]}` {
		t.Errorf("%s, error %v", text, err)
	}
}

func TestDCTRateOfMovesIsCapped(t *testing.T) {
	const third = "[[node]]\nname = \"ap3\"\nrole = \"ap\"\nssid = \"net3\"\nchannel = 1\nposition = [1, 1]\nstart = \"4s\"\n"
	w := simtest.New(t, neighbourhood("", 2, "", "neighbours = [\"ap1\", \"ap3\"]\nmin_move_interval = \"10s\"")+third)
	w.Join("sta1", "sta2")
	w.Node("ap1").Must("dct request ap2")
	w.Run(3 * time.Second)
	wantError(t, w.Node("ap3"), "dct request ap2", "refused")
	w.Run(10 * time.Second)
	w.Node("ap3").Must("dct request ap2")
	wantChannels(t, w, 2, 3)
}

func TestDCTBothWaysAtOnce(t *testing.T) {
	for _, lead := range []time.Duration{0, time.Millisecond, 300 * time.Millisecond, 900 * time.Millisecond} {
		for _, names := range [][2]string{{"ap1", "ap2"}, {"ap2", "ap1"}} {
			w := newDCTWorld(t, "")
			a, b := w.Node(names[0]), w.Node(names[1])
			first := a.Begin(sme.DCTRequest{Peer: b.Addr})
			w.Run(lead)
			second := b.Begin(sme.DCTRequest{Peer: a.Addr})
			w.Until(15*time.Second, "both confirms", func() bool { return first.Done && second.Done })
			if moves := len(a.Events("channel-switch")) + len(b.Events("channel-switch")); moves != 1 || (first.Err == nil) == (second.Err == nil) {
				t.Errorf("%s first by %v: %d moves, errors %v and %v", a.Name, lead, moves, first.Err, second.Err)
			}
		}
	}
}

func TestDCTSurvivesLostFrames(t *testing.T) {
	for _, action := range []frame.Action{
		frame.ActionDCTMeasurementRequest, frame.ActionMeasurementRequest, frame.ActionMeasurementReport,
		frame.ActionDCTMeasurementReport, frame.ActionDCTRequest, frame.ActionDCTResponse,
	} {
		// One transmission is lost, or the frame with all its retries.
		for _, outage := range []time.Duration{0, 100 * time.Millisecond} {
			t.Run(fmt.Sprintf("%#04x for %v", uint16(action), outage), func(t *testing.T) {
				w, until := newDCTWorld(t, ""), phyif.Never
				rule := w.Drop(simtest.Action(action), func(f *simtest.Frame) bool {
					until = min(until, f.Start.Add(outage))
					return f.Start <= until
				})
				w.Node("ap1").Must("dct request ap2")
				if wantChannels(t, w, 5, 7); rule.Hits == 0 {
					t.Error("no frame was dropped")
				}
			})
		}
	}
}

func TestDCTTakesTheBeaconsWordForALostResponse(t *testing.T) {
	w := newDCTWorld(t, "")
	w.Drop(simtest.Action(frame.ActionDCTResponse))
	w.Node("ap1").Must("dct request ap2")
	wantChannels(t, w, 5, 7)
}

func TestDCTLooksForANeighbourThatMovedUnheard(t *testing.T) {
	for name, keys := range map[string]string{"running": "", "before starting": "auto_dct = true\nstart = \"1s\""} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, neighbourhood("", 2, keys))
			w.Drop(simtest.From("ap2"), func(f *simtest.Frame) bool {
				return f.Channel.Number == 2 && len(w.Node("ap2").Events("dct-asked")) > 0
			}).At("ap1")
			if w.Join(); keys == "" {
				w.Node("ap1").Must("dct request ap2")
			}
			if events := w.Node("ap1").Events("dct"); len(events) != 1 || events[0].Result != "success" {
				t.Errorf("events %+v", events)
			}
			if one, two := w.Node("ap1").Status().Channel, w.Node("ap2").Status().Channel; one != 2 || two != 1 {
				t.Errorf("the APs are on channels %d and %d", one, two)
			}
		})
	}
}

// Only the last repetition of the request arrives, so the beacons are still counting
// down when the requester stops waiting for a response.
func TestDCTWaitsOutAMoveThatBeganLate(t *testing.T) {
	w, first := newDCTWorld(t, ""), phyif.Never
	w.Drop(simtest.Action(frame.ActionDCTResponse))
	w.Drop(simtest.Action(frame.ActionDCTRequest), func(f *simtest.Frame) bool {
		first = min(first, f.Start)
		return f.Start.Sub(first) < 1700*time.Millisecond
	})
	w.Node("ap1").Must("dct request ap2")
	wantChannels(t, w, 5, 7)
}

func TestDCTTimesOutIfTheNeighbourStays(t *testing.T) {
	w := newDCTWorld(t, "")
	w.Drop(simtest.Action(frame.ActionDCTRequest))
	wantError(t, w.Node("ap1"), "dct request ap2", "timed out")
	wantChannels(t, w, 5, 5)
}

// An AP that is sending, with its antenna turned away, would not hear it.
func TestDCTRequesterListensForTheResponse(t *testing.T) {
	w := newDCTWorld(t, simtest.Flow("ap1", "sta1", "500us"))
	requests := w.Record(simtest.Action(frame.ActionDCTRequest))
	w.Drop(simtest.Action(frame.ActionDCTResponse))
	w.Node("ap1").Begin(sme.DCTRequest{Peer: w.Node("ap2").Addr})
	w.Until(3*time.Second, "the request", func() bool { return len(requests.Frames) > 0 })
	w.Run(3 * time.Millisecond)
	txops := w.Record(simtest.From("ap1"), simtest.Kind(frame.KindRTS))
	if w.Run(20 * time.Millisecond); len(txops.Frames) > 0 {
		t.Errorf("it began %d TXOPs", len(txops.Frames))
	}
	w.Until(50*time.Millisecond, "it to send again", func() bool { return len(txops.Frames) > 0 })
}

func TestAStationThatMissedTheSwitchFindsItsAP(t *testing.T) {
	w := newDCTWorld(t, "")
	sta2 := w.Node("sta2")
	w.Node("ap1").Begin(sme.DCTRequest{Peer: w.Node("ap2").Addr})
	w.Until(3*time.Second, "the decision", func() bool { return len(w.Node("ap2").Events("dct-asked")) > 0 })
	deaf := w.Drop(simtest.From("ap2"), simtest.Kind(frame.KindDMGBeacon)).At("sta2")
	w.Until(time.Second, "the move", func() bool { return len(w.Node("ap2").Events("channel-switch")) > 0 })
	deaf.Stop()
	w.Until(4*time.Second, "the station to follow", func() bool { return sta2.Joined() && sta2.Status().Channel == 7 })
	if len(sta2.Events("channel-switch")) > 0 {
		t.Error("it heard the announcement after all")
	}
}

func TestDCTUnprompted(t *testing.T) {
	t.Run("before starting", func(t *testing.T) {
		w := simtest.New(t, neighbourhood(narrowChannel, 2, "auto_dct = true\nstart = \"1s\""))
		beacons := w.Record(simtest.From("ap1"), simtest.Kind(frame.KindDMGBeacon))
		w.Join()
		if moves := w.Node("ap2").Events("channel-switch"); len(moves) != 1 || time.Duration(beacons.Frames[0].Start) < moves[0].At {
			t.Errorf("moves %+v; the first beacon went at %d", moves, beacons.Frames[0].Start)
		}
	})
	t.Run("under load", func(t *testing.T) {
		w := simtest.New(t, neighbourhood(narrowChannel+"mcs = 1", 2, "auto_dct = true", "start = \"1s\"")+uplinks(2, ""))
		w.Until(8*time.Second, "a move", func() bool { return len(w.Node("ap1").Events("dct")) > 0 })
		wantChannels(t, w, 5, 7)
	})
}
