package sme

import (
	"wland/datapath"
	"wland/mlme"
	"wland/phyif"
)

// StatsRequest asks for the station's counters. Its reply is a *Stats.
type StatsRequest struct{}

// Stats holds the counters of each layer.
type Stats struct {
	datapath.Stats
	Management  mlme.Stats               `json:"management"`
	Security    SecurityStats            `json:"security"`
	Radio       RadioStats               `json:"radio"`
	Allocations phyif.AllocationCounters `json:"allocations"`
	Power       PowerInfo                `json:"power"`
	Faults      FaultStats               `json:"faults"`
}

func (*Stats) reply() {}

// RadioStats holds the lower MAC's totals since the radio came up.
type RadioStats struct {
	Elapsed    Duration `json:"elapsed"`
	TxTime     Duration `json:"tx_time"`
	RxTime     Duration `json:"rx_time"`
	BusyTime   Duration `json:"busy_time"`
	TxFrames   uint64   `json:"tx_frames"`
	TxRetries  uint64   `json:"tx_retries"`
	RxFrames   uint64   `json:"rx_frames"`
	RxDamaged  uint64   `json:"rx_damaged"`
	RxOverruns uint64   `json:"rx_overruns"`
	Malformed  uint64   `json:"malformed"`
}

func (StatsRequest) run(s *Station, done replyFunc) {
	s.meter.refresh(func() {
		c := &s.meter.latest
		stats := &Stats{Stats: s.path.Stats(), Management: s.port.Stats(), Power: s.powerInfo(), Radio: RadioStats{
			Elapsed: Duration(c.Elapsed), TxTime: Duration(c.TxTime), RxTime: Duration(c.RxTime), BusyTime: Duration(c.BusyTime),
			TxFrames: c.TxFrames, TxRetries: c.Retries, RxFrames: c.RxFrames, RxDamaged: c.RxDamaged,
			RxOverruns: c.RxOverruns, Malformed: c.Malformed,
		}}
		s.on.stats.run(stats)
		done(stats, nil)
	})
}
