package sim_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/bianchi"
	"wland/internal/sim/simtest"
)

// cell returns the Mb/s of each of n saturated legacy stations, 5 m from their AP,
// that send 1500 octets at a fixed rate without aggregation.
func cell(t *testing.T, mcs, n, tid int, d time.Duration) (flows []float64, total float64) {
	t.Helper()
	network := simtest.Network(simtest.Open("legacy")+fmt.Sprint("channel = 36\naggregation = false\nmcs = ", mcs), "", simtest.Circle(n, 5))
	w := simtest.New(t, network+simtest.Flow("sta", "ap", "")+fmt.Sprint("size = 1500\ntid = ", tid))
	w.Join()
	w.Run(d / 10)
	flows = w.Measure(d)
	for _, flow := range flows {
		total += flow
	}
	return flows, total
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
		for _, n := range []int{5, 10, 20, 50} {
			t.Run(fmt.Sprintf("%d stations at %d", n, rate.data), func(t *testing.T) {
				t.Parallel()
				busy := airtime(payload+38, rate.data) + sifs + airtime(14, rate.ack) + aifs
				_, mbps := cell(t, mcs, n, 0, 3000*busy)
				model := bianchi.FramesPerSecond(n, slot, busy) * 8 * payload / 1e6
				if t.Logf("%.2f Mb/s, which is %.3f of the model", mbps, mbps/model); math.Abs(mbps/model-1) > 0.05 {
					t.Errorf("the model gives %.2f Mb/s", model)
				}
			})
		}
	}
}
