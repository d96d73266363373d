// Package sim runs a scenario in simulated time. It drives the daemon's own
// stations and the medium's own lower MACs from one event queue, so a scenario
// and a seed always give the same run, byte for byte.
//
// A World and all that it hands out belong to one goroutine.
package sim

import (
	"crypto/sha256"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/scenario"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// Options are the settings of one run. The functions may be nil, and must not
// call into the world.
type Options struct {
	Seed uint64
	// Random, if set, replaces the seed as the source of keys and nonces. Stations
	// that face a real daemon should have crypto/rand.
	Random io.Reader
	// Log gets the stations' logs, each record with its node's name.
	Log *slog.Logger
	// Capture, Tamper and Heard are those of the medium.
	Capture func(*softphy.Transmission)
	Tamper  func(t *softphy.Transmission, receiver string) softphy.Verdict
	Heard   func(t *softphy.Transmission, receiver string)
	// Event sees each station's events.
	Event func(*Node, sme.Event)
	// Receive sees each Ethernet frame that reaches a host and belongs to no flow.
	// The frame is valid only during the call.
	Receive func(n *Node, frame []byte)
	// Load stands in for the load of the stations' hosts, which is otherwise 0.
	Load func() float64
}

// World is a running scenario.
type World struct {
	scenario *scenario.Scenario
	options  Options
	clock    *timer.Queue
	air      *softphy.Air
	pool     datapath.Pool
	pattern  []byte // what flows fill their packets from

	nodes  []*Node
	aps    []*Node
	byName map[string]*Node
	byAddr map[phyif.Addr]*Node
	flows  []*flow
	events []*EventResult
	// blocked holds the paths that are cut. The medium cuts one only while both
	// its ends are on.
	blocked []path
}

// New sets up a scenario on a medium of its own, at time 0.
func New(s *scenario.Scenario, options Options) (*World, error) {
	clock, cfg := new(timer.Queue), s.Air
	cfg.Seed, cfg.Capture, cfg.Tamper, cfg.Heard = options.Seed, options.Capture, options.Tamper, options.Heard
	return NewOn(clock, softphy.NewAir(clock, cfg), s, options)
}

// NewOn sets up a scenario on a medium whose clock the caller advances, and
// which may have other nodes. The scenario's times count from the clock's 0.
// The caller may have cut s.Nodes down to those that it wants simulated: flows
// and events that start at any other node are then left out.
func NewOn(clock *timer.Queue, air *softphy.Air, s *scenario.Scenario, options Options) (*World, error) {
	w := &World{
		scenario: s, options: options, clock: clock, air: air,
		byName: make(map[string]*Node, len(s.Nodes)), byAddr: make(map[phyif.Addr]*Node, len(s.Nodes)),
	}
	for _, spec := range s.Nodes {
		n := newNode(w, spec)
		w.nodes = append(w.nodes, n)
		w.byName[n.Name], w.byAddr[n.Addr] = n, n
	}
	w.aps = w.accessPoints()
	w.addFlows()
	return w, w.addEvents()
}

// source returns a random stream that depends only on the seed and a label, so
// that adding a node or a flow leaves the draws of the others alone.
func (w *World) source(label string) *rand.ChaCha8 {
	return rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%d %s", w.options.Seed, label)))
}

// at calls f at a time of the scenario.
func (w *World) at(t time.Duration, f func()) { w.clock.New(f).At(phyif.Time(t)) }

// Now returns the time since the start.
func (w *World) Now() time.Duration { return time.Duration(w.clock.Now()) }

// Run advances the world by d.
func (w *World) Run(d time.Duration) { w.clock.Advance(w.clock.Now().Add(d)) }

// Step advances to the next instant at which something happens, and reports
// whether there was one by the time limit. If not, it advances to the limit.
func (w *World) Step(limit time.Duration) bool {
	next := w.clock.Next()
	w.clock.Advance(min(next, phyif.Time(limit)))
	return next <= phyif.Time(limit)
}

// Air returns the medium.
func (w *World) Air() *softphy.Air { return w.air }

// Walls returns those of the scenario.
func (w *World) Walls() []softphy.Wall { return w.scenario.Air.Walls }

// Bodies returns the scenario's bodies, where they are now.
func (w *World) Bodies() []softphy.Body {
	bodies := slices.Clone(w.scenario.Air.Bodies)
	for i := range bodies {
		bodies[i].Position, _ = w.air.Position(bodies[i].Name) // no body ever leaves
	}
	return bodies
}

// Nodes returns the nodes, in the scenario's order.
func (w *World) Nodes() []*Node { return w.nodes }

// Node returns the node of a name, or nil.
func (w *World) Node(name string) *Node { return w.byName[name] }

// NodeAt returns the node that has an address, or nil.
func (w *World) NodeAt(addr phyif.Addr) *Node { return w.byAddr[addr] }
