package sme

import (
	"slices"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

const (
	// expireAfter is aMaxExpireDuration, in beacon intervals (9.40.2.4).
	expireAfter = 10
	// minSmallBandInterval leaves a small band time between its quiet periods.
	minSmallBandInterval phyif.TU = 40
	// maxDMGShare is the most that dmg_share may be.
	maxDMGShare = 0.3
)

// bandwidth is dynamic bandwidth control on a cdmg AP (802.11aj CDMG proposal,
// 9.40). This file keeps its life in a small band, alone or next to a partner.
type bandwidth struct {
	*Station
	*neighbourhood
	procedure *mlme.DBC
	notify    *mlme.Notify

	// partner is the AP that has the adjacent small band, or has been promised it.
	partner *partner
	expiry  *timer.Timer
	// plan is in force while the BSS is in a small band, and otherwise zero.
	plan mlme.NotificationPlan

	// asking is the neighbour that a request is under way with, and considering the
	// request that a tool is being asked about.
	asking      phyif.Addr
	considering mlme.DBCIndication
	// visiting is whether that neighbour is on another channel. The AP then needs all
	// its time to catch it in its DTI, and has no CBAP in the large band.
	visiting bool
	// aligned is when the AP's clock was last stepped.
	aligned phyif.Time
	// expanded, while the AP is on its way to the large band, awaits the outcome.
	expanded func(error)
}

// partner is an agreement to share a large band.
type partner struct {
	addr phyif.Addr
	// home is this AP's half. The agreement is in force while the BSS is there.
	home  phyif.Channel
	share mlme.LargeBandShare
	// leads is whether the partner's clock rules. If not, granted is its request.
	leads   bool
	granted mlme.DBCIndication
	// clock is a frame of a leader's that the AP has yet to align with.
	clock *mlme.BSS
	// heard is whether it has sent a Notification frame, which confirm awaits.
	heard   bool
	confirm func(error)
}

func newBandwidth(s *Station, n *neighbourhood) *bandwidth {
	b := &bandwidth{Station: s, neighbourhood: n}
	b.procedure, b.notify = mlme.NewDBC(s.port, b.consider), mlme.NewNotify(s.port, b.describe, b.notified)
	b.expiry = s.clock.New(b.expire)
	s.on.tuned.add(b.tuned)
	s.on.reconfigured.add(func() {
		if p := b.partner; p != nil && !p.leads && !s.isNeighbour(p.addr) {
			b.part(ErrAborted)
			b.emit(Event{Kind: EventDBCExpired, Peer: p.addr, Detail: "it is no longer among the neighbours"})
		}
		b.arrange()
	})
	s.on.added.add(func(p *peer) {
		if p.isDMG() {
			s.path.SetWidth(p.addr, s.band.Channels[0].Width)
			b.arrange()
		}
	})
	s.on.left.add(func(p *peer) {
		if p.isDMG() {
			b.arrange()
		}
	})
	s.on.reset.add(func() {
		b.plan, b.considering = mlme.NotificationPlan{}, mlme.DBCIndication{}
		b.part(ErrAborted)
		b.endExpansion(ErrAborted)
	})
	return b
}

// isDMG reports whether a cdmg AP's station knows only the large bands.
func (p *peer) isDMG() bool { return !p.features.Has(frame.FeatureDBC) }

func (b *bandwidth) interval() phyif.TU { return b.cfg.BeaconInterval.TU() }

func (b *bandwidth) inSmallBand() bool {
	if b == nil {
		return false
	}
	_, small := b.band.Large(b.port.Channel())
	return small && !b.port.BSSID().IsZero()
}

// tuned follows the start of the BSS, and each of its moves.
func (b *bandwidth) tuned() {
	switch p := b.partner; {
	case p == nil:
	case p.home != b.port.Channel():
		b.part(ErrAborted)
	case p.clock != nil:
		b.notify.Align(p.clock)
		p.clock, b.aligned = nil, b.clock.Now()
	}
	b.arrange()
	b.endExpansion(nil)
}

// arrange brings the quiet period up to date with the stations and the partner.
func (b *bandwidth) arrange() {
	if b.inSmallBand() {
		b.plan = b.planWith(b.partner)
		if b.partner != nil && b.partner.home != b.port.Channel() {
			b.plan = b.planWith(nil)
		}
		b.notify.Request(b.plan)
	} else {
		b.plan = mlme.NotificationPlan{}
		b.notify.Stop()
	}
	b.reserveQuiet()
	b.ap.beacons.Update()
}

// planWith lays out the quiet period. The partner's CBAP is respected only as far
// as max_quiet_share allows.
func (b *bandwidth) planWith(p *partner) mlme.NotificationPlan {
	interval := b.interval()
	plan := mlme.NotificationPlan{Interval: interval, Own: mlme.LargeBandShare{Period: b.notify.Period()}}
	for _, station := range b.sortedPeers() {
		if station.isDMG() {
			plan.Wide = append(plan.Wide, station.addr)
		}
	}
	if p != nil {
		plan.Partner, plan.Follows, plan.Other = p.addr, p.leads, p.share
	}
	// Both CBAPs together must leave each small band its BHI, which at half the rate is
	// about two NPs long, and a fifth of its time. The two APs come to the same bound.
	header := 2 * max(plan.Own.Period, plan.Other.Period)
	room := max(float64(interval)*4/5-float64(plan.Own.Period+plan.Other.Period+header), 0) / 2
	longest := min(room, float64(frame.MaxCBAPBlock/phyif.TU(1).Duration()))
	if len(plan.Wide) > 0 && !b.visiting {
		plan.Own.Contention = phyif.TU(min(b.cfg.DMGShare*float64(interval), longest))
	}
	spare := (b.cfg.MaxQuietShare-b.quiet.Share(b.cfg.Address))*float64(interval) - float64(plan.Other.Period)
	plan.Other.Contention = min(plan.Other.Contention, phyif.TU(min(max(spare, 0), longest)))
	return plan
}

// given returns the share of time that the BSS is quiet for its partner.
func (b *bandwidth) given() float64 {
	if b == nil {
		return 0
	}
	return float64(b.plan.Other.Total()) / float64(b.interval())
}

// describe fills in a Notification frame, which is all that DMG stations have for a
// beacon. Like a probe response, it has none of the small band's schedule.
func (b *bandwidth) describe(start phyif.TSF) mlme.Advertisement {
	a := b.describeSelf(advert{kind: frame.KindProbeResponse}, b.cfg.SSID)
	a.Elements = b.mover.AnnounceLarge(b.quiet.Announce(a.Elements, start, a.Interval), start, a.Interval)
	return a
}

// agree takes a partner, which may need wait beacon intervals to appear.
func (b *bandwidth) agree(p *partner, wait int) {
	b.part(ErrAborted)
	b.partner = p
	b.expiry.Reset(time.Duration(wait+expireAfter) * b.interval().Duration())
}

// part forgets the partner, if there is one.
func (b *bandwidth) part(why error) {
	if p := b.partner; p != nil {
		b.partner = nil
		b.expiry.Stop()
		p.settle(why)
	}
}

func (p *partner) settle(err error) {
	if confirm := p.confirm; confirm != nil {
		p.confirm = nil
		confirm(err)
	}
}

// notified takes another AP's Notification frame.
func (b *bandwidth) notified(from *mlme.BSS) {
	p, n := b.partner, from.Notification
	if p == nil || from.BSSID != p.addr || p.home != b.port.Channel() {
		return
	}
	if n.Partner != b.cfg.Address || n.Follows == p.leads {
		if p.leads && b.asking.IsZero() { // it has given this AP up, and may be about to expand (9.40.4)
			b.ask(p.addr, false, func(Reply, error) {})
		}
		return
	}
	b.expiry.Reset(expireAfter * b.interval().Duration())
	if n.Contention != p.share.Contention || b.planWith(p).Other != b.plan.Other {
		p.share.Contention = n.Contention
		b.arrange()
	}
	p.heard = true
	p.settle(nil)
}

// expire concludes that the partner has ceased (9.40.2.4). A follower's NP takes
// the place of the leader's. A BSS that was split for nobody does not stay so.
func (b *bandwidth) expire() {
	p := b.partner
	b.part(ErrTimeout)
	b.arrange()
	b.emit(Event{Kind: EventDBCExpired, Peer: p.addr, Detail: "it sends no Notification frames"})
	configured, _ := b.cfg.channel() // validated
	if _, small := b.band.Large(configured); !small && b.cfg.AutoDBC || p.granted.Split && !p.heard {
		b.Do(DBCExpandRequest{}, func(Reply, error) {})
	}
}

// heardLately returns the BSSs in a large band or its halves whose frames are fresh
// enough to set the clock by, strongest first.
func (b *bandwidth) heardLately(large phyif.Channel) []*mlme.BSS {
	since := max(b.clock.Now().Add(-3*b.interval().Duration()), b.aligned+1)
	return slices.DeleteFunc(b.scan.Since(since), func(other *mlme.BSS) bool { return other.Rx.Channel.Overlap(large) == 0 })
}

func (c *Config) checkBandwidth() error {
	cdmg := c.Band == phyif.CDMG
	switch {
	case !(c.DMGShare >= 0 && c.DMGShare <= maxDMGShare):
		return conf.Errorf("dmg_share", "must be from 0 to %g", maxDMGShare)
	case c.AutoDBC && !cdmg:
		return conf.Errorf("auto_dbc", "band %v has no DBC: remove the key", c.Band)
	case c.AutoDBC && len(c.Neighbours) == 0:
		return conf.Errorf("auto_dbc", "needs neighbours: list the APs that may be asked for half of their band")
	case cdmg && c.Role == RoleAP && c.BeaconInterval.TU() < minSmallBandInterval:
		return conf.Errorf("beacon_interval", `on cdmg it must be at least "%dTU", to hold the notification periods`, minSmallBandInterval)
	}
	return nil
}
