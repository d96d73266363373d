package sme

import (
	"fmt"
	"time"

	"wland/mlme"
	"wland/phyif"
)

// BeamformRequest trains beams with a peer. Its reply is a *BeamInfo.
type BeamformRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
}

// BeamInfo is the outcome of the last training with a peer.
type BeamInfo struct {
	TxSector   phyif.Sector `json:"tx_sector"`
	RxSector   phyif.Sector `json:"rx_sector"`
	PeerSector phyif.Sector `json:"peer_sector"`
	SNR        phyif.DB     `json:"snr_db"`
	Airtime    Duration     `json:"airtime"`
}

func (*BeamInfo) reply() {}

// sweepTimeout bounds the attempts of a sector sweep in the DTI.
const sweepTimeout = 300 * time.Millisecond

// beams keeps links trained.
type beams struct {
	*Station
	procedure *mlme.Beamform
	// last holds the latest outcome for each peer. A station trains before it
	// is a peer, so there is room for some strangers too.
	last map[phyif.Addr]*BeamInfo
}

func newBeams(s *Station) *beams {
	b := &beams{Station: s, last: map[phyif.Addr]*BeamInfo{}}
	b.procedure = mlme.NewBeamform(s.port, b.trained)
	s.on.reset.add(func() { clear(b.last) })
	s.on.describe.add(func(info *PeerInfo) { info.Beam = b.last[info.Address] })
	return b
}

func (b *beams) trained(t *phyif.Trained) {
	if len(b.last) > 2*int(b.band.MaxAID) {
		for addr := range b.last {
			if b.peers[addr] == nil {
				delete(b.last, addr)
			}
		}
	}
	b.last[t.Peer] = beamInfo(t)
	b.emit(Event{Kind: "trained", Peer: t.Peer, Detail: fmt.Sprintf("sector %d to the peer's %d, SNR %.1f dB", t.TxSector, t.PeerSector, t.SNR)})
}

func beamInfo(t *phyif.Trained) *BeamInfo {
	return &BeamInfo{TxSector: t.TxSector, RxSector: t.RxSector, PeerSector: t.PeerSector, SNR: t.SNR, Airtime: Duration(t.Airtime)}
}

// failing hears that frames to a peer do not get through.
func (b *beams) failing(addr phyif.Addr) {
	if p := b.peers[addr]; p != nil && b.band.Directional {
		b.sweep(p, func(mlme.BeamformConfirm) {})
	}
}

func (b *beams) sweep(p *peer, confirm func(mlme.BeamformConfirm)) {
	b.procedure.Request(phyif.Train{Peer: p.addr, Method: phyif.TrainSweep, Timeout: sweepTimeout}, confirm)
}

func (r BeamformRequest) run(s *Station, done replyFunc) {
	p, err := s.findPeer(r.Peer)
	if !s.band.Directional {
		err = invalid("band %v has no beams to train", s.band.ID)
	}
	if err != nil {
		done(nil, err)
		return
	}
	s.beams.sweep(p, func(c mlme.BeamformConfirm) {
		if err := errorOf("beamforming", c.Outcome); err != nil {
			done(nil, err)
			return
		}
		done(beamInfo(&c.Trained), nil)
	})
}
