package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Associate is association and reassociation, on both sides (802.11-2020,
// 11.3.5).
type Associate struct {
	port       *Port
	indication func(*AssociateIndication)
	request    *pending[AssociateConfirm]
	// accepted is the number of the last response that a request has taken.
	accepted frame.Seq

	// Restarted, if set, hears that the AP has begun another association unasked: it
	// has taken a repeat of a request for a new one.
	Restarted func()
}

// AssociateRequest holds the parameters of MLME-ASSOCIATE.request.
type AssociateRequest struct {
	// CurrentAP, if set, makes it MLME-REASSOCIATE.request.
	CurrentAP phyif.Addr
	Privacy   bool
	// ListenInterval counts the beacon intervals that the station may doze for.
	ListenInterval uint16
	Elements       frame.Elements
	Timeout        time.Duration
}

// AssociateConfirm is MLME-ASSOCIATE.confirm.
type AssociateConfirm struct {
	Outcome
	AID      phyif.AID
	Elements frame.Elements
	Rx       phyif.RxVector
}

// AssociateIndication is MLME-ASSOCIATE.indication. The SME may keep it until
// it responds.
type AssociateIndication struct {
	Peer           phyif.Addr
	ListenInterval uint16
	Elements       frame.Elements
	Rx             phyif.RxVector

	again bool // a reassociation
}

// AssociateResponse holds the parameters of MLME-ASSOCIATE.response.
type AssociateResponse struct {
	Status   frame.Status
	AID      phyif.AID
	Privacy  bool
	Elements frame.Elements
}

// NewAssociate adds the procedure to a port. Only an AP gets indications.
func NewAssociate(p *Port, indication func(*AssociateIndication)) *Associate {
	a := &Associate{port: p, indication: indication}
	p.frames[frame.KindAssocRequest], p.frames[frame.KindReassocRequest] = a.receiveRequest, a.receiveRequest
	p.frames[frame.KindAssocResponse], p.frames[frame.KindReassocResponse] = a.receiveResponse, a.receiveResponse
	abortWithBSS(p, a.abort)
	return a
}

// Request is MLME-ASSOCIATE.request, to the AP of the BSS being joined.
func (a *Associate) Request(r AssociateRequest, confirm func(AssociateConfirm)) {
	a.abort()
	timedOut := AssociateConfirm{Outcome: Outcome{Result: Timeout}}
	request := await(a.port, confirm, r.Timeout, func() { a.request.end(timedOut) })
	a.request = request
	body := frame.AssocRequest{
		Capability:     a.port.format().capability(&Advertisement{Privacy: r.Privacy}),
		ListenInterval: r.ListenInterval,
		CurrentAP:      r.CurrentAP,
		Elements:       r.Elements,
	}
	a.port.send(body.Kind(), a.port.bssid, body.Append(nil), func(acked bool) {
		if !acked {
			request.end(timedOut)
		}
	})
}

func (a *Associate) abort() { a.request.abort(AssociateConfirm{Outcome: Outcome{Result: Aborted}}) }

// Response is MLME-ASSOCIATE.response. If sent is not nil, it learns whether
// the station acknowledged it.
func (a *Associate) Response(to *AssociateIndication, r AssociateResponse, sent func(acked bool)) {
	kind, format := frame.KindAssocResponse, a.port.format()
	if to.again {
		kind = frame.KindReassocResponse
	}
	body := frame.AssocResponse{
		Capability: format.capability(&Advertisement{Privacy: r.Privacy}),
		Status:     r.Status,
		AID:        r.AID,
		Elements:   r.Elements,
	}
	a.port.send(kind, to.Peer, body.Append(nil, format.aid), sent)
}

func (a *Associate) receiveRequest(in *incoming) error {
	body, err := frame.ParseAssocRequest(in.Kind, in.body)
	if err != nil || !a.port.isAP() || !a.port.inBSS(in) {
		return err
	}
	a.indication(&AssociateIndication{
		Peer:           in.TA,
		ListenInterval: body.ListenInterval,
		Elements:       slices.Clone(body.Elements),
		Rx:             in.rx,
		again:          in.Kind == frame.KindReassocRequest,
	})
	return nil
}

func (a *Associate) receiveResponse(in *incoming) error {
	body, err := frame.ParseAssocResponse(in.body, a.port.format().aid)
	if err != nil || !a.port.inBSS(in) {
		return err
	}
	if !a.request.active() {
		if body.Status == frame.StatusSuccess && in.Seq != a.accepted && in.RA == a.port.addr && a.Restarted != nil {
			a.Restarted()
		}
		return nil
	}
	a.accepted = in.Seq
	if body.Status == frame.StatusSuccess {
		if body.AID == 0 || body.AID > a.port.band.MaxAID {
			return frame.ErrMalformed
		}
		a.port.setBSS(a.port.bssid, body.AID)
	}
	a.request.end(AssociateConfirm{Outcome: outcomeOf(body.Status), AID: body.AID, Elements: slices.Clone(body.Elements), Rx: in.rx})
	return nil
}
