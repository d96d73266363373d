package e2e

import "testing"

func TestATransferSurvivesBlockageByAReflection(t *testing.T) {
	r := up(t, link("channel = 2", `
		[[wall]]
		from = [-1, 1]
		to = [3, 1]
		[[body]]
		name = "person"
		position = [1, -1]`))
	signal := func() float64 { return value[float64](r, "sta", "status", "link.signal_dbm") }
	s := r.startStream("ap", "sta", "10.60.0.2", 0)
	// Through the person it would be -55 dBm, and by the wall it is -46.
	for _, step := range []struct {
		y         string
		low, high float64
	}{{"-1", -33, 0}, {"0", -49, -42}, {"-1", -33, 0}} {
		r.ctl("lab", "walk", "person", "1", step.y, "200ms")
		r.eventually("the link has taken the best path", func() bool { dbm := signal(); return dbm > step.low && dbm < step.high })
	}
	s.finish()
}
