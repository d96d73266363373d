package sim_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestPeriodicFlowKeepsItsTimes(t *testing.T) {
	w := simtest.New(t, simtest.Pair+simtest.Flow("sta", "ap", "10ms")+"start = '1s'\nstop = '2s'\nsize = 1000\ntid = 6"+simtest.Flow("ap", "sta", "10ms"))
	data := w.Record(simtest.From("sta"), simtest.Kind(frame.KindQoSData, frame.KindVAMSDU), func(f *simtest.Frame) bool { return len(f.Frame) > 1000 })
	w.Run(3*time.Second - 1)
	flows := w.Flows()
	if f := flows[0]; f.Sent != 100 || f.Delivered != 100 || f.Goodput != 0.8 || f.Delay.Median <= 0 || f.Delay.Max > 10 {
		t.Errorf("%+v", f)
	}
	if h, _ := data.Frames[0].Header(); h.QoS.TID != 6 {
		t.Errorf("the flow has TID %d", h.QoS.TID)
	}
	if f, joined := flows[1], *w.Result().Nodes[1].JoinedAt; f.Sent-f.Delivered > 1 || *f.Start < joined || (*f.Start-joined).Std() > 5*time.Millisecond {
		t.Errorf("the station joined at %v: %+v", joined, f)
	}
}

func TestSaturatingFlowsOverflowNoQueue(t *testing.T) {
	for _, keys := range []string{"", "mcs = 1", "aggregation = false", "band = 'legacy'", "band = 's1g'"} {
		w := simtest.New(t, simtest.Pair+keys+simtest.Flow("ap", "sta", "")+simtest.Flow("ap", "sta", "")+simtest.Flow("sta", "ap", ""))
		w.Join()
		w.Run(400 * time.Millisecond)
		w.CheckFlows()
		if drops := w.Node("ap").Stats().Drops; drops.QueueFull+drops.CoDel+drops.NoRoute > 0 {
			t.Errorf("%q: %+v", keys, drops)
		}
		if flows := w.Flows(); math.Abs(float64(flows[0].Goodput/flows[1].Goodput-1)) > 0.25 {
			t.Errorf("%q: two flows of one queue get %v and %v Mb/s", keys, flows[0].Goodput, flows[1].Goodput)
		}
	}
}

func TestEventOutcomes(t *testing.T) {
	w := simtest.New(t, `event = [
		{at = "1s", node = "sta", run = "status"},
		{at = "1s", node = "sta", run = "beamform 02:00:00:00:00:99"},
		{at = "1s", node = "sta", run = "beamform ap"},
		{at = "2s", node = "sta", run = "scan"},
		{at = "2.001s", run = "lab kill sta"},
		{at = "3s", node = "ap", run = "stats"},
		{at = "4s", node = "sta", run = "status"},
	]`+simtest.Pair)
	w.Run(3500 * time.Millisecond)
	events := w.Events()
	for i, want := range []sim.Outcome{sim.Succeeded, sim.Failed, sim.Succeeded, sim.Failed, sim.Succeeded, sim.Succeeded, sim.NotRun} {
		if events[i].Outcome != want {
			t.Errorf("%+v, want %s", events[i], want)
		}
	}
	if events[0].Reply.(*sme.Status).State != sme.StateAssociated || events[2].Took == 0 || events[3].Error != sim.ErrOff.Error() {
		t.Errorf("%+v", events)
	}
}

func TestBadCommandIsFoundBeforeTheRun(t *testing.T) {
	s, err := scenario.Parse("f", []byte("[[event]]\nat = '9h'\nnode = 'sta'\nrun = 'staus'"+simtest.Pair))
	if err == nil {
		_, err = sim.New(s, sim.Options{})
	}
	if err == nil || !strings.HasPrefix(err.Error(), "f:4: run: ") {
		t.Error(err)
	}
}

func TestLabCommands(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"channel = 2")
	sta := w.Node("sta")
	for _, step := range []struct {
		commands string
		reaches  bool
	}{
		{"move sta 5000 0", false}, {"move sta 0 3", true},
		{"block sta ap", false}, {"kill ap;start ap;start sta", false}, {"unblock ap sta", true},
		{"kill ap", false}, {"start ap", true},
	} {
		for command := range strings.SplitSeq(step.commands, ";") {
			w.Lab(command)
		}
		if w.Run(15 * time.Second); sta.Reaches("ap", time.Second) != step.reaches {
			t.Fatalf("after %s, the link works: %v", step.commands, !step.reaches)
		}
	}
	w.Lab("stop sta")
	if w.Run(200 * time.Millisecond); w.Node("ap").Peer("sta") != nil || sta.Status().State != sme.StateStopped {
		t.Error("a station that stops has not said goodbye")
	}
}

func TestClocksDriftBySeed(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"[[node]]\nname = 'fast'\nrole = 'ap'\nchannel = 3\ndrift = 100\n[[node]]\nname = 'n'\nrole = 'sta'\ncount = 50\nstart = '1h'")
	var low, high float64
	for _, n := range w.Nodes()[3:] {
		low, high = min(low, float64(n.Placement().Drift)), max(high, float64(n.Placement().Drift))
	}
	if low < -20 || low > -15 || high < 15 || high > 20 {
		t.Errorf("drifts run from %v to %v ppm", low, high)
	}
	beacons := w.Record(simtest.From("fast"), simtest.Kind(frame.KindDMGBeacon))
	w.Run(5 * time.Second)
	first, last := beacons.Frames[0], beacons.Frames[len(beacons.Frames)-1]
	from, _ := frame.ParseDMGBeacon(first.MPDU())
	to, _ := frame.ParseDMGBeacon(last.MPDU())
	if ppm := 1e6 * (float64(to.Timestamp.Sub(from.Timestamp))/float64(last.Start-first.Start) - 1); math.Abs(ppm-100) > 1 {
		t.Errorf("the TSF runs %.1f ppm fast, want 100", ppm)
	}
}

func TestHarnessDropsAndDamages(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"channel = 2\naggregation = false")
	w.Join()
	w.Run(10 * time.Millisecond)
	ap, sta, data := w.Node("ap"), w.Node("sta"), simtest.Kind(frame.KindQoSData)
	sent, dropped := w.Record(data), w.Drop(data, simtest.To(ap.Addr)).Times(2)
	damaged := w.Damage(30, data).At("ap").Times(3)
	sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "hello"))
	w.Run(50 * time.Millisecond)
	if got := ap.Received(); len(got) != 1 || len(sent.Frames) != 4 || dropped.Hits != 2 || damaged.Hits != 3 {
		t.Errorf("%d received of %d sent; %d dropped, %d damaged", len(got), len(sent.Frames), dropped.Hits, damaged.Hits)
	}
}

// BenchmarkCrowd shows what the simulator itself costs: twenty minutes of 8191
// stations that have been told not to join, each offered a packet a minute.
func BenchmarkCrowd(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		w := simtest.New(b, `defaults = {band = "s1g"}
			node = [{name = "sink", role = "sta"}, {name = "s", role = "sta", count = 8191, radius = 200, layout = "disc"}]
			flow = [{from = "s", to = "sink", size = 100, interval = "1m", start = "0s"}]
			event = [{at = "1ms", node = "s", run = "disconnect"}]`)
		w.Run(20 * time.Minute)
		if sent := w.Result().Flows[8190].Sent; sent != 20 {
			b.Fatal(sent)
		}
	}
}
