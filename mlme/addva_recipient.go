package mlme

import (
	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// vaRecipient is a setup that the peer began.
type vaRecipient struct {
	token frame.Token
	// offered is set once the response has gone, and the confirm is awaited.
	offered Agreement
	timeout *timer.Timer
}

// receiveRequest is 11.19.2 a).
func (a *ADDVA) receiveRequest(peer phyif.Addr, s *vaStream, f frame.ADDVA) {
	p := f.Parameters
	// When both ask at once, the request of the lower address goes ahead.
	if s.originator != nil && a.port.addr.Compare(peer) < 0 {
		a.refuse(peer, f.Token, p.TID, frame.StatusRefusedTemporarily)
		return
	}
	s.abortSetup()
	s.recipient = &vaRecipient{token: f.Token, timeout: a.port.clock.After(addvaTimeout, func() {
		a.complete(peer, p.TID, s, Outcome{Result: Timeout})
	})}
	a.on.Request(ADDVAIndication{
		Peer: peer, TID: p.TID, token: f.Token,
		Offer: ADDVAOffer{TwoWay: p.Direction == frame.TwoWay, Ack: p.Ack, Wanted: p.Requested, Available: p.Available},
	})
}

// Response is MLME-ADDVA.response (11.19.2 b). One that comes after the setup
// has timed out or been replaced is ignored.
func (a *ADDVA) Response(to ADDVAIndication, status frame.Status, offer ADDVAOffer) {
	s := a.stream(to.Peer, to.TID)
	if s == nil || s.recipient == nil || s.recipient.token != to.token {
		return
	}
	if status != frame.StatusSuccess {
		s.abortSetup()
		a.refuse(to.Peer, to.token, to.TID, status)
		return
	}
	twoWay := offer.TwoWay && to.Offer.TwoWay
	p := frame.VAParameters{
		Ack: offer.Ack, TID: to.TID, Direction: direction(twoWay),
		Available: offer.Available, Allocated: allocate(to.Offer.Wanted, offer.Available),
	}
	if twoWay {
		p.Requested = offer.Wanted
	}
	s.recipient.offered = Agreement{Send: twoWay, Receive: true, Ack: p.Ack, ReceiveBuffers: p.Allocated}
	s.recipient.timeout.Reset(addvaTimeout)
	a.send(to.Peer, frame.ActionADDVAResponse, frame.ADDVA{Token: to.token, Parameters: p}, nil)
}

func (a *ADDVA) refuse(peer phyif.Addr, token frame.Token, tid phyif.TID, status frame.Status) {
	p := frame.VAParameters{TID: tid, Direction: frame.NoData}
	a.send(peer, frame.ActionADDVAResponse, frame.ADDVA{Token: token, Status: status, Parameters: p}, nil)
}

// receiveConfirm is 11.19.2 g).
func (a *ADDVA) receiveConfirm(peer phyif.Addr, s *vaStream, f frame.ADDVA) {
	p, r := f.Parameters, s.recipient
	if r == nil || r.token != f.Token || !r.offered.Receive {
		// Too late. The radio has acknowledged it, so the originator believes
		// in an agreement that this side has given up.
		if f.Status == frame.StatusSuccess && r == nil && s.originator == nil {
			a.Delete(peer, p.TID, frame.ReasonStreamTimeout)
		}
		return
	}
	if f.Status == frame.StatusSuccess {
		agreement := r.offered
		if agreement.Send = agreement.Send && p.Direction == frame.TwoWay && p.Allocated > 0; agreement.Send {
			agreement.SendBuffers = p.Allocated
		}
		a.set(peer, p.TID, s, agreement)
	}
	a.complete(peer, p.TID, s, outcomeOf(f.Status))
}

func (a *ADDVA) complete(peer phyif.Addr, tid phyif.TID, s *vaStream, o Outcome) {
	s.abortSetup()
	a.on.Completed(peer, tid, o)
}
