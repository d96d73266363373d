package scenario

import (
	"cmp"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/phyif"
	"wland/sme"
)

// The bounds of a flow's size. The least holds what a receiver needs to check
// a packet; the most leaves room in the longest MSDU for its headers.
const (
	minFlowSize = 16
	maxFlowSize = frame.MaxVideoMSDU - 64
)

// Flow is simulated traffic from one node to another.
type Flow struct {
	From, To *Node
	// Size is the payload of each MSDU, in octets.
	Size int
	// Interval is the time between MSDUs; 0 saturates the link.
	Interval time.Duration
	// Start is nil for a flow that starts once both ends have joined, and Stop
	// for one that never stops.
	Start, Stop *sme.Duration
	TID         phyif.TID
	// Staggered is whether the flow is one of several from a counted node. Each
	// then sends at its own moment within the interval.
	Staggered bool
}

type flowKeys struct {
	From     string        `toml:"from"`
	To       string        `toml:"to"`
	Size     int           `toml:"size"`
	Interval *sme.Duration `toml:"interval"`
	Start    *sme.Duration `toml:"start"`
	Stop     *sme.Duration `toml:"stop"`
	TID      phyif.TID     `toml:"tid"`
}

func (s *Scenario) readFlows(f *file) error {
	for _, table := range f.Flows {
		keys := flowKeys{Size: 1500}
		if err := table.Decode(&keys); err != nil {
			return err
		}
		if err := s.addFlows(&keys); err != nil {
			return table.Locate(err)
		}
	}
	return nil
}

func (k *flowKeys) check() error {
	switch {
	case k.Size < minFlowSize || k.Size > maxFlowSize:
		return conf.Errorf("size", "must be from %d to %d octets", minFlowSize, maxFlowSize)
	case k.Interval != nil && k.Interval.Std() < time.Microsecond:
		return conf.Errorf("interval", `must be at least "1us": leave it out to saturate the link`)
	case k.Stop != nil && *k.Stop <= *cmp.Or(k.Start, new(sme.Duration)):
		return conf.Errorf("stop", "must be later than start")
	case k.TID >= frame.NumTIDs:
		return conf.Errorf("tid", "must be from 0 to %d", frame.NumTIDs-1)
	}
	return cmp.Or(checkTime("interval", k.Interval), checkTime("start", k.Start), checkTime("stop", k.Stop))
}

func (s *Scenario) addFlows(keys *flowKeys) error {
	from, fromErr := s.selectBy("from", keys.From)
	to, toErr := s.selectBy("to", keys.To)
	if err := cmp.Or(fromErr, toErr, keys.check()); err != nil {
		return err
	}
	count := max(len(from), len(to))
	switch {
	case len(from) != len(to) && min(len(from), len(to)) > 1:
		return conf.Errorf("to", "%d senders cannot be paired with %d receivers: make the counts equal, or name one node", len(from), len(to))
	case len(s.Flows)+count > maxFlows:
		return conf.Errorf("from", "a scenario may have at most %d flows", maxFlows)
	case keys.From == keys.To:
		return conf.Errorf("to", "is the same as from: name another node")
	}
	for i := range count {
		flow := Flow{
			From: from[i%len(from)], To: to[i%len(to)], Size: keys.Size, Interval: cmp.Or(keys.Interval, new(sme.Duration)).Std(),
			Start: keys.Start, Stop: keys.Stop, TID: keys.TID, Staggered: count > 1,
		}
		if flow.From != flow.To { // one member of a group may send to the rest
			s.Flows = append(s.Flows, flow)
		}
	}
	return nil
}

// selectBy is Select for the value of a key.
func (s *Scenario) selectBy(key, name string) ([]*Node, error) {
	if name == "" {
		return nil, conf.Errorf(key, "is missing: name a node, as in %s = %q", key, s.Nodes[0].Name)
	}
	nodes, err := s.Select(name)
	if err != nil {
		return nil, conf.Errorf(key, "%w", err)
	}
	return nodes, nil
}
