package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// dctReportTimeout covers the responder's survey of every channel.
	dctReportTimeout   = 8 * time.Second
	dctResponseTimeout = 2 * time.Second
	// dctListenTime is how long a requester starts nothing, so as to hear the response.
	// The responder has little time to repeat that, for it is about to leave.
	dctListenTime = 30 * time.Millisecond
)

// DCT is dynamic channel transfer: one AP has another's BSS measure other
// channels, and asks it to move to one (802.11aj CDMG proposal, 6.3.95 and
// 10.39). This file is the requester's side; it has one transaction at a time.
type DCT struct {
	port *Port
	on   DCTIndications

	responder phyif.Addr
	token     frame.Token
	measuring *pending[DCTMeasurementConfirm]
	moving    *pending[DCTConfirm]
	again     *timer.Timer
}

// DCTMeasurementConfirm is MLME-DCTMeasurement.confirm.
type DCTMeasurementConfirm struct {
	Outcome
	// Clear lists the channels that the responder could move to. A refusal and
	// a report of none are the same frame, and both come as Refused.
	Clear []phyif.Channel
}

// DCTConfirm is MLME-DCT.confirm.
type DCTConfirm struct {
	Outcome
	// Count is the responder's TBTTs until it moves.
	Count uint8
}

// NewDCT adds the procedure to an AP's port.
func NewDCT(p *Port, on DCTIndications) *DCT {
	d := &DCT{port: p, on: on}
	p.actions[frame.ActionDCTMeasurementRequest] = d.receiveMeasurementRequest
	p.actions[frame.ActionDCTMeasurementReport] = d.receiveReport
	p.actions[frame.ActionDCTRequest] = d.receiveRequest
	p.actions[frame.ActionDCTResponse] = d.receiveResponse
	p.onReset = append(p.onReset, func() { d.stop(Aborted) })
	return d
}

// MeasurementRequest is MLME-DCTMeasurement.request. It opens a transaction.
// With no channels listed, it asks about all others of this one's class.
func (d *DCT) MeasurementRequest(responder phyif.Addr, channels []phyif.Channel, confirm func(DCTMeasurementConfirm)) {
	if d.busy() {
		d.port.soon(func() { confirm(DCTMeasurementConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	d.responder, d.token = responder, d.port.nextToken()
	f := frame.DCTMeasurement{Token: d.token, Mode: frame.DCTAll, Class: uint8(d.port.channel.Class)}
	if len(channels) > 0 {
		f.Mode, f.Class, f.Channels = frame.DCTListed, 0, dctChannels(channels)
	}
	d.measuring = await(d.port, confirm, dctReportTimeout, d.giveUp)
	d.repeat(frame.ActionDCTMeasurementRequest, f.Append(nil), nil)
}

// Request is MLME-DCT.request, within the transaction of the last measurement.
func (d *DCT) Request(to phyif.Channel, confirm func(DCTConfirm)) {
	if d.busy() || d.responder.IsZero() {
		d.port.soon(func() { confirm(DCTConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	f := frame.DCT{Token: d.token, Move: true, Class: uint8(to.Class), Number: uint8(to.Number)}
	d.moving = await(d.port, confirm, dctResponseTimeout, d.giveUp)
	d.repeat(frame.ActionDCTRequest, f.Append(nil, frame.ActionDCTRequest), func(status phyif.TxStatus) {
		if status.Result == phyif.TxDone && d.moving.active() {
			d.port.setWindows(layerAnswer, []phyif.Window{{Access: phyif.Respond, Start: status.Sent, Duration: dctListenTime}})
		}
	})
}

// Teardown is MLME-DCT.request of type 0: it closes the transaction, and ends
// what is pending as Aborted.
func (d *DCT) Teardown() { d.tearDown(Aborted) }

// Responder returns the other end of the open transaction, or the zero address.
func (d *DCT) Responder() phyif.Addr { return d.responder }

func (d *DCT) busy() bool { return d.measuring.active() || d.moving.active() }

func (d *DCT) giveUp() { d.tearDown(Timeout) }

func (d *DCT) tearDown(result Result) {
	if !d.responder.IsZero() {
		d.port.sendPublic(d.responder, frame.ActionDCTRequest, frame.DCT{Token: d.token}.Append(nil, frame.ActionDCTRequest), nil)
	}
	d.stop(result)
}

func (d *DCT) stop(result Result) {
	d.close()
	d.measuring.abort(DCTMeasurementConfirm{Outcome: Outcome{Result: result}})
	d.moving.abort(DCTConfirm{Outcome: Outcome{Result: result}})
}

func (d *DCT) close() {
	d.again.Stop()
	d.responder = phyif.Addr{}
	d.port.setWindows(layerAnswer, nil)
}

// repeat sends a request until it is answered.
func (d *DCT) repeat(action frame.Action, fields []byte, sent func(phyif.TxStatus)) {
	d.again = d.port.clock.After(0, func() {
		d.port.sendPublic(d.responder, action, fields, sent)
		d.again.Reset(askAgain)
	})
}

func (d *DCT) isAnswer(in *incoming, token frame.Token) bool {
	return in.TA == d.responder && token == d.token
}

func (d *DCT) receiveReport(in *incoming) error {
	f, err := frame.ParseDCTMeasurement(in.body)
	if err != nil || !d.isAnswer(in, f.Token) || !d.measuring.active() {
		return err
	}
	d.again.Stop()
	confirm := DCTMeasurementConfirm{Outcome: Outcome{Result: Success}, Clear: d.channelsOf(f)}
	if len(confirm.Clear) == 0 {
		confirm.Result, d.responder = Refused, phyif.Addr{}
	}
	d.measuring.end(confirm)
	return nil
}

func (d *DCT) receiveResponse(in *incoming) error {
	f, err := frame.ParseDCT(frame.ActionDCTResponse, in.body)
	if err != nil || !d.isAnswer(in, f.Token) || !d.moving.active() {
		return err
	}
	confirm := DCTConfirm{Outcome: Outcome{Result: Refused}}
	if f.Move {
		confirm = DCTConfirm{Outcome: Outcome{Result: Success}, Count: f.Count}
	}
	d.close()
	d.moving.end(confirm)
	return nil
}

// channelsOf returns the channels that a request or a report means. Those that
// overlap the present one are no use to either side.
func (d *DCT) channelsOf(f frame.DCTMeasurement) []phyif.Channel {
	return slices.DeleteFunc(slices.Clone(d.port.band.Channels), func(c phyif.Channel) bool {
		listed := slices.ContainsFunc(f.Channels, func(l frame.DCTChannel) bool { return l.Number == uint8(c.Number) })
		meant := f.Mode == frame.DCTAll && uint8(c.Class) == f.Class || f.Mode == frame.DCTListed && listed
		return !meant || c.Overlap(d.port.channel) > 0
	})
}

func dctChannels(channels []phyif.Channel) (list []frame.DCTChannel) {
	for i, c := range channels {
		list = append(list, frame.DCTChannel{Token: frame.Token(i + 1), Class: uint8(c.Class), Number: uint8(c.Number)})
	}
	return list
}
