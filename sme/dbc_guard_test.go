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

func TestDBCRefusals(t *testing.T) {
	w := newDBCWorld(t, "", "min_move_interval = \"8s\"", "neighbours = []")
	ap1, ap2 := w.Node("ap1"), w.Node("ap2")
	wantError(t, ap1, "dbc split ap2", "denied")
	wantError(t, ap2, "dbc pair ap1", "ask it to split")
	wantError(t, ap2, "dbc split sta1", "not heard")
	wantError(t, ap2, "dbc expand", "whole large band")
	wantError(t, w.Node("sta1"), "dbc status", "only an AP")

	ap1.Reconfigure(func(c *sme.Config) { c.MaxQuietShare = 0.02 })
	wantError(t, ap2, "dbc split ap1", "splitting refused")
	ap1.Reconfigure(func(c *sme.Config) { c.MaxQuietShare = 0.4 })

	ap1.Begin(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationDBCSplit}})
	call := ap2.Begin(sme.DBCSplitRequest{Peer: ap1.Addr})
	w.Until(time.Second, "the question", func() bool { return len(ap1.Events("indication")) > 0 })
	ap1.Begin(sme.AnswerRequest{Question: ap1.Events("indication")[0].Question})
	if _, err := call.Wait(); err == nil {
		t.Error("the tool's refusal was ignored")
	}
	w.Run(time.Second)
	wantChannels(t, w, 2, 2)

	// Left unanswered, the policy grants it; but not twice in min_move_interval.
	ap2.Must("dbc split ap1")
	w.Lab("kill ap2")
	w.Run(12 * interval)
	ap1.Must("dbc expand")
	w.Lab("start ap2")
	w.Run(3 * interval)
	wantError(t, w.Node("ap2"), "dbc split ap1", "splitting refused")
	w.Run(6 * time.Second)
	w.Node("ap2").Must("dbc split ap1")
}

func TestAThirdAPGetsNoHalf(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, neighbourhood(largeBand, 3))
	w.Join()
	w.Node("ap2").Must("dbc split ap1")
	wantError(t, w.Node("ap3"), "dbc pair ap1", "notification period refused")
	wantPaired(t, w)
}

// injectDBC has ap2 send ap1 a Public Action frame, often enough to get through.
func injectDBC(w *simtest.World, seq frame.Seq, action frame.Action, fields []byte) {
	h := frame.Header{Kind: frame.KindAction, Flags: frame.Retry, RA: w.Node("ap1").Addr, TA: w.Node("ap2").Addr, A3: frame.Broadcast, Seq: seq}
	for range 4 {
		w.Node("ap2").Inject(append(action.Append(h.Append(nil)), fields...))
		w.Run(interval / 4)
	}
}

func TestAbsurdDBCRequestsAreRefused(t *testing.T) {
	w := newDBCWorld(t, "")
	for i, r := range []frame.DBCRequest{{Interval: 100}, {Interval: 100, Period: 17}, {Interval: 100, Period: 65535}, {Period: 4}, {Interval: 200, Period: 4}} {
		answers := w.Record(simtest.Action(frame.ActionChannelSplittingResponse))
		r.Token = frame.Token(i + 1)
		if injectDBC(w, frame.Seq(i), frame.ActionChannelSplittingRequest, r.Append(nil)); len(answers.Frames) == 0 {
			t.Fatalf("%+v: no answer", r)
		}
		_, fields, _ := answers.Frames[0].Action()
		if got, err := frame.ParseDBCResponse(fields); err != nil || got.Status != frame.StatusInvalidParameters {
			t.Errorf("%+v: %+v, %v", r, got, err)
		}
	}
	w.Run(time.Second)
	wantChannels(t, w, 2, 2)
}

func TestAbsurdDBCResponsesAreRefused(t *testing.T) {
	w := newDBCWorld(t, "", "", "neighbours = []")
	w.Drop(simtest.Action(frame.ActionChannelSplittingRequest))
	requests := w.Record(simtest.Action(frame.ActionChannelSplittingRequest))
	call := w.Node("ap1").Begin(sme.DBCSplitRequest{Peer: w.Node("ap2").Addr})
	w.Until(time.Second, "the request", func() bool { return len(requests.Frames) > 0 })
	_, fields, _ := requests.Frames[0].Action()
	endless := frame.Allocation{Duration: frame.MaxSPBlock, Blocks: 1}
	answer := frame.DBCResponse{Token: frame.Token(fields[0]), Interval: 100, Switch: frame.ChannelSwitch{Number: 6, Count: 5}, Periods: [...]frame.Allocation{endless, endless}}
	injectDBC(w, 1, frame.ActionChannelSplittingResponse, answer.Append(nil))
	if _, err := call.Wait(); err == nil || call.At > 2*time.Second {
		t.Errorf("error %v at %v", err, call.At)
	}
	w.Run(time.Second)
	wantChannels(t, w, 2, 2)
}

func TestTwoAPsAskingForHalvesAtOnceSettle(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		w := simtest.NewSeeded(t, neighbourhood(largeBand, 2), seed+1)
		request := func(peer string) sme.Request { return sme.DBCSplitRequest{Peer: w.Node(peer).Addr} }
		if seed%2 == 1 {
			w = simtest.NewSeeded(t, neighbourhood(largeBand, 2, "channel = 5", "channel = 6"), seed+1)
			request = func(peer string) sme.Request { return sme.DBCPairRequest{Peer: w.Node(peer).Addr} }
		}
		w.Join()
		one, two := w.Node("ap1").Begin(request("ap2")), w.Node("ap2").Begin(request("ap1"))
		w.Until(5*time.Second, "both confirms", func() bool { return one.Done && two.Done })
		if one.Err != nil && two.Err != nil {
			t.Fatalf("seed %d: %v; %v", seed+1, one.Err, two.Err)
		}
		w.Run(2 * interval)
		wantPaired(t, w)
	}
}

// Each frame is lost once, or with all its retries, or for good. Only the last may
// fail the request, and then both APs end as they began.
func TestDBCSurvivesLostFrames(t *testing.T) {
	t.Parallel()
	const retries, forever = 12, 1 << 20
	for i, action := range dbcActions {
		for _, times := range []int{1, retries, forever} {
			t.Run(fmt.Sprintf("%#x %d times", uint16(action), times), func(t *testing.T) {
				command, channels := "dbc split ap1", []phyif.ChannelNumber{2, 2}
				if i >= 2 {
					command, channels = "dbc pair ap1", []phyif.ChannelNumber{5, 6}
				}
				w := newDBCWorld(t, "", fmt.Sprint("channel = ", channels[0]), fmt.Sprint("channel = ", channels[1]))
				lost := w.Drop(simtest.Action(action)).Times(times)
				_, err := w.Node("ap2").Try(command)
				if w.Run(2 * interval); lost.Hits == 0 || (err != nil) != (times == forever) {
					t.Fatalf("%d lost, error %v", lost.Hits, err)
				}
				if err == nil {
					wantPaired(t, w)
					return
				}
				w.Run(3 * time.Second)
				wantChannels(t, w, channels[0], channels[1])
				if one, two := dbcStatus(w, "ap1"), dbcStatus(w, "ap2"); !one.Partner.IsZero() || !two.Partner.IsZero() {
					t.Errorf("ap1 has %+v, and ap2 %+v", one, two)
				}
				wantOneAssociation(t, w, "sta1", "sta2")
			})
		}
	}
}

// Every sweep of beacons or Notification frames around a split is lost in turn.
func TestDBCSurvivesALostSweep(t *testing.T) {
	t.Parallel()
	for _, ap := range []string{"ap1", "ap2"} {
		for n := range 9 {
			w := simtest.New(t, neighbourhood(largeBand, 2))
			w.Join()
			from := w.Now() + time.Duration(n)*interval
			w.Drop(simtest.Kind(frame.KindDMGBeacon), simtest.From(ap), func(f *simtest.Frame) bool {
				return time.Duration(f.Start) >= from && time.Duration(f.Start) < from+interval
			})
			if _, err := w.Node("ap2").Try("dbc split ap1"); err != nil {
				t.Fatalf("without interval %d of %s: %v", n, ap, err)
			}
			w.Run(3 * interval)
			wantPaired(t, w)
			wantOneAssociation(t, w, "sta1", "sta2")
		}
	}
}

// The exchange begins with beamforming, and each frame has an RTS, a CTS and an Ack.
func TestDBCSurvivesTheLossOfAnyOneFrame(t *testing.T) {
	t.Parallel()
	for command, keys := range map[string][]string{"dbc split ap1": nil, "dbc pair ap1": {"channel = 5", "channel = 6"}} {
		for n := 1; ; n++ {
			w := simtest.New(t, neighbourhood(largeBand, 2, keys...))
			w.Join()
			w.Run(interval)
			sweep, seen := 0, 0
			lost := w.Drop(func(f *simtest.Frame) bool {
				if f.Kind() == frame.KindSSW {
					sweep++
				}
				betweenAPs := f.Sender[0] == 'a' && f.Kind() != frame.KindDMGBeacon
				if betweenAPs && (f.Kind() != frame.KindSSW || sweep%16 == 1) { // one in 16 stands for a sweep's frames
					seen++
				}
				return betweenAPs && seen == n
			}).Times(1)
			if _, err := w.Node("ap2").Try(command); err != nil {
				t.Fatalf("%s without frame %d: %v", command, n, err)
			}
			w.Run(2 * interval)
			if wantPaired(t, w); lost.Hits == 0 {
				t.Logf("%s: %d frames", command, n-1)
				break
			}
		}
	}
}

func TestAPartnerThatIsNoLongerANeighbourLosesItsTime(t *testing.T) {
	w := newDBCWorld(t, "")
	w.Node("ap2").Must("dbc split ap1")
	w.Node("ap1").Reconfigure(func(c *sme.Config) { c.Neighbours = nil })
	w.Run(12 * interval)
	if one, two := dbcStatus(w, "ap1"), dbcStatus(w, "ap2"); !one.Partner.IsZero() || !two.Partner.IsZero() {
		t.Errorf("ap1 has %+v, and ap2 %+v", one, two)
	}
}

// The step of its clock would move the quiet that it has promised.
func TestAnAPThatKeepsQuietAsksForNoHalf(t *testing.T) {
	w := newDBCWorld(t, "")
	w.Node("ap1").Must("qab request ap2 --period 100TU --duration 10TU --count 10")
	wantError(t, w.Node("ap2"), "dbc split ap1", "quiet")
	w.Run(16 * interval)
	w.Node("ap2").Must("dbc split ap1")
}

// The answer to its own request would call off the move that it had agreed to.
func TestAnAPThatIsAskingForAHalfRefusesDCT(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, neighbourhood(largeBand, 3))
	w.Join()
	w.Node("ap3").Must("dct measure ap2")
	lost := w.Drop(simtest.Action(frame.ActionChannelSplittingRequest))
	split := w.Node("ap2").Begin(sme.DBCSplitRequest{Peer: w.Node("ap1").Addr})
	wantError(t, w.Node("ap3"), "dct request ap2", "refused")
	lost.Stop()
	if _, err := split.Wait(); err != nil {
		t.Error(err)
	}
}
