package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// aidSwitchTries is how often an AP sends a new AID that is not acknowledged.
const aidSwitchTries = 3

// AIDSwitch gives an associated station another AID (802.11ah framework, R.4.3.A),
// with an AID Switch Response that nobody asked for.
type AIDSwitch struct {
	port       *Port
	indication func(phyif.AID)
}

// NewAIDSwitch adds the procedure to a port. Only a station gets indications.
func NewAIDSwitch(p *Port, indication func(phyif.AID)) *AIDSwitch {
	a := &AIDSwitch{port: p, indication: indication}
	p.actions[frame.ActionAIDSwitchResponse] = a.receive
	return a
}

// Request tells a station its new AID, while wanted returns true. Without
// success, the station may have either.
func (a *AIDSwitch) Request(peer phyif.Addr, aid phyif.AID, wanted func() bool, confirm func(Outcome)) {
	var send func(tries int)
	send = func(tries int) {
		a.port.sendDialog(peer, frame.ActionAIDSwitchResponse, 0, frame.Elements{}.AddAIDResponse(aid), func(acked bool) {
			switch {
			case !wanted():
				confirm(Outcome{Result: Aborted})
			case acked:
				confirm(Outcome{Result: Success})
			case tries == aidSwitchTries:
				confirm(Outcome{Result: Timeout})
			default:
				send(tries + 1)
			}
		})
	}
	send(1)
}

func (a *AIDSwitch) receive(in *incoming) error {
	p := a.port
	_, elements, err := frame.ParseDialog(in.body)
	aid := elements.AIDResponse()
	if err != nil || aid == 0 || aid > p.band.MaxAID {
		return frame.ErrMalformed
	}
	if p.aid != 0 && p.aid != aid && p.inBSS(in) && in.RA == p.addr {
		p.setBSS(p.bssid, aid)
		a.indication(aid)
	}
	return nil
}
