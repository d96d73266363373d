package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// BSS is a BSSDescription: what one beacon or probe response said, and how it
// arrived.
type BSS struct {
	BSSID phyif.Addr
	SSID  string
	Advertisement

	Timestamp phyif.TSF
	Rx        phyif.RxVector
	Heard     phyif.Time
	// probed is whether this came from a probe response.
	probed bool
	// age is the rest of the BTI, at whose end the radio passes a DMG Beacon up.
	age time.Duration
	// Notification is set if this came from the large band of a BSS in a small one.
	Notification frame.Notification
}

// Advertisement is what an AP says of its BSS.
type Advertisement struct {
	Interval phyif.TU
	Privacy  bool
	// Scheduled is whether the DTI is divided into allocations, and ATI whether
	// an announcement interval comes before it.
	Scheduled, ATI bool
	// ShortSSW is whether unassociated stations may sweep with Short SSW packets.
	ShortSSW bool
	Elements frame.Elements
	S1G      S1GAdvertisement
}

// TBTT returns the start of the beacon interval that b was sent in, by its own
// BSS's clock.
func (b *BSS) TBTT() phyif.TSF {
	return b.Timestamp - b.Timestamp%phyif.TSF(0).Add(b.Interval.Duration())
}

// clone returns a copy that stays valid after the indication that gave b.
func (b *BSS) clone() *BSS {
	clone := *b
	clone.Elements = slices.Clone(b.Elements)
	return &clone
}

// beaconFormat is how a band's management frames differ from the others'.
type beaconFormat struct {
	build func(p *Port, tbtt phyif.TSF, a *Advertisement) []byte
	parse func(f []byte, b *BSS) error
	// capability fills in Capability Information.
	capability func(a *Advertisement) frame.Capability
	aid        frame.AIDForm
	// probes is whether stations can ask for an AP, rather than wait for it.
	probes bool
	// turns is whether a station hears only the direction that it is turned to.
	turns bool
}

func (p *Port) format() *beaconFormat {
	if p.band.ID == phyif.MMWave {
		return &mmwaveFormat
	}
	if p.band.Directional {
		return &dmgFormat
	}
	if p.band.ID == phyif.S1G {
		return &s1gFormat
	}
	return &classicFormat
}

func (p *Port) receiveBeacon(f []byte, rx phyif.RxVector) error {
	b := BSS{Rx: rx, Heard: p.clock.Now()}
	if err := p.format().parse(f, &b); err != nil {
		return err
	}
	if p.band.ID == phyif.S1G && !p.completeS1G(&b) {
		return nil
	}
	if b.Interval == 0 || b.BSSID.IsGroup() || b.BSSID.IsZero() || b.BSSID == p.addr {
		return frame.ErrMalformed
	}
	if number, ok := b.Elements.QMGOperation(); ok && p.band.ID == phyif.QMG {
		channel, err := p.band.Channel(phyif.ChannelNumber(number))
		if err != nil || channel.Part(rx.Width).Center != rx.Channel.Part(rx.Width).Center {
			return frame.ErrMalformed
		}
		b.Rx.Channel = channel
	}
	b.SSID, _ = b.Elements.SSID()
	if element, ok := b.Elements.Find(frame.ElementNotification); ok && p.band.ID == phyif.CDMG {
		return p.receiveNotification(&b, element)
	}
	for _, heard := range p.onBeacon {
		heard(&b)
	}
	return nil
}
