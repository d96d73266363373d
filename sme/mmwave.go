package sme

import (
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/phyif"
)

// OtherBand is a band that an mmwave station says that it supports too.
type OtherBand uint8

var otherBandNames = []string{"2.4GHz", "5GHz"} // by their bits in frame.Multiband

// MarshalText writes the band's name.
func (b OtherBand) MarshalText() ([]byte, error) {
	return []byte(otherBandNames[int(b)%len(otherBandNames)]), nil
}

// UnmarshalText reads "2.4GHz" or "5GHz".
func (b *OtherBand) UnmarshalText(text []byte) error { return conf.Enum(b, text, otherBandNames) }

// MMWaveInfo is what an mmwave peer has said of itself.
type MMWaveInfo struct {
	OFDM       bool     `json:"ofdm"`
	LQI        string   `json:"lqi"`
	Directions int      `json:"directions"`
	Sectors    int      `json:"sectors"`
	OtherBands []string `json:"other_bands,omitempty"`
}

// associationPeriod is the length of a DA-CP: room for a request and its Ack in
// each of four directions, with their backoffs.
const associationPeriod = 600 * time.Microsecond

// lqiTypes lists the measures by their values in the LQI Type field.
var lqiTypes = [4]string{"rssi", "snr", "sinr", "reserved"}

func (c *Config) checkMMWave() error {
	const mostDirections = 4
	switch {
	case c.DirectionsPerInterval < 0 || c.DirectionsPerInterval > mostDirections:
		return conf.Errorf("directions_per_interval", "must be from 1 to %d, or left out", mostDirections)
	case c.Band == phyif.MMWave:
	case c.DirectionsPerInterval != 0:
		return conf.Errorf("directions_per_interval", `works only with band = "mmwave": remove it, or change the band`)
	case len(c.OtherBands) > 0:
		return conf.Errorf("other_bands", `works only with band = "mmwave": remove it, or change the band`)
	}
	return nil
}

// describeMMWave adds the elements of the 802.11ad mmWave proposal. The lower MAC
// fills in the directions and the times.
func (s *Station) describeMMWave(a *advert) {
	radio := s.env.Radio.Abilities()
	capability := frame.MMWaveCapability{
		Base: frame.CapabilityESS | frame.CapabilityShortSlot, SC: true, OFDM: true, PilotWord: true,
		VAMSDU: s.cfg.Aggregation, QAB: true, Coexistence: true,
		TxDirections: radio.Antennas, TxSectors: radio.Sectors, RxDirections: radio.Antennas, RxSectors: radio.Sectors,
		Beamforming: radio.Sectors > 0,
	}
	if s.cfg.Security != SecurityOpen {
		capability.Base |= frame.CapabilityPrivacy
	}
	for value, name := range lqiTypes {
		if name == s.cfg.LQI.String() {
			capability.LQI = uint8(value)
		}
	}
	a.Elements = a.Elements.AddMMWaveCapability(capability)

	if a.kind == frame.KindBeacon {
		most := uint8(s.cfg.DirectionsPerInterval)
		wanted := frame.QuasiOmniOperation{
			Association: frame.DirectionalPeriods{Duration: associationPeriod, Current: most},
			Regular:     frame.DirectionalPeriods{Current: most, Start: s.services.contentionFree()},
		}
		a.Elements = a.Elements.Add(frame.ElementQuasiOmniOperation, wanted.Append(nil))
	} else {
		a.Elements = a.Elements.Add(frame.ElementDirectionPair, frame.DirectionPair{}.Append(nil))
	}

	var others frame.Multiband
	for _, band := range s.cfg.OtherBands {
		others |= 1 << band
	}
	if others != 0 {
		a.Elements = a.Elements.Add(frame.ElementMultiband, []byte{byte(others)})
	}
}

func mmwaveCapability(elements frame.Elements) (frame.MMWaveCapability, error) {
	body, _ := elements.Find(frame.ElementMMWaveCapability)
	return frame.ParseMMWaveCapability(body)
}

// mmwaveInfo returns what a peer's elements say, or nil on the other bands.
func mmwaveInfo(elements frame.Elements) *MMWaveInfo {
	c, err := mmwaveCapability(elements)
	if err != nil {
		return nil
	}
	info := &MMWaveInfo{OFDM: c.OFDM, LQI: lqiTypes[c.LQI], Directions: c.TxDirections}
	if c.Beamforming {
		info.Sectors = c.TxSectors
	}
	others, _ := elements.Find(frame.ElementMultiband)
	for bit, name := range otherBandNames {
		if len(others) > 0 && others[0]>>bit&1 != 0 {
			info.OtherBands = append(info.OtherBands, name)
		}
	}
	return info
}
