package sme

import (
	"cmp"
	"time"

	"wland/datapath"
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// ADDVARequest sets up VA-MSDU operation for one TID with a peer. Its reply is
// a *VAInfo.
type ADDVARequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	TID  phyif.TID  `json:"tid"`
	// OneWay aggregates only towards the peer.
	OneWay bool `json:"one_way,omitempty"`
	// NoAck does without Aggregation-ACKs.
	NoAck bool `json:"no_ack,omitempty"`
	// Buffers is how many of 2048 octets to ask for; 0 leaves it to the peer.
	Buffers uint16 `json:"buffers,omitempty"`
}

// DELVARequest ends VA-MSDU operation for one TID with a peer. Neither side
// sets it up again by itself while the association lasts.
type DELVARequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	TID  phyif.TID  `json:"tid"`
}

// VAInfo describes a VA-MSDU agreement.
type VAInfo struct {
	TID phyif.TID `json:"tid"`
	// Send is whether this end sends VA-MSDUs.
	Send bool `json:"send"`
	// Receive is whether the peer does.
	Receive bool `json:"receive"`
	// Ack is whether Aggregation-ACKs answer them.
	Ack bool `json:"ack"`
	// SendBuffers counts the peer's buffers of 2048 octets.
	SendBuffers uint16 `json:"send_buffers"`
	// ReceiveBuffers counts this end's.
	ReceiveBuffers uint16 `json:"receive_buffers"`
}

func (*VAInfo) reply() {}

const (
	// vaBuffers is what a station gives to one stream: room for the longest
	// MSDU, twice over. Memory is taken only as it is used.
	vaBuffers = 2 * frame.MaxVideoMSDU / frame.VABufferSize
	// vaRefusedWait is how long a refusal is respected.
	vaRefusedWait = 30 * time.Second
	// vaSettle is long enough for a setup that meets no loss.
	vaSettle = 20 * time.Millisecond
	// vaEager is the rate from which a link aggregates before it has traffic.
	// A slower one may have thousands of stations that never need it.
	vaEager phyif.Mbps = 100
)

// aggregation sets up VA-MSDU operation wherever there is traffic for it, and
// accepts its peers' requests.
type aggregation struct {
	*Station
	procedure *mlme.ADDVA
	// held says until when a stream is not to be set up unasked.
	held map[phyif.Addr]*[frame.NumTIDs]phyif.Time
	// early has a bit for each TID on which a peer had traffic before it had joined.
	early map[phyif.Addr]uint16
}

func newAggregation(s *Station) *aggregation {
	a := &aggregation{Station: s, held: map[phyif.Addr]*[frame.NumTIDs]phyif.Time{}, early: map[phyif.Addr]uint16{}}
	a.procedure = mlme.NewADDVA(s.port, mlme.ADDVAIndications{
		Request: a.consider,
		Changed: func(addr phyif.Addr, tid phyif.TID, agreement mlme.Agreement) {
			s.path.SetAgreement(addr, tid, datapath.Agreement(agreement))
		},
		Completed: a.report,
		Deleted: func(addr phyif.Addr, tid phyif.TID, reason frame.Reason) {
			if reason == frame.ReasonEndOfStream {
				a.hold(addr, tid, phyif.Never)
			}
			s.emit(Event{Kind: EventDELVA, Peer: addr, TID: &tid, Detail: reason.String()})
		},
	})
	s.on.added.add(func(p *peer) {
		if p.features.Has(frame.FeatureVAMSDU) {
			a.procedure.Enable(p.addr)
		}
	})
	s.on.joined.add(func(p *peer) {
		// The AP asks, as it is the last to know that the link is up.
		if s.ap != nil && s.fastestRate() >= vaEager {
			a.early[p.addr] |= 1
		}
		for tid := range phyif.TID(frame.NumTIDs) {
			if a.early[p.addr]>>tid&1 != 0 {
				a.traffic(p.addr, tid)
			}
		}
		delete(a.early, p.addr)
	})
	s.on.left.add(func(p *peer) {
		delete(a.held, p.addr)
		delete(a.early, p.addr)
	})
	s.on.describe.add(a.describe)
	return a
}

func (a *aggregation) hold(addr phyif.Addr, tid phyif.TID, until phyif.Time) {
	if a.held[addr] == nil {
		a.held[addr] = new([frame.NumTIDs]phyif.Time)
	}
	a.held[addr][tid] = until
}

// traffic hears of MSDUs that flow without an agreement.
func (a *aggregation) traffic(addr phyif.Addr, tid phyif.TID) {
	p, held := a.peers[addr], a.held[addr]
	if p != nil && !p.joined { // an AP's host may be quicker than the last Ack of the join
		a.early[addr] |= 1 << tid
		return
	}
	if p == nil || !p.features.Has(frame.FeatureVAMSDU) ||
		held != nil && a.clock.Now() < held[tid] || a.procedure.Agreement(addr, tid) != (mlme.Agreement{}) {
		return
	}
	a.procedure.Request(addr, tid, mlme.ADDVAOffer{TwoWay: true, Ack: true, Available: vaBuffers}, func(c mlme.ADDVAConfirm) {
		if c.Result == mlme.Refused && c.Status != frame.StatusRefusedTemporarily {
			a.hold(addr, tid, a.clock.Now().Add(vaRefusedWait))
		}
		if c.Result != mlme.Busy && c.Result != mlme.Aborted { // else the peer has asked first
			a.report(addr, tid, c.Outcome)
		}
	})
}

// orphan hears of a VA-MSDU that no agreement covers: the two sides disagree.
func (a *aggregation) orphan(addr phyif.Addr, tid phyif.TID) {
	if !a.procedure.SettingUp(addr, tid) {
		a.procedure.Delete(addr, tid, frame.ReasonUnknownStream)
	}
}

func (a *aggregation) consider(request mlme.ADDVAIndication) {
	a.takeover.ask(Event{Indication: IndicationADDVA, Peer: request.Peer, TID: &request.TID}, true, func(accept bool) {
		status := frame.StatusSuccess
		if !accept {
			status = frame.StatusDeclined
		}
		a.procedure.Response(request, status, mlme.ADDVAOffer{TwoWay: true, Ack: request.Offer.Ack, Available: vaBuffers})
	})
}

func (a *aggregation) report(addr phyif.Addr, tid phyif.TID, o mlme.Outcome) {
	a.emit(Event{Kind: EventADDVA, Peer: addr, TID: &tid, Result: string(o.Result)})
}

func (a *aggregation) describe(info *PeerInfo) {
	for tid := range phyif.TID(frame.NumTIDs) {
		if agreement := a.procedure.Agreement(info.Address, tid); agreement != (mlme.Agreement{}) {
			info.Aggregation = append(info.Aggregation, *vaInfo(tid, agreement))
		}
	}
}

func vaInfo(tid phyif.TID, a mlme.Agreement) *VAInfo {
	return &VAInfo{TID: tid, Send: a.Send, Receive: a.Receive, Ack: a.Ack, SendBuffers: a.SendBuffers, ReceiveBuffers: a.ReceiveBuffers}
}

// stream checks the peer and TID that a request names.
func (a *aggregation) stream(addr phyif.Addr, tid phyif.TID) (*peer, error) {
	p, err := a.findPeer(addr)
	switch {
	case err != nil:
		return nil, err
	case tid >= frame.NumTIDs:
		return nil, invalid("TID %d is not one of 0 to 7", tid)
	case !p.features.Has(frame.FeatureVAMSDU):
		return nil, invalid("VA-MSDU needs aggregation on both this station and %v", p.addr)
	}
	return p, nil
}

func (r ADDVARequest) run(s *Station, done replyFunc) {
	a := s.aggregation
	p, err := a.stream(r.Peer, r.TID)
	if err != nil {
		done(nil, err)
		return
	}
	// The setup that follows an association, or traffic, goes first.
	if a.procedure.SettingUp(p.addr, r.TID) || s.clock.Now().Sub(p.since) < vaSettle {
		s.clock.After(vaSettle, func() { r.run(s, done) })
		return
	}
	offer := mlme.ADDVAOffer{TwoWay: !r.OneWay, Ack: !r.NoAck, Wanted: cmp.Or(r.Buffers, vaBuffers), Available: vaBuffers}
	a.procedure.Request(p.addr, r.TID, offer, func(c mlme.ADDVAConfirm) {
		a.report(p.addr, r.TID, c.Outcome)
		if err := errorOf("ADDVA", c.Outcome); err != nil {
			done(nil, err)
			return
		}
		done(vaInfo(r.TID, c.Agreement), nil)
	})
}

func (r DELVARequest) run(s *Station, done replyFunc) {
	a := s.aggregation
	p, err := a.stream(r.Peer, r.TID)
	if err == nil {
		a.hold(p.addr, r.TID, phyif.Never)
		a.procedure.Delete(p.addr, r.TID, frame.ReasonEndOfStream)
		s.emit(Event{Kind: EventDELVA, Peer: p.addr, TID: &r.TID, Detail: "on request"})
	}
	done(nil, err)
}
