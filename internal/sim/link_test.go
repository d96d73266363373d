package sim_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

const settle = 100 * time.Millisecond

// saturated returns a joined pair with a saturating uplink that has settled.
func saturated(t testing.TB, keys string) *simtest.World {
	t.Helper()
	w := simtest.New(t, simtest.Pair+"channel = 2\n"+keys+simtest.Flow("sta", "ap", ""))
	w.Join()
	w.Run(settle)
	return w
}

// The rates are those of 802.11-2020, Table 20-19.
func TestThroughputStaysWithinMCSAndAirtime(t *testing.T) {
	for mcs, rate := range map[phyif.MCS]float64{1: 385, 4: 1155, 8: 2310, 12: 4620} {
		w := saturated(t, fmt.Sprintf("mcs = %d\n", mcs))
		var airtime time.Duration
		var end phyif.Time
		w.Record(simtest.From("sta"), func(f *simtest.Frame) bool {
			length := f.End.Sub(f.Start)
			if f.Kind().IsData() && (f.Vector.MCS > mcs || 8*float64(len(f.Frame))/length.Seconds() > rate*1e6) || f.Start < end {
				t.Fatalf("MCS %d: %d octets at MCS %d from %d to %d, after a frame that ends at %d", mcs, len(f.Frame), f.Vector.MCS, f.Start, f.End, end)
			}
			airtime, end = airtime+length, f.End
			return false
		})
		const span = 2 * settle
		goodput := w.Measure(span)[0]
		// One frame may have begun before the span.
		limit := rate * (airtime + 2*time.Millisecond).Seconds() / span.Seconds()
		if t.Logf("MCS %d: %.0f Mb/s, %.1f%% of the PHY rate", mcs, goodput, 100*goodput/rate); goodput > min(limit, rate) || goodput < 0.85*rate {
			t.Errorf("MCS %d: %.0f Mb/s, where the airtime allows %.0f", mcs, goodput, limit)
		}
		w.CheckFlows()
	}
}

func TestOrdinaryFramesMatchTheirCycle(t *testing.T) {
	w := saturated(t, "mcs = 12\naggregation = false\n")
	// Within a TXOP a frame takes, in microseconds: 1542 octets at MCS 12, SIFS,
	// an Ack in the shortest single-carrier PPDU, and SIFS.
	const limit = 8 * 1500 / (5.4 + 3 + 2.8 + 3)
	if goodput := w.Measure(2 * settle)[0]; goodput > limit || goodput < 0.85*limit {
		t.Errorf("%.0f Mb/s, where the limit is %.0f", goodput, limit)
	}
}

func TestThroughputFallsWithDistance(t *testing.T) {
	var goodputs []float64
	for _, metres := range []string{"2", "44", "56", "3000"} {
		w := simtest.New(t, strings.Replace(simtest.Pair, "[2, 0]", "["+metres+", 0]", 1)+"channel = 2"+simtest.Flow("sta", "ap", ""))
		w.Within(time.Second, w.Node("sta").Joined)
		w.Run(settle)
		goodputs = append(goodputs, w.Measure(settle)[0])
	}
	if g := goodputs; g[1] > 0.9*g[0] || g[2] > 0.9*g[1] || g[2] == 0 || g[3] != 0 {
		t.Errorf("Mb/s at 2, 44, 56 and 3000 m: %.0f", g)
	}
}

func TestTwoBSSsShareAChannel(t *testing.T) {
	w := simtest.New(t, "two-bss")
	w.Join()
	w.Run(settle)
	both := w.Measure(4 * settle)
	w.Lab("kill sta2")
	w.Run(settle)
	alone := w.Measure(4 * settle)[0]
	if sum := both[0] + both[1]; sum > 4620 || min(both[0], both[1]) < 0.35*alone || max(both[0], both[1]) > 0.65*alone {
		t.Errorf("%.0f Mb/s together, and %.0f alone", both, alone)
	}
	w.CheckFlows()
}

func TestLossCausesNoDuplicatesOrReordering(t *testing.T) {
	for _, aggregation := range []bool{true, false} {
		w := saturated(t, fmt.Sprintf("aggregation = %v\n[air]\nloss = 0.2", aggregation)+simtest.Flow("ap", "sta", ""))
		w.Run(4 * settle)
		w.CheckFlows()
		stats := w.Node("sta").Stats()
		if stats.Radio.TxRetries < 50 || (stats.TxAggregates > 0) != aggregation {
			t.Errorf("aggregation %v: %d retries, %d aggregates", aggregation, stats.Radio.TxRetries, stats.TxAggregates)
		}
		for _, f := range w.Flows() {
			if f.Delivered < f.Sent*9/10 {
				t.Errorf("aggregation %v: %+v", aggregation, f)
			}
		}
	}
}

func TestMalformedFramesAreCounted(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"channel = 2"+simtest.Flow("sta", "ap", "1ms"))
	w.Join()
	w.Run(settle)
	ap, sta := w.Node("ap"), w.Node("sta")
	malformed := func() uint64 {
		stats := ap.Stats()
		return stats.Drops.Malformed + stats.Management.Malformed + stats.Radio.Malformed + stats.Radio.RxDamaged
	}
	seq := frame.Seq(2000)
	header := func(kind frame.Kind, flags frame.Flags) []byte {
		seq++
		return (&frame.Header{Kind: kind, Flags: flags, RA: ap.Addr, TA: sta.Addr, A3: ap.Addr, Seq: seq}).Append(nil)
	}
	for i, bad := range [][]byte{
		header(frame.KindQoSData, frame.ToDS)[:20],
		append(header(frame.KindVAMSDU, frame.ToDS), make([]byte, 200)...),
		append(header(frame.KindAuth, 0), 0),
		append(header(frame.KindAssocRequest, 0), 0, 0, 0, 0, 0, 99),
		frame.ActionADDVARequest.Append(header(frame.KindAction, 0)),
		header(frame.KindDisassoc, 0),
	} {
		before := malformed()
		for range 3 { // one may fall on a beacon or on the flow
			sta.Inject(bad)
			w.Run(1300 * time.Microsecond)
		}
		if malformed() == before {
			t.Errorf("frame %d, a bad %v, was not counted", i, frame.KindOf(bad))
		}
	}
	random := rand.NewChaCha8([32]byte{})
	for i := range 500 {
		noise := make([]byte, i%200)
		_, _ = random.Read(noise)
		sta.Inject(append(header([]frame.Kind{frame.KindAction, frame.KindVAMSDU, frame.KindProbeRequest}[i%3], 0), noise...))
		w.Run(200 * time.Microsecond)
	}
	if goodput := w.Measure(settle)[0]; goodput < 11 || w.Result().Nodes[1].Joins != 1 {
		t.Errorf("afterwards the link carries %.1f Mb/s of 12", goodput)
	}
	w.CheckFlows()
}

// BenchmarkSaturatedLink reports simulated seconds for each second of the clock.
func BenchmarkSaturatedLink(b *testing.B) {
	w := saturated(b, "")
	start := w.Now()
	b.ReportAllocs()
	for b.Loop() {
		w.Run(10 * time.Millisecond)
	}
	b.ReportMetric((w.Now()-start).Seconds()/b.Elapsed().Seconds(), "x-real-time")
	b.ReportMetric(100*w.Measure(time.Second)[0]/4620, "%-of-phy-rate")
}
