package sme

import (
	"wland/mlme"
	"wland/phyif"
)

// SAQueryRequest asks a peer whether it still has the link's keys (802.11-2020,
// 11.13), which needs management frame protection. A timeout is only reported:
// the link stays.
type SAQueryRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
}

func (r SAQueryRequest) run(s *Station, done replyFunc) {
	p, err := s.findPeer(r.Peer)
	if err != nil {
		done(nil, err)
		return
	}
	if security := p.protection.info(); security == nil || !security.MFP {
		done(nil, invalid("the link with %v does not protect management frames", p.addr))
		return
	}
	s.saQueries().Request(p.addr, mlme.SAQueryTimeout.Duration(), func(o mlme.Outcome) { done(nil, errorOf("SA Query", o)) })
}

func (s *Station) saQueries() *mlme.SAQuery {
	if s.ap != nil {
		return s.ap.guard.queries
	}
	return s.client.guard.queries
}
