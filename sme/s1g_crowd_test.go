package sme_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// crowdOf is subGHz with many stations, round the AP.
func crowdOf(count int, radius float64, ap, sta string) string {
	return strings.Replace(subGHz(ap, fmt.Sprintf("count = %d\nradius = %g\n%s", count, radius, sta)), "position = [20, 0]", "", 1)
}

func sumOf(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func TestWindowsBeatContentionAmongHiddenStations(t *testing.T) {
	goodput := func(keys string) float64 {
		// At 450 m from the AP, each station hears less than half of the others.
		w := simtest.New(t, crowdOf(60, 450, keys, "aggregation = false\npower_save = true\nservice_type = 'sensor'")+
			simtest.Flow("sta", "ap", "")+"size = 400\nstart = '20s'")
		w.Run(22 * time.Second)
		return sumOf(w.Measure(10 * time.Second))
	}
	plain, windows := goodput("raw = false"), goodput("raw_groups = 8\nraw_slots = 8")
	if t.Logf("%.1f kb/s with windows, %.1f without", 1000*windows, 1000*plain); windows < 2*plain {
		t.Fail()
	}
}

func TestShortHeadersRaiseGoodput(t *testing.T) {
	goodput := func(aggregation, compression bool) float64 {
		keys := fmt.Sprint("aggregation = ", aggregation, "\nmcs = 0\nheader_compression = ", compression)
		w, _, _ := joinS1G(t, withWPA3(subGHz("", keys+simtest.Flow("sta", "ap", "")+"size = 40")))
		return w.Measure(5 * time.Second)[0]
	}
	for aggregation, gain := range map[bool]float64{false: 1.1, true: 0.99} {
		full, short := goodput(aggregation, false), goodput(aggregation, true)
		if t.Logf("aggregation = %t: %.1f kb/s with short headers, %.1f with full ones", aggregation, 1000*short, 1000*full); short < gain*full {
			t.Fail()
		}
	}
}

func TestStationsKeepToTheirSlots(t *testing.T) {
	w := simtest.New(t, crowdOf(20, 50, "raw_groups = 4\nraw_slots = 5", "power_save = true")+simtest.Flow("sta", "ap", "1s")+"size = 100")
	w.Run(8 * time.Second)
	var beacon phyif.Time // when the AP's TSF read 0
	interval, slot := phyif.TU(100).Duration(), w.Node("ap").Status().S1G.RAWSlotDuration.Std()
	checked := 0
	w.Record(func(f *simtest.Frame) bool {
		if f.Kind() == frame.KindS1GBeacon {
			beacon = f.Start.Add(-s1gBeaconOf(t, f).Timestamp.Sub(0))
		} else if h, _, err := frame.ParseShortHeader(f.MPDU()); err == nil && beacon != 0 {
			at := f.Start.Sub(beacon)%(4*interval) - time.Duration(h.AID/16)*interval - phyif.TU(4).Duration() - time.Duration(h.AID%5)*slot
			if checked++; at < 0 || at+f.End.Sub(f.Start) > slot {
				t.Errorf("AID %d sent %v into its slot of %v", h.AID, at, slot)
			}
		}
		return false
	})
	if w.Run(5 * time.Second); checked < 90 {
		t.Errorf("only %d frames", checked)
	}
}

func TestSensorsHavePriorityAndAnAPMayAdmitOnlyThem(t *testing.T) {
	w, ap, _ := joinS1G(t, subGHz("", "service_type = 'sensor'\naggregation = false")+secondStation+"service_type = 'offload'\naggregation = false"+
		simtest.Flow("sta", "ap", "")+simtest.Flow("other", "ap", ""))
	if goodput := w.Measure(2 * time.Second); goodput[0] < 3*goodput[1] || ap.Peer("sta").S1G.Service.String() != "sensor" {
		t.Errorf("the sensor and the other get %v Mb/s", goodput)
	}
	w = simtest.New(t, subGHz("service_type = 'sensor'", "service_type = 'sensor'")+secondStation)
	if w.Run(5 * time.Second); !w.Node("sta").Joined() || w.Node("other").Joined() {
		t.Errorf("the other station is %v", w.Node("other").Status().State)
	}
}

func TestACrowdIsPacedAfterAPowerCutAndItsLayoutFollows(t *testing.T) {
	const count = 600
	w := simtest.New(t, crowdOf(count, 100, "", "power_save = true"))
	ap := w.Node("ap")
	everyone := func() {
		t.Helper()
		lowest, requests := frame.OpenThreshold, 0
		air := w.Record(func(f *simtest.Frame) bool {
			if f.Kind() == frame.KindS1GBeacon {
				lowest = min(lowest, s1gBeaconOf(t, f).Elements.AuthThreshold())
			} else if f.Kind() == frame.KindAuth && f.Sender != "ap" && firstAttempt(f) {
				requests++
			}
			return false
		})
		w.Run(50 * time.Second)
		air.Stop()
		if status := ap.Status(); status.Stations != count || lowest > frame.OpenThreshold/4 || requests > count+count/4 {
			t.Fatalf("%d joined with %d requests; the threshold fell to %d", status.Stations, requests, lowest)
		}
	}
	everyone()
	if l := ap.Status().S1G; l.DTIMPeriod != 16 || l.TIMSegments != 8 || l.RAWGroups != 2 {
		t.Errorf("layout %+v", l)
	}
	w.Lab("start ap")
	everyone()
	for _, n := range w.Nodes()[1:] {
		w.Lab("start " + n.Name)
	}
	everyone()

	for i := 1; i <= count-20; i++ {
		w.Node(fmt.Sprint("sta", i)).Stop()
		w.Run(50 * time.Millisecond)
	}
	w.Run(time.Minute)
	for i := count - 19; i <= count; i++ {
		if name := fmt.Sprint("sta", i); ap.Peer(name).AID >= 128 || !ap.Reaches(name, time.Second) {
			t.Errorf("%s has AID %d; layout %+v", name, ap.Peer(name).AID, ap.Status().S1G)
		}
	}
}

// While a crowd joins, the AP's radio holds frames for long, and packets gather in
// its buffers. Neither may cost a dozing station its frames, or its sleep.
func TestDownlinkToACrowdThatIsStillJoining(t *testing.T) {
	w := simtest.New(t, crowdOf(300, 200, "", "power_save = true")+simtest.Flow("ap", "sta", "1s")+"size = 100")
	setups := w.Record(simtest.Action(frame.ActionADDVARequest))
	w.Run(15 * time.Second)
	stats := w.Node("ap").Stats()
	if t.Logf("%d of %d packets failed; %d ADDVA Requests", stats.Drops.Failed, stats.TxPackets, len(setups.Frames)); stats.TxPackets < 2000 || stats.Drops.Failed > 5 || len(setups.Frames) > 5 {
		t.Fail()
	}
}

// BenchmarkSensorCrowd runs twenty minutes of stations that doze, join one 2 MHz AP
// and each send 100 octets a minute.
func BenchmarkSensorCrowd(b *testing.B) {
	for _, c := range []struct {
		name  string
		count int
	}{{"819", 819}, {"8191", 8191}, {"8191-wpa3", 8191}} {
		b.Run(c.name, func(b *testing.B) {
			text := crowdOf(c.count, 200, "", "power_save = true") + simtest.Flow("sta", "ap", "1m") + "size = 100"
			if strings.HasSuffix(c.name, "wpa3") {
				text = withWPA3(text)
			}
			s, err := scenario.Parse("crowd", []byte(text))
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				w, err := sim.New(s, sim.Options{Seed: 1})
				if err != nil {
					b.Fatal(err)
				}
				w.Run(20 * time.Minute)
				reportCrowd(b, w.Result())
			}
		})
	}
}

func reportCrowd(b *testing.B, r *sim.Result) {
	var joined time.Duration
	var awake, mostAwake, sent, delivered, joins float64
	for _, n := range r.Nodes[1:] {
		if n.JoinedAt == nil {
			b.Fatalf("%s never joined: %s", n.Name, n.Detail)
		}
		joined, joins = max(joined, n.JoinedAt.Std()), joins+float64(n.Joins)
		awake, mostAwake = awake+n.Stats.Power.AwakeShare, max(mostAwake, n.Stats.Power.AwakeShare)
	}
	for _, f := range r.Flows {
		sent, delivered = sent+float64(f.Sent), delivered+float64(f.Delivered)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	stations := float64(len(r.Nodes) - 1)
	b.ReportMetric(joined.Seconds(), "s-to-join")
	b.ReportMetric(joins/stations, "joins/station")
	b.ReportMetric(100*delivered/sent, "%-delivered")
	b.ReportMetric(100*awake/stations, "%-awake")
	b.ReportMetric(100*mostAwake, "%-awake-most")
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}
