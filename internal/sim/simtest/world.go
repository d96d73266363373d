// Package simtest runs whole stations on a simulated medium, for tests:
//
//	w := simtest.New(t, simtest.Pair+simtest.Flow("sta", "ap", "1ms"))
//	w.Join()
//	requests := w.Record(simtest.Action(frame.ActionADDVARequest))
//	w.Drop(simtest.Action(frame.ActionADDVAResponse)).Times(1)
//	w.Node("sta").Must("addva ap --tid 5")
//	w.Run(time.Second)
//	w.CheckFlows()
//
// All times are simulated. Whatever goes wrong fails the test, and a test that
// fails prints the end of the stations' logs.
package simtest

import (
	"fmt"
	"io"
	"testing"
	"time"

	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/sim/audit"
	"wland/sme"
)

// World is a running scenario. Run, Now, Flows, Events and Result are those of
// the simulator.
type World struct {
	*sim.World
	// Patience is how long Join and requests may take. It starts at a minute.
	Patience time.Duration
	// HostLoad is how busy the stations find their hosts, from 0 to 1.
	HostLoad float64

	t          testing.TB
	scenario   *scenario.Scenario
	nodes      map[*sim.Node]*Node
	recordings []*Recording
	rules      []*Rule
	auditor    *audit.Auditor
	log        []string
	trace      io.Writer
}

// New starts a scenario, given as TOML text or as a built-in's name, with seed 1.
func New(t testing.TB, text string) *World {
	t.Helper()
	return NewSeeded(t, text, 1)
}

// NewSeeded is New with a chosen seed.
func NewSeeded(t testing.TB, text string, seed uint64) *World {
	t.Helper()
	source, builtin := scenario.Source(text)
	if !builtin {
		source = []byte(text)
	}
	s, err := scenario.Parse("scenario", source)
	if err != nil {
		t.Fatal(err)
	}
	w := &World{Patience: time.Minute, t: t, scenario: s, nodes: map[*sim.Node]*Node{}}
	w.World, err = sim.New(s, sim.Options{
		Seed: seed, Capture: w.capture, Tamper: w.tamper, Heard: w.heard, Event: w.event, Receive: w.receive,
		Load: func() float64 { return w.HostLoad },
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range w.Nodes() {
		w.nodes[n] = &Node{Node: n, w: w}
	}
	t.Cleanup(w.printLog)
	w.Run(0)
	return w
}

// Node returns the node of a name.
func (w *World) Node(name string) *Node {
	w.t.Helper()
	n := w.nodes[w.World.Node(name)]
	if n == nil {
		w.t.Fatalf("no node is called %q", name)
	}
	return n
}

// Within runs until the condition holds, and reports whether it did within d. It
// asks after every instant at which something happens.
func (w *World) Within(d time.Duration, condition func() bool) bool {
	for limit := w.Now() + d; !condition(); {
		if !w.Step(limit) {
			return condition()
		}
	}
	return true
}

// Until is Within, and fails the test, saying what it waited for.
func (w *World) Until(d time.Duration, what string, condition func() bool) {
	w.t.Helper()
	if !w.Within(d, condition) {
		w.t.Fatalf("at %v: waited %v for %s", w.Now(), d, what)
	}
}

// Join runs until the named nodes, or else all, have joined.
func (w *World) Join(names ...string) {
	w.t.Helper()
	nodes := w.Nodes()
	if len(names) > 0 {
		nodes = nil
	}
	for _, name := range names {
		nodes = append(nodes, w.Node(name).Node)
	}
	limit := w.Now() + w.Patience
	for _, n := range nodes {
		if !w.Within(limit-w.Now(), n.Joined) {
			status := n.Status()
			w.t.Fatalf("at %v: %s has not joined: it is %s (%s)", w.Now(), n.Name, status.State, status.Detail)
		}
	}
}

// Lab carries out a lab command, such as "move sta 3 4", "block ap sta",
// "unblock ap sta", "kill ap", "stop ap" or "start ap".
func (w *World) Lab(command string) {
	w.t.Helper()
	change, err := w.scenario.ParseChange("lab " + command)
	if err == nil {
		err = w.Apply(change)
	}
	if err != nil {
		w.t.Fatalf("lab %s: %v", command, err)
	}
}

// CheckFlows fails the test unless every flow has delivered something, and
// nothing corrupt, duplicated, reordered or to the wrong host.
func (w *World) CheckFlows() {
	w.t.Helper()
	for _, f := range w.Flows() {
		if f.Delivered == 0 || !f.Clean() {
			w.t.Errorf("at %v: flow %+v", w.Now(), f)
		}
	}
}

// Measure runs for d, and returns each flow's goodput in that time, in Mb/s.
func (w *World) Measure(d time.Duration) []float64 {
	before := w.Flows()
	w.Run(d)
	goodputs := make([]float64, len(before))
	for i, f := range w.Flows() {
		goodputs[i] = 8 * float64(f.Size) * float64(f.Delivered-before[i].Delivered) / d.Seconds() / 1e6
	}
	return goodputs
}

// Trace prints the stations' events from now on.
func (w *World) Trace(to io.Writer) { w.trace = to }

const logLines = 40

func (w *World) event(n *sim.Node, e sme.Event) {
	w.nodes[n].events = append(w.nodes[n].events, Event{e, w.Now()})
	line := fmt.Sprintf("%12v %s: %s %s%s %s", w.Now(), n.Name, e.Kind, e.State, e.Result, e.Detail)
	if peer := w.NodeAt(e.Peer); peer != nil {
		line += " (" + peer.Name + ")"
	}
	if w.trace != nil {
		fmt.Fprintln(w.trace, line)
		return
	}
	w.log = append(w.log[max(len(w.log)-logLines+1, 0):], line)
}

func (w *World) printLog() {
	for _, line := range w.log {
		if w.t.Failed() {
			fmt.Fprintln(w.t.Output(), line)
		}
	}
}
