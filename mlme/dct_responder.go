package mlme

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// DCTIndications are what DCT tells a responder's SME. A requester repeats its
// frames until they are answered, so each may come more than once.
type DCTIndications struct {
	// Measurement is MLME-DCTMeasurement.indication. The SME answers with Report.
	Measurement func(DCTIndication)
	// Move is MLME-DCT.indication. The SME answers with Response.
	Move func(DCTIndication)
	// Teardown is MLME-DCT.indication of type 0.
	Teardown func(DCTTransaction)
}

// DCTTransaction identifies one run of the procedure.
type DCTTransaction struct {
	Requester phyif.Addr
	token     frame.Token
}

// DCTIndication is a neighbour's request.
type DCTIndication struct {
	DCTTransaction
	// Channels holds those to measure, or the one to move to. It lacks any that
	// the band does not have, or that overlap the present one.
	Channels []phyif.Channel

	asked frame.DCTMeasurement
}

func (d *DCT) receiveMeasurementRequest(in *incoming) error {
	f, err := frame.ParseDCTMeasurement(in.body)
	if err == nil && d.port.isAP() && in.RA == d.port.addr {
		d.on.Measurement(DCTIndication{DCTTransaction: DCTTransaction{in.TA, f.Token}, Channels: d.channelsOf(f), asked: f})
	}
	return err
}

// Report is MLME-DCTMeasurement.report (10.39.4). With no channels, it also
// serves to refuse.
func (d *DCT) Report(to DCTIndication, clear []phyif.Channel) {
	f := frame.DCTMeasurement{Token: to.token, Mode: frame.DCTListed}
	switch {
	case len(clear) == 0:
		f.Mode, f.Class = frame.DCTNone, to.asked.Class
	case to.asked.Mode == frame.DCTListed:
		f.Channels = slices.DeleteFunc(slices.Clone(to.asked.Channels), func(l frame.DCTChannel) bool {
			return !slices.ContainsFunc(clear, func(c phyif.Channel) bool { return l.Number == uint8(c.Number) })
		})
	case len(clear) == len(to.Channels):
		f.Mode, f.Class = frame.DCTAll, to.asked.Class
	default:
		f.Channels = dctChannels(clear)
	}
	d.port.sendPublic(to.Requester, frame.ActionDCTMeasurementReport, f.Append(nil), nil)
}

func (d *DCT) receiveRequest(in *incoming) error {
	f, err := frame.ParseDCT(frame.ActionDCTRequest, in.body)
	transaction := DCTTransaction{in.TA, f.Token}
	switch {
	case err != nil || in.RA != d.port.addr:
	case !f.Move:
		// 8.5.8.4 lets a responder refuse with this frame too.
		if d.isAnswer(in, f.Token) && d.moving.active() {
			d.stop(Refused)
		}
		d.on.Teardown(transaction)
	case d.port.isAP():
		asked := frame.DCTMeasurement{Mode: frame.DCTListed, Channels: []frame.DCTChannel{{Class: f.Class, Number: f.Number}}}
		d.on.Move(DCTIndication{DCTTransaction: transaction, Channels: d.channelsOf(asked), asked: asked})
	}
	return err
}

// Response is MLME-DCT.response (10.39.5): the BSS moves after count TBTTs. A
// count of 0 refuses.
func (d *DCT) Response(to DCTIndication, count uint8) {
	asked := to.asked.Channels[0]
	f := frame.DCT{Token: to.token, Move: count > 0, Class: asked.Class, Number: asked.Number, Count: count}
	d.port.sendPublic(to.Requester, frame.ActionDCTResponse, f.Append(nil, frame.ActionDCTResponse), nil)
}
