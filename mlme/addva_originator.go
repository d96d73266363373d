package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// vaOriginator is a setup that this side began.
type vaOriginator struct {
	*pending[ADDVAConfirm]
	token frame.Token
	offer ADDVAOffer
	// confirmed is set once the ADDVA Confirm has gone, and its Ack is awaited.
	confirmed bool
}

// Request is MLME-ADDVA.request (11.19.1 a). It is Invalid for a peer that
// lacks the capability.
func (a *ADDVA) Request(peer phyif.Addr, tid phyif.TID, offer ADDVAOffer, confirm func(ADDVAConfirm)) {
	s := a.stream(peer, tid)
	if s == nil || s.originator != nil || s.recipient != nil {
		result := Busy
		if s == nil {
			result = Invalid
		}
		a.port.soon(func() { confirm(ADDVAConfirm{Outcome: Outcome{Result: result}}) })
		return
	}
	o := &vaOriginator{token: a.port.nextToken(), offer: offer}
	s.originator, o.pending = o, await(a.port, confirm, 0, func() { a.timeOut(peer, tid, s) })
	o.timeout.Stop() // until the request has left, which for a dozing peer may be long after
	a.send(peer, frame.ActionADDVARequest, frame.ADDVA{Token: o.token, Parameters: frame.VAParameters{
		Ack: offer.Ack, TID: tid, Direction: direction(offer.TwoWay), Requested: offer.Wanted, Available: offer.Available,
	}}, func(bool) {
		if o.active() && !o.confirmed {
			o.timeout.Reset(addvaTimeout)
		}
	})
}

// timeOut is 11.19.1 d) and f).
func (a *ADDVA) timeOut(peer phyif.Addr, tid phyif.TID, s *vaStream) {
	o := s.takeOriginator()
	if o.confirmed {
		// Only the Ack may have been lost, so the recipient must be told.
		a.Delete(peer, tid, frame.ReasonStreamTimeout)
	}
	o.end(ADDVAConfirm{Outcome: Outcome{Result: Timeout}})
}

// receiveResponse is 11.19.1 b) and c).
func (a *ADDVA) receiveResponse(peer phyif.Addr, s *vaStream, f frame.ADDVA) {
	o, p := s.originator, f.Parameters
	switch {
	case o == nil || o.token != f.Token || o.confirmed:
		a.port.stats.Unhandled++
	case f.Status != frame.StatusSuccess:
		s.takeOriginator().end(ADDVAConfirm{Outcome: outcomeOf(f.Status)})
	case p.Allocated == 0:
		refusal := frame.ADDVA{Token: o.token, Status: frame.StatusInvalidParameters, Parameters: frame.VAParameters{TID: p.TID, Direction: frame.NoData}}
		a.send(peer, frame.ActionADDVAConfirm, refusal, nil)
		s.takeOriginator().end(ADDVAConfirm{Outcome: outcomeOf(refusal.Status)})
	default:
		a.accept(peer, s, p)
	}
}

// accept confirms the recipient's offer, and awaits the Ack (11.19.1 e).
func (a *ADDVA) accept(peer phyif.Addr, s *vaStream, p frame.VAParameters) {
	o := s.originator
	agreement := Agreement{Send: true, Ack: p.Ack, SendBuffers: p.Allocated}
	if o.offer.TwoWay && p.Direction == frame.TwoWay && o.offer.Available > 0 {
		agreement.Receive, agreement.ReceiveBuffers = true, allocate(p.Requested, o.offer.Available)
		// The recipient may send as soon as it has the confirm, which can be
		// before this side has the Ack.
		early := agreement
		early.Send = s.agreement.Send
		a.set(peer, p.TID, s, early)
	}
	o.confirmed = true
	o.timeout.Reset(addvaTimeout)
	a.send(peer, frame.ActionADDVAConfirm, frame.ADDVA{Token: o.token, Parameters: frame.VAParameters{
		Ack: p.Ack, TID: p.TID, Direction: direction(agreement.Receive),
		Requested: o.offer.Wanted, Available: o.offer.Available, Allocated: agreement.ReceiveBuffers,
	}}, func(acked bool) {
		if acked && s.originator == o {
			a.set(peer, p.TID, s, agreement)
			s.takeOriginator().end(ADDVAConfirm{Outcome: Outcome{Result: Success}, Agreement: agreement})
		}
	})
}

func (s *vaStream) takeOriginator() *vaOriginator {
	o := s.originator
	s.originator = nil
	return o
}
