package sme

import (
	"time"

	"wland/datapath"
	"wland/phyif"
)

// StationsRequest lists an AP's stations, or a client's AP. Its reply is a
// *Stations.
type StationsRequest struct{}

// Stations lists peers, in order of address.
type Stations struct {
	Stations []PeerInfo `json:"stations"`
}

func (*Stations) reply() {}

// PeerInfo describes a peer, and the link with it.
type PeerInfo struct {
	Address phyif.Addr `json:"address"`
	AID     phyif.AID  `json:"aid"`
	// Direct marks another station of the BSS, which this one reaches without its AP.
	Direct bool `json:"direct,omitempty"`
	// Authorized is whether data may pass.
	Authorized    bool     `json:"authorized"`
	ConnectedTime Duration `json:"connected_time"`
	// InactiveTime is the time since the peer was last heard.
	InactiveTime Duration `json:"inactive_time"`
	// TxAirtime is what the frames to the peer have taken, retries included.
	TxAirtime Duration `json:"tx_airtime" metric:"counter"`
	datapath.PeerStats
	// SignalAge is the time since the signal and the SNR were measured.
	SignalAge Duration `json:"signal_age"`
	// SignalStale is whether they are old, or the peer has stopped answering since.
	SignalStale bool `json:"signal_stale"`
	// RateStale says the same of the MCSs and the rate.
	RateStale bool `json:"rate_stale"`
	// Lost counts the packets that this end knows the link to have lost.
	Lost uint64 `json:"lost"`
	// Losing is the latest cause of that, while it holds.
	Losing Cause `json:"losing,omitempty"`

	Security    *SecurityInfo `json:"security,omitempty"`
	Beam        *BeamInfo     `json:"beam,omitempty"`
	MMWave      *MMWaveInfo   `json:"mmwave,omitempty"`
	S1G         *S1GInfo      `json:"s1g,omitempty"`
	Aggregation []VAInfo      `json:"aggregation,omitempty"`
}

func (StationsRequest) run(s *Station, done replyFunc) { done(&Stations{Stations: s.peerInfos()}, nil) }

func (s *Station) peerInfos() []PeerInfo {
	infos := make([]PeerInfo, 0, len(s.peers))
	for _, p := range s.sortedPeers() {
		infos = append(infos, *s.peerInfo(p))
	}
	return infos
}

func (s *Station) peerInfo(p *peer) *PeerInfo {
	stats, _ := s.path.PeerStats(p.addr)
	info := &PeerInfo{
		Address: p.addr, AID: p.aid, Direct: p.direct, Authorized: p.joined, PeerStats: stats, Security: p.protection.info(),
		ConnectedTime: s.age(p.since), InactiveTime: s.age(max(stats.LastHeard, p.since)), TxAirtime: Duration(stats.Airtime),
	}
	if loss := s.faults.byPeer[p.addr]; loss != nil {
		if info.Lost = loss.total; s.clock.Now() < loss.until {
			info.Losing = loss.cause
		}
	}
	s.on.describe.run(info)
	return info
}

func (s *Station) age(t phyif.Time) Duration {
	return Duration(s.clock.Now().Sub(t).Round(time.Millisecond))
}
