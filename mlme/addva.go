package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// addvaTimeout is dot11ADDVAFailureTimeout: how long either side waits
// at each step of the setup.
const addvaTimeout = time.Second

// ADDVA sets up and ends VA-MSDU operation (802.11ad mmWave proposal, 11.19).
// Two stations have at most one agreement for a TID; a new setup replaces it.
type ADDVA struct {
	port    *Port
	on      ADDVAIndications
	streams map[phyif.Addr]*[frame.NumTIDs]vaStream
}

// ADDVAIndications are what ADDVA tells the SME.
type ADDVAIndications struct {
	// Request is MLME-ADDVA.indication. The SME answers with Response.
	Request func(ADDVAIndication)
	// Changed gives what the data path must now do for a TID.
	Changed func(peer phyif.Addr, tid phyif.TID, a Agreement)
	// Completed ends a setup that the peer began and this side accepted.
	Completed func(peer phyif.Addr, tid phyif.TID, o Outcome)
	// Deleted says that the peer ended the agreement.
	Deleted func(peer phyif.Addr, tid phyif.TID, reason frame.Reason)
}

// Agreement is one side's view of VA-MSDU operation. The zero value is none.
type Agreement struct {
	Send, Receive, Ack bool
	// SendBuffers is what the peer allocated, and ReceiveBuffers what this side did.
	SendBuffers, ReceiveBuffers uint16
}

// ADDVAOffer is what one side brings to a setup.
type ADDVAOffer struct {
	// TwoWay, from the originator, invites the recipient to send as well. From
	// the recipient, it says that it will.
	TwoWay bool
	// Ack asks for Aggregation-ACKs. The recipient has the last word.
	Ack bool
	// Wanted is the buffer asked of the peer, 0 for no preference, and
	// Available the most that this side can give.
	Wanted, Available uint16
}

// ADDVAIndication is a peer's request.
type ADDVAIndication struct {
	Peer  phyif.Addr
	TID   phyif.TID
	Offer ADDVAOffer
	token frame.Token
}

// ADDVAConfirm is MLME-ADDVA.confirm.
type ADDVAConfirm struct {
	Outcome
	Agreement Agreement
}

// vaStream is the state of one TID with one peer. At most one of the two
// setups is under way.
type vaStream struct {
	agreement  Agreement
	originator *vaOriginator
	recipient  *vaRecipient
}

// NewADDVA adds the procedure to a port.
func NewADDVA(p *Port, on ADDVAIndications) *ADDVA {
	a := &ADDVA{port: p, on: on, streams: map[phyif.Addr]*[frame.NumTIDs]vaStream{}}
	a.handle(frame.ActionADDVARequest, a.receiveRequest)
	a.handle(frame.ActionADDVAResponse, a.receiveResponse)
	a.handle(frame.ActionADDVAConfirm, a.receiveConfirm)
	p.actions[frame.ActionDELVA] = a.receiveDelete
	abortWithPeer(p, a.streams, a.forget)
	return a
}

// Enable allows setups with a peer that has the VA-MSDU capability, until the
// port forgets it.
func (a *ADDVA) Enable(peer phyif.Addr) {
	if a.streams[peer] == nil {
		a.streams[peer] = new([frame.NumTIDs]vaStream)
	}
}

// Agreement returns the agreement in force.
func (a *ADDVA) Agreement(peer phyif.Addr, tid phyif.TID) Agreement {
	if s := a.stream(peer, tid); s != nil {
		return s.agreement
	}
	return Agreement{}
}

// SettingUp reports whether either side's setup is under way.
func (a *ADDVA) SettingUp(peer phyif.Addr, tid phyif.TID) bool {
	s := a.stream(peer, tid)
	return s != nil && (s.originator != nil || s.recipient != nil)
}

// Delete ends an agreement, and tells the peer.
func (a *ADDVA) Delete(peer phyif.Addr, tid phyif.TID, reason frame.Reason) {
	if s := a.stream(peer, tid); s != nil {
		a.end(peer, tid, s)
		a.port.sendAction(peer, frame.ActionDELVA, frame.DELVA{TID: tid, Reason: reason}.Append(nil), nil)
	}
}

func (a *ADDVA) receiveDelete(in *incoming) error {
	f, err := frame.ParseDELVA(in.body)
	if s := a.stream(in.TA, f.TID); err == nil && s != nil {
		a.end(in.TA, f.TID, s)
		a.on.Deleted(in.TA, f.TID, f.Reason)
	}
	return err
}

func (a *ADDVA) end(peer phyif.Addr, tid phyif.TID, s *vaStream) {
	s.abortSetup()
	a.set(peer, tid, s, Agreement{})
}

func (a *ADDVA) set(peer phyif.Addr, tid phyif.TID, s *vaStream, agreement Agreement) {
	if s.agreement != agreement {
		s.agreement = agreement
		a.on.Changed(peer, tid, agreement)
	}
}

func (a *ADDVA) forget(peer phyif.Addr) {
	if streams := a.streams[peer]; streams != nil {
		for tid := range streams {
			streams[tid].abortSetup()
		}
		delete(a.streams, peer)
	}
}

func (s *vaStream) abortSetup() {
	if s.originator != nil {
		s.originator.abort(ADDVAConfirm{Outcome: Outcome{Result: Aborted}})
	}
	if s.recipient != nil {
		s.recipient.timeout.Stop()
	}
	s.originator, s.recipient = nil, nil
}

func (a *ADDVA) stream(peer phyif.Addr, tid phyif.TID) *vaStream {
	if streams := a.streams[peer]; streams != nil && tid < frame.NumTIDs {
		return &streams[tid]
	}
	return nil
}

func (a *ADDVA) handle(action frame.Action, receive func(phyif.Addr, *vaStream, frame.ADDVA)) {
	a.port.actions[action] = func(in *incoming) error {
		f, err := frame.ParseADDVA(action, in.body)
		if err != nil {
			return err
		}
		if s := a.stream(in.TA, f.Parameters.TID); s != nil && in.RA == a.port.addr {
			receive(in.TA, s, f)
		} else {
			a.port.stats.Unhandled++
		}
		return nil
	}
}

func (a *ADDVA) send(peer phyif.Addr, action frame.Action, f frame.ADDVA, sent func(acked bool)) {
	a.port.sendAction(peer, action, f.Append(nil, action), sent)
}

func direction(twoWay bool) frame.Direction {
	if twoWay {
		return frame.TwoWay
	}
	return frame.OneWay
}

// allocate returns the buffer to give to a peer that wants some.
func allocate(wanted, available uint16) uint16 {
	if wanted == 0 {
		return available
	}
	return min(wanted, available)
}
