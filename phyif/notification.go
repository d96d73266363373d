package phyif

import "time"

// Large returns the large band of which a cdmg channel is a half (802.11aj CDMG
// proposal, 9.40.2.1). If it is no such small band, it returns c and false.
func (b *Band) Large(c Channel) (large Channel, small bool) {
	if b.ID != CDMG {
		return c, false
	}
	for _, other := range b.Channels {
		if other.Width > c.Width && other.Overlap(c) > 0 {
			return other, true
		}
	}
	return c, false
}

// Adjacent returns the other half of the large band that a small band is in. For
// a large band it returns the lower half.
func (b *Band) Adjacent(c Channel) Channel {
	large, _ := b.Large(c)
	for _, other := range b.Channels {
		if other != c && other.Width < large.Width && other.Overlap(large) > 0 {
			return other
		}
	}
	return Channel{}
}

// SetNotification has an AP in a small band begin a notification period Lead
// before each TBTT: a BTI and an A-BFT in the large band (9.40.2.2). Windows must
// put the radio there. The frames' timestamps run Lead ahead of the TSF, so that
// DMG stations take the period for the start of a beacon interval. Without a
// Frame, the periods stop.
type SetNotification struct {
	Lead time.Duration
	// Frame is a DMG Beacon, as for SetBeacon.
	Frame []byte
	// Leader, if set, is the AP whose TBTTs this one keeps step with, by the
	// Notification frames that it sends LeaderLead before them (9.40.2.3).
	Leader     Addr
	LeaderLead time.Duration
	// Wide lists the peers that are served in the large band, and only there
	// (9.40.5). They get a copy of each group addressed frame. A station that is
	// no peer is answered in the band where it was last heard.
	Wide []Addr
}

// AdvanceTSF steps an AP's clock forward, and so brings its TBTTs forward.
type AdvanceTSF struct {
	By time.Duration
}

func (*SetNotification) command() {}
func (*AdvanceTSF) command()      {}
