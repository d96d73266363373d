package sim

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/sme"
)

const (
	// transitTime is the longest that retries, contention and reordering should
	// hold a packet up.
	transitTime = 250 * time.Millisecond
	// markSpacing is how finely a flow remembers when it sent its packets.
	markSpacing = time.Millisecond
	// An AP that chooses its DTIM period takes a beacon for each block of AIDs in
	// its layout, which has room for up to twice its stations.
	minDTIMPeriod, nodesPerDTIMBeacon = 2, frame.AIDsPerBlock / 2
)

// progress follows whether a flow's packets keep arriving. A later arrival shows
// that a packet was lost, but only its age can show that of the last ones.
type progress struct {
	// patience is how long a packet may be on its way on a sound link.
	patience time.Duration
	// marks are the batches sent within patience, oldest first.
	marks []mark
	// last is the time of the latest delivery, or else of the start.
	last       time.Duration
	longestGap time.Duration
}

// mark is the number of the first packet sent in a span of markSpacing.
type mark struct {
	at     time.Duration
	number uint64
}

func (p *progress) sent(number uint64, now time.Duration) {
	if n := len(p.marks); n == 0 || now-p.marks[n-1].at >= markSpacing {
		p.marks = append(p.young(now), mark{now, number})
	}
}

func (p *progress) young(now time.Duration) []mark {
	marks := p.marks
	for len(marks) > 0 && now-marks[0].at > p.patience {
		marks = marks[1:]
	}
	return marks
}

func (p *progress) delivered(now time.Duration) {
	p.longestGap, p.last = max(p.longestGap, now-p.last), now
}

// patience allows a flow's packets to wait for the next beacon interval, and for
// each end that dozes to wake.
func (w *World) patience(f *scenario.Flow) time.Duration {
	var beaconInterval, dtimInterval time.Duration
	for _, ap := range w.aps {
		period := cmp.Or(ap.cfg.DTIMPeriod, max(minDTIMPeriod, len(w.nodes)/nodesPerDTIMBeacon, ap.cfg.TIMSegments))
		interval := ap.cfg.BeaconInterval.Std()
		beaconInterval, dtimInterval = max(beaconInterval, interval), max(dtimInterval, time.Duration(period)*interval)
	}
	total := transitTime + beaconInterval
	for _, end := range []*sme.Config{&f.From.Config, &f.To.Config} {
		if end.PowerSave {
			total += max(end.ListenInterval.Std(), dtimInterval)
		}
	}
	return total
}

func (w *World) accessPoints() []*Node {
	return slices.DeleteFunc(slices.Clone(w.nodes), func(n *Node) bool { return n.cfg.Role != sme.RoleAP })
}

// lost counts the packets that later ones have overtaken, and those after them
// that are overdue and wait in no queue.
func (f *flow) lost() uint64 {
	overtaken, firstYoung := f.ledger.next-f.ledger.delivered, f.sent
	if marks := f.progress.young(f.world.Now()); len(marks) > 0 {
		firstYoung = marks[0].number
	}
	if firstYoung <= f.ledger.next {
		return overtaken
	}
	outstanding := f.sent - f.ledger.next
	return overtaken + min(firstYoung-f.ledger.next, outstanding-min(f.queued(), outstanding))
}

// queued returns the most packets of the flow that can be waiting at its sender
// and at the APs that relay it.
func (f *flow) queued() uint64 {
	octets := f.from.queued(f)
	if f.from.cfg.Role != sme.RoleAP {
		for _, ap := range f.world.aps {
			octets += ap.queued(f)
		}
	}
	return uint64(octets / (len(f.head) + f.Size))
}

func (n *Node) queued(f *flow) (octets int) {
	if n.station != nil && n != f.to {
		octets, _ = n.station.Queued(f.To.Config.Address, f.TID)
	}
	return octets
}

// longestGap includes the time from the last delivery to the flow's end.
func (f *flow) longestGap() time.Duration {
	if !f.started {
		return 0
	}
	return max(f.progress.longestGap, f.end()-f.progress.last)
}

// stalled reports whether a gap or a wait was longer than the flow's own interval
// and a sound link explain.
func (f *flow) stalled() bool {
	bound := 2 * f.progress.patience
	return f.longestGap() > f.Interval+bound || f.delays.longest > bound
}

// end returns when the flow stopped, or else the present.
func (f *flow) end() time.Duration {
	if f.Stop != nil {
		return min(f.world.Now(), f.Stop.Std())
	}
	return f.world.Now()
}
