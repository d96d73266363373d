// Package scenario reads the files that describe a lab or a simulation: the
// medium, the nodes on it, their traffic, and what happens to them.
// docs/scenarios.md describes the format.
package scenario

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"wland/internal/conf"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// The limits of a scenario, after counted nodes have been expanded.
const (
	MaxNodes  = 10_000
	maxFlows  = 50_000
	maxEvents = 50_000
	// MaxDuration bounds a run, and every time in a scenario.
	MaxDuration = 10 * 365 * 24 * time.Hour
)

// Scenario is a validated file, with counted nodes expanded.
type Scenario struct {
	Name string
	// Duration is how long a simulation runs, unless it is told otherwise.
	Duration time.Duration
	// Air lacks the seed and the hooks, which belong to a run.
	Air    softphy.AirConfig
	Nodes  []*Node
	Flows  []Flow
	Events []Event // in order of time

	// named finds the nodes of a name: one, or all that a count made.
	named map[string][]*Node
}

// file is the top level of a scenario.
type file struct {
	Duration sme.Duration  `toml:"duration"`
	Defaults *conf.Table   `toml:"defaults"`
	Air      *conf.Table   `toml:"air"`
	Nodes    []*conf.Table `toml:"node"`
	Walls    []*conf.Table `toml:"wall"`
	Bodies   []*conf.Table `toml:"body"`
	Flows    []*conf.Table `toml:"flow"`
	Events   []*conf.Table `toml:"event"`
}

// Load reads a built-in scenario or, if none has that name, a file.
func Load(nameOrPath string) (*Scenario, error) {
	text, err := Read(nameOrPath)
	if err != nil {
		return nil, err
	}
	return Parse(nameOrPath, text)
}

// Read returns the text that Load would parse.
func Read(nameOrPath string) ([]byte, error) {
	if text, ok := Source(nameOrPath); ok {
		return text, nil
	}
	text, err := conf.Read(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, "/.") {
		return nil, fmt.Errorf("%q is neither a file nor a built-in scenario: %s", nameOrPath, conf.Suggest(nameOrPath, builtinNames()))
	}
	return text, err
}

// Parse reads a scenario from its text. Errors give name as the file.
func Parse(name string, text []byte) (*Scenario, error) {
	table, err := conf.Parse(name, text)
	if err != nil {
		return nil, err
	}
	return build(table)
}

func build(table *conf.Table) (*Scenario, error) {
	f := file{Duration: sme.Duration(10 * time.Second), Defaults: &conf.Table{}, Air: &conf.Table{}}
	if table.Has("role") {
		return nil, table.PlaceOf("role").Errorf("role belongs under [[node]]: is this a daemon's file, and not a scenario?")
	}
	if err := table.Decode(&f); err != nil {
		return nil, err
	}
	s := &Scenario{Name: table.Place.File, Duration: f.Duration.Std(), named: map[string][]*Node{}}
	switch {
	case s.Duration == 0 || s.Duration > MaxDuration:
		return nil, table.PlaceOf("duration").Errorf("duration: must be above 0, and at most ten years")
	case len(f.Nodes) == 0:
		return nil, table.Place.Errorf("the scenario has no nodes: add a [[node]] with a name and a role")
	}
	for _, step := range []func(*file) error{s.readAir, s.readNodes, s.readWalls, s.readBodies, s.readFlows, s.readEvents} {
		if err := step(&f); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Select returns the node of a name, or all that a counted node made.
func (s *Scenario) Select(name string) ([]*Node, error) {
	if nodes, ok := s.named[name]; ok {
		return nodes, nil
	}
	var known []string
	for _, n := range s.Nodes {
		known = append(known, n.Name)
	}
	return nil, fmt.Errorf("no node is called %.40q: %s", name, conf.Suggest(name, known))
}

// Address returns the address that a single node's name stands for.
func (s *Scenario) Address(name string) (phyif.Addr, bool) {
	if nodes := s.named[name]; len(nodes) == 1 {
		return nodes[0].Config.Address, true
	}
	return phyif.Addr{}, false
}

// checkTime refuses a time so late that sums of times could overflow.
func checkTime(key string, d *sme.Duration) error {
	if d != nil && d.Std() > MaxDuration {
		return conf.Errorf(key, "must be at most ten years")
	}
	return nil
}
