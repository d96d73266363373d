package life

import (
	"math"
	"testing"
	"time"
)

// ns-3 gives the cell 4.29 Mb/s.
func TestEqualCollidingFramesDoNotSurvive(t *testing.T) {
	w := openCase(t, "life-collisions-survive", 1)
	w.Run(2 * time.Second)
	var total, squares float64
	flows := w.Measure(10 * time.Second)
	for _, mbps := range flows {
		total, squares = total+mbps, squares+mbps*mbps
	}
	if jain := total * total / squares / float64(len(flows)); math.Abs(total/4.29-1) > 0.03 || jain < 0.95 {
		t.Errorf("the stations get %.2f Mb/s, with a Jain index of %.3f", total, jain)
	}
}
