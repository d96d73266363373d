package sme

import (
	"cmp"
	"fmt"
	"time"

	"wland/mlme"
	"wland/phyif"
)

// ScanRequest lists the BSSs in range. Its reply is a *ScanResult.
type ScanRequest struct {
	// Cached asks for what has been heard lately, without leaving the channel.
	Cached bool `json:"cached,omitempty"`
}

// ScanResult lists BSSs, strongest first.
type ScanResult struct {
	Networks []BSSInfo `json:"networks"`
}

func (*ScanResult) reply() {}

// BSSInfo describes a BSS.
type BSSInfo struct {
	BSSID     phyif.Addr          `json:"bssid"`
	SSID      SSID                `json:"ssid"`
	Channel   phyif.ChannelNumber `json:"channel"`
	Frequency phyif.KHz           `json:"frequency_khz"`
	Signal    phyif.DBm           `json:"signal_dbm"`
	Security  string              `json:"security"`
	// Current marks the BSS that the station is in.
	Current bool `json:"current"`
	// AccessNetwork is the type of network that an s1g AP announces.
	AccessNetwork AccessNetwork `json:"access_network,omitempty"`
	// Internet is whether an s1g AP says that it leads to the Internet.
	Internet bool `json:"internet,omitempty"`
}

// cacheTime is for how long a BSS counts as heard lately.
const cacheTime = 10 * time.Second

// probeTime is about how long answers to a probe are waited for.
const probeTime = 30 * time.Millisecond

// dwellFor returns how long to listen for a beacon of the given interval, which may be late.
func dwellFor(interval phyif.TU) time.Duration { return (interval + min(interval/10, 10)).Duration() }

// probes reports whether stations ask for APs on this band, rather than wait for beacons.
func (s *Station) probes() bool { return s.band.ID == phyif.Legacy }

// scanRequest returns a scan for the configured networks, whose APs are expected to
// have a beacon interval. It has no channels yet.
func (s *Station) scanRequest(interval phyif.TU) mlme.ScanRequest {
	if s.probes() && s.client != nil {
		interval = usualInterval
	}
	request := mlme.ScanRequest{Interval: interval, Dwell: dwellFor(interval)}
	if s.probes() && s.client != nil && s.env.Radio.Abilities().Exact { // a card takes that long to tune
		request.MinDwell = probeTime/2 + s.jitter(probeTime/2)
	}
	for _, network := range s.cfg.allNetworks() {
		request.SSIDs = append(request.SSIDs, string(network.SSID))
	}
	return request
}

// channelTime returns how long a scan outside a BSS takes for an empty channel.
func (s *Station) channelTime(request mlme.ScanRequest) time.Duration {
	if s.band.ID == phyif.MMWave {
		return time.Duration(max(s.env.Radio.Abilities().Antennas, 1)) * request.Dwell
	}
	return cmp.Or(request.MinDwell, request.Dwell)
}

// surveyIntervals returns the beacon intervals that a user's scan listens for in turn:
// the usual one, and that of the station's own BSS if it is longer and the band has few
// enough channels.
func (s *Station) surveyIntervals() []phyif.TU {
	const mostListening = 5 * time.Second
	own := s.cfg.BeaconInterval.TU()
	if s.client != nil && s.client.link != nil {
		own = s.client.link.bss.Interval
	}
	if own <= usualInterval || s.probes() || time.Duration(len(s.cfg.allChannels()))*s.channelTime(s.scanRequest(own)) > mostListening {
		return []phyif.TU{usualInterval}
	}
	return []phyif.TU{usualInterval, own}
}

// survey scans all channels, once for each interval.
func (s *Station) survey(intervals []phyif.TU, done func(mlme.Outcome)) {
	request := s.scanRequest(intervals[0])
	request.Channels, request.SSIDs = s.cfg.allChannels(), append(request.SSIDs, "") // the wildcard
	s.scan.Request(request, func(result mlme.ScanConfirm) {
		if result.OK() && len(intervals) > 1 {
			s.survey(intervals[1:], done)
		} else {
			done(result.Outcome)
		}
	})
}

func (r ScanRequest) run(s *Station, done replyFunc) {
	if !s.radioUp {
		done(nil, fmt.Errorf("%w: there is no radio", ErrNotReady))
		return
	}
	// A client on its way into a BSS is scanning already, or must not be disturbed.
	if r.Cached || !s.state.carries() && s.state != StateIdle {
		done(s.scanResult(s.scan.Since(s.clock.Now().Add(-cacheTime))), nil)
		return
	}
	if s.client != nil {
		s.client.roamer.cancel()
	}
	began := s.clock.Now()
	s.userScans++
	s.survey(s.surveyIntervals(), func(o mlme.Outcome) {
		s.userScans--
		if err := errorOf("scan", o); err != nil {
			done(nil, err)
			return
		}
		done(s.scanResult(s.scan.Since(began)), nil)
	})
}

func (s *Station) scanResult(found []*mlme.BSS) *ScanResult {
	result := &ScanResult{Networks: []BSSInfo{}}
	for _, b := range found {
		result.Networks = append(result.Networks, BSSInfo{
			BSSID: b.BSSID, SSID: SSID(b.SSID), Channel: b.Rx.Channel.Number, Frequency: b.Rx.Channel.Center,
			Signal: b.Rx.Signal, Security: s.offeredSecurity(b), Current: b.BSSID == s.port.BSSID(),
		})
		if info, access := &result.Networks[len(result.Networks)-1], b.S1G.Access; access != nil && int(access.Type)+1 < len(accessNetworkNames) {
			info.AccessNetwork, info.Internet = AccessNetwork(access.Type+1), access.Internet
		}
	}
	return result
}

// allChannels returns every channel that the station could use.
func (c *Config) allChannels() []phyif.Channel {
	unpinned := *c
	unpinned.Channel = 0
	return unpinned.channels()
}
