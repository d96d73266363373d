package sme

import (
	"fmt"
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// ConnectRequest has a client join a network, and keep to it. With no SSID any
// configured network will do, and with no BSSID any of its APs. The reply comes
// when the client has begun to look; a "joined" event follows.
type ConnectRequest struct {
	SSID  SSID       `json:"ssid,omitempty"`
	BSSID phyif.Addr `json:"bssid,omitzero"`
}

func (r ConnectRequest) run(s *Station, done replyFunc) {
	c := s.client
	switch {
	case c == nil:
		done(nil, invalid("an AP does not connect"))
		return
	case r.SSID != "" && !slices.ContainsFunc(s.cfg.allNetworks(), func(n Network) bool { return n.SSID == r.SSID }):
		done(nil, invalid("network %q is not in the configuration: add it as a [[network]], and reload", r.SSID.String()))
		return
	}
	c.paused, c.wish, c.setbacks = false, r, nil
	if l := c.link; l != nil && !l.leaving() && (r.SSID == "" || r.SSID == l.network.SSID) && (r.BSSID.IsZero() || r.BSSID == l.bss.BSSID) {
		done(nil, nil)
		return
	}
	c.leave(frame.ReasonLeavingBSS, func() {
		c.search.home = lastAP{}
		c.lookAfresh()
	}, func() { done(nil, nil) })
}

// DisconnectRequest has a client leave its network until the next
// connect request, or an AP send one station away.
type DisconnectRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
}

func (r DisconnectRequest) run(s *Station, done replyFunc) {
	if c := s.client; c != nil {
		if !r.Peer.IsZero() && r.Peer != s.port.BSSID() {
			done(nil, fmt.Errorf("%w: %v is not this station's AP", ErrNoPeer, r.Peer))
			return
		}
		c.paused = true
		c.leave(frame.ReasonLeavingBSS, func() { c.lookAfter(0, "") }, func() { done(nil, nil) })
		return
	}
	p, err := s.findPeer(r.Peer)
	if err != nil {
		done(nil, err)
		return
	}
	s.dismiss(p, frame.ReasonUnspecified, func() { done(nil, nil) })
}
