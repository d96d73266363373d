package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// classicFormat serves 802.11a and g (802.11-2020, 9.3.3.2).
var classicFormat = beaconFormat{
	build:      buildClassicBeacon,
	parse:      parseClassicBeacon,
	capability: classicCapability,
	aid:        frame.AIDMarked,
	probes:     true,
}

func classicCapability(a *Advertisement) frame.Capability {
	capability := frame.CapabilityESS | frame.CapabilityShortSlot
	if a.Privacy {
		capability |= frame.CapabilityPrivacy
	}
	return capability
}

func buildClassicBeacon(p *Port, tbtt phyif.TSF, a *Advertisement) []byte {
	h := frame.Header{Kind: frame.KindBeacon, RA: frame.Broadcast, TA: p.addr, A3: p.addr}
	return appendClassicBody(h.Append(nil), tbtt, a)
}

func appendClassicBody(b []byte, now phyif.TSF, a *Advertisement) []byte {
	body := frame.Beacon{Timestamp: now, Interval: a.Interval, Capability: classicCapability(a), Elements: a.Elements}
	return body.Append(b)
}

func parseClassicBeacon(f []byte, b *BSS) error {
	h, body, err := frame.ParseHeader(f)
	if err != nil {
		return err
	}
	beacon, err := frame.ParseBeacon(body)
	b.BSSID, b.Timestamp, b.probed = h.A3, beacon.Timestamp, h.Kind == frame.KindProbeResponse
	b.Advertisement = Advertisement{
		Interval: beacon.Interval,
		Privacy:  beacon.Capability&frame.CapabilityPrivacy != 0,
		Elements: beacon.Elements,
	}
	return err
}
