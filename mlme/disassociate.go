package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// Disassociate ends associations (802.11-2020, 11.3.4.4 and 11.3.5.6). The SME
// hears of a deauthentication as it does of a disassociation.
type Disassociate struct {
	port *Port
}

// NewDisassociate adds the procedure to a port.
func NewDisassociate(p *Port, indication func(peer phyif.Addr, reason frame.Reason)) *Disassociate {
	receive := func(in *incoming) error {
		reason, err := frame.ParseReason(in.body)
		if err == nil && p.inBSS(in) {
			indication(in.TA, reason)
		}
		return err
	}
	p.frames[frame.KindDisassoc], p.frames[frame.KindDeauth] = receive, receive
	return &Disassociate{port: p}
}

// Request is MLME-DISASSOCIATE.request, or MLME-DEAUTHENTICATE.request on a
// band whose stations always authenticate. The peer may be the broadcast
// address. If confirm is not nil, it is called when the frame has left.
func (d *Disassociate) Request(peer phyif.Addr, reason frame.Reason, confirm func()) {
	kind := frame.KindDeauth
	if d.port.band.Directional {
		kind = frame.KindDisassoc
	}
	d.port.send(kind, peer, reason.Append(nil), func(bool) {
		if confirm != nil {
			confirm()
		}
	})
}
