package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// spatialWorld starts an s1g AP that overloads a link to each of some stations
// at one distance. The keys are for the defaults, the AP and the stations.
func spatialWorld(t *testing.T, stations int, metres float64, defaults, ap, station string) *simtest.World {
	t.Helper()
	network := simtest.Network(simtest.Open("s1g")+defaults, ap, simtest.Circle(stations, metres)+station)
	w := simtest.New(t, network+simtest.Flow("ap", "sta", "700us"))
	w.Join()
	w.Run(500 * time.Millisecond)
	return w
}

func totalGoodput(w *simtest.World, d time.Duration) (total float64) {
	for _, goodput := range w.Measure(d) {
		total += goodput
	}
	w.CheckFlows()
	return total
}

func TestStreamsAreNegotiatedAndRaiseGoodput(t *testing.T) {
	t.Parallel()
	last := 0.0
	for _, c := range []struct{ ap, station, streams int }{{4, 1, 1}, {2, 4, 2}, {4, 3, 3}, {4, 4, 4}} {
		w := spatialWorld(t, 1, 1, "mcs = 4", fmt.Sprint("antennas = ", c.ap), fmt.Sprint("antennas = ", c.station))
		data := w.Record(simtest.From("ap"), isBulk)
		goodput := totalGoodput(w, time.Second)
		t.Logf("%d streams: %.2f Mb/s", c.streams, goodput)
		if got := max(1, int(data.Frames[0].Vector.Streams)); got != c.streams || int(w.Node("ap").Peer("sta1").Streams) != got || goodput < 1.1*last {
			t.Errorf("%+v: %d streams carry %.2f Mb/s, and one fewer %.2f", c, got, goodput, last)
		}
		last = goodput
	}
}

// At 330 m one antenna is short of MCS 4 by about 3 dB, and four gain 6.
func TestBeamformingExtendsRange(t *testing.T) {
	t.Parallel()
	for _, fidelity := range []string{"link", "iq"} {
		air := "\n[air]\nfidelity = \"" + fidelity + "\""
		for keys, wantsTraffic := range map[string]bool{"antennas = 4": true, "antennas = 4\ntx_beamforming = false": false} {
			w := spatialWorld(t, 1, 330, air, "mcs = 4\n"+keys, "")
			if goodput := w.Measure(500 * time.Millisecond)[0]; goodput > 2 != wantsTraffic || goodput < 0.1 == wantsTraffic {
				t.Errorf("%s, %q: %.2f Mb/s", fidelity, keys, goodput)
			}
		}
	}
}

func TestSteeringFollowsAStationThatMoves(t *testing.T) {
	t.Parallel()
	w := spatialWorld(t, 1, 330, "", "mcs = 4\nantennas = 4", "")
	before := totalGoodput(w, time.Second)
	w.Lab("move sta1 0 330")
	w.Run(300 * time.Millisecond)
	if after := w.Measure(time.Second)[0]; after < 0.9*before {
		t.Errorf("%.2f Mb/s before the move and %.2f after", before, after)
	}
}

func TestTwoUsersShareAPPDU(t *testing.T) {
	t.Parallel()
	for _, keys := range []string{"", "aggregation = false", "[air]\nfidelity = \"iq\"", "[air]\nloss = 0.05"} {
		const d = 700 * time.Millisecond
		apart := totalGoodput(spatialWorld(t, 2, 20, "mcs = 4\n"+keys, "antennas = 4", "multi_user = false"), d)
		together := totalGoodput(spatialWorld(t, 2, 20, "mcs = 4\n"+keys, "antennas = 4", ""), d)
		t.Logf("%q: %.2f Mb/s in turn, %.2f together", keys, apart, together)
		if least := map[bool]float64{false: 1.6, true: 1.2}[strings.Contains(keys, "loss")]; together < least*apart || together > 2.2*apart {
			t.Errorf("%q: %.2f Mb/s in turn, %.2f together", keys, apart, together)
		}
	}
}

func TestLosingOneUserMidExchangeSparesTheOther(t *testing.T) {
	t.Parallel()
	for _, leaver := range []string{"sta1", "sta2"} {
		w := spatialWorld(t, 2, 20, "", "antennas = 2", "")
		w.Lab("stop " + leaver)
		w.Run(500 * time.Millisecond)
		if goodput := slices.Max(w.Measure(300 * time.Millisecond)); goodput < 4 {
			t.Errorf("without %s the other has %.2f Mb/s", leaver, goodput)
		}
	}
}

func TestPHYOptionsReachTheAir(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]phyif.TxVector{
		"":                                     {Width: 2},
		"ldpc = true\nshort_gi = true":         {Width: 2, LDPC: true, ShortGI: true},
		"antennas = 2\ntx_beamforming = false": {Width: 2, STBC: true},
		"antennas = 2\nchannel = 1":            {Width: 1, STBC: true},
		"antennas = 3\nchannel = 12\nmcs = 6":  {Width: 8, Streams: 2, LongPreamble: true}, // three streams have no MCS 6
	} {
		w := spatialWorld(t, 1, 1, keys, "", "")
		data := w.Record(simtest.From("ap"), isBulk)
		totalGoodput(w, 100*time.Millisecond)
		got := data.Frames[0].Vector
		if got.MCS, got.Seed, got.PartialAID, want.Ack = 0, 0, 0, phyif.BlockAckFollows; got != want {
			t.Errorf("%q: sent as %+v", keys, got)
		}
	}
}

// One sounding of two stations, as tshark reads it, and with SIFS between its frames.
func TestSoundingExchange(t *testing.T) {
	t.Parallel()
	w := spatialWorld(t, 2, 20, "", "antennas = 3", "")
	all := w.Record()
	w.Run(time.Second)
	first := slices.IndexFunc(all.Frames, func(f *simtest.Frame) bool {
		return f.Kind() == frame.KindNDPAnnouncement && simtest.To(frame.Broadcast)(f)
	})
	if first < 0 {
		t.Fatal("no two stations were sounded together")
	}
	exchange := all.Frames[first:][:5]
	for i, want := range []frame.Kind{frame.KindInvalid, frame.KindActionNoAck, frame.KindReportPoll, frame.KindActionNoAck} {
		if f := exchange[i+1]; f.Kind() != want || f.Start.Sub(exchange[i].End) != phyif.S1G.Band().SIFS {
			t.Errorf("frame %d is %v, %v after the last", i+1, f.Kind(), f.Start.Sub(exchange[i].End))
		}
	}
	if v := exchange[1].Vector; v.NDP != phyif.NDPSounding || v.Streams != 3 || v.MCS != 0 || v.Width != exchange[0].Vector.Width {
		t.Errorf("the NDP is %+v", v)
	}
	c, _, _ := frame.ParseControl(exchange[0].MPDU())
	if covered := exchange[4].End.Sub(exchange[0].End); math.Abs(float64(c.Duration-covered)) > 1000 {
		t.Errorf("the announcement claims %v of %v", c.Duration, covered)
	}
	all.Frames = exchange
	asked := all.Tshark("wlan.vht_ndp.token", "wlan.vht_ndp.sta_info.aid12", "wlan.vht_ndp.sta_info.feedback_type")
	if len(asked) != 1 || asked[0] != "0x0002,0x0001\t1,1" && asked[0] != "0x0001,0x0002\t1,1" {
		t.Errorf("tshark reads the announcement as %q", asked)
	}
	const control = "wlan.vht.mimo_control."
	reports := all.Tshark(control+"control && !_ws.malformed", control+"nrindex", control+"grouping", control+"feedbacktype")
	if want := "0x000002\t0x000002\t0x000001"; !slices.Equal(reports, []string{want, want}) { // 3 rows, 1 tone in 4, MU
		t.Errorf("tshark reads the reports as %q", reports)
	}
}

func isBulk(f *simtest.Frame) bool { return len(f.Frame) > 1000 }

// Stations of every kind share an AP through loss, dozing, moves and restarts.
func TestMixedAntennasKeepFlowsWhole(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		w := simtest.NewSeeded(t, `
			defaults = {band = "s1g", channel = 8, ssid = "lab", passphrase = "four antennas", ldpc = `+fmt.Sprint(seed%2 == 0)+`}
			air = {loss = 0.1}
			node = [
				{name = "ap", role = "ap", antennas = 4},
				{name = "one", role = "sta", count = 3, radius = 30},
				{name = "two", role = "sta", position = [150, 0], antennas = 2},
				{name = "dozer", role = "sta", position = [0, 40], antennas = 3, power_save = true},
			]`+simtest.Flow("ap", "one", "2ms")+simtest.Flow("ap", "two", "3ms")+simtest.Flow("two", "ap", "10ms")+
			simtest.Flow("ap", "dozer", "150ms")+simtest.Flow("dozer", "ap", "90ms"), seed)
		w.Join()
		for _, command := range []string{"move two 0 -100", "kill one2", "move one1 5 5", "start one2", "stop one3"} {
			w.Run(400 * time.Millisecond)
			w.Lab(command)
		}
		w.Run(2 * time.Second)
		w.CheckFlows()
		if goodputs := w.Measure(time.Second); slices.Min(slices.Delete(goodputs, 2, 3)) == 0 {
			t.Errorf("seed %d: a flow has stalled: %.2f", seed, goodputs)
		}
		if stats := w.Node("ap").Peer("two"); stats.Soundings < 2 || !stats.Steered {
			t.Errorf("seed %d: %+v", seed, stats)
		}
	}
}

// SIG says what will answer each PPDU (802.11ah framework, R.3.2.1.C).
func TestAckIndicationForetellsTheAnswer(t *testing.T) {
	t.Parallel()
	w := spatialWorld(t, 1, 20, "", "", "")
	all := w.Record()
	w.Run(500 * time.Millisecond)
	seen := map[phyif.AckIndication]bool{}
	for i, f := range all.Frames[:len(all.Frames)-1] {
		next, want := all.Frames[i+1], phyif.NoAckFollows
		if answered := next.Sender != f.Sender && next.Start.Sub(f.End) == phyif.S1G.Band().SIFS; answered && next.Vector.NDP == phyif.NDPControl {
			want = phyif.AckFollows
		} else if answered {
			want = phyif.BlockAckFollows
		}
		if seen[want] = true; f.Vector.NDP == phyif.NoNDP && f.Vector.Ack != want {
			t.Fatalf("%v from %s says %d, want %d", f.Kind(), f.Sender, f.Vector.Ack, want)
		}
	}
	if len(seen) != 3 {
		t.Errorf("saw only %v", seen)
	}
}
