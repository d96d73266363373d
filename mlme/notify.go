package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// notificationSlots is the A-BFT of an NP. It is short, as every BSS in the large
// band pays for it and few stations need it.
const notificationSlots = 2

// Notify has an AP in a small band show itself in the large band: it keeps the
// radio supplied with Notification frames (802.11aj CDMG proposal, 9.40.2).
type Notify struct {
	port     *Port
	contents func(start phyif.TSF) Advertisement
	// A CBAP must be announced in both bands before it is used. So plan, which is nil
	// in a large band, takes those of wanted when a beacon has made room for them, and
	// becomes offered when an NP has told the DMG stations.
	plan            *NotificationPlan
	wanted, offered NotificationPlan
}

// NewNotify adds the procedure to an AP's port. It calls contents for what to say
// in the NP that begins at start, and heard with other APs' Notification frames.
func NewNotify(p *Port, contents func(start phyif.TSF) Advertisement, heard func(*BSS)) *Notify {
	n := &Notify{port: p, contents: contents}
	listen(p, n.beaconSent)
	p.onNotification = append(p.onNotification, heard)
	p.onReset = append(p.onReset, func() { n.plan = nil })
	return n
}

// Period returns the length of NP that this AP needs.
func (n *Notify) Period() phyif.TU {
	const sbifs, longestFrame = time.Microsecond, 200 // with a long SSID, the RSN elements and both CBAPs
	band := n.port.band
	sweep := func(frames, length int) time.Duration {
		return time.Duration(frames) * (band.Airtime(phyif.TxVector{Width: band.Channels[0].Width}, length) + sbifs)
	}
	slot := sweep(abftFramesPerSlot, frame.SSWLen) + sweep(1, frame.SweepReplyLen) + 6*band.SIFS
	return frame.CeilTU(sweep(n.port.radio.Abilities().Sectors, longestFrame) + notificationSlots*slot + joiningTime)
}

// Request starts the notification periods, or changes them.
func (n *Notify) Request(plan NotificationPlan) {
	if n.wanted = plan; n.plan == nil {
		n.offered = plan
	} else {
		plan.Own.Contention, plan.Other.Contention = n.plan.Own.Contention, n.plan.Other.Contention
	}
	n.plan = &plan
	n.update()
}

func (n *Notify) beaconSent(*phyif.BeaconSent) {
	if n.plan != nil {
		n.offered, *n.plan = *n.plan, n.wanted
		n.update()
	}
}

// Stop ends them.
func (n *Notify) Stop() {
	if n.plan != nil {
		n.plan = nil
		n.port.setWindows(layerBandwidth, nil)
		n.port.radio.Submit(&phyif.SetNotification{})
	}
}

// Align brings the AP's TBTTs forward to those of another BSS, of which it has
// heard a frame since it last did so.
func (n *Notify) Align(with *BSS) {
	bi := with.Interval.Duration()
	by := (with.Timestamp.Sub(with.Rx.Start)%bi + bi) % bi
	n.port.setTSF(n.port.TSF().Add(by))
	n.port.radio.Submit(&phyif.AdvanceTSF{By: by})
}

func (n *Notify) update() {
	p, plan := n.port, n.plan
	large, _ := p.band.Large(p.channel)
	p.setWindows(layerBandwidth, plan.windows(large, &n.offered))
	period := phyif.Window{Start: phyif.TSF(0).Add(plan.Interval.Duration() - plan.lead()), Period: plan.Interval.Duration()}
	start, _, _ := period.Span(p.TSF())
	a := n.contents(start)
	a.Scheduled = true
	a.Elements = a.Elements.AddSchedule(plan.contention()).AddNotification(frame.Notification{
		Channel: uint8(p.channel.Number), Lead: plan.lead(), Period: plan.Own.Period, Contention: plan.Own.Contention,
		Partner: plan.Partner, Follows: plan.Follows,
	})
	beacon := dmgBeacon(p, &a)
	beacon.Control.ABFTSlots = notificationSlots
	command := &phyif.SetNotification{Lead: plan.lead(), Frame: beacon.Append(nil), Wide: plan.Wide}
	if plan.Follows {
		command.Leader, command.LeaderLead = plan.Partner, plan.Other.Period.Duration()+bandGuard
	}
	p.radio.Submit(command)
}

// receiveNotification takes a frame from the large band for news of a BSS in a
// small one, and gives it that band's channel and clock. A station that is not
// CDMG takes the frame for a beacon instead.
func (p *Port) receiveNotification(b *BSS, element []byte) error {
	n, err := frame.ParseNotification(element)
	channel, _ := p.channelNumbered(n.Channel)
	large, small := p.band.Large(channel)
	if err != nil || !small || n.Lead >= b.Interval.Duration() {
		return frame.ErrMalformed
	}
	if large != b.Rx.Channel { // it has been repeated elsewhere
		p.stats.Unhandled++
		return nil
	}
	b.Rx.Channel, b.Timestamp, b.Notification = channel, b.Timestamp.Add(-n.Lead), n
	for _, heard := range p.onNotification {
		heard(b)
	}
	return nil
}

// AnnounceLarge is Announce for the Notification frames of the NP at start. DMG
// stations hear of a move only if it takes the BSS to another large band.
func (c *ChannelSwitch) AnnounceLarge(e frame.Elements, start phyif.TSF, interval phyif.TU) frame.Elements {
	here, _ := c.port.band.Large(c.port.channel)
	if there, _ := c.port.band.Large(c.target); there != here {
		moved := *c
		moved.target = there
		return moved.Announce(e, start, interval)
	}
	return e
}
