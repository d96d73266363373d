package phyif

import (
	"testing"
	"time"
)

func TestWindowSpan(t *testing.T) {
	w := Window{Start: 1000, Duration: 100 * time.Microsecond, Period: time.Millisecond, Count: 2}
	for now, want := range map[TSF]TSF{0: 1000, 1099: 1000, 1100: 2000, 2099: 2000, 2100: 0} {
		if start, end, ok := w.Span(now); start != want || ok != (want != 0) || ok && end != want+100 {
			t.Errorf("at %d the span is %d to %d (%t), want it to start at %d", now, start, end, ok, want)
		}
	}
}
