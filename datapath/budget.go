package datapath

// budget is an amount that all streams together may have in the radio. The
// windows do not bound that, for each stream that stalls keeps a window's worth,
// and on a crowded channel they all do.
//
// The radio serves its receivers in turn, so what a stream has there is its share
// of the air. Room can therefore not go to the first who asks: that is always the
// stream that has just freed it, and the one with most would keep most.
type budget struct {
	total int
	// least is what a stream may have, whatever the others do.
	least int
}

var (
	octetBudget = budget{total: 4 << 20, least: 32 << 10}
	frameBudget = budget{total: maxDataFlights / 2, least: minFrames}
)

// spare returns what one of so many streams may add to its own: all that is
// unused, or enough for an equal share. As frames cannot be taken back from those
// who came first, equal shares overdraw the budget, but only by half.
func (b budget) spare(own, all, streams int) int {
	share := b.least
	if all < b.total+b.total/2 {
		share = max(share, b.total/streams)
	}
	return max(b.total-all, share-own)
}

// spareOctets returns how many octets a stream may add.
func (p *Path) spareOctets(s *stream) int {
	streams := p.tx.holders
	if s.flying.frames == 0 {
		streams++
	}
	return octetBudget.spare(s.flying.octets, p.tx.flying.octets, streams)
}

// hasRoom reports whether a stream with frames in flight may add another.
func (p *Path) hasRoom(s *stream) bool {
	return frameBudget.spare(s.flying.frames, p.tx.flying.frames, p.tx.holders) > 0 && p.spareOctets(s) > 0
}
