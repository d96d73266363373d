package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// client finds a network, joins it, and does so again whenever it is lost.
type client struct {
	*Station
	sync         *mlme.Join
	authenticate *mlme.Authenticate
	associate    *mlme.Associate
	guard        *clientGuard
	power        *powerSaver
	member       *member // on s1g

	// link is the BSS being joined, or joined; nil while there is none.
	link *link
	// search is the timer that starts the next scan, and misses counts the
	// scans since the last that found something.
	search *timer.Timer
	misses int
	// searching identifies the scan under way, so that an older one is ignored.
	searching *mlme.ScanRequest
	// lastChannel is tried first, and alone, after a link is lost.
	lastChannel phyif.Channel
	// mayHaveMoved lifts the configured channel, once an AP that can move is lost.
	mayHaveMoved bool
	setbacks     setbacks

	// What the user has asked for, over and above the configuration.
	paused bool
	wish   ConnectRequest
}

// link is one attempt to join a BSS, and the association that comes of it.
type link struct {
	bss     *mlme.BSS
	network Network
	// from is the AP that the client is roaming away from.
	from phyif.Addr
	peer *peer // set once associated
	// afterwards is set once the client has begun to say goodbye.
	afterwards func()

	protection *protection
	// cameBack is whether the AP has already told the client to wait once.
	cameBack bool
}

func newClient(s *Station) *client {
	c := &client{Station: s}
	c.sync = mlme.NewJoin(s.port, mlme.JoinIndications{
		Beacon: func(b *mlme.BSS) { s.on.beacon.run(b) },
		Jumped: c.checkAssociation,
		Lost:   func() { c.rejoin("the AP's beacons stopped") },
	})
	c.authenticate = mlme.NewAuthenticate(s.port, nil)
	c.associate = mlme.NewAssociate(s.port, nil)
	c.associate.Restarted = c.associatedAnew
	c.guard = newClientGuard(c)
	c.power = newPowerSaver(c)
	c.search = s.clock.New(c.look)
	s.on.left.add(func(p *peer) {
		if c.link != nil && c.link.peer == p {
			c.rejoin("the association ended")
		}
	})
	// While a client tries again, what went wrong before is still the news.
	s.on.status.add(func(status *Status) {
		if before := c.setbacks.find(status.BSSID); before != nil && status.Detail == "" {
			status.Detail = before.why
		}
	})
	return c
}

func (c *client) start() { c.lookAfter(0, "") }

func (c *client) stop(done func()) {
	c.leave(frame.ReasonLeavingNetwork, func() { c.setState(StateIdle, "stopping") }, done)
}

func (c *client) reset() {
	c.link, c.searching, c.misses = nil, nil, 0
	c.search.Stop()
}

func (c *client) dismissed(_ phyif.Addr, reason frame.Reason) {
	why := "the AP said: " + reason.String()
	if c.state == StateAssociated {
		c.rejoin(why)
	} else if c.link != nil && c.link.peer != nil && !c.guard.explains(c.link) {
		c.fail(c.link, why)
	}
}

// associatedAnew hears that the association that the client took is not the AP's
// latest. Once there are keys, the AP would go on to fail its handshake, and say so.
func (c *client) associatedAnew() {
	if l := c.link; l != nil && l.peer != nil && (l.protection == nil || c.state != StateAssociated) {
		c.rejoin("the AP has begun the association anew")
	}
}

// checkAssociation sends the AP a frame, which it will object to if it no
// longer knows this station.
func (c *client) checkAssociation() {
	switch {
	case c.state != StateAssociated:
	case c.member != nil: // thousands cannot all ask
		c.rejoin("the AP has restarted")
	default:
		c.path.SendNull(c.link.bss.BSSID, nil)
	}
}

// leave gives up the link or the search, telling the AP if there is one, and
// then goes on with next. The goodbye takes time: a later leave replaces next,
// and whatever else ends the link meanwhile voids it. done is called in any case.
func (c *client) leave(reason frame.Reason, next, done func()) {
	l := c.link
	if l == nil || l.peer == nil {
		c.drop(reason.String())
		next()
		done()
		return
	}
	l.afterwards = next
	c.disassociate.Request(l.peer.addr, reason, func() {
		if c.link == l {
			c.drop(reason.String())
			l.afterwards()
		}
		done()
	})
}

func (l *link) leaving() bool { return l.afterwards != nil }

// drop gives up the link or the search without a word on the air.
func (c *client) drop(why string) {
	c.search.Stop()
	if c.searching != nil {
		c.searching = nil
		c.scan.Abort()
	}
	l := c.link
	if l == nil {
		return
	}
	c.link, c.lastChannel = nil, c.port.Channel()
	if l.peer != nil {
		c.mayHaveMoved = l.bss.Elements.Features().Has(frame.FeatureDCT)
		c.removePeer(l.peer, why)
	} else {
		c.port.Forget(l.bss.BSSID)
		c.env.Radio.Submit(&phyif.RemovePeer{Addr: l.bss.BSSID})
	}
	c.sync.Leave()
	c.path.SetBSS(phyif.Addr{}, c.lastChannel)
}

func (c *client) rejoin(why string) {
	c.drop(why)
	c.lookAfter(0, why)
}

func (c *client) lookAfter(pause time.Duration, why string) {
	if c.cfg.PowerSave {
		c.sync.DozeUntil(phyif.Indefinitely) // a scan wakes the radio
	}
	switch {
	case c.closed || !c.radioUp:
	case c.paused:
		c.setState(StateIdle, "disconnected on request")
	default:
		c.setState(StateScanning, why)
		c.search.Reset(pause)
	}
}

// look scans once, and joins the best of what it finds.
func (c *client) look() {
	request := c.scanRequest()
	if !c.lastChannel.IsZero() {
		request.Channels, c.lastChannel = []phyif.Channel{c.lastChannel}, phyif.Channel{}
	}
	// The AP of a small band may have expanded.
	if large, small := c.band.Large(c.cfg.channels()[0]); small && c.misses%2 == 1 {
		request.Channels = []phyif.Channel{large}
	}
	// An AP that was there may have moved while its announcements went unheard.
	if c.mayHaveMoved && c.misses%2 == 1 {
		request.Channels = c.cfg.allChannels()
	}
	// Now and then, wait long enough for an AP with the longest beacon interval.
	const patientEvery = 8
	if c.misses%patientEvery == patientEvery-1 && len(request.Channels) <= patientEvery {
		request.Dwell = dwellFor(maxBeaconInterval)
	}
	// There are dozens of s1g channels, so most scans stop at the first AP of the network.
	request.Named, request.Eager = true, c.member != nil && c.misses%patientEvery != patientEvery/2
	c.searching = &request
	c.scan.Request(request, func(result mlme.ScanConfirm) {
		if c.searching != &request {
			return
		}
		c.searching = nil
		l, why := c.choose(result.Found)
		if l != nil {
			c.misses = 0
			c.enter(l)
			return
		}
		c.misses++
		const pause, longestPause = 20 * time.Millisecond, time.Second
		c.lookAfter(c.jitter(min(time.Duration(c.misses)*pause, longestPause)), why)
	})
}

// networks returns those that the client may join now, best first.
func (c *client) networks() []Network {
	return slices.DeleteFunc(slices.Clone(c.cfg.allNetworks()), func(n Network) bool { return c.wish.SSID != "" && n.SSID != c.wish.SSID })
}

// choose picks the strongest usable BSS of the first network that has one, or
// says why there is none.
func (c *client) choose(found []*mlme.BSS) (*link, string) {
	why := "no AP of the network is in range"
	for _, network := range c.networks() {
		for _, b := range found {
			if SSID(b.SSID) != network.SSID || !c.wish.BSSID.IsZero() && b.BSSID != c.wish.BSSID {
				continue
			}
			if objection := c.objection(b, network); objection != "" {
				why = objection
				continue
			}
			return &link{bss: b, network: network}, ""
		}
	}
	return nil, why
}

// objection says why a BSS of the right name cannot be joined now, if so.
func (c *client) objection(b *mlme.BSS, network Network) string {
	return cmp.Or(c.barred(b.Rx.Channel), c.guard.objection(b, network), c.setbacks.holding(b.BSSID, c.clock.Now()))
}
