package sim

import (
	"slices"

	"wland/phyif"
)

// Bounds of what a saturating flow keeps queued.
const (
	minDepth       = 2
	maxDepthOctets = 1 << 20
)

// saturate flushes the station, and returns its next deadline. On the way it
// keeps a packet of each saturating flow waiting behind all that the radio will
// take. It adds them at the last moment, so that they neither overflow the
// queue nor age in it.
func (n *Node) saturate(room bool) phyif.Time {
	if len(n.saturating) == 0 {
		return n.station.Flush()
	}
	if room {
		for _, f := range n.saturating {
			f.fill()
		}
	}
	// Rounds are bounded in case the station drops all that it is given.
	const rounds = 16
	for round := 0; ; round++ {
		next, drained := n.station.Flush(), false
		for _, f := range n.saturating {
			drained = f.adapt() || drained
		}
		if !drained || round == rounds {
			return next
		}
	}
}

// fill tops the flow's queue up to its depth, with at least a share for this
// flow if others use the same queue.
func (f *flow) fill() {
	queued, open := f.from.station.Queued(f.To.Config.Address, f.TID)
	if !open {
		return
	}
	for ; queued < f.depth; queued++ {
		f.send()
	}
	f.queued = queued
}

// adapt fits the depth to what the last flush took, and refills a queue that it
// drained.
func (f *flow) adapt() (drained bool) {
	queued, open := f.from.station.Queued(f.To.Config.Address, f.TID)
	switch taken := f.queued - queued; {
	case !open:
		f.queued = 0
	case queued == 0:
		if f.queued >= f.depth {
			f.depth = max(min(2*f.depth, maxDepthOctets/f.Size), minDepth)
		}
		f.fill()
		return true
	case taken > 0:
		if f.queued = queued; f.depth > taken+1 {
			f.depth--
		}
	}
	return false
}

func (f *flow) stopSaturating() {
	f.from.saturating = slices.DeleteFunc(f.from.saturating, func(other *flow) bool { return other == f })
}
