package sme

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// usualFullEvery is the beacons from one full beacon to the next, unless set.
const usualFullEvery = 4

// crowd is what an s1g AP does to serve thousands of stations: it lays out its
// beacons, paces joins, and keeps the AIDs in use close together.
type crowd struct {
	*accessPoint
	aids *mlme.AIDSwitch

	layout   layout
	scale    int
	sequence uint8
	// inBlock counts the AIDs in use in each block, and lowest is at or below the
	// first free one.
	inBlock [(1 << 13) / frame.AIDsPerBlock]int
	lowest  phyif.AID
	// moving holds the former AID of each station that is being given another.
	moving map[*peer]phyif.AID

	tbtt phyif.TSF // of the last beacon described
	pace pace
}

func newCrowd(ap *accessPoint) *crowd {
	c := &crowd{accessPoint: ap, aids: mlme.NewAIDSwitch(ap.port, nil), moving: map[*peer]phyif.AID{}}
	ap.on.reset.add(func() {
		c.scale, c.lowest, c.sequence, c.pace = frame.AIDsPerBlock, 1, uint8(ap.dice.Uint32()), pace{share: 1}
	})
	ap.on.added.add(func(p *peer) { c.inBlock[p.aid/frame.AIDsPerBlock]++ })
	ap.on.left.add(func(p *peer) {
		c.free(p.aid)
		c.endMove(p)
	})
	ap.on.advertise.add(c.advertise)
	ap.on.status.add(c.status)
	return c
}

// freeAID returns the lowest AID not in use, or 0.
func (c *crowd) freeAID() phyif.AID {
	for ; c.lowest <= c.band.MaxAID; c.lowest++ {
		if c.byAID[c.lowest] == nil {
			return c.lowest
		}
	}
	return 0
}

func (c *crowd) free(aid phyif.AID) {
	delete(c.byAID, aid)
	c.inBlock[aid/frame.AIDsPerBlock]--
	c.lowest = min(c.lowest, aid)
}

// serves reports whether the AP takes a station of the type it declares.
func (c *crowd) serves(elements frame.Elements) bool {
	return c.cfg.Service == 0 || Service(elements.Service()) == c.cfg.Service
}

// review brings the layout up to date. It shrinks later than it grows, so that it
// does not flap.
func (c *crowd) review() {
	for c.scale < len(c.peers) {
		c.scale *= 2
	}
	for c.scale > frame.AIDsPerBlock && len(c.peers) < c.scale/3 {
		c.scale /= 2
	}
	top := len(c.inBlock) - 1
	for top > 0 && c.inBlock[top] == 0 {
		top--
	}
	if l := newLayout(&c.cfg, c.port.Channel().Width, c.scale, frame.AIDsPerBlock<<bits.Len(uint(top))); l != c.layout {
		c.layout = l
		c.sequence++
		c.clock.After(0, c.reviewHabits)
	}
}

// reviewHabits follows a new layout, which changes how long frames wait for stations that doze.
func (c *crowd) reviewHabits() {
	for _, p := range c.sortedPeers() {
		if p.joined {
			c.path.SetHabits(p.addr, c.habitsOf(p))
		}
	}
}

func (c *crowd) advertise(a *advert) {
	if a.kind != frame.KindBeacon {
		return
	}
	c.review()
	if a.tbtt != c.tbtt {
		c.tbtt = a.tbtt
		c.pace.follow(c.authenticate.Attempts(), c.joinsPerBeacon())
		c.clock.After(0, c.gather)
	}
	full := cmp.Or(c.cfg.FullBeaconInterval.TU(), usualFullEvery*a.Interval)
	since := a.tbtt.Sub(0) % full.Duration()
	a.S1G = mlme.S1GAdvertisement{
		Short: since != 0, FullInterval: full, NextFull: a.tbtt.Add(full.Duration() - since),
		ChangeSequence: c.sequence, CompressedSSID: frame.CompressSSID(string(c.cfg.SSID)),
	}
	if c.cfg.AccessNetwork != 0 {
		a.S1G.Access = &frame.AccessNetwork{Type: uint8(c.cfg.AccessNetwork - 1), Internet: c.cfg.Internet}
	}
	c.addTIM(a)
	if c.layout.groups > 0 && !a.S1G.Short && a.tbtt != 0 {
		a.Elements = a.Elements.AddRPS(c.layout.windows(beaconNumber(a)))
	}
	if threshold := c.pace.threshold(); threshold < frame.OpenThreshold {
		a.Elements = a.Elements.AddAuthControl(threshold)
	}
}

// joinsPerBeacon returns how many joins fit in the share of the air that they get.
func (c *crowd) joinsPerBeacon() float64 {
	const share = 0.5
	return share * float64(c.cfg.BeaconInterval) / float64(c.joinTime(c.cfg.Security))
}

// joinTime returns about how much air one join takes at the most robust rate.
func (s *Station) joinTime(security Security) time.Duration {
	frames, octets := 5, 60 // two exchanges, and the Null that starts power save
	if security != SecurityOpen {
		frames, octets = 11, 110
	}
	width := s.port.Channel().Width
	each := s.band.Airtime(phyif.TxVector{MCS: s.band.Rates(width)[0].MCS, Width: width}, octets) + 5*s.band.SIFS
	return time.Duration(frames) * each
}

// joinBurst is how many stations may start to join at once before an AP holds any
// back. So few sort themselves out sooner by contention.
const joinBurst = 20

// pace is centralized authentication control: the share of the waiting stations
// that may start to join after the next beacon.
type pace struct {
	share    float64
	attempts uint64 // the count at the last beacon
	// excess counts the stations that have started since a lull, and callers are the
	// latest of them.
	excess  float64
	callers []phyif.Addr
}

// noteCaller counts a station that tries to join, but not its further frames and tries.
// A wave doubles with each beacon, so the very next one holds it back.
func (c *crowd) noteCaller(addr phyif.Addr) {
	const growth = 8
	p := &c.pace
	if slices.Contains(p.callers, addr) {
		return
	}
	p.callers = append(p.callers[max(len(p.callers)-joinBurst, 0):], addr)
	if p.excess = min(p.excess+1, joinBurst+1); p.excess > joinBurst && p.share == 1 {
		p.share = min(c.joinsPerBeacon()/joinBurst, 1) / growth
		c.beacons.Update()
	}
}

// follow steers the attempts in a beacon interval towards a target: down at once
// in a rush, and otherwise gently.
func (p *pace) follow(attempts uint64, target float64) {
	n := float64(attempts - min(p.attempts, attempts))
	if p.attempts = attempts; n < target {
		p.excess = max(p.excess+n-target, 0)
	}
	switch {
	case p.share == 1:
	case n > 2*target+1:
		p.share *= target / n
	default:
		p.share *= 1 + 0.12*(target-n)/max(target, 1)
	}
	p.share = min(max(p.share, 1.0/frame.OpenThreshold), 1)
}

func (p *pace) threshold() int { return int(p.share*frame.OpenThreshold + 0.5) }

// S1GStatus describes how an s1g AP has laid out its beacons.
type S1GStatus struct {
	DTIMPeriod      int      `json:"dtim_period"`
	TIMSegments     int      `json:"tim_segments"` // in each page
	RAWGroups       int      `json:"raw_groups"`
	RAWSlots        int      `json:"raw_slots"`
	RAWSlotDuration Duration `json:"raw_slot_duration"`
	// JoinShare is the share of waiting stations that a beacon lets start.
	JoinShare float64 `json:"join_share"`
}

func (c *crowd) status(status *Status) {
	l := &c.layout
	status.S1G = &S1GStatus{
		DTIMPeriod: l.dtim, TIMSegments: l.segments, RAWGroups: l.groups, RAWSlots: l.slots, RAWSlotDuration: Duration(l.slot), JoinShare: c.pace.share,
	}
}
