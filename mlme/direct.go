package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// DirectLink sets up a link between two stations of one BSS, for the direct form of
// the short header (802.11ah framework, R.4.4.4.1.B). The framework has no such
// exchange. This one only swaps AIDs.
type DirectLink struct {
	port       *Port
	requests   *dialogs[DirectLinkConfirm]
	indication func(peer phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool
}

// DirectLinkConfirm ends a request for a direct link.
type DirectLinkConfirm struct {
	Outcome
	AID phyif.AID
	Rx  phyif.RxVector
}

// NewDirectLink adds the procedure to a station's port. The indication returns whether
// it accepts the link; with AID 0 it says that the peer has ended one.
func NewDirectLink(p *Port, indication func(peer phyif.Addr, aid phyif.AID, rx phyif.RxVector) bool) *DirectLink {
	d := &DirectLink{port: p, indication: indication}
	d.requests = newDialogs(p, func(r Result) DirectLinkConfirm { return DirectLinkConfirm{Outcome: Outcome{Result: r}} })
	p.actions[frame.ActionDirectRequest], p.actions[frame.ActionDirectResponse] = d.receiveRequest, d.receiveResponse
	return d
}

// Request asks a station for a direct link.
func (d *DirectLink) Request(peer phyif.Addr, confirm func(DirectLinkConfirm)) {
	d.requests.start(peer, frame.ActionDirectRequest, frame.Elements{}.AddAIDResponse(d.port.aid), confirm)
}

// End tells a station that its direct link is over. It is not answered.
func (d *DirectLink) End(peer phyif.Addr) {
	d.port.sendDialog(peer, frame.ActionDirectRequest, 0, nil, nil)
}

func (d *DirectLink) parse(in *incoming) (token frame.Token, aid phyif.AID, err error) {
	token, elements, err := frame.ParseDialog(in.body)
	if aid = elements.AIDResponse(); err == nil && aid > d.port.band.MaxAID {
		err = frame.ErrMalformed
	}
	return token, aid, err
}

func (d *DirectLink) receiveRequest(in *incoming) error {
	p := d.port
	token, aid, err := d.parse(in)
	if err != nil || p.aid == 0 || in.A3 != p.bssid || in.TA == p.bssid || in.RA != p.addr {
		return err
	}
	var own frame.Elements
	if d.indication(in.TA, aid, in.rx) {
		own = own.AddAIDResponse(p.aid)
	}
	if aid != 0 {
		p.sendDialog(in.TA, frame.ActionDirectResponse, token, own, nil)
	}
	return nil
}

func (d *DirectLink) receiveResponse(in *incoming) error {
	token, aid, err := d.parse(in)
	if err != nil {
		return err
	}
	status := frame.StatusSuccess
	if aid == 0 {
		status = frame.StatusDeclined
	}
	d.requests.end(in.TA, token, DirectLinkConfirm{outcomeOf(status), aid, in.rx})
	return nil
}
