package sim_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/bianchi"
	"wland/internal/sim/simtest"
)

// cell returns the total Mb/s of n saturated legacy stations, 5 m from their AP,
// that send 1500 octets at a fixed rate without aggregation. They start once
// all have had time to join.
func cell(t *testing.T, mcs, n, tid int, d time.Duration) (total float64) {
	t.Helper()
	network := simtest.Network(simtest.Open("legacy")+fmt.Sprint("channel = 36\naggregation = false\nmcs = ", mcs), "", simtest.Circle(n, 5))
	w := simtest.New(t, network+simtest.Flow("sta", "ap", "")+fmt.Sprint("start = \"2s\"\nsize = 1500\ntid = ", tid))
	w.Run(2*time.Second + d/10)
	for _, flow := range w.Measure(d) {
		total += flow
	}
	return total
}

// Whole stations, from their flows to the AP's host, at every rate.
func TestSaturationThroughputMatchesBianchi(t *testing.T) {
	const (
		us, payload      = time.Microsecond, 1500
		slot, sifs, aifs = 9 * us, 16 * us, 43 * us
	)
	// 802.11-2020, 17.4.3.
	airtime := func(octets, mbps int) time.Duration {
		return time.Duration(20+4*math.Ceil(float64(22+8*octets)/float64(4*mbps))) * us
	}
	for mcs, rate := range []struct{ data, ack int }{{6, 6}, {9, 6}, {12, 12}, {18, 12}, {24, 24}, {36, 24}, {48, 24}, {54, 24}} {
		// The model has everyone resume together after a collision. Its senders, and those
		// who made out a preamble, resume later: among 50 that gives ns-3 5% more as well.
		for n, tolerance := range map[int]float64{5: 0.05, 10: 0.05, 20: 0.05, 50: 0.08} {
			t.Run(fmt.Sprintf("%d stations at %d", n, rate.data), func(t *testing.T) {
				t.Parallel()
				collision := airtime(payload+38, rate.data) + aifs
				success := collision + sifs + airtime(14, rate.ack)
				mbps := cell(t, mcs, n, 0, 3000*success)
				model := bianchi.FramesPerSecond(n, slot, success, collision) * 8 * payload / 1e6
				if t.Logf("%.2f Mb/s, which is %.3f of the model", mbps, mbps/model); math.Abs(mbps/model-1) > tolerance {
					t.Errorf("the model gives %.2f Mb/s", model)
				}
			})
		}
	}
}
