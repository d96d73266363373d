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

// silence is a stretch in which a BSS sent nothing.
type silence struct{ from, to phyif.Time }

// watchSilences collects those of over 18 ms of BSS number i. A shorter one need be
// no quiet: a neighbour's BHI lasts 13.4 ms on qmg, and packets come 2 ms apart.
func watchSilences(w *simtest.World, i int) *[]silence {
	silences, last := new([]silence), phyif.Time(w.Now())
	w.Record(func(f *simtest.Frame) bool {
		if f.Sender == fmt.Sprint("ap", i) || f.Sender == fmt.Sprint("sta", i) {
			if f.Start.Sub(last) > 18*time.Millisecond {
				*silences = append(*silences, silence{last, f.Start})
			}
			last = max(last, f.End)
		}
		return false
	})
	return silences
}

func newQABWorld(t *testing.T, defaults string, n int, apKeys ...string) *simtest.World {
	w := simtest.New(t, neighbourhood(defaults, n, apKeys...)+uplinks(n, "2ms"))
	w.Join()
	w.Run(300 * time.Millisecond)
	return w
}

// The agreed periods are read off the request on the air, as a third party would.
func TestQABSilencesTheRespondersBSS(t *testing.T) {
	for band, period := range map[string]phyif.TU{"dmg": 100, "cdmg": 130, "qmg": 200, "mmwave": 100, "legacy": 100} {
		t.Run(band, func(t *testing.T) {
			w := newQABWorld(t, fmt.Sprintf("band = %q", band), 2)
			requests, silences := w.Record(simtest.Action(frame.ActionQABRequest)), watchSilences(w, 2)
			result := w.Node("ap1").Must(fmt.Sprintf("qab request ap2 --period %dTU --duration 20TU --count 8 --wait", period)).(*sme.QABResult)
			w.Run(time.Second)

			sent := requests.Frames[len(requests.Frames)-1]
			_, fields, _ := sent.Action()
			request, _ := frame.ParseQAB(fields)
			if len(*silences) != 8 {
				t.Fatalf("silences %v, want 8", *silences)
			}
			for i, got := range *silences {
				const drift = 100 * time.Microsecond
				from := sent.Start.Add((request.Requests[0].Offset + phyif.TU(i)*period).Duration())
				if to := from.Add(phyif.TU(20).Duration()); got.from > from.Add(drift) || got.to < to.Add(-drift) || got.to.Sub(got.from) > 33*time.Millisecond {
					t.Errorf("period %d is %d to %d, and the BSS was silent from %d to %d", i, from, to, got.from, got.to)
				}
			}
			if f := result.Findings; f.Occupied || f.Listened.Std() < 8*14*time.Millisecond {
				t.Errorf("found %v", f)
			}
			if !w.Node("sta2").Reaches("ap2", time.Second) || len(w.Node("sta2").Events("left")) > 0 {
				t.Error("the BSS did not resume")
			}
			w.CheckFlows()
		})
	}
}

func TestQABToSeveralFindsTheOneThatRefused(t *testing.T) {
	w := newQABWorld(t, "", 4, "", "", "", "neighbours = []")
	requests := w.Record(simtest.Action(frame.ActionQABRequest))
	result := w.Node("ap1").Must("qab request ap2,ap3,ap4 --count 5 --wait").(*sme.QABResult)
	if _, fields, _ := requests.Frames[0].Action(); len(fields) != 13+3*19 {
		t.Errorf("the request has %d octets, want three elements", len(fields))
	}
	for _, a := range result.Answers {
		if refuses := a.Peer == w.Node("ap4").Addr; refuses != (a.Result == "refused") || a.Result == "timeout" {
			t.Errorf("answer %+v", a)
		}
	}
	heard := slices.DeleteFunc(slices.Clone(result.Findings.Heard), func(a phyif.Addr) bool { return a == w.Node("ap4").Addr || a == w.Node("sta4").Addr })
	if f := w.Node("ap1").Status().Quiet; !f.Occupied || f.Busy == 0 || len(f.Heard) == 0 || len(heard) > 0 {
		t.Errorf("found %v, want the fourth BSS alone", f)
	}
}

func TestQABRefusals(t *testing.T) {
	w := newQABWorld(t, "", 3, "", "max_quiet_share = 0.3", "neighbours = []")
	ap1, silences := w.Node("ap1"), watchSilences(w, 2)
	wantError(t, ap1, "qab request ap3", "refused: denied")
	wantError(t, ap1, "qab request ap2 --duration 35TU", "refused: request declined")
	wantError(t, ap1, "qab request ap2 --duration 100TU", "longer than the duration")
	wantError(t, ap1, "qab request ap2 --period 1000TU --count 200", "over within")
	wantError(t, w.Node("sta1"), "qab request ap2", "only an AP")

	// A forged request gets the same checks as a command does.
	absurd := frame.QAB{Token: 1, Requester: ap1.Addr, Responder: w.Node("ap2").Addr, Requests: []frame.QuietRequest{
		{Token: 1, Offset: 400, Period: 1 << 31, Duration: 60000, Count: 255, Target: w.Node("ap2").Addr},
	}}
	h := frame.Header{Kind: frame.KindAction, RA: absurd.Responder, TA: ap1.Addr, A3: frame.Broadcast, Seq: 2000}
	w.Until(time.Second, "a refusal", func() bool {
		ap1.Inject(absurd.Append(frame.ActionQABRequest.Append(h.Append(nil))))
		w.Run(7 * time.Millisecond)
		return len(w.Node("ap2").Events("qab-asked")) > 1
	})
	if w.Run(2 * time.Second); len(*silences) > 0 {
		t.Errorf("a refusal was followed by the silences %v", *silences)
	}
	ap1.Must("qab request ap2 --count 3 --wait")
	w.Lab("kill ap2")
	wantError(t, ap1, "qab request ap2", "timed out")
}

func TestQABSharesAddUp(t *testing.T) {
	w := newQABWorld(t, "", 3)
	w.Node("ap1").Must("qab request ap2 --duration 25TU")
	wantError(t, w.Node("ap3"), "qab request ap2 --duration 25TU", "declined")
}

func TestQABSurvivesLostFrames(t *testing.T) {
	for name, action := range map[string]frame.Action{"request": frame.ActionQABRequest, "response": frame.ActionQABResponse} {
		for _, outage := range []time.Duration{0, 200 * time.Millisecond, time.Hour} {
			t.Run(fmt.Sprint(name, " for ", outage), func(t *testing.T) {
				w := newQABWorld(t, "", 2)
				silences, until := watchSilences(w, 2), phyif.Time(w.Now()+outage)
				if rule := w.Drop(simtest.Action(action), func(f *simtest.Frame) bool { return outage == 0 || f.Start < until }); outage == 0 {
					rule.Times(1)
				}
				_, err := w.Node("ap1").Try("qab request ap2 --count 3")
				w.Run(2 * time.Second)
				// Until the request comes again, the responder cannot tell a lost answer
				// from a lost Ack. That may cost it one period.
				want, spare := map[bool]int{true: 3}[outage < time.Hour], map[bool]int{true: 1}[name == "response" && outage > 0]
				if (err == nil) != (want > 0) || len(*silences) < want || len(*silences) > want+spare {
					t.Errorf("error %v, and %d silences; want %d", err, len(*silences), want)
				}
			})
		}
	}
}

func TestQABBothWaysAtOnce(t *testing.T) {
	w := newQABWorld(t, "", 2)
	ask := func(from, to string) *simtest.Call {
		request, _ := w.ParseRequest("qab request " + to + " --count 5 --wait")
		return w.Node(from).Begin(request)
	}
	for _, call := range []*simtest.Call{ask("ap1", "ap2"), ask("ap2", "ap1")} {
		if reply, err := call.Wait(); err != nil || reply.(*sme.QABResult).Findings.Occupied {
			t.Errorf("reply %+v, error %v", reply, err)
		}
	}
}

func TestQABUnprompted(t *testing.T) {
	w := simtest.New(t, neighbourhood("mcs = 1", 2, "auto_qab = true")+uplinks(2, ""))
	w.Until(6*time.Second, "a report", func() bool { return len(w.Node("ap1").Events("qab-report")) > 0 })
	if len(w.Node("ap2").Events("qab")) > 0 {
		t.Error("an AP without auto_qab asked too")
	}
}

func TestQABIsNotAskedOfAnAPWithoutTheCapability(t *testing.T) {
	w := newQABWorld(t, `band = "legacy"`, 1)
	other := phyif.Addr{2, 0, 0, 0, 0, 9}
	h := frame.Header{Kind: frame.KindBeacon, RA: frame.Broadcast, TA: other, A3: other}
	beacon := frame.Beacon{Interval: 100, Capability: frame.CapabilityESS, Elements: frame.Elements{}.Add(frame.ElementSSID, []byte("other"))}
	for range 5 { // some may collide
		w.Node("sta1").Inject(beacon.Append(h.Append(nil)))
		w.Run(7 * time.Millisecond)
	}
	requests := w.Record(simtest.Action(frame.ActionQABRequest))
	if wantError(t, w.Node("ap1"), "qab request "+other.String(), "does not take part in QAB"); len(requests.Frames) > 0 {
		t.Error("it was asked all the same")
	}
}
