package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// neighbourhood holds the procedures that let a whole BSS fall silent, measure
// and move. An AP runs them for its neighbours; a client only follows.
type neighbourhood struct {
	quiet   *mlme.Quiet
	measure *mlme.Measure
	mover   *mlme.ChannelSwitch
	// On an AP only.
	qab    *quieting
	dct    *transfer
	dbc    *bandwidth // on cdmg
	policy *neighbourPolicy
}

func newNeighbourhood(s *Station) *neighbourhood {
	n := &neighbourhood{quiet: mlme.NewQuiet(s.port), measure: mlme.NewMeasure(s.port)}
	n.mover = mlme.NewChannelSwitch(s.port, func(to phyif.Channel) {
		s.path.SetBSS(s.port.BSSID(), to)
		if s.ap != nil {
			s.ap.beacons.Update() // the next beacon may name the channel
		}
		s.emit(Event{Kind: EventChannelSwitch, Detail: "now on channel " + to.String()})
		s.on.tuned.run()
	})
	if s.ap == nil {
		if s.band.ID == phyif.CDMG {
			n.mover.FollowBandwidth()
		}
		return n
	}
	n.qab, n.dct, n.policy = newQuieting(s, n), newTransfer(s, n), newNeighbourPolicy(s)
	if s.band.ID == phyif.CDMG {
		n.dbc = newBandwidth(s, n)
	}
	s.on.advertise.add(func(a *advert) {
		a.Elements = a.Elements.AddQABCapability()
		if a.kind == frame.KindBeacon {
			a.Elements = n.mover.Announce(n.quiet.Announce(a.Elements, a.tbtt, a.Interval), a.tbtt, a.Interval)
		}
	})
	return n
}

// isNeighbour reports whether an AP's requests are honoured. They come without
// any authentication, so nobody else's are.
func (s *Station) isNeighbour(addr phyif.Addr) bool { return slices.Contains(s.cfg.Neighbours, addr) }

// neighboursHeard returns those that have lately sent a beacon on this channel.
func (s *Station) neighboursHeard() []*mlme.BSS {
	const lately = 2 * time.Second
	return slices.DeleteFunc(s.scan.Since(s.clock.Now().Add(-lately)), func(b *mlme.BSS) bool {
		return !s.isNeighbour(b.BSSID) || b.Rx.Channel != s.port.Channel()
	})
}

// mayAsk fails unless this is a running AP, and addr could be another.
func (s *Station) mayAsk(addr phyif.Addr) error {
	switch {
	case s.ap == nil:
		return invalid("only an AP can ask this of a neighbour")
	case addr.IsZero() || addr.IsGroup() || addr == s.cfg.Address:
		return invalid("%v cannot be a neighbouring AP", addr)
	}
	if b := s.scan.Find(addr); b != nil && s.ready() == nil && b.Rx.Channel != s.port.Channel() {
		return fmt.Errorf("%w: %v was last heard on channel %d, not on this one", ErrNoPeer, addr, b.Rx.Channel.Number)
	}
	return s.ready()
}

func (c *Config) checkNeighbourhood() error {
	switch {
	case !(c.MaxQuietShare >= 0 && c.MaxQuietShare <= maxQuietShare):
		return conf.Errorf("max_quiet_share", "must be from 0 to %g", maxQuietShare)
	case c.MinMoveInterval.Std() < time.Second:
		return conf.Errorf("min_move_interval", "must be at least 1s")
	case c.AutoDCT && !c.band().Directional:
		return conf.Errorf("auto_dct", "band %v has no DCT: remove the key", c.Band)
	case c.AutoDCT && len(c.Neighbours) == 0:
		return conf.Errorf("auto_dct", "needs neighbours: list the APs that may be asked to move")
	case c.AutoQAB && len(c.Neighbours) == 0:
		return conf.Errorf("auto_qab", "needs neighbours: list the APs that may be asked for quiet")
	}
	return nil
}
