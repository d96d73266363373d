package mlme

import "wland/internal/frame"

// mmwaveFormat has ordinary Beacons, which the lower MAC repeats in each
// quasi-omni direction (802.11ad mmWave proposal, 9.14.1).
var mmwaveFormat = beaconFormat{
	build:      buildClassicBeacon,
	parse:      parseClassicBeacon,
	capability: classicCapability,
	aid:        frame.AIDMarked,
	turns:      true,
}
