package mlme

import (
	"time"

	"wland/phyif"
)

// lookAfter is how many beacons a station in a small band misses before it looks
// for its AP in the large one.
const lookAfter = 4

// FollowBandwidth lets a station that has missed the announcement of a split or an
// expansion find its AP again, before it gives up its association.
func (c *ChannelSwitch) FollowBandwidth() {
	p := c.port
	var interval time.Duration
	look := p.clock.New(func() {
		if large, small := p.band.Large(p.channel); small && !p.bssid.IsZero() && p.bssid == c.bssid {
			p.setWindows(layerBandwidth, []phyif.Window{{Access: phyif.Silent, Start: p.TSF(), Duration: interval * 11 / 10, Channel: large}})
		}
	})
	heard := func(b *BSS) {
		if b.BSSID != p.bssid {
			return
		}
		c.bssid, interval = b.BSSID, b.Interval.Duration()
		look.Reset(lookAfter*interval + interval/2)
		p.setWindows(layerBandwidth, nil)
		if b.Rx.Channel != p.channel && b.Rx.Channel.Overlap(p.channel) > 0 {
			c.Cancel()
			c.target = b.Rx.Channel
			c.move()
		}
	}
	p.onBeacon, p.onNotification = append(p.onBeacon, heard), append(p.onNotification, heard)
	p.onReset = append(p.onReset, look.Stop)
}
