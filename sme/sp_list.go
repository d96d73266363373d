package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/phyif"
)

// SPListRequest asks for the schedule in the AP's latest beacon. Its reply is a
// *Schedule.
type SPListRequest struct{}

// Schedule describes one beacon interval.
type Schedule struct {
	BeaconInterval Duration `json:"beacon_interval"`
	// CBAPOnly says that all of it is open to contention.
	CBAPOnly    bool             `json:"cbap_only"`
	ATI         Duration         `json:"ati,omitempty"`
	Allocations []AllocationInfo `json:"allocations"`
}

func (*Schedule) reply() {}

// AllocationInfo is one allocation of a schedule: so many blocks, a period apart.
type AllocationInfo struct {
	ID AllocationID `json:"id"`
	// Use is "sp", "cbap", "poll" or "block".
	Use Use `json:"use"`
	// The AP's AID is 0, and 255 stands for all stations.
	SourceAID      phyif.AID `json:"source_aid"`
	DestinationAID phyif.AID `json:"destination_aid"`
	// Start is counted from the TBTT.
	Start    Duration            `json:"start"`
	Duration Duration            `json:"duration"`
	Blocks   int                 `json:"blocks"`
	Period   Duration            `json:"period,omitempty"`
	Channel  phyif.ChannelNumber `json:"channel"`
	Width    phyif.MHz           `json:"width_mhz"`
	Options  []string            `json:"options,omitempty"`
}

// optionNames follows the bits of frame.AllocationFlags.
var optionNames = []string{"pseudo-static", "truncate", "extend", "train", "protect", "static-bandwidth", "hand-over", "opportunistic"}

// announced is the schedule of a beacon.
type announced struct {
	scheduled bool
	elements  frame.Elements
	// origin is what its times are counted from.
	origin phyif.TSF
}

func (SPListRequest) run(s *Station, done replyFunc) {
	if s.services != nil {
		done(s.services.list())
		return
	}
	if err := s.allocating(); err != nil {
		done(nil, err)
		return
	}
	last := &s.lastSchedule
	ati, _ := last.elements.ATI()
	reply := &Schedule{
		BeaconInterval: Duration(s.allocator.interval().Duration()), CBAPOnly: !last.scheduled, ATI: Duration(ati.Duration),
		Allocations: []AllocationInfo{},
	}
	allocations, err := last.elements.Schedule(nil)
	for _, a := range allocations {
		a.Start -= uint32(last.origin)
		reply.Allocations = append(reply.Allocations, s.allocationInfo(a.Runs()))
	}
	slices.SortStableFunc(reply.Allocations, func(a, b AllocationInfo) int { return cmp.Compare(a.Start, b.Start) })
	done(reply, err)
}

func (s *Station) allocationInfo(a frame.Allocation) AllocationInfo {
	channel := s.port.Channel()
	if a.Channel != 0 {
		channel, _ = s.band.Channel(phyif.ChannelNumber(a.Channel))
	}
	info := AllocationInfo{
		ID: a.ID, Use: useOf(&a.AllocationTerms), SourceAID: a.Source, DestinationAID: a.Destination,
		Start: Duration(time.Duration(a.Start) * time.Microsecond), Duration: Duration(a.Duration), Blocks: a.Blocks, Period: Duration(a.Period),
		Channel: channel.Number, Width: channel.Width,
	}
	for bit, name := range optionNames {
		if a.Flags.Has(1 << bit) {
			info.Options = append(info.Options, name)
		}
	}
	return info
}

// TXOPHandoverRequest says whether this station gives the rest of each TXOP that it
// wins to the responder.
type TXOPHandoverRequest struct {
	On bool `json:"on"`
}

func (r TXOPHandoverRequest) run(s *Station, done replyFunc) {
	err := s.allocating()
	if err == nil {
		s.handOver = r.On
		s.env.Radio.Submit(&phyif.SetHandOver{On: s.handOver})
	}
	done(nil, err)
}

// scheduling is what a station has of scheduled access.
type scheduling struct {
	allocator allocator
	// An AP has a scheduler, and a station direct links.
	scheduler    *scheduler
	directPeers  *directPeers
	lastSchedule announced
	handOver     bool
}

func assembleScheduling(s *Station) {
	if !s.band.HasAllocations() {
		return
	}
	if s.ap != nil {
		s.scheduler = newScheduler(s)
		s.allocator = s.scheduler
	} else {
		s.allocator = newApplicant(s)
	}
	s.on.joined.add(func(*peer) {
		if s.handOver { // the radio may have been reset
			s.env.Radio.Submit(&phyif.SetHandOver{On: true})
		}
	})
	s.on.stats.add(func(stats *Stats) { stats.Allocations = s.meter.latest.Allocations })
}

// minQMGInterval leaves a DTI that holds a sector sweep after a BHI of 540 MHz.
const minQMGInterval phyif.TU = 25

func (c *Config) checkScheduling() error {
	switch band := c.Band.Band(); {
	case c.Heartbeat && band != nil && !band.HasAllocations():
		return conf.Errorf("heartbeat", "band %v has no ATI: remove the key, or choose dmg, cdmg or qmg", c.Band)
	case c.Band == phyif.QMG && c.BeaconInterval.TU() < minQMGInterval:
		return conf.Errorf("beacon_interval", `on qmg the beacons and the A-BFT would leave no time for data: choose "%dTU" or more`, minQMGInterval)
	}
	return nil
}
