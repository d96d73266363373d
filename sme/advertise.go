package sme

import (
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// advert is a frame in which the station describes itself: a beacon, a probe
// response, or either frame of an association.
type advert struct {
	kind frame.Kind // KindBeacon stands for every band's, and so on for reassociation
	// peer is the receiver of an association frame, and aid the one given to it.
	peer phyif.Addr
	aid  phyif.AID
	// tbtt starts the beacon interval that a beacon is for; 0 for the first.
	tbtt phyif.TSF
	mlme.Advertisement
}

// features returns what this station offers of wland's own features.
func (s *Station) features() frame.Features {
	f := frame.FeatureNative
	if s.cfg.Aggregation {
		f |= frame.FeatureVAMSDU | frame.FeatureLargeMSDU
	}
	if s.band.ID == phyif.DMG {
		f |= frame.FeatureShortSSW
	}
	if s.ap != nil && s.band.Directional {
		f |= frame.FeatureDCT
	}
	if s.band.ID == phyif.CDMG {
		f |= frame.FeatureDBC
	}
	if s.cfg.FourAddress {
		f |= frame.FeatureFourAddress
	}
	return f
}

// describeSelf fills in a: the SSID and the band's elements, then each
// policy's, and the vendor-specific ones last.
func (s *Station) describeSelf(a advert, ssid SSID) mlme.Advertisement {
	a.Interval = s.cfg.BeaconInterval.TU()
	if a.kind != frame.KindAssocResponse {
		a.Elements = a.Elements.Add(frame.ElementSSID, []byte(ssid))
	}
	switch {
	case s.band.ID == phyif.MMWave:
		s.describeMMWave(&a)
	case s.band.Directional:
		s.describeDMG(&a)
	case s.band.ID == phyif.Legacy:
		s.describeLegacy(&a)
	}
	s.on.advertise.run(&a)
	switch {
	case s.band.ID != phyif.Legacy:
	case s.ap != nil:
		a.Elements = a.Elements.AddWMMParameters()
	default:
		a.Elements = a.Elements.AddWMMInformation()
	}
	a.Elements = a.Elements.AddFeatures(s.features())
	return a.Advertisement
}

func (s *Station) describeDMG(a *advert) {
	const fastestSingleCarrier = 12
	radio := s.env.Radio.Abilities()
	capabilities := frame.DMGCapabilities{Addr: s.cfg.Address, Sectors: radio.Sectors, Antennas: radio.Antennas, MaxMCS: fastestSingleCarrier}
	if s.ap != nil {
		capabilities.MaxStations = uint8(s.ap.capacity())
	} else {
		capabilities.Heartbeat = s.cfg.Heartbeat
	}
	a.Elements = a.Elements.AddDMGCapabilities(capabilities)
	if s.ap != nil {
		a.Elements = a.Elements.AddDMGOperation()
	}
	if s.band.ID == phyif.QMG && a.kind == frame.KindBeacon {
		a.Elements = a.Elements.AddQMGOperation(uint8(s.port.Channel().Number))
	}
}

func (s *Station) describeLegacy(a *advert) {
	a.Elements = a.Elements.AddOFDMRates()
	if a.kind == frame.KindBeacon || a.kind == frame.KindProbeResponse {
		a.Elements = a.Elements.Add(frame.ElementDSParameters, []byte{byte(s.port.Channel().Number)})
	}
	if a.kind == frame.KindBeacon {
		s.addClassicTIM(a)
	}
	const lastAt2GHz = 14
	if (a.kind == frame.KindBeacon || a.kind == frame.KindProbeResponse) && s.port.Channel().Number <= lastAt2GHz {
		a.Elements = a.Elements.AddERP()
	}
}
