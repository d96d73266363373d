package sme_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim/simtest"
	"wland/internal/testenv"
	"wland/sme"
)

// withDefault returns a built-in scenario with one more default.
func withDefault(name, key string) string {
	text, _ := scenario.Source(name)
	return strings.Replace(string(text), "[defaults]\n", "[defaults]\n"+key+"\n", 1)
}

func TestEachWayToTrain(t *testing.T) {
	w := simtest.New(t, "training")
	w.Run(800 * time.Millisecond)
	air, sta := w.Record(), w.Node("sta")
	beams := map[string]*sme.BeamInfo{}
	for _, options := range []string{"", "--short-ssw", "--method receive", "--method refine"} {
		beams[options] = sta.Must("beamform " + options).(*sme.BeamInfo)
	}
	long, short, refined := beams[""], beams["--short-ssw"], beams["--method refine"]
	if short.TxSector != long.TxSector || short.Airtime >= long.Airtime || len(air.Select(simtest.Kind(frame.KindShortSSW))) == 0 {
		t.Errorf("SSW frames gave %+v, and Short SSW packets %+v", long, short)
	}
	if refined.Method != "refine" || refined.SNR < beams["--method receive"].SNR || refined.RxSector == long.RxSector {
		t.Errorf("refinement gave %+v after %+v", refined, beams["--method receive"])
	}
	for _, options := range []string{"--method tracking", "--method guess", "--method refine --short-ssw"} {
		if _, err := sta.Try("beamform " + options); !errors.Is(err, sme.ErrInvalid) {
			t.Errorf("%s gives %v", options, err)
		}
	}

	if bad := air.Tshark("_ws.malformed", "frame.number"); len(bad) > 0 {
		t.Errorf("tshark finds frames %v malformed", bad)
	}
	// 33 sectors take nine units, and 16 fine beams four; first R, then T.
	requests := air.Tshark("wlan.ta == "+sta.Addr.String()+" && wlan.beam_refine.initiator == 1", "wlan.brp.l_rx", "wlan.brp.tx_trn_req")
	if want := []string{"9\t0", "4\t0", "0\t1", "0\t1"}; !slices.Equal(requests, want) {
		t.Errorf("tshark reads the BRP requests as %q, want %q", requests, want)
	}
}

func TestJoiningByShortSSWNeedsTheBeaconBit(t *testing.T) {
	for offered, want := range map[bool]frame.Kind{true: frame.KindShortSSW, false: frame.KindSSW} {
		w := simtest.New(t, strings.Replace(simtest.Pair, `role = "ap"`, fmt.Sprint("role = \"ap\"\nshort_ssw = ", offered), 1)+"short_ssw = true\n")
		sweeps := w.Record(simtest.Kind(frame.KindSSW, frame.KindShortSSW))
		w.Join()
		if got := sweeps.Select(simtest.Kind(want)); len(got) == 0 || len(got) != len(sweeps.Frames) {
			t.Errorf("offered %v: %d of %d frames are %v", offered, len(got), len(sweeps.Frames), want)
		}
	}
}

// A station has no beacon in which to offer Short SSW to another (802.11ay Short SSW
// proposal, 10.38.2.2.2).
func TestADirectLinkIsSweptWithSSWFrames(t *testing.T) {
	w := simtest.New(t, trio("dmg")+"security = \"open\"\nshort_ssw = true\n")
	w.Join()
	allocate(w, "a", "sp request b --duration 10TU")
	packets := w.Record(simtest.Kind(frame.KindShortSSW))
	if _, err := w.Node("a").Try("beamform b"); err != nil || len(packets.Frames) > 0 {
		t.Errorf("after %d Short SSW packets: %v", len(packets.Frames), err)
	}
	wantError(t, w.Node("a"), "beamform b --short-ssw", "between an AP and a station")
}

func TestAPersonInTheWayCostsNoPacket(t *testing.T) {
	w := simtest.New(t, "blockage")
	signal := func(d time.Duration) float64 {
		w.Run(d)
		return float64(w.Node("sta").Peer("ap").Signal)
	}
	// The person reaches the path at 1.25 s, and leaves it at 2.75 s.
	const threeIntervals = 307 * time.Millisecond
	direct := signal(1240 * time.Millisecond)
	reflected, again := signal(threeIntervals), signal(1500*time.Millisecond+threeIntervals/2)
	if reflected > direct-10 || reflected < direct-15 || again < direct-1 {
		t.Errorf("%.1f dBm direct, %.1f while blocked, and %.1f afterwards", direct, reflected, again)
	}
	w.CheckFlows()
	if f := w.Flows()[0]; f.Sent-f.Delivered > 20 || len(w.Node("sta").Events("left")) > 0 {
		t.Errorf("%d of %d delivered", f.Delivered, f.Sent)
	}
}

func TestAWalkingStationKeepsItsRate(t *testing.T) {
	lowest := map[bool]float64{}
	for _, tracking := range []bool{true, false} {
		w := simtest.New(t, withDefault("tracking", fmt.Sprint("beam_tracking = ", tracking)))
		w.Run(500 * time.Millisecond)
		for range 40 {
			w.Run(100 * time.Millisecond)
			lowest[tracking] = min(lowest[tracking], float64(w.Node("sta").Peer("ap").Signal))
		}
		if w.CheckFlows(); len(w.Node("sta").Events("left")) > 0 {
			t.Errorf("tracking %v: the link was lost", tracking)
		}
	}
	if lowest[true] < -39 || lowest[false] > lowest[true]-6 {
		t.Errorf("the lowest signal is %.1f dBm with tracking, and %.1f without", lowest[true], lowest[false])
	}
}

func TestMeasuredPatternsCarryALink(t *testing.T) {
	path := testenv.Data(t, "reference/data/talon-ad7200-planar.csv")
	w := simtest.New(t, simtest.Pair+fmt.Sprintf("pattern_file = %q\nheading = 70\n", path))
	sweep := w.Record(simtest.Kind(frame.KindDMGBeacon))
	w.Join()
	if first := sweep.Frames[0]; sweep.Frames[35].Start.Sub(first.Start) > 3*time.Millisecond || sweep.Frames[36].Start.Sub(first.Start) < 90*time.Millisecond {
		t.Error("a BTI does not have the table's 36 sectors")
	}
	if !w.Node("sta").Reaches("ap", time.Second) {
		t.Error("nothing passes")
	}
}
