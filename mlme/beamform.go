package mlme

import (
	"time"

	"wland/phyif"
)

// Beamform trains beams with a peer (802.11-2020, 10.42). The frames are the
// lower MAC's; this is the MLME-BF-TRAINING interface to them.
type Beamform struct {
	port       *Port
	indication func(*phyif.Trained)
	requests   map[phyif.Addr]*pending[BeamformConfirm]
}

// BeamformConfirm is MLME-BF-TRAINING.confirm.
type BeamformConfirm struct {
	Outcome
	Trained phyif.Trained
}

// NewBeamform adds the procedure to a port. The indication reports every
// training that succeeds, whichever side began it.
func NewBeamform(p *Port, indication func(*phyif.Trained)) *Beamform {
	b := &Beamform{port: p, indication: indication, requests: map[phyif.Addr]*pending[BeamformConfirm]{}}
	listen(p, b.trained)
	abortWithPeer(p, b.requests, b.abort)
	return b
}

// Request is MLME-BF-TRAINING.request.
func (b *Beamform) Request(train phyif.Train, confirm func(BeamformConfirm)) {
	// The lower MAC keeps the timeout. This margin is for one that has stalled.
	const margin = time.Second
	if b.requests[train.Peer].active() {
		b.port.soon(func() { confirm(BeamformConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	b.requests[train.Peer] = await(b.port, confirm, train.Timeout+margin, func() {
		b.take(train.Peer).end(BeamformConfirm{Outcome: Outcome{Result: Timeout}})
	})
	b.port.radio.Submit(&train)
}

func (b *Beamform) trained(t *phyif.Trained) {
	result := Timeout
	if t.OK {
		result = Success
		b.indication(t)
	}
	if t.Requested {
		b.take(t.Peer).end(BeamformConfirm{Outcome: Outcome{Result: result}, Trained: *t})
	}
}

func (b *Beamform) abort(peer phyif.Addr) {
	b.take(peer).abort(BeamformConfirm{Outcome: Outcome{Result: Aborted}})
}

func (b *Beamform) take(peer phyif.Addr) *pending[BeamformConfirm] {
	request := b.requests[peer]
	delete(b.requests, peer)
	return request
}

// sortedAddrs returns a map's keys in an order that is the same in every run.
