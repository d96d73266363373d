package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/phyif"
)

// StatusRequest asks where the station stands. Its reply is a *Status.
type StatusRequest struct{}

// Status describes a station.
type Status struct {
	Interface string       `json:"interface"`
	Role      Role         `json:"role"`
	Address   phyif.Addr   `json:"address"`
	Band      phyif.BandID `json:"band"`
	State     State        `json:"state"`
	// Detail says why a station is not in service.
	Detail string `json:"detail,omitempty"`

	SSID      SSID                `json:"ssid,omitempty"`
	BSSID     phyif.Addr          `json:"bssid,omitzero"`
	Security  Security            `json:"security,omitempty"`
	Channel   phyif.ChannelNumber `json:"channel"`
	Frequency phyif.KHz           `json:"frequency_khz"`
	Width     phyif.MHz           `json:"width_mhz"`

	Stations int `json:"stations"`
	// Link is a client's link with its AP, or an AP's with its only station.
	Link    *PeerInfo `json:"link,omitempty"`
	Airtime Airtime   `json:"airtime"`
	// Lag is how far the software medium is behind the wall clock.
	Lag Duration `json:"medium_lag"`
	// Limit names what holds the rate down.
	Limit Limit `json:"limit,omitempty"`
	// Faults says why traffic is being lost, or a link is down.
	Faults []Fault `json:"faults,omitempty"`

	S1G *S1GStatus `json:"s1g,omitempty"`
	// Quiet is what an AP found when its neighbours were last quiet for it.
	Quiet *QABFindings `json:"quiet,omitempty"`
}

func (*Status) reply() {}

// Airtime holds recent shares of time, from 0 to 1.
type Airtime struct {
	// Tx is the recent share of time spent sending.
	Tx float64 `json:"tx"`
	// Rx is the share spent receiving.
	Rx float64 `json:"rx"`
	// Others is the share that other stations took.
	Others float64 `json:"others"`
}

// Limit is what holds a link's rate down.
type Limit string

// The limits, in the order they are looked for.
const (
	LimitMedium  Limit = "medium"  // the software medium lags behind the wall clock
	LimitRetries Limit = "retries" // many frames are lost
	LimitAirtime Limit = "airtime" // other stations take much of the air
	LimitMCS     Limit = "mcs"     // the configuration fixes a slow MCS
	LimitSignal  Limit = "signal"  // the signal is too weak for the fastest MCS
	LimitBand    Limit = "band"    // the air is full at the fastest MCS
	LimitLoss    Limit = "loss"    // traffic is being lost, and the faults say why
	LimitHost    Limit = "host"    // the air has room, but the processors have none
	LimitNone    Limit = "none"    // the link could carry more than it is offered
)

// Status describes the station now.
func (s *Station) Status() *Status {
	status := &Status{
		Interface: s.cfg.Interface, Role: s.cfg.Role, Address: s.cfg.Address, Band: s.cfg.Band,
		State: s.state, Detail: s.detail, BSSID: s.port.BSSID(), Stations: len(s.peers),
		Airtime: s.meter.airtime(), Lag: Duration(s.meter.latest.Lag), Faults: s.faults.current(),
	}
	if !status.BSSID.IsZero() {
		channel := s.port.Channel()
		status.Channel, status.Frequency, status.Width = channel.Number, channel.Center, channel.Width
		status.SSID, status.Security = s.cfg.SSID, s.cfg.Security
		if s.client != nil && s.client.link != nil {
			status.SSID, status.Security = s.client.link.network.SSID, s.client.link.network.Security
		}
	}
	if p := s.onlyPeer(); p != nil {
		status.Link = s.peerInfo(p)
	}
	if s.state.carries() && len(s.peers) > 0 {
		status.Limit = s.limit(status)
	}
	s.on.status.run(status)
	return status
}

func (StatusRequest) run(s *Station, done replyFunc) { done(s.Status(), nil) }

// limit judges by the link that has taken the most airtime.
func (s *Station) limit(status *Status) Limit {
	const lagging, lossy, crowded, full = 5 * time.Millisecond, 0.15, 0.25, 0.7
	const strained, working = 0.75, 0.05
	link := slices.MaxFunc(s.peerInfos(), func(a, b PeerInfo) int { return cmp.Compare(a.Airtime, b.Airtime) })
	slow := link.Rate < s.fastestRate()
	switch air := status.Airtime; {
	case status.Lag.Std() > lagging:
		return LimitMedium
	case link.Loss > lossy:
		return LimitRetries
	case air.Others > crowded:
		return LimitAirtime
	case slow && s.cfg.MCS != nil:
		return LimitMCS
	case slow:
		return LimitSignal
	case air.Tx+air.Rx > full:
		return LimitBand
	case s.faults.showing(true):
		return LimitLoss
	case s.meter.load > strained && air.Tx+air.Rx > working:
		return LimitHost
	}
	return LimitNone
}

func (s *Station) fastestRate() phyif.Mbps {
	return slices.MaxFunc(s.band.Rates(s.port.Channel().Width), func(a, b phyif.Rate) int { return cmp.Compare(a.Speed, b.Speed) }).Speed
}
