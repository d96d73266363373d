package sim

import (
	"slices"

	"wland/phyif"
	"wland/sme"
)

// Bounds of what saturating flows keep queued.
const (
	minDepth      = 2 // packets
	maxFlowOctets = 1 << 20
	maxNodeOctets = 4 << 20
	// smallestBuffer is the least memory that a packet takes.
	smallestBuffer = 256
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

// backlog returns how many of the flow's packets wait. Flows that use one queue
// have equal shares of it.
func (f *flow) backlog() (packets int, open bool) {
	octets, open := f.from.station.Queued(f.To.Config.Address, f.TID)
	each := f.sharers * (len(f.head) + f.Size)
	return (octets + each - 1) / each, open
}

// fill tops the flow's queue up to its depth.
func (f *flow) fill() {
	queued, open := f.backlog()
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
	queued, open := f.backlog()
	switch taken := f.queued - queued; {
	case !open:
		f.queued = 0
	case queued == 0:
		if f.queued >= f.depth {
			limit := min(maxFlowOctets, maxNodeOctets/len(f.from.saturating))
			f.depth = max(min(2*f.depth, limit/max(f.Size, smallestBuffer)), minDepth)
		}
		f.fill()
		return true
	case taken > 0:
		if f.queued = queued; f.depth > taken+taken/2+1 {
			f.depth--
		}
	}
	return false
}

// setSaturating adds a flow to those that the node keeps fed, or removes it.
func (n *Node) setSaturating(f *flow, on bool) {
	if n.saturating = slices.DeleteFunc(n.saturating, func(other *flow) bool { return other == f }); on {
		n.saturating = append(n.saturating, f)
	}
	sharers := slices.DeleteFunc(slices.Clone(n.saturating), func(other *flow) bool {
		return other.TID != f.TID || other.To != f.To && n.cfg.Role == sme.RoleAP
	})
	for _, sharer := range sharers {
		sharer.sharers = len(sharers)
	}
}
