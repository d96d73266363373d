package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	dbcTimeout = 2 * time.Second
	// maxSplitCount is the longest that a requester waits for a split, in TBTTs.
	maxSplitCount = 20
)

// DBC has one AP ask another for half of a large band: to split the band that it
// is in (802.11aj CDMG proposal, 9.40.3), or, if it is in a small band already,
// for a notification period next to its own (9.40.2.3).
type DBC struct {
	port       *Port
	indication func(DBCIndication)

	asked   DBCRequest
	token   frame.Token
	request *pending[DBCConfirm]
	again   *timer.Timer
}

// DBCRequest holds the parameters of either request.
type DBCRequest struct {
	Responder phyif.Addr
	// Channel is the responder's. A large band is to be split.
	Channel phyif.Channel
	// Interval is the requester's beacon interval, and Period the NP that it needs.
	Interval, Period phyif.TU
}

// DBCConfirm ends a request.
type DBCConfirm struct {
	Outcome
	// Channel is the requester's half. It is free after Count of the responder's TBTTs.
	Channel phyif.Channel
	Count   uint8
	// Period is the length of the responder's NP.
	Period phyif.TU
}

// DBCIndication is a neighbour's request. It is repeated until it is answered, so
// it may come more than once.
type DBCIndication struct {
	Requester        phyif.Addr
	Split            bool
	Interval, Period phyif.TU

	token frame.Token
}

// NewDBC adds the procedure to an AP's port. The SME answers each indication with
// Response or Refuse.
func NewDBC(p *Port, indication func(DBCIndication)) *DBC {
	d := &DBC{port: p, indication: indication}
	d.again = p.clock.New(d.ask)
	for _, split := range []bool{false, true} {
		request, response := dbcActions(split)
		p.actions[request] = func(in *incoming) error { return d.receiveRequest(in, split) }
		p.actions[response] = d.receiveResponse
	}
	p.onReset = append(p.onReset, d.Abort)
	return d
}

func dbcActions(split bool) (request, response frame.Action) {
	if split {
		return frame.ActionChannelSplittingRequest, frame.ActionChannelSplittingResponse
	}
	return frame.ActionNotificationPeriodRequest, frame.ActionNotificationPeriodResponse
}

// Request asks for a split or a notification period. If the responder is on another
// channel, the AP spends most of each beacon interval there until it is answered.
func (d *DBC) Request(r DBCRequest, confirm func(DBCConfirm)) {
	if d.request.active() {
		d.port.soon(func() { confirm(DBCConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	d.asked, d.token = r, d.port.nextToken()
	d.request = await(d.port, confirm, dbcTimeout, func() { d.end(DBCConfirm{Outcome: Outcome{Result: Timeout}}) })
	if bi := r.Interval.Duration(); r.Channel != d.port.channel {
		d.port.setWindows(layerVisit, []phyif.Window{
			{Access: phyif.Respond, Duration: bi, Period: bi}, // or the request would go out at home
			{Access: phyif.Contend, Start: phyif.TSF(0).Add(bi / 4), Duration: bi*3/4 - time.Millisecond, Period: bi, Peer: r.Responder, Channel: r.Channel},
		})
	}
	d.ask()
}

// Listen spends a while in the large band, for Scan to learn who is there. Unlike a
// scan it keeps the AP's own NP, so that two which listen at once hear each other.
// Its confirm is that of a request with only an Outcome.
func (d *DBC) Listen(dwell time.Duration, confirm func(DBCConfirm)) {
	if d.request.active() {
		d.port.soon(func() { confirm(DBCConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	d.request = await(d.port, confirm, dwell, func() { d.end(DBCConfirm{Outcome: Outcome{Result: Success}}) })
	if large, small := d.port.band.Large(d.port.channel); small {
		d.port.setWindows(layerVisit, []phyif.Window{{Access: phyif.Silent, Start: d.port.TSF(), Duration: dwell, Channel: large}})
	}
}

// Abort ends a pending request as Aborted.
func (d *DBC) Abort() { d.end(DBCConfirm{Outcome: Outcome{Result: Aborted}}) }

func (d *DBC) end(c DBCConfirm) {
	d.again.Stop()
	d.port.setWindows(layerVisit, nil)
	d.request.abort(c)
}

func (d *DBC) ask() {
	_, small := d.port.band.Large(d.asked.Channel)
	action, _ := dbcActions(!small)
	f := frame.DBCRequest{Token: d.token, Interval: d.asked.Interval, Period: d.asked.Period}
	d.port.sendPublic(d.asked.Responder, action, f.Append(nil), nil)
	d.again.Reset(askAgain)
}

func (d *DBC) receiveResponse(in *incoming) error {
	f, err := frame.ParseDBCResponse(in.body)
	if err != nil || !d.again.Pending() || in.TA != d.asked.Responder || f.Token != d.token {
		return err
	}
	c := DBCConfirm{Outcome: outcomeOf(f.Status), Count: f.Switch.Count, Period: frame.CeilTU(f.Periods[0].Duration)}
	c.Channel, _ = d.port.channelNumbered(f.Switch.Number)
	if c.OK() && !d.fits(&f, &c) {
		c = DBCConfirm{Outcome: outcomeOf(frame.StatusInvalidParameters)}
	}
	d.end(c)
	return nil
}

// fits reports whether an acceptance gives what was asked for.
func (d *DBC) fits(f *frame.DBCResponse, c *DBCConfirm) bool {
	large, _ := d.port.band.Large(d.asked.Channel)
	around, small := d.port.band.Large(c.Channel)
	plan := NotificationPlan{Interval: d.asked.Interval, Own: LargeBandShare{Period: c.Period}, Other: LargeBandShare{Period: d.asked.Period}}
	return small && around == large && c.Channel != d.asked.Channel && c.Count <= maxSplitCount &&
		f.Interval == d.asked.Interval && NotificationPeriodFits(c.Period, f.Interval) && f.Periods == plan.periods()
}

func (d *DBC) receiveRequest(in *incoming, split bool) error {
	f, err := frame.ParseDBCRequest(in.body)
	if err == nil && d.port.isAP() && in.RA == d.port.addr {
		d.indication(DBCIndication{Requester: in.TA, Split: split, Interval: f.Interval, Period: f.Period, token: f.Token})
	}
	return err
}

// Response grants a request: the requester gets the given half after count TBTTs,
// and the Other notification period of the plan.
func (d *DBC) Response(to DBCIndication, half phyif.Channel, count uint8, plan *NotificationPlan) {
	d.respond(to, frame.DBCResponse{
		Interval: plan.Interval, Periods: plan.periods(),
		Switch: frame.ChannelSwitch{Class: uint8(half.Class), Number: uint8(half.Number), Count: count},
	})
}

// Refuse is the other response. It tells the requester this AP's beacon interval.
func (d *DBC) Refuse(to DBCIndication, status frame.Status, interval phyif.TU) {
	d.respond(to, frame.DBCResponse{Status: status, Interval: interval})
}

func (d *DBC) respond(to DBCIndication, f frame.DBCResponse) {
	_, action := dbcActions(to.Split)
	f.Token = to.token
	d.port.sendPublic(to.Requester, action, f.Append(nil), nil)
}
