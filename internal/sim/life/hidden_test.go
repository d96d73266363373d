package life

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

// Their packets meet now and then, and each lasts longer than the whole window of voice.
func TestHiddenStationsWithSmallWindowsLoseNothing(t *testing.T) {
	for _, c := range []struct {
		band, keys, flow string
		radius           float64
		interval         time.Duration
	}{
		{"s1g", "", "tid = 6", 496, time.Second},
		{"s1g", "", "tid = 5", 496, time.Second},
		{"s1g", "power_save = true\nservice_type = 'sensor'\n", "", 496, time.Second},
		{"legacy", "", "tid = 6", 195, 100 * time.Millisecond},
	} {
		t.Run(c.band+" "+c.flow, func(t *testing.T) {
			t.Parallel()
			scenario := simtest.Network(simtest.Open(c.band), "", c.keys+simtest.Circle(2, c.radius))
			for i, interval := range []time.Duration{c.interval, c.interval * 1013 / 1000} {
				scenario += simtest.Flow(fmt.Sprint("sta", i+1), "ap", interval.String()) + "size = 1400\n" + c.flow
			}
			w := simtest.New(t, scenario)
			w.Run(1000 * c.interval)
			checkSteady(t, w, "sta1")
		})
	}
}
