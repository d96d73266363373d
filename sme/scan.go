package sme

import (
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

// dwellFor returns how long to listen for a beacon of the given interval.
func dwellFor(interval phyif.TU) time.Duration { return (interval + interval/10).Duration() }

// scanRequest returns a scan of the channels that the configuration allows.
func (s *Station) scanRequest() mlme.ScanRequest {
	request := mlme.ScanRequest{Channels: s.cfg.channels(), Dwell: dwellFor(s.cfg.BeaconInterval.TU())}
	for _, network := range s.cfg.allNetworks() {
		request.SSIDs = append(request.SSIDs, string(network.SSID))
	}
	return request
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
	request := s.scanRequest()
	request.Channels = s.cfg.allChannels()
	s.scan.Request(request, func(result mlme.ScanConfirm) {
		if err := errorOf("scan", result.Outcome); err != nil {
			done(nil, err)
			return
		}
		done(s.scanResult(result.Found), nil)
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
