package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// dmgFormat serves the 60 and 45 GHz bands (802.11-2020, 9.3.4.2).
var dmgFormat = beaconFormat{
	build:      buildDMGBeacon,
	parse:      parseDMGBeacon,
	capability: func(a *Advertisement) frame.Capability { return frame.Capability(dmgParameters(a)) },
	aid:        frame.AIDPlain,
}

// The A-BFT is the largest that the fields allow, so that a crowd of stations
// trains in few beacon intervals.
const (
	abftSlots         = 8
	abftFramesPerSlot = 16
)

func dmgParameters(a *Advertisement) frame.DMGParameters {
	parameters := frame.DMGInfrastructure
	if !a.Scheduled {
		parameters |= frame.DMGCBAPOnly
	}
	if a.Privacy {
		parameters |= frame.DMGPrivacy
	}
	return parameters
}

func buildDMGBeacon(p *Port, _ phyif.TSF, a *Advertisement) []byte {
	return dmgBeacon(p, a).Append(nil)
}

func dmgBeacon(p *Port, a *Advertisement) *frame.DMGBeacon {
	beacon := &frame.DMGBeacon{
		BSSID:      p.addr,
		Interval:   a.Interval,
		Control:    frame.IntervalControl{ATIPresent: a.ATI, ABFTSlots: abftSlots, FramesPerSlot: abftFramesPerSlot},
		Parameters: dmgParameters(a),
		Elements:   a.Elements,
	}
	if a.ShortSSW {
		beacon.Sweep.RXSSLength = frame.UnassociatedShortSSW
	}
	if _, small := p.band.Large(p.channel); small {
		beacon.Control.Splitting = frame.SmallBand
	}
	return beacon
}

func parseDMGBeacon(f []byte, b *BSS) error {
	if frame.KindOf(f) != frame.KindDMGBeacon {
		return frame.ErrMalformed
	}
	beacon, err := frame.ParseDMGBeacon(f)
	b.BSSID, b.Timestamp, b.age = beacon.BSSID, beacon.Timestamp, beacon.Duration
	b.Advertisement = Advertisement{
		Interval:  beacon.Interval,
		Privacy:   beacon.Parameters&frame.DMGPrivacy != 0,
		Scheduled: beacon.Parameters&frame.DMGCBAPOnly == 0,
		ATI:       beacon.Control.ATIPresent,
		ShortSSW:  beacon.Sweep.RXSSLength&frame.UnassociatedShortSSW != 0,
		Elements:  beacon.Elements,
	}
	return err
}
