package sme_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// awakeShare runs for d, and returns the share of it for which a node's radio was on.
func awakeShare(w *simtest.World, n *simtest.Node, d time.Duration) float64 {
	before := n.Stats().Power.AwakeTime
	w.Run(d)
	return float64(n.Stats().Power.AwakeTime-before) / float64(d)
}

func TestADozingStationGetsItsFrames(t *testing.T) {
	for _, band := range []string{"s1g", "legacy"} {
		for _, loss := range []float64{0, 0.1} {
			flows := simtest.Flow("ap", "sta", "700ms") + "stop = '20s'\n" + simtest.Flow("sta", "ap", "1s") + "stop = '20s'\n"
			text := withWPA3(subGHz("", fmt.Sprint("power_save = true", flows, "[air]\nloss = ", loss)))
			w, ap, sta := joinS1G(t, strings.Replace(text, "s1g", band, 1))
			polls := w.Record(simtest.Kind(frame.KindPSPoll))
			share := awakeShare(w, sta, 25*time.Second)
			w.CheckFlows()
			for _, f := range w.Flows() {
				if f.Delivered != f.Sent {
					t.Errorf("%s, loss %v: %d of %d from %s", band, loss, f.Delivered, f.Sent, f.From)
				}
			}
			if len(polls.Frames) < 10 || share > 0.03+loss || !ap.Peer("sta").Dozing {
				t.Errorf("%s, loss %v: %d polls, awake for %.3f", band, loss, len(polls.Frames), share)
			}
			if dozer, steady := sta.Must("power").(*sme.PowerInfo), ap.Must("power").(*sme.PowerInfo); dozer.Energy > steady.Energy/3 || steady.AwakeShare != 1 {
				t.Errorf("%s: %+v against the AP's %+v", band, dozer, steady)
			}
		}
	}
}

func TestLostAcksDoNotSnowballInACrowd(t *testing.T) {
	w := simtest.New(t, crowdOf(100, 400, "", "power_save = true")+simtest.Flow("ap", "sta", "4s")+"size = 100\nstart = '40s'\nstop = '60s'\n[air]\nloss = 0.1")
	w.Run(65 * time.Second)
	var sent, delivered uint64
	for _, f := range w.Flows() {
		sent, delivered = sent+f.Sent, delivered+f.Delivered
	}
	if sent < 500 || delivered < sent*99/100 {
		t.Errorf("%d of %d delivered", delivered, sent)
	}
}

func TestADozerTakesANewGroupKey(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("dtim_period = 50", "power_save = true")))
	ap.Must("rekey")
	w.Run(6 * time.Second)
	ap.Send(simtest.Ethernet(frame.Broadcast, ap.Addr, "under the new key"))
	if w.Run(6 * time.Second); len(sta.Received()) != 1 || len(ap.Events("left")) != 0 {
		t.Errorf("the broadcast was lost: %+v", sta.Stats().Drops)
	}
}

func TestADozingRadioHearsNothing(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("", "power_save = true\nlisten_interval = '1m'"))
	h := frame.Header{Kind: frame.KindData, Flags: frame.FromDS, RA: sta.Addr, TA: ap.Addr, A3: ap.Addr}
	before := sta.Stats().Radio.RxFrames
	ap.Inject(h.Append(nil))
	w.Run(30 * time.Second)
	if got := sta.Stats().Radio.RxFrames - before; got != 0 || !ap.Reaches("sta", 31*time.Second) {
		t.Errorf("%d frames heard while dozing, or the buffered one never came", got)
	}
}

func TestGroupFramesReachDozersAfterTheDTIM(t *testing.T) {
	for _, band := range []string{"s1g", "legacy"} {
		w, ap, sta := joinS1G(t, strings.Replace(withWPA3(subGHz("dtim_period = 5", "power_save = true")), "s1g", band, 1))
		for i := range 3 {
			ap.Send(simtest.Ethernet(frame.Broadcast, ap.Addr, fmt.Sprint(i)))
		}
		if share := awakeShare(w, sta, time.Second); len(sta.Received()) != 3 || share > 0.02 {
			t.Errorf("%s: broadcasts lost, or awake for %.3f", band, share)
		}
	}
}

func TestAPollIsAnsweredAtOnceWithMoreData(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("", "power_save = true\nnon_tim = true\nlisten_interval = '8s'"))
	heard := sta.Stats().Radio.RxFrames
	air := w.Record(func(f *simtest.Frame) bool { return f.Kind() != frame.KindS1GBeacon })
	paged := w.Record(simtest.Kind(frame.KindS1GBeacon), func(f *simtest.Frame) bool {
		tim, _ := s1gBeaconOf(t, f).Elements.S1GTIM()
		return len(tim.Paged) > 0
	})
	w.Run(8 * time.Second)
	for i := range 2 {
		ap.Send(simtest.Ethernet(sta.Addr, ap.Addr, fmt.Sprint(i)))
	}
	share := awakeShare(w, sta, 8*time.Second)
	var story []string
	for _, f := range air.Frames {
		if ndp, ok := ndpOf(f); ok {
			story = append(story, fmt.Sprint("ack ", ndp.MoreData))
		} else if h, _, err := frame.ParseShortHeader(f.MPDU()); err == nil {
			story = append(story, fmt.Sprint("data ", h.Flags.Has(frame.MoreData)))
		} else {
			story = append(story, f.Kind().String())
		}
	}
	const want = "PS-Poll, ack false, PS-Poll, ack true, data true, ack false, data false, ack false"
	if got := strings.Join(story, ", "); got != want || len(sta.Received()) != 2 {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if heard = sta.Stats().Radio.RxFrames - heard; len(paged.Frames) != 0 || heard > 5 || share > 0.002 || !ap.Peer("sta").S1G.NonTIM {
		t.Errorf("paged %d times, heard %d frames, awake for %.4f", len(paged.Frames), heard, share)
	}

	w.Lab("kill ap")
	w.Until(10*time.Second, "the loss to be noticed", func() bool { return !sta.Joined() })
}

func TestAnAckWithMoreDataFetchesFramesBeforeTheTIM(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("", "power_save = true\nlisten_interval = '1h'"))
	ap.Send(simtest.Ethernet(sta.Addr, ap.Addr, "waiting"))
	w.Run(time.Second)
	sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "report"))
	if w.Run(50 * time.Millisecond); len(sta.Received()) != 1 {
		t.Error("the frame was not fetched")
	}
}

func TestHeavyTrafficEndsPowerSaveExceptInASensor(t *testing.T) {
	for service, active := range map[string]bool{"offload": true, "sensor": false} {
		w, ap, sta := joinS1G(t, subGHz("", "power_save = true\nservice_type = '"+service+"'"+simtest.Flow("ap", "sta", "")+"start = '5s'\nstop = '8s'"))
		w.Run(6*time.Second - w.Now())
		if goodput := w.Measure(time.Second)[0]; ap.Peer("sta").Dozing == active || goodput < 2 {
			t.Errorf("%s: dozing %v at %.2f Mb/s", service, !active, goodput)
		}
		w.Run(2 * time.Second)
		w.CheckFlows()
		if share := awakeShare(w, sta, time.Second); share > 0.02 || ap.Stats().Drops.Failed > 0 {
			t.Errorf("%s: awake for %.3f afterwards; %+v", service, share, ap.Stats().Drops)
		}
	}
}

func TestTSFAccuracySaysHowEarlyToWake(t *testing.T) {
	// The AP's clock gains 90 ms on the station's in each doze.
	awake := func(accuracy int) time.Duration {
		w, _, sta := joinS1G(t, subGHz(fmt.Sprint("drift = 150\ntsf_accuracy = ", accuracy), "drift = 0\ntsf_accuracy = 0\npower_save = true\nlisten_interval = '10m'"))
		heard := sta.Stats().Radio.RxFrames
		share := awakeShare(w, sta, 11*time.Minute)
		if heard = sta.Stats().Radio.RxFrames - heard; !sta.Joined() || heard == 0 {
			t.Errorf("%d ppm: heard %d beacons", accuracy, heard)
		}
		return time.Duration(share * float64(11*time.Minute))
	}
	if told, boasted, modest := awake(150), awake(20), awake(200); told > 5*time.Millisecond || boasted < 2*told || modest < 30*time.Millisecond {
		t.Errorf("awake for %v with the true accuracy, %v with a better and %v with a worse", told, boasted, modest)
	}
}

func TestSegmentsWakeAStationOnlyForItsOwn(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("tim_segments = 8\ndtim_period = 16", "power_save = true"))
	ap.Must("aid sta --to 3400") // page 1, block 21, and so segment 5
	w.Run(4 * time.Second)
	const cycles = 5
	period := 16 * phyif.TU(100).Duration()
	heard := sta.Stats().Radio.RxFrames
	w.Run(cycles * period)
	if got := sta.Stats().Radio.RxFrames - heard; got != cycles {
		t.Errorf("heard %d beacons in %d DTIM periods", got, cycles)
	}
	w.Record(simtest.Kind(frame.KindS1GBeacon), func(f *simtest.Frame) bool {
		if tim, _ := s1gBeaconOf(t, f).Elements.S1GTIM(); len(tim.Paged) > 0 && tim.DTIMCount != 16-5 {
			t.Errorf("%+v", tim)
		}
		return false
	})
	if !ap.Reaches("sta", 2*period) {
		t.Error("the frame never came")
	}
}

func TestIdlePeriodsOfDays(t *testing.T) {
	text := subGHz("beacon_interval = '1000TU'\nidle_periods = ['10m', '2d']", "power_save = true\nnon_tim = true\nlisten_interval = '100d'\nmax_idle = '1d'") + `
[[node]]
name = "brief"
role = "sta"
position = [0, 20]
power_save = true
max_idle = "3m"`
	w, ap, _ := joinS1G(t, text)
	w.Run(10 * time.Second)
	for name, want := range map[string]time.Duration{"sta": 48 * time.Hour, "brief": 10 * time.Minute} {
		if got := ap.Peer(name).S1G.MaxIdle; got.Std() < want || got.Std() > want+want/100 || got != w.Node(name).Peer("ap").S1G.MaxIdle {
			t.Errorf("%s was granted %v", name, got)
		}
	}
	w.Run(30 * time.Minute)
	if ap.Peer("brief") == nil || len(ap.Events("left")) > 0 {
		t.Fatal("a station that keeps alive was dropped")
	}
	w.Lab("kill brief")
	frames := w.Record(simtest.From("sta"))
	if w.Run(30 * time.Hour); ap.Peer("brief") != nil || ap.Peer("sta") == nil || len(frames.Frames) > 0 {
		t.Fatalf("after 30 hours: %d stations, %d frames", ap.Status().Stations, len(frames.Frames))
	}
	if w.Run(20 * time.Hour); ap.Peer("sta") == nil || len(frames.Frames) != 1 || !w.Node("sta").Reaches("ap", time.Second) {
		t.Errorf("after 50 hours: %d stations, %d frames", ap.Status().Stations, len(frames.Frames))
	}
}

func TestDozingAcrossTheWrapOfTheShortTimestamp(t *testing.T) {
	w := simtest.New(t, subGHz("", "power_save = true\nlisten_interval = '10s'\nstart = '75m'"))
	w.Run(75 * time.Minute)
	w.Join()
	share := awakeShare(w, w.Node("sta"), 70*time.Minute)
	if joins := len(w.Node("sta").Events("joined")); joins != 1 || share > 0.001 || !w.Node("ap").Reaches("sta", 11*time.Second) {
		t.Errorf("%d joins, awake for %.4f", joins, share)
	}
}
