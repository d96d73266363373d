package sim_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"wland/internal/bianchi"
	"wland/internal/sim/simtest"
)

// Whole stations, from their flows to the AP's host, at 12 Mb/s.
func TestSaturationThroughputMatchesBianchi(t *testing.T) {
	const (
		us, payload = time.Microsecond, 1500
		// 802.11-2020, 17.4.3: 1538 octets take 257 symbols, and an Ack 3.
		data, ack        = (20 + 4*257) * us, (20 + 4*3) * us
		slot, sifs, aifs = 9 * us, 16 * us, 43 * us
	)
	for _, n := range []int{5, 10, 20, 50} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			t.Parallel()
			network := simtest.Network(simtest.Open("legacy")+"channel = 36\naggregation = false\nmcs = 2", "", simtest.Circle(n, 3))
			w := simtest.New(t, network+simtest.Flow("sta", "ap", "")+fmt.Sprint("size = ", payload))
			w.Join()
			w.Run(500 * time.Millisecond)
			var mbps float64
			for _, flow := range w.Measure(5 * time.Second) {
				mbps += flow
			}
			model := bianchi.FramesPerSecond(n, slot, data+sifs+ack+aifs) * 8 * payload / 1e6
			if t.Logf("%.2f Mb/s, which is %.3f of the model", mbps, mbps/model); math.Abs(mbps/model-1) > 0.05 {
				t.Errorf("the model gives %.2f Mb/s", model)
			}
		})
	}
}
