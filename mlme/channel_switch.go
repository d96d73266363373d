package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// The members of a BSS retune switchAhead of the first TBTT on the new channel,
// as exactly as each knows the time. They are silent for switchPause before
// that TBTT, so that no frame is lost between the two channels.
const (
	switchAhead = 10 * time.Millisecond
	switchPause = 12 * time.Millisecond
)

// ChannelSwitch moves a BSS to another channel, with its associations and keys
// (802.11-2020, 11.9.3).
type ChannelSwitch struct {
	port       *Port
	indication func(phyif.Channel)

	bssid  phyif.Addr
	target phyif.Channel
	tbtt   phyif.TSF // the first on the new channel
	timer  *timer.Timer
}

// NewChannelSwitch adds the procedure to a port. The indication comes, on an AP
// and on its stations alike, when the radio has moved.
func NewChannelSwitch(p *Port, indication func(phyif.Channel)) *ChannelSwitch {
	c := &ChannelSwitch{port: p, indication: indication}
	c.timer = p.clock.New(c.move)
	p.onBeacon = append(p.onBeacon, c.follow)
	p.onReset = append(p.onReset, c.timer.Stop)
	return c
}

// Request is MLME-EXTCHANNELSWITCH.request: the beacon at tbtt is the first on
// the new channel.
func (c *ChannelSwitch) Request(to phyif.Channel, tbtt phyif.TSF) {
	c.bssid, c.target, c.tbtt = c.port.bssid, to, tbtt
	c.port.setWindows(layerSwitch, []phyif.Window{{Access: phyif.Silent, Start: tbtt.Add(-switchPause), Duration: switchPause - time.Millisecond}})
	c.timer.Reset(tbtt.Sub(c.port.TSF()) - switchAhead)
}

// Pending returns the channel that the BSS is about to move to, and when.
func (c *ChannelSwitch) Pending() (to phyif.Channel, tbtt phyif.TSF, ok bool) {
	return c.target, c.tbtt, c.timer.Pending()
}

// Announce adds a pending switch to the beacon at tbtt.
func (c *ChannelSwitch) Announce(e frame.Elements, tbtt phyif.TSF, interval phyif.TU) frame.Elements {
	count := c.tbtt.Sub(tbtt) / interval.Duration()
	if !c.timer.Pending() || count < 1 {
		return e
	}
	return e.AddChannelSwitch(frame.ChannelSwitch{Class: uint8(c.target.Class), Number: uint8(c.target.Number), Count: uint8(count)})
}

func (c *ChannelSwitch) follow(b *BSS) {
	body, announced := b.Elements.Find(frame.ElementChannelSwitch)
	if b.BSSID != c.port.bssid || b.probed {
		return
	}
	if !announced {
		c.Cancel() // the AP has thought better of it, or never said it
		return
	}
	element, err := frame.ParseChannelSwitch(body)
	to, known := c.port.channelNumbered(element.Number)
	if err != nil {
		c.port.stats.Malformed++
		return
	}
	tbtt := b.TBTT().Add(time.Duration(max(element.Count, 1)) * b.Interval.Duration())
	if known {
		c.Request(to, tbtt)
		return
	}
	// So a small band is to a DMG station, which stays in the large one. Its schedule
	// would outlive the switch, so it is silent until it hears its AP again.
	c.port.stats.Unhandled++
	lapse := (frame.MaxLostBeacons + 1) * b.Interval.Duration()
	c.port.setWindows(layerSwitch, []phyif.Window{{Access: phyif.Silent, Start: tbtt.Add(-switchPause), Duration: lapse}})
}

// Cancel calls off a pending switch.
func (c *ChannelSwitch) Cancel() {
	c.timer.Stop()
	c.port.setWindows(layerSwitch, nil)
}

func (c *ChannelSwitch) move() {
	if c.port.bssid == c.bssid {
		c.port.tune(c.target)
		c.indication(c.target)
	}
}

// channelNumbered finds a channel that a frame names.
func (p *Port) channelNumbered(number uint8) (phyif.Channel, bool) {
	channel, err := p.band.Channel(phyif.ChannelNumber(number))
	return channel, err == nil && number != 0
}
