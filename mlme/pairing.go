package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Pairing lets two stations of a BSS deal with each other. One learns the other's
// AID from the AP (802.11-2020, 11.28.1), and the AP joins the two.
type Pairing struct {
	port      *Port
	on        PairingIndications
	inquiries *questions[phyif.Addr, InquiryConfirm]
}

// PairingIndications are what Pairing tells the SME.
type PairingIndications struct {
	// Describe asks an AP what one of its stations may know of another: its DMG
	// Capabilities, or nothing.
	Describe func(asker, subject phyif.Addr) frame.Elements
	// Link gives a station its AP's word. It is valid only during the call.
	Link func(l *frame.Pairing, protected bool)
}

// InquiryConfirm is the AP's answer about a station. It is Refused if the AP knows
// of none.
type InquiryConfirm struct {
	Outcome
	AID phyif.AID
}

// NewPairing adds the procedure to a port.
func NewPairing(p *Port, on PairingIndications) *Pairing {
	d := &Pairing{port: p, on: on}
	p.actions[frame.ActionInformationRequest] = d.receiveRequest
	p.actions[frame.ActionInformationResponse] = d.receiveResponse
	p.actions[frame.ActionPairing] = d.receiveLink
	d.inquiries = newQuestions[phyif.Addr](p, func(r Result) InquiryConfirm { return InquiryConfirm{Outcome: Outcome{Result: r}} })
	return d
}

// Inquire asks the AP about another station.
func (d *Pairing) Inquire(subject phyif.Addr, timeout time.Duration, confirm func(InquiryConfirm)) {
	d.inquiries.start(subject, timeout, confirm)
	wanted := frame.Elements{}.Add(frame.ElementRequest, []byte{byte(frame.ElementDMGCapabilities)})
	d.port.sendAction(d.port.bssid, frame.ActionInformationRequest, frame.Information{Subject: subject, Elements: wanted}.Append(nil), nil)
}

// Link has an AP tell one end of a link of its start or its end. If confirm is not
// nil, it learns whether the station has had the frame.
func (d *Pairing) Link(station phyif.Addr, l frame.Pairing, confirm func(Outcome)) {
	d.port.sendAction(station, frame.ActionPairing, l.Append(nil), delivery(confirm))
}

func (d *Pairing) receiveRequest(in *incoming) error {
	f, err := frame.ParseInformation(in.body)
	if err == nil && d.port.isAP() && d.port.inBSS(in) {
		f.Elements = d.on.Describe(in.TA, f.Subject).Add(frame.ElementRequest, []byte{byte(frame.ElementDMGCapabilities)})
		d.port.sendAction(in.TA, frame.ActionInformationResponse, f.Append(nil), nil)
	}
	return err
}

func (d *Pairing) receiveResponse(in *incoming) error {
	f, err := frame.ParseInformation(in.body)
	if err != nil || !d.port.inBSS(in) {
		return err
	}
	answer := InquiryConfirm{Outcome: Outcome{Result: Refused}}
	if c, ok := f.Elements.DMGCapabilities(); ok && c.Addr == f.Subject && d.isStation(c.AID) {
		answer = InquiryConfirm{Outcome: Outcome{Result: Success}, AID: c.AID}
	}
	d.inquiries.answer(f.Subject, answer)
	return nil
}

func (d *Pairing) isStation(aid phyif.AID) bool { return aid != 0 && aid <= d.port.band.MaxAID }

func (d *Pairing) receiveLink(in *incoming) error {
	l, err := frame.ParsePairing(in.body)
	if err != nil || d.port.isAP() || !d.port.inBSS(in) {
		return err
	}
	if l.Peer.IsGroup() || l.Peer.IsZero() || l.Peer == d.port.addr || l.Peer == in.TA || l.AID != 0 && !d.isStation(l.AID) {
		return frame.ErrMalformed
	}
	d.on.Link(&l, in.protected)
	return nil
}
