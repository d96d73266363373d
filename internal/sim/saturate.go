package sim

import (
	"slices"

	"wland/phyif"
	"wland/sme"
)

// Bounds of what saturating flows keep queued.
const (
	minDepth       = 2 // packets
	maxQueueOctets = 1 << 20
	maxNodeMemory  = 10 << 20 // a little less than the data path will hold
)

// feed keeps one of a station's queues filled, from saturating flows in turn.
type feed struct {
	node  *Node
	flows []*flow
	turn  int
	// size is the mean length of the flows' frames, and memory that of their buffers.
	size, memory int
	// depth is how many to keep queued, and queued how many were at the last look.
	depth, queued int
}

// saturate flushes the station, and returns its next deadline. On the way it
// keeps packets of each saturating flow waiting behind all that the radio will
// take. It adds them at the last moment, so that they neither overflow the
// queue nor age in it. With room, the radio is about to take more.
func (n *Node) saturate(room bool) phyif.Time {
	if room {
		for _, f := range n.feeds {
			f.fill()
		}
	}
	// Rounds are bounded in case the station drops all that it is given.
	const rounds = 16
	for round := 0; ; round++ {
		next, drained := n.station.Flush(), false
		for _, f := range n.feeds {
			drained = f.adapt() || drained
		}
		if !drained || round == rounds {
			return next
		}
	}
}

func (f *feed) backlog() (packets int, open bool) {
	octets, open := f.node.station.Queued(f.flows[0].To.Config.Address, f.flows[0].TID)
	return (octets + f.size - 1) / f.size, open
}

// fill tops the queue up to its depth.
func (f *feed) fill() {
	queued, open := f.backlog()
	for ; open && queued < f.depth; queued++ {
		f.turn = (f.turn + 1) % len(f.flows)
		f.flows[f.turn].send()
	}
	f.queued = queued
}

// adapt fits the depth to what the last flush took, and refills a queue that it
// drained.
func (f *feed) adapt() (drained bool) {
	queued, open := f.backlog()
	switch taken := f.queued - queued; {
	case !open:
		f.queued = 0
	case queued == 0:
		if f.queued >= f.depth {
			f.depth = max(min(2*f.depth, maxQueueOctets/f.size, maxNodeMemory/len(f.node.feeds)/f.memory), minDepth)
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

// setSaturating adds a flow to the feed of its queue, or removes it.
func (n *Node) setSaturating(fl *flow, on bool) {
	i := slices.IndexFunc(n.feeds, func(f *feed) bool {
		return f.flows[0].TID == fl.TID && (f.flows[0].To == fl.To || n.cfg.Role != sme.RoleAP)
	})
	if i < 0 {
		i, n.feeds = len(n.feeds), append(n.feeds, &feed{node: n, depth: minDepth})
	}
	f := n.feeds[i]
	if f.flows = slices.DeleteFunc(f.flows, func(other *flow) bool { return other == fl }); on {
		f.flows = append(f.flows, fl)
	}
	if len(f.flows) == 0 {
		n.feeds = slices.Delete(n.feeds, i, i+1)
		return
	}
	size, memory := 0, 0
	for _, member := range f.flows {
		packet := n.world.pool.Get(len(member.head) + member.Size)
		size, memory = size+len(packet.Data), memory+cap(packet.Data)
		packet.Release()
	}
	f.size, f.memory = size/len(f.flows), memory/len(f.flows)
}
