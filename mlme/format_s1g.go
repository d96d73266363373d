package mlme

import (
	"cmp"
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// s1gFormat serves the sub-GHz band (802.11ah framework, 4.4.1.1). Stations do
// not probe: thousands of them would drown the channel.
var s1gFormat = beaconFormat{
	build:      buildS1GBeacon,
	parse:      parseS1GBeacon,
	capability: s1gCapability,
	aid:        frame.AIDInElement,
}

// S1GAdvertisement is what only an S1G Beacon says. The Interval beside it is the
// time between beacons of either kind.
type S1GAdvertisement struct {
	// Short beacons leave out the elements that stay the same.
	Short bool
	// FullInterval is the time between full beacons, and NextFull the TBTT of the
	// next. A full beacon has the first, and a short one the second.
	FullInterval phyif.TU
	NextFull     phyif.TSF
	// ChangeSequence changes when a full beacon has news for all stations.
	ChangeSequence uint8
	CompressedSSID uint32
	Access         *frame.AccessNetwork
}

// steadyElements are left out of a short beacon.
var steadyElements = []frame.ElementID{
	frame.ElementSSID, frame.ElementRSN, frame.ElementRSNX, frame.ElementExtendedCapabilities, frame.ElementFeatures,
	frame.ElementS1GCapabilities, frame.ElementTSFAccuracy, frame.ElementLinkMargin, frame.ElementRPS,
}

func s1gCapability(a *Advertisement) frame.Capability {
	return classicCapability(a) &^ frame.CapabilityShortSlot
}

func buildS1GBeacon(p *Port, tbtt phyif.TSF, a *Advertisement) []byte {
	f := frame.S1GBeacon{
		SA: p.addr, Timestamp: tbtt, ChangeSequence: a.S1G.ChangeSequence, Access: a.S1G.Access,
		Bandwidth: frame.BSSBandwidth(int(p.channel.Width)), Security: a.Privacy,
	}
	if !a.S1G.Short {
		f.Interval, f.Capability = a.S1G.FullInterval, s1gCapability(a)
		f.Elements = append(f.Elements, a.Elements...).AddShortBeaconInterval(a.Interval).AddS1GOperation(operationOf(p.channel))
		return f.Append(nil)
	}
	f.NextFull, f.CompressedSSID = new(uint32(a.S1G.NextFull)), &a.S1G.CompressedSSID
	for id, body := range a.Elements.All() {
		if !slices.Contains(steadyElements, id) {
			f.Elements = f.Elements.Add(id, body)
		}
	}
	return f.Append(nil)
}

// Channel numbers are half a megahertz apart, and a primary channel is 2 MHz wide.
func operationOf(c phyif.Channel) frame.S1GOperation {
	o := frame.S1GOperation{Width: int(c.Width), Class: uint8(c.Class), Center: uint8(c.Number), Primary: uint8(c.Number)}
	if c.Width > 1 {
		o.Primary = uint8(int(c.Number) - int(c.Width) + 2 + 4*c.PrimaryIndex())
		o.UpperHalf = c.Part(1).Center > c.Part(2).Center
	}
	return o
}

// channelOf returns the channel of a BSS, which may differ from the one that its
// beacon was heard on.
func (p *Port) channelOf(o frame.S1GOperation, heard phyif.Channel) phyif.Channel {
	c, err := p.band.Channel(phyif.ChannelNumber(o.Center))
	if heard.Number == phyif.ChannelNumber(o.Center) {
		c, err = heard, nil
	}
	if err == nil && c.Width > 1 {
		c, err = c.WithPrimary((int(o.Primary) - int(o.Center) + o.Width - 2) / 4)
	}
	if err != nil || int(c.Width) != o.Width || c.Overlap(heard) == 0 {
		return heard
	}
	return c
}

func parseS1GBeacon(b []byte, bss *BSS) error {
	f, err := frame.ParseS1GBeacon(b)
	if err != nil {
		return err
	}
	bss.BSSID, bss.Timestamp, bss.Privacy, bss.Elements = f.SA, f.Timestamp, f.Security, f.Elements
	bss.Interval = cmp.Or(f.Elements.ShortBeaconInterval(), f.Interval)
	bss.S1G = S1GAdvertisement{Short: f.Interval == 0, FullInterval: f.Interval, ChangeSequence: f.ChangeSequence, Access: f.Access}
	if f.NextFull != nil {
		bss.S1G.NextFull = phyif.TSF(*f.NextFull)
	}
	if f.CompressedSSID != nil {
		bss.S1G.CompressedSSID = *f.CompressedSSID
	}
	return nil
}

// completeS1G adds what the port knows to a beacon, and reports whether it then
// describes a BSS. A short beacon does so only for the station's own.
func (p *Port) completeS1G(b *BSS) bool {
	if !b.S1G.Short {
		if o, ok := b.Elements.S1GOperation(); ok {
			b.Rx.Channel = p.channelOf(o, b.Rx.Channel)
		}
		return true
	}
	own := b.BSSID == p.bssid && !p.isAP()
	if own {
		b.Interval, b.Rx.Channel = p.interval, p.channel
		if t := p.TSF().Nearest(uint32(b.Timestamp)); int64(t) >= 0 {
			b.Timestamp = t
		}
	}
	b.S1G.NextFull = b.Timestamp.Nearest(uint32(b.S1G.NextFull))
	if p.onShortBeacon != nil {
		p.onShortBeacon(b)
	}
	return own
}
