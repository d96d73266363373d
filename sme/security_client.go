package sme

import (
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/sae"
	"wland/mlme"
	"wland/phyif"
)

const (
	// saeRetransmit is jittered, or a crowd that collided once would do so again.
	// The standard's 40 ms is meant for mesh peers, and too short for a busy AP.
	saeRetransmit = 800 * time.Millisecond
	// handshakeTimeout is how long the 4-way handshake may take.
	handshakeTimeout = 10 * time.Second
	// A wrong passphrase is tried again, since the AP's may change, but at ever
	// longer intervals.
	firstPassphraseWait, longestPassphraseWait = 2 * time.Second, time.Minute
	// These bound how long unprotected refusals can keep a station waiting for one AP.
	longestComeback, maxComebacks = 2 * time.Second, 3
)

// clientGuard adds SAE and the 4-way handshake to the steps of joining.
type clientGuard struct {
	*client
	sae        *mlme.SAE
	handshakes *mlme.Supplicant
	queries    *mlme.SAQuery

	// pmks holds a cache for each network that has been tried.
	pmks   map[*rsn.Credential]*rsn.Cache
	counts SecurityStats
}

func newClientGuard(c *client) *clientGuard {
	g := &clientGuard{client: c, sae: mlme.NewSAE(c.authenticate), queries: mlme.NewSAQuery(c.port), pmks: map[*rsn.Credential]*rsn.Cache{}}
	g.handshakes = mlme.NewSupplicant(c.port, c.path, c.env.Random, func(reason frame.Reason) { g.abandon(c.link, reason) })
	c.on.reset.add(func() { clear(g.pmks) })
	c.on.advertise.add(func(a *advert) {
		if c.link != nil && c.link.protection != nil {
			a.protect(c.link.protection.StationElements)
		}
	})
	c.on.stats.add(func(stats *Stats) { stats.Security = g.counts })
	return g
}

// objection says why a BSS does not have the security that a network is
// configured with, if so. Nothing weaker is ever tried.
func (g *clientGuard) objection(b *mlme.BSS, network Network) string {
	if network.Security == SecurityOpen {
		if b.Privacy {
			return fmt.Sprintf("%v needs a passphrase", b.BSSID)
		}
		return ""
	}
	if _, err := g.policy(network.Security).Choose(b.Elements); err != nil {
		return fmt.Sprintf("%v: %v", b.BSSID, err)
	}
	return ""
}

// keysOf returns a network's credential, and its cache of PMKs.
func (g *clientGuard) keysOf(n Network) (*rsn.Credential, *rsn.Cache) {
	credential := rsn.NewCredential(string(n.SSID), n.Passphrase)
	if g.pmks[credential] == nil {
		g.pmks[credential] = new(rsn.Cache)
	}
	return credential, g.pmks[credential]
}

// prove finds the link's PMK, by SAE if need be, and goes on with joining.
func (g *clientGuard) prove(l *link) {
	if l.network.Security == SecurityOpen {
		g.identify(l)
	} else if err := g.findPMK(l); err != nil {
		g.fail(l, fmt.Sprintf("security with %v: %v", l.bss.BSSID, err))
	}
}

func (g *clientGuard) findPMK(l *link) error {
	chosen, err := g.policy(l.network.Security).Choose(l.bss.Elements)
	if err != nil {
		return err
	}
	chosen.AP, chosen.Station = l.bss.BSSID, g.cfg.Address
	p := &protection{Link: chosen}
	l.protection = p
	credential, pmks := g.keysOf(l.network)
	switch keys, found := pmks.Find(g.clock.Now().Sub(0), p.AP); {
	case p.AKM != rsn.SAE:
		if p.PMK, err = credential.PSK(); err != nil {
			return err
		}
	case found && keys.Method == p.Method:
		p.PMK, p.PMKID, p.cached = keys.PMK, keys.PMKID, true
		p.Request(keys.PMKID)
	default:
		return g.runSAE(l, credential, pmks)
	}
	g.identify(l)
	return nil
}

func (g *clientGuard) runSAE(l *link, credential *rsn.Credential, pmks *rsn.Cache) error {
	p := l.protection
	password, err := credential.Password()
	if err != nil {
		return err
	}
	exchange, err := sae.NewClient(password, p.Method, p.Station, p.AP, g.env.Random)
	if err != nil {
		return err
	}
	g.setState(StateAuthenticating, "")
	g.sae.Request(exchange, g.jitter(saeRetransmit)+g.accessDelay(l.bss.Interval)/2, func(result mlme.SAEConfirm) {
		if g.link == l && result.Status == frame.StatusChallengeFailure {
			g.failPassphrase(l)
		} else if g.passed(l, "SAE", result.Outcome) {
			pmks.Add(g.clock.Now().Sub(0), p.AP, result.Keys)
			p.PMK, p.PMKID = result.Keys.PMK, result.Keys.PMKID
			g.apply(l)
		}
	})
	return nil
}

func (g *clientGuard) failPassphrase(l *link) {
	g.counts.WrongPassphrase++
	g.failFor(l, fmt.Sprintf("%s for %v", wrongPassphrase, l.bss.BSSID), firstPassphraseWait, longestPassphraseWait).refused = true
}

// forgetPMK makes the next attempt at a BSS run SAE.
func (g *clientGuard) forgetPMK(l *link) {
	_, pmks := g.keysOf(l.network)
	pmks.Remove(l.bss.BSSID)
}

// retries reports whether a refused association is being tried again.
func (g *clientGuard) retries(l *link, result mlme.AssociateConfirm) bool {
	if g.link != l || l.protection == nil || result.Result != mlme.Refused {
		return false
	}
	if l.protection.cached { // the AP has lost the PMK, or wants proof that it is us
		g.forgetPMK(l)
		g.prove(l)
		return true
	}
	wait, ok := result.Elements.Comeback()
	if !ok || result.Status != frame.StatusRefusedTemporarily {
		return false
	}
	// The AP is asking after this station's former self. For one that dozed, that takes
	// a listen interval, in which another AP may be found.
	if l.comebacks++; l.comebacks > maxComebacks || wait.Duration() > longestComeback {
		why := fmt.Sprintf("association with %v: %v", l.bss.BSSID, result.Outcome)
		g.failFor(l, why, 0, 0).until = g.clock.Now().Add(min(wait.Duration(), longestComeback))
		return true
	}
	g.clock.After(wait.Duration(), func() {
		if g.link == l {
			g.apply(l)
		}
	})
	return true
}

// secure completes a link, once it has its keys.
func (g *clientGuard) secure(l *link) {
	if l.protection == nil {
		g.arrive(l)
		return
	}
	g.handshakes.Request(l.protection.Link, handshakeTimeout+2*g.accessDelay(l.bss.Interval), func(result mlme.HandshakeConfirm) {
		if !result.OK() {
			g.forgetPMK(l)
		}
		switch {
		case g.link != l:
		case result.OK():
			g.arrive(l)
		case result.WrongKey && l.protection.AKM != rsn.SAE:
			g.failPassphrase(l)
		default:
			g.abandon(l, result.Reason)
		}
	})
}

// explains reports whether the AP's goodbye during the handshake comes down to
// a wrong passphrase, and deals with it if so.
func (g *clientGuard) explains(l *link) bool {
	if !g.handshakes.WrongKey() || l.protection.AKM == rsn.SAE {
		return false
	}
	g.failPassphrase(l)
	return true
}

// abandon tells the AP why a link cannot be trusted, and gives it up.
func (g *clientGuard) abandon(l *link, reason frame.Reason) {
	g.disassociate.Request(l.bss.BSSID, reason, func() {
		if g.link == l {
			g.fail(l, fmt.Sprintf("security with %v: %v", l.bss.BSSID, reason))
		}
	})
}

func (g *clientGuard) receiveEAPOL(from phyif.Addr, eapol []byte, protected bool) {
	g.handshakes.Receive(from, eapol, protected)
}

// suspect asks the AP, which may have restarted and lost its keys, before
// believing a goodbye that anyone could have sent (802.11-2020, 11.13).
func (g *clientGuard) suspect(addr phyif.Addr) {
	l := g.link
	if l == nil || l.peer == nil || g.queries.Remaining(addr) > 0 {
		return
	}
	g.counts.SAQueries++
	g.queries.Request(addr, g.saQueryTimeout(l.peer, l.bss.Interval), func(o mlme.Outcome) {
		if o.Result == mlme.Timeout && g.link == l {
			g.forgetPMK(l)
			g.rejoin("the AP no longer has our keys")
		}
	})
}
