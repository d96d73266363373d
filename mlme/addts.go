package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// ADDTS asks an AP for allocations, and deletes them (802.11-2020, 11.4.13).
type ADDTS struct {
	port     *Port
	on       ADDTSIndications
	requests *questions[frame.Token, ADDTSConfirm]
}

// ADDTSIndications are what ADDTS tells the SME.
type ADDTSIndications struct {
	// Request is MLME-ADDTS.indication, on an AP. The SME answers with Response.
	Request func(ADDTSIndication)
	// Deleted is MLME-DELTS.indication.
	Deleted func(peer phyif.Addr, what frame.DELTS)
	// Interfered gives the radio's report on a protected period.
	Interfered func(*phyif.Interfered)
}

// ADDTSIndication is a station's request or, if it has constraints, its report of
// interference.
type ADDTSIndication struct {
	Peer  phyif.Addr
	TSPEC frame.TSPEC
	token frame.Token
}

// ADDTSConfirm is MLME-ADDTS.confirm.
type ADDTSConfirm struct {
	Outcome
	// TSPEC is what the AP has admitted, and Delay the time until that begins.
	TSPEC frame.TSPEC
	Delay time.Duration
}

// NewADDTS adds the procedure to a port.
func NewADDTS(p *Port, on ADDTSIndications) *ADDTS {
	a := &ADDTS{port: p, on: on}
	p.actions[frame.ActionADDTSRequest] = a.receiveRequest
	p.actions[frame.ActionADDTSResponse] = a.receiveResponse
	p.actions[frame.ActionDELTS] = a.receiveDelete
	listen(p, on.Interfered)
	a.requests = newQuestions[frame.Token](p, func(r Result) ADDTSConfirm { return ADDTSConfirm{Outcome: Outcome{Result: r}} })
	return a
}

// Request is MLME-ADDTS.request. After a timeout the AP may hold the allocation or
// not, so the SME deletes it.
func (a *ADDTS) Request(tspec frame.TSPEC, timeout time.Duration, confirm func(ADDTSConfirm)) {
	fields := frame.ADDTS{Token: a.port.nextToken(), TSPEC: tspec}
	a.requests.start(fields.Token, timeout, confirm)
	a.port.sendAction(a.port.bssid, frame.ActionADDTSRequest, fields.Append(nil, frame.ActionADDTSRequest), nil)
}

// Response is MLME-ADDTS.response.
func (a *ADDTS) Response(to ADDTSIndication, status frame.Status, delay time.Duration) {
	fields := frame.ADDTS{Token: to.token, Status: status, Delay: frame.CeilTU(delay), TSPEC: to.TSPEC}
	fields.TSPEC.Constraints = nil
	a.port.sendAction(to.Peer, frame.ActionADDTSResponse, fields.Append(nil, frame.ActionADDTSResponse), nil)
}

// Delete is MLME-DELTS.request. If confirm is not nil, it learns whether the peer
// has had the frame.
func (a *ADDTS) Delete(peer phyif.Addr, what frame.DELTS, confirm func(Outcome)) {
	a.port.sendAction(peer, frame.ActionDELTS, what.Append(nil), delivery(confirm))
}

// delivery makes a confirm, which may be nil, of a frame's acknowledgement.
func delivery(confirm func(Outcome)) func(acked bool) {
	return func(acked bool) {
		switch {
		case confirm == nil:
		case acked:
			confirm(Outcome{Result: Success})
		default:
			confirm(Outcome{Result: Timeout})
		}
	}
}

func (a *ADDTS) receiveRequest(in *incoming) error {
	f, err := frame.ParseADDTS(frame.ActionADDTSRequest, in.body)
	if err == nil && a.port.isAP() && a.port.inBSS(in) {
		a.on.Request(ADDTSIndication{Peer: in.TA, TSPEC: f.TSPEC, token: f.Token})
	}
	return err
}

func (a *ADDTS) receiveResponse(in *incoming) error {
	f, err := frame.ParseADDTS(frame.ActionADDTSResponse, in.body)
	if err == nil && a.port.inBSS(in) {
		a.requests.answer(f.Token, ADDTSConfirm{Outcome: outcomeOf(f.Status), TSPEC: f.TSPEC, Delay: f.Delay.Duration()})
	}
	return err
}

func (a *ADDTS) receiveDelete(in *incoming) error {
	f, err := frame.ParseDELTS(in.body)
	if err == nil && a.port.inBSS(in) {
		a.on.Deleted(in.TA, f)
	}
	return err
}
