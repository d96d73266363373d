package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

const (
	// reviewEvery is how often an AP looks at what its neighbours cost it.
	reviewEvery = time.Second
	// contested is the share of the air, taken by others, that is worth acting on.
	contested = 0.15
	// askAgainAfter is the least time between two unprompted requests of a kind.
	askAgainAfter = 30 * time.Second
)

// neighbourPolicy uses QAB, DCT and DBC unprompted, where the auto_ keys say so.
type neighbourPolicy struct {
	*Station
	nextQAB, nextDCT, nextDBC phyif.Time
	// start identifies the wait for a clear channel that is under way.
	start *phyif.Channel
}

func newNeighbourPolicy(s *Station) *neighbourPolicy {
	c := &neighbourPolicy{Station: s}
	review := s.clock.New(c.review)
	s.on.advertise.add(func(*advert) {
		if (s.cfg.AutoQAB || s.cfg.AutoDCT || s.cfg.AutoDBC) && !review.Pending() {
			review.Reset(reviewEvery + s.jitter(reviewEvery))
		}
	})
	s.on.reset.add(func() { c.start = nil })
	return c
}

// review first finds out, in the neighbours' quiet, whether the air is theirs or
// someone else's; and then asks the strongest to move or, failing that, to split.
func (c *neighbourPolicy) review() {
	heard, now := c.neighboursHeard(), c.clock.Now()
	if c.state != StateRunning || len(heard) == 0 || !c.meter.inUse() || c.meter.airtime().Others < contested || c.neighbours.qab.end.Pending() {
		c.share(false)
		return
	}
	ignore := func(Reply, error) {} // events report the outcome
	switch {
	case c.cfg.AutoQAB && now >= c.nextQAB:
		c.nextQAB = now.Add(askAgainAfter)
		request := QABRequest{Period: c.cfg.BeaconInterval, Duration: c.cfg.BeaconInterval / 5, Count: 5}
		for _, b := range heard[:min(len(heard), maxQABPeers)] {
			request.Peers = append(request.Peers, b.BSSID)
		}
		c.Do(request, ignore)
	case c.cfg.AutoDCT && now >= c.nextDCT:
		c.nextDCT = now.Add(askAgainAfter)
		c.Do(DCTRequest{Peer: heard[0].BSSID}, ignore)
	default:
		c.share(true)
	}
}

// clearFirst has an AP that is about to start listen on its channel, and ask each
// neighbour that it finds there to move (802.11aj CDMG proposal, 10.39.2). If one
// will not, the two share the channel.
func (c *neighbourPolicy) clearFirst(channel phyif.Channel, run func(phyif.Channel)) {
	start := &channel
	c.start = start
	c.setState(StateStarting, "listening for neighbours on the channel")
	c.ap.beacons.Listen(channel)
	var next func(found []*mlme.BSS)
	next = func(found []*mlme.BSS) {
		i := slices.IndexFunc(found, func(b *mlme.BSS) bool { return c.isNeighbour(b.BSSID) && b.Elements.Features().Has(frame.FeatureDCT) })
		switch {
		case c.start != start:
		case i < 0 || !c.neighbours.dct.asking.IsZero():
			run(channel)
		default:
			c.setState(StateStarting, "asking "+found[i].BSSID.String()+" to leave the channel")
			c.neighbours.dct.displace(found[i].BSSID, nil, func(Reply, error) { next(found[i+1:]) })
		}
	}
	c.listenAtHome(c.cfg.BeaconInterval.TU(), next)
}
