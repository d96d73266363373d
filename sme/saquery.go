package sme

import (
	"time"

	"wland/internal/frame"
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

// saQueryTimeout returns how long a peer that is awake has to answer. Another wland
// station does so as soon as it may send, which is after a quiet period at the latest.
func (s *Station) saQueryTimeout(p *peer, interval phyif.TU) time.Duration {
	const slack = 100 * time.Millisecond
	if !p.features.Has(frame.FeatureNative) {
		return mlme.SAQueryTimeout.Duration()
	}
	return mlme.MaxQuietDuration.Duration() + s.accessDelay(interval) + slack
}
