package datapath

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// Agreement is the outcome of ADDVA for one peer and TID (802.11ad mmWave
// proposal, 11.19).
type Agreement struct {
	// Send and Receive say in which directions VA-MSDUs go.
	Send, Receive bool
	// Ack is whether they are answered with Aggregation-ACKs.
	Ack bool
	// SendBuffers is what the peer allocated, and ReceiveBuffers what this
	// station did, in the units of the RX Buffer Size field.
	SendBuffers, ReceiveBuffers uint16
}

// lingerTime is how long an agreement outlives its end, for the sake of the
// VA-MSDUs that either radio still holds.
const lingerTime = time.Second

// aggregation is the state of VA-MSDU operation for one peer and TID.
type aggregation struct {
	agreed Agreement
	// honoured is agreed, plus what lingers of earlier agreements.
	honoured Agreement
	linger   *timer.Timer
}

// SetAgreement starts, changes or, with the zero Agreement, ends VA-MSDU
// operation. No MSDU is lost, repeated or reordered by the change.
func (p *Path) SetAgreement(addr phyif.Addr, tid phyif.TID, a Agreement) {
	pr := p.peers[addr]
	if pr == nil || tid >= frame.NumTIDs || !pr.QoS {
		return
	}
	link := pr.links[tid]
	if link == nil {
		link = &aggregation{}
		link.linger = p.clock.New(func() { p.honour(pr, tid, link.agreed) })
		pr.links[tid] = link
	}
	link.agreed = a
	if old := link.honoured; old.Send && !a.Send || old.Receive && !a.Receive {
		if !a.Receive {
			a.ReceiveBuffers = old.ReceiveBuffers
		}
		a.Send, a.Receive = a.Send || old.Send, a.Receive || old.Receive
		link.linger.Reset(lingerTime)
	}
	p.honour(pr, tid, a)

	s := p.streamFor(pr, tid)
	s.va.agree(link.agreed)
	p.activate(s)
}

func (p *Path) honour(pr *peer, tid phyif.TID, a Agreement) {
	pr.links[tid].honoured = a
	if in := pr.inbound[tid]; in != nil && !a.Receive {
		p.giveUpWaiting(in)
		in.synced = false
	}
	p.radio.Submit(&phyif.SetAggregation{
		Peer: pr.Addr, TID: tid, Active: a.Send || a.Receive, TwoWay: a.Send && a.Receive, Buffers: a.ReceiveBuffers,
	})
}
