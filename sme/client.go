package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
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
	link     *link
	search   *search
	roamer   *roamer
	monitor  *linkMonitor
	setbacks setbacks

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
	// worked is whether data has been able to pass.
	worked bool
	// afterwards is set once the client has begun to say goodbye.
	afterwards func()

	protection *protection
	// comebacks counts the times that the AP has told the client to wait.
	comebacks int
}

func newClient(s *Station) *client {
	c := &client{Station: s}
	c.search, c.roamer, c.monitor = newSearch(c), newRoamer(c), newLinkMonitor(c)
	c.sync = mlme.NewJoin(s.port, mlme.JoinIndications{
		Beacon: func(b *mlme.BSS) { s.on.beacon.run(b) },
		Jumped: c.monitor.verify, Resumed: c.monitor.verify, Restarted: c.monitor.restarted, Lost: c.monitor.beaconsLost,
	})
	c.authenticate = mlme.NewAuthenticate(s.port, nil)
	c.associate = mlme.NewAssociate(s.port, nil)
	c.associate.Restarted = c.associatedAnew
	c.guard = newClientGuard(c)
	c.power = newPowerSaver(c)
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

func (c *client) start() {
	if !slices.Contains(c.cfg.channels(), c.search.home.channel) { // the configuration has changed
		c.search.home = lastAP{}
	}
	c.lookAfresh()
}

func (c *client) lookAfresh() {
	c.search.startOver()
	c.lookAfter(0, "")
}

func (c *client) stop(done func()) {
	c.leave(frame.ReasonLeavingNetwork, func() { c.setState(StateIdle, "stopping") }, done)
}

func (c *client) reset() {
	if c.link != nil {
		c.search.lost(c.link)
	}
	c.link = nil
	c.search.cancel()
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
	c.search.cancel()
	l := c.link
	if l == nil {
		return
	}
	c.link = nil
	c.search.lost(l)
	if l.peer != nil {
		c.removePeer(l.peer, why)
	} else {
		c.port.Forget(l.bss.BSSID)
		c.env.Radio.Submit(&phyif.RemovePeer{Addr: l.bss.BSSID})
	}
	c.sync.Leave()
	c.path.SetBSS(phyif.Addr{}, c.port.Channel())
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
		c.search.timer.Reset(pause)
	}
}

// networks returns those that the client may join now, best first.
func (c *client) networks() []Network {
	return slices.DeleteFunc(slices.Clone(c.cfg.allNetworks()), func(n Network) bool { return c.wish.SSID != "" && n.SSID != c.wish.SSID })
}

// choose picks the strongest usable BSS of the first network that has one, or
// says why there is none. Those that have kept failing come last.
func (c *client) choose(found []*mlme.BSS) (*link, string) {
	why := "no AP of the network is in range"
	found = c.setbacks.rank(found, c.clock.Now())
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
	return cmp.Or(c.barred(b.Rx.Channel), c.guard.objection(b, network), c.setbacks.holding(b, c.clock.Now()))
}
