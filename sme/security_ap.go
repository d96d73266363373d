package sme

import (
	"errors"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/sae"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// apGuard decides whose association is safe to take, and keys it.
type apGuard struct {
	*accessPoint
	sae        *mlme.SAE
	handshakes *mlme.Authenticator
	queries    *mlme.SAQuery
	rekeying   *timer.Timer

	bss        *protectedBSS // nil on an open network
	counts     SecurityStats
	nextReport phyif.Time
}

// protectedBSS is the security state that lasts as long as a BSS does.
type protectedBSS struct {
	policy     rsn.Policy
	elements   frame.Elements
	credential *rsn.Credential
	server     *sae.Server // nil without WPA3
	pmks       rsn.Cache
}

func newAPGuard(ap *accessPoint) *apGuard {
	g := &apGuard{accessPoint: ap, sae: mlme.NewSAE(ap.authenticate), queries: mlme.NewSAQuery(ap.port)}
	g.handshakes = mlme.NewAuthenticator(ap.port, ap.path, ap.env.Random, func(addr phyif.Addr, reason frame.Reason) {
		ap.dismiss(ap.peers[addr], reason, nil)
	})
	g.rekeying = ap.clock.New(g.rekeyOnSchedule)
	ap.on.reset.add(g.rekeying.Stop)
	ap.on.advertise.add(func(a *advert) {
		if g.bss != nil {
			a.protect(g.bss.elements)
		}
	})
	ap.on.stats.add(func(stats *Stats) {
		stats.Security = g.counts
		if g.bss != nil && g.bss.server != nil {
			stats.Security.SAEExchanges = uint64(g.bss.server.Instances())
		}
	})
	return g
}

// prepare makes the keys of a new BSS. It keeps none from an earlier one.
func (g *apGuard) prepare() error {
	g.bss = nil
	g.sae.Serve(mlme.SAEService{})
	if g.cfg.Security == SecurityOpen {
		return nil
	}
	policy := g.policy(g.cfg.Security)
	bss := &protectedBSS{policy: policy, elements: policy.Advertise(), credential: rsn.NewCredential(string(g.cfg.SSID), g.cfg.Passphrase)}
	g.bss = bss
	if policy.WPA3 {
		password, err := bss.credential.Password()
		if err != nil {
			return err
		}
		if bss.server, err = sae.NewServer(password, g.cfg.Address, g.env.Random); err != nil {
			return err
		}
		g.sae.Serve(mlme.SAEService{
			Server: bss.server, Admit: g.admissible, Refused: g.refusedSAE,
			Accepted: func(addr phyif.Addr, keys sae.Result) { bss.pmks.Add(g.clock.Now().Sub(0), addr, keys) },
		})
	}
	g.scheduleRekey()
	return g.handshakes.Start(policy.Cipher)
}

func (g *apGuard) refusedSAE(addr phyif.Addr, why error) {
	if errors.Is(why, sae.ErrWrongPassword) {
		g.reportWrongPassphrase(addr)
	} else {
		g.counts.SAEDropped++
	}
}

// reportWrongPassphrase counts each, but lets no stranger flood the log.
func (g *apGuard) reportWrongPassphrase(addr phyif.Addr) {
	g.counts.WrongPassphrase++
	if now := g.clock.Now(); now >= g.nextReport {
		g.nextReport = now.Add(time.Second)
		g.emit(Event{Kind: EventJoinFailed, Peer: addr, Detail: wrongPassphrase})
	}
}

// vet returns the protection that an association would have. If there can be
// none now, it refuses the request and reports false.
func (g *apGuard) vet(request *mlme.AssociateIndication) (*protection, bool) {
	p, status := g.negotiate(request)
	if status != frame.StatusSuccess {
		g.refuse(request, status)
		return nil, false
	}
	// Anyone could have sent the request, so it does not end a protected
	// association unless SAE has run again since (802.11-2020, 11.3.5.3).
	old := g.peers[request.Peer]
	if old == nil || !old.joined || !old.protection.hasMFP() || p.AKM == rsn.SAE && p.PMKID != old.protection.PMKID {
		return p, true
	}
	comeback := frame.Elements(nil).AddComeback(frame.CeilTU(g.query(old)))
	g.associate.Response(request, mlme.AssociateResponse{Status: frame.StatusRefusedTemporarily, Privacy: true, Elements: comeback}, nil)
	return nil, false
}

func (g *apGuard) negotiate(request *mlme.AssociateIndication) (*protection, frame.Status) {
	if g.bss == nil {
		return nil, frame.StatusSuccess
	}
	link, named, status := g.bss.policy.Admit(request.Elements)
	if status != frame.StatusSuccess {
		return nil, status
	}
	link.AP, link.Station = g.cfg.Address, request.Peer
	if link.AKM != rsn.SAE {
		var err error
		if link.PMK, err = g.bss.credential.PSK(); err != nil {
			return nil, frame.StatusUnspecified
		}
		return &protection{Link: link}, frame.StatusSuccess
	}
	keys, found := g.bss.pmks.Find(g.clock.Now().Sub(0), request.Peer)
	switch {
	case !found || len(named) > 0 && !slices.Contains(named, keys.PMKID):
		return nil, frame.StatusInvalidPMKID
	case link.Method == sae.HashToElement && keys.Method != sae.HashToElement:
		// Both ends have the better method, so somebody talked them out of it.
		return nil, frame.StatusUnspecified
	}
	link.PMK, link.PMKID, link.Method = keys.PMK, keys.PMKID, keys.Method
	return &protection{Link: link, cached: len(named) > 0}, frame.StatusSuccess
}

// query asks a peer whether it is still there, and removes it if not. It
// returns how long that may take.
func (g *apGuard) query(p *peer) time.Duration {
	if remaining := g.queries.Remaining(p.addr); remaining > 0 {
		return remaining
	}
	timeout := g.saQueryTimeout(p, g.cfg.BeaconInterval.TU())
	if stats, _ := g.path.PeerStats(p.addr); stats.Dozing {
		timeout += g.longestDoze(p)
	}
	g.counts.SAQueries++
	g.queries.Request(p.addr, timeout, func(o mlme.Outcome) {
		if o.Result == mlme.Timeout {
			g.removePeer(p, "it no longer has its keys")
		}
	})
	return timeout
}

// secure joins a new peer, once it has its keys.
func (g *apGuard) secure(p *peer) {
	if p.protection == nil {
		g.join(p)
		return
	}
	g.handshakes.Request(p.protection.Link, func(result mlme.HandshakeConfirm) {
		switch {
		case !g.isPeer(p) || result.Result == mlme.Aborted:
		case result.OK():
			if p.protection.AKM != rsn.SAE { // or vet would take an old PMK for a new SAE
				g.bss.pmks.Remove(p.addr)
			}
			g.join(p)
		default:
			if result.WrongKey {
				g.reportWrongPassphrase(p.addr)
			}
			g.dismiss(p, result.Reason, nil)
		}
	})
}

func (g *apGuard) receiveEAPOL(from phyif.Addr, eapol []byte, _ bool) {
	g.handshakes.Receive(from, eapol)
}

// suspect does nothing: a station that has lost its keys will associate again.
func (g *apGuard) suspect(phyif.Addr) {}
