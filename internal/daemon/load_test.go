package daemon

import (
	"testing"
	"time"
)

func TestLoadIsTheMachinesOrTheDaemonsOwn(t *testing.T) {
	sample := func(at, own time.Duration, line string) usage {
		u := usage{at: time.Unix(0, 0).Add(at), own: own}
		u.busy, u.total = parseTicks(line)
		return u
	}
	first := sample(0, 0, "cpu  100 0 100 1000 10 0 0 0 50 0\n")
	for name, c := range map[string]struct {
		own  time.Duration
		line string
		want float64
	}{
		"a busy machine":       {time.Second / 10, "cpu  200 10 130 1040 20 0 10 0 150 0\n", 0.75},
		"one busy core of 16":  {time.Second / 2, "cpu  150 0 100 2550 10 0 0 0 50 0\n", 0.5},
		"/proc/stat is hidden": {2 * time.Second, "", 1},
	} {
		if got := sample(time.Second, c.own, c.line).loadSince(first); got != c.want {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}
