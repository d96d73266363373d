package sme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/mlme"
	"wland/phyif"
)

// directPeers are a station's direct links on a band with allocations. The AP starts
// and ends them, and each carries data once it has beams.
type directPeers struct {
	*Station
	procedure *mlme.Pairing
	// training holds those who wait for the first sweep with a peer.
	training map[*peer][]func(mlme.Outcome)
	// routed holds the peers whose frames have left the way through the AP.
	routed map[*peer]bool
	// broken gives up the allocations with a peer that is out of reach.
	broken func(*peer)
}

func newDirectPeers(s *Station, broken func(*peer)) *directPeers {
	d := &directPeers{Station: s, training: map[*peer][]func(mlme.Outcome){}, routed: map[*peer]bool{}, broken: broken}
	d.procedure = mlme.NewPairing(s.port, mlme.PairingIndications{Link: d.link})
	s.on.trained.add(func(t *phyif.Trained) {
		if p := s.directPeer(t.Peer); p != nil && !d.routed[p] {
			d.routed[p] = true
			s.directOrder.reroute(p)
		}
	})
	s.on.left.add(func(p *peer) { delete(d.routed, p) })
	s.assembleDirect(d.train)
	return d
}

func (d *directPeers) interval() time.Duration { return d.allocator.interval().Duration() }

// sweepTime allows for a schedule with one CBAP in each beacon interval.
func (d *directPeers) sweepTime() time.Duration { return sweepTimeout + 3*d.interval() }

// link follows the AP's word.
func (d *directPeers) link(l *frame.Pairing, protected bool) {
	if d.state != StateAssociated {
		return
	}
	ap := d.client.link.peer
	if ap.protection != nil && !protected {
		return
	}
	if l.AID != 0 && len(l.Elements) == 0 { // the link stays, and the AP wants to hear of its beams
		if p := d.directPeer(l.Peer); p != nil {
			d.train(p)
		}
		return
	}
	if d.removeDirect(l.Peer, "the AP ended the direct link"); l.AID == 0 || l.Peer == ap.addr {
		return
	}
	p := &peer{addr: l.Peer, aid: l.AID, elements: append(frame.Elements{}, l.Elements...), protection: ap.protection, direct: true}
	d.adopt(p, phyif.RxVector{})
	if p.protection != nil {
		if err := d.path.SetPairwiseKey(p.addr, p.protection.Cipher, cipher.NewSecret(l.Key)); err != nil {
			d.removePeer(p, err.Error())
			return
		}
		d.path.OpenPort(p.addr)
	}
	d.join(p)
	if l.Initiator {
		d.train(p)
	}
}

// train sweeps with a peer, and gives the link up if that fails: data then goes
// through the AP again.
func (d *directPeers) train(p *peer) {
	if _, busy := d.training[p]; busy {
		return
	}
	d.training[p] = nil
	d.beams.procedure.Request(phyif.Train{Peer: p.addr, Method: phyif.TrainSweep, Timeout: d.sweepTime()}, func(c mlme.BeamformConfirm) {
		waiting := d.training[p]
		delete(d.training, p)
		for _, done := range waiting {
			done(c.Outcome)
		}
		if c.Result == mlme.Timeout && d.isPeer(p) {
			d.broken(p)
		}
	})
}

// await calls done once the link with a station has beams, or has failed.
func (d *directPeers) await(addr phyif.Addr, done func(mlme.Outcome)) {
	p := d.peers[addr]
	switch waiting, busy := d.training[p]; {
	case p == nil:
		done(mlme.Outcome{Result: mlme.Aborted})
	case busy:
		d.training[p] = append(waiting, done)
	default:
		done(mlme.Outcome{Result: mlme.Success})
	}
}
