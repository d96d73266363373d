package medium

import "wland/phyif"

// SecondaryBusy returns when the part of a wide channel that is not its primary was
// last busy: now, if it is. It is busy while a PPDU that leaves the primary free
// arrives at least as strong as the noise.
func (r *Radio) SecondaryBusy() phyif.Time {
	for _, p := range r.medium.active {
		r.noteSecondary(p)
	}
	return r.secondary
}

func (r *Radio) noteSecondary(p *PPDU) {
	if !covers(p.Channel, r.channel.Primary) && p.Sender != r && p.Channel.Overlap(r.channel) > 0 && r.powerOf(p, p.Sector, r.sector) >= p.noise {
		r.secondary = r.medium.clock.Now()
	}
}
