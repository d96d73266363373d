package sme

import (
	"cmp"
	"slices"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// accessPoint runs a BSS, and decides whom to admit.
type accessPoint struct {
	*Station
	beacons      *mlme.Start
	authenticate *mlme.Authenticate
	associate    *mlme.Associate
	guard        *apGuard
	crowd        *crowd // on s1g

	byAID   map[phyif.AID]*peer
	lastAID phyif.AID
}

func newAccessPoint(s *Station) *accessPoint {
	ap := &accessPoint{Station: s, byAID: map[phyif.AID]*peer{}}
	ap.beacons = mlme.NewStart(s.port, func(kind frame.Kind, tbtt phyif.TSF) mlme.Advertisement {
		return s.describeSelf(advert{kind: kind, tbtt: tbtt}, s.cfg.SSID)
	})
	ap.authenticate = mlme.NewAuthenticate(s.port, ap.admissible)
	ap.associate = mlme.NewAssociate(s.port, ap.consider)
	ap.guard = newAPGuard(ap)
	s.on.left.add(func(p *peer) { delete(ap.byAID, p.aid) })
	s.on.reconfigured.add(ap.applyLists)
	return ap
}

func (ap *accessPoint) start() {
	if err := ap.guard.prepare(); err != nil {
		ap.setState(StateStarting, err.Error())
		return
	}
	channel, _ := ap.cfg.channel() // validated
	if why := ap.barred(channel); why != "" {
		ap.setState(StateStarting, why)
		return
	}
	run := ap.run
	if ap.cfg.AutoDBC {
		run = func(channel phyif.Channel) { ap.neighbours.policy.shareFirst(channel, ap.run) }
	}
	if ap.cfg.AutoDCT {
		ap.neighbours.policy.clearFirst(channel, run)
	} else {
		run(channel)
	}
}

// run starts the BSS on a channel.
func (ap *accessPoint) run(channel phyif.Channel) {
	ap.path.SetBSS(ap.cfg.Address, channel)
	ap.beacons.Request(channel)
	ap.on.tuned.run()
	ap.setState(StateRunning, "")
}

func (ap *accessPoint) stop(done func()) {
	ap.setState(StateStarting, "stopping")
	peers := ap.sortedPeers()
	if len(peers) == 0 {
		done()
	}
	for _, p := range peers {
		ap.dismiss(p, frame.ReasonLeavingNetwork, func() {
			if len(ap.peers) == 0 {
				done()
			}
		})
	}
}

func (ap *accessPoint) reset() { ap.lastAID = 0 }

func (ap *accessPoint) dismissed(addr phyif.Addr, reason frame.Reason) {
	if p := ap.peers[addr]; p != nil {
		ap.removePeer(p, "it said: "+reason.String())
	}
}

func (ap *accessPoint) capacity() int { return cmp.Or(ap.cfg.MaxStations, int(ap.band.MaxAID)) }

func (ap *accessPoint) listed(addr phyif.Addr) bool {
	return !slices.Contains(ap.cfg.Deny, addr) && (len(ap.cfg.Allow) == 0 || slices.Contains(ap.cfg.Allow, addr))
}

// admissible applies the lists and the limit, which not even a tool overrides.
func (ap *accessPoint) admissible(addr phyif.Addr) frame.Status {
	if ap.crowd != nil {
		ap.crowd.noteCaller(addr)
	}
	switch {
	case ap.state != StateRunning:
		return frame.StatusUnspecified
	case !ap.listed(addr):
		return ap.links.refused(addr, frame.StatusDenied)
	case ap.peers[addr] == nil && (len(ap.peers) >= ap.capacity() || len(ap.byAID) >= int(ap.band.MaxAID)):
		return ap.links.refused(addr, frame.StatusTooManyStations)
	}
	return frame.StatusSuccess
}

func (ap *accessPoint) applyLists() {
	for _, p := range ap.sortedPeers() {
		if !ap.listed(p.addr) {
			ap.dismiss(p, frame.ReasonAuthInvalid, nil)
		}
	}
}

// consider answers MLME-ASSOCIATE.indication.
func (ap *accessPoint) consider(request *mlme.AssociateIndication) {
	if ssid, _ := request.Elements.SSID(); SSID(ssid) != ap.cfg.SSID {
		ap.refuse(request, frame.StatusUnspecified)
		return
	}
	if ap.crowd != nil && !ap.crowd.serves(request.Elements) {
		ap.refuse(request, frame.StatusDenied)
		return
	}
	ap.takeover.ask(Event{Indication: IndicationAssociate, Peer: request.Peer}, true, func(accept bool) {
		switch status := ap.admissible(request.Peer); {
		case status != frame.StatusSuccess:
			ap.refuse(request, status)
		case !accept:
			ap.refuse(request, frame.StatusDenied)
		default:
			ap.admit(request)
		}
	})
}

func (ap *accessPoint) refuse(request *mlme.AssociateIndication, status frame.Status) {
	ap.associate.Response(request, mlme.AssociateResponse{Status: status}, nil)
}

func (ap *accessPoint) admit(request *mlme.AssociateIndication) {
	protection, ok := ap.guard.vet(request)
	if !ok {
		return
	}
	if old := ap.peers[request.Peer]; old != nil {
		ap.removePeer(old, "it associated anew")
	}
	// The peer is added before the response goes: its first data may well come
	// before the response's Ack does.
	p := ap.addPeer(request.Peer, ap.freeAID(), request.Elements, request.Rx, protection)
	p.listenInterval = request.ListenInterval
	ap.byAID[p.aid] = p
	self := ap.describeSelf(advert{kind: frame.KindAssocResponse, peer: p.addr, aid: p.aid}, ap.cfg.SSID)
	response := mlme.AssociateResponse{AID: p.aid, Privacy: self.Privacy, Elements: self.Elements}
	ap.associate.Response(request, response, func(acked bool) {
		if !acked {
			ap.removePeer(p, "it did not take its association response")
		} else if ap.isPeer(p) {
			ap.guard.secure(p)
		}
	})
}

// freeAID hands AIDs out in turn, so that one just given up rests for as long
// as possible. admissible has seen to it that there is one.
func (ap *accessPoint) freeAID() phyif.AID {
	if ap.crowd != nil {
		return ap.crowd.freeAID()
	}
	for {
		ap.lastAID = ap.lastAID%ap.band.MaxAID + 1
		if ap.byAID[ap.lastAID] == nil {
			return ap.lastAID
		}
	}
}
