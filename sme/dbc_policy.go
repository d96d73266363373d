package sme

import (
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// candidate returns the strongest neighbour lately heard in a large band that could
// give this AP a half of it, or nil, and whether it would have to split.
func (b *bandwidth) candidate(large phyif.Channel) (best *mlme.BSS, split bool) {
	for _, other := range b.heardLately(large) {
		taken := other.Notification.Partner
		if b.isNeighbour(other.BSSID) && other.Elements.Features().Has(frame.FeatureDBC) && other.Interval == b.interval() &&
			(taken.IsZero() || taken == b.cfg.Address) {
			return other, other.Rx.Channel == large
		}
	}
	return nil, false
}

// shareFirst has an AP that is about to start listen in its large band, and take a
// half of it from a neighbour that is there (802.11aj CDMG proposal, 9.40.1).
// Failing that it starts on the channel given.
func (c *neighbourPolicy) shareFirst(channel phyif.Channel, run func(phyif.Channel)) {
	b, start := c.neighbours.dbc, &channel
	large, _ := c.band.Large(channel)
	begin := func(on phyif.Channel) {
		if c.start == start && c.port.BSSID().IsZero() {
			run(on)
		}
	}
	c.start = start
	c.setState(StateStarting, "listening for neighbours in the large band")
	c.ap.beacons.Listen(large)
	c.clock.After(2*dwellFor(b.interval()), func() {
		other, _ := b.candidate(large)
		if other == nil || c.start != start {
			begin(channel)
			c.lookAgain(start)
			return
		}
		c.setState(StateStarting, "asking "+other.BSSID.String()+" for half of the large band")
		c.ap.beacons.Listen(other.Rx.Channel)
		end := b.reporting(EventDBC, other.BSSID, func(Reply, error) { begin(channel) })
		b.negotiate(other, end, func(half phyif.Channel, count int) {
			c.clock.After(time.Duration(count)*b.interval().Duration(), func() { begin(half) })
		})
	})
}

// lookAgain has an AP in a small band listen once more in the large one, for a
// neighbour that was switched on with it and so was listening too.
func (c *neighbourPolicy) lookAgain(start *phyif.Channel) {
	b := c.neighbours.dbc
	c.clock.After(c.jitter(20*b.interval().Duration()), func() {
		if c.start == start && b.inSmallBand() && c.mayChangeBandwidth() == nil {
			b.procedure.Listen(dwellFor(b.interval()), func(mlme.DBCConfirm) { c.share(false) })
		}
	})
}

// share asks a neighbour for half of the large band: one in a small band always, as
// the two would otherwise spoil each other's frames, and one that has all of it
// only if the air is contested.
func (c *neighbourPolicy) share(contested bool) {
	if !c.cfg.AutoDBC || c.clock.Now() < c.nextDBC || c.mayAskForHalf() != nil || !c.neighbours.dct.asking.IsZero() {
		return
	}
	large, _ := c.band.Large(c.port.Channel())
	if other, split := c.neighbours.dbc.candidate(large); other != nil && (contested || !split || c.neighbours.dbc.inSmallBand()) {
		c.nextDBC = c.clock.Now().Add(askAgainAfter)
		c.neighbours.dbc.ask(other.BSSID, split, func(Reply, error) {}) // an event reports the outcome
	}
}
