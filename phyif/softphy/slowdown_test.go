package softphy

import (
	"testing"
	"time"

	"wland/phyif"
)

func TestSlowdownIsWallTimeOverAirTime(t *testing.T) {
	p := pacer{warnedAt: phyif.Time(time.Second)}
	if got := p.slowdown(p.warnedAt.Add(50*time.Millisecond), 100*time.Millisecond); got != 3 {
		t.Errorf("100 ms of lag gathered in 50 ms is a slowdown of %g, want 3", got)
	}
	p.warned = time.Now().Add(-100 * time.Hour)
	if got := p.slowdown(p.warnedAt.Add(25*time.Hour), 0); got != 4 {
		t.Errorf("25 hours of air in 100 is a slowdown of %g, want 4", got)
	}
}
