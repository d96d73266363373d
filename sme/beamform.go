package sme

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// BeamformRequest trains beams with a peer. Its reply is a *BeamInfo.
type BeamformRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	// Method is "sweep" (also if empty), "receive" or "refine".
	Method string `json:"method,omitempty"`
	// ShortSSW makes a sweep use Short SSW packets, whatever the configuration says.
	ShortSSW bool `json:"short_ssw,omitempty"`
}

// BeamInfo is the outcome of the last training with a peer.
type BeamInfo struct {
	// Method is "sweep", "receive", "refine", "a-bft" or "tracking".
	Method   string       `json:"method"`
	TxSector phyif.Sector `json:"tx_sector"`
	RxSector phyif.Sector `json:"rx_sector"`
	// PeerSector is the one that the peer sends on.
	PeerSector phyif.Sector `json:"peer_sector"`
	SNR        phyif.DB     `json:"snr_db"`
	// Airtime is what the training took.
	Airtime Duration `json:"airtime"`
}

func (*BeamInfo) reply() {}

var methodNames = [...]string{
	phyif.TrainABFT: "a-bft", phyif.TrainSweep: "sweep", phyif.TrainReceive: "receive", phyif.TrainRefine: "refine", phyif.TrainTrack: "tracking",
}

func (c *Config) checkBeams() error {
	if c.ShortSSW && c.Band != phyif.DMG {
		return conf.Errorf("short_ssw", `works only with band = "dmg": remove it, or change the band`)
	}
	return nil
}

// sweepTimeout bounds the attempts of a sector sweep in the DTI.
const sweepTimeout = 300 * time.Millisecond

// beams keeps links trained.
type beams struct {
	*Station
	procedure *mlme.Beamform
	// last holds the latest outcome for each peer. A station trains before it
	// is a peer, so there is room for some strangers too.
	last map[phyif.Addr]*BeamInfo
	// swept is the peer that was trained last, other than by tracking, at sweptAt.
	swept   phyif.Addr
	sweptAt phyif.Time
}

func newBeams(s *Station) *beams {
	b := &beams{Station: s, last: map[phyif.Addr]*BeamInfo{}}
	b.procedure = mlme.NewBeamform(s.port, b.trained)
	s.on.reset.add(func() { clear(b.last) })
	s.on.describe.add(func(info *PeerInfo) {
		if info.Beam = b.last[info.Address]; s.band.ID == phyif.MMWave {
			info.MMWave = mmwaveInfo(s.peers[info.Address].elements)
		}
	})
	s.on.advertise.add(func(a *advert) { a.ShortSSW = s.cfg.ShortSSW })
	return b
}

// configure tells a radio that has been reset how to keep its beams.
func (b *beams) configure() {
	if b.band.Directional {
		b.env.Radio.Submit(&phyif.SetBeamforming{Refine: b.cfg.BeamRefinement, Track: b.cfg.BeamTracking, LQI: b.cfg.LQI})
	}
}

func (b *beams) trained(t *phyif.Trained) {
	b.on.trained.run(t)
	if len(b.last) > 2*int(b.band.MaxAID) {
		for addr := range b.last {
			if b.peers[addr] == nil {
				delete(b.last, addr)
			}
		}
	}
	if b.last[t.Peer] = beamInfo(t); t.Method == phyif.TrainTrack {
		return // too frequent for an event
	}
	b.swept, b.sweptAt = t.Peer, b.clock.Now()
	b.emit(Event{Kind: EventTrained, Peer: t.Peer, Detail: fmt.Sprintf("%s: sector %d, SNR %.1f dB", b.last[t.Peer].Method, t.TxSector, t.SNR)})
}

func beamInfo(t *phyif.Trained) *BeamInfo {
	return &BeamInfo{
		Method:   methodNames[int(t.Method)%len(methodNames)],
		TxSector: t.TxSector, RxSector: t.RxSector, PeerSector: t.PeerSector, SNR: t.SNR, Airtime: Duration(t.Airtime),
	}
}

// failing hears that frames to a peer do not get through.
func (b *beams) failing(addr phyif.Addr) {
	// The radio sweeps on a fade by itself, before the data path can learn of it.
	const justNow = 20 * time.Millisecond
	if addr == b.swept && b.clock.Now().Sub(b.sweptAt) < justNow {
		return
	}
	if p := b.peers[addr]; p != nil && b.band.Directional {
		b.procedure.Request(b.sweep(p), func(mlme.BeamformConfirm) {})
	}
}

// sweep returns the usual training with a peer.
func (b *beams) sweep(p *peer) phyif.Train {
	return phyif.Train{Peer: p.addr, Method: phyif.TrainSweep, Short: b.cfg.ShortSSW && p.takesShortSSW(), Timeout: sweepTimeout}
}

// takesShortSSW is false on a direct link: the AP's beam table needs the sectors
// that only SSW frames name.
func (p *peer) takesShortSSW() bool { return p.features.Has(frame.FeatureShortSSW) && !p.direct }

// train returns the training that a request asks for.
func (r BeamformRequest) train(s *Station) (phyif.Train, error) {
	if !s.band.Directional {
		return phyif.Train{}, invalid("band %v has no beams to train", s.band.ID)
	}
	p, err := s.findPeer(r.Peer)
	if err != nil {
		return phyif.Train{}, err
	}
	train := s.beams.sweep(p)
	train.Method, train.Short = phyif.Training(slices.Index(methodNames[:], cmp.Or(r.Method, "sweep"))), train.Short || r.ShortSSW
	switch {
	case train.Method < phyif.TrainSweep || train.Method > phyif.TrainRefine:
		err = invalid("%.20q is no way to train: choose sweep, receive or refine", r.Method)
	case train.Method == phyif.TrainRefine && s.band.ID == phyif.MMWave:
		err = invalid("band %v has no training fields to refine with", s.band.ID)
	case r.ShortSSW && train.Method != phyif.TrainSweep:
		err = invalid("only a sweep can use Short SSW packets")
	case r.ShortSSW && !p.takesShortSSW():
		err = invalid("Short SSW is for band dmg, between an AP and a station that both have it")
	}
	return train, err
}

func (r BeamformRequest) run(s *Station, done replyFunc) {
	train, err := r.train(s)
	if err != nil {
		done(nil, err)
		return
	}
	s.beams.procedure.Request(train, func(c mlme.BeamformConfirm) {
		if err := errorOf("beamforming", c.Outcome); err != nil {
			done(nil, err)
			return
		}
		done(beamInfo(&c.Trained), nil)
	})
}
