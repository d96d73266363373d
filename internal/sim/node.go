package sim

import (
	"errors"
	"fmt"
	"io"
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

// maxDrift bounds the error of a clock that the scenario leaves open.
const maxDrift softphy.PPM = 20

// ErrOff is the error of a request to a node that is switched off.
var ErrOff = errors.New("the node is switched off")

// Node is a simulated machine: a radio, a station, and a host above it.
type Node struct {
	Name string
	Addr phyif.Addr

	world     *World
	cfg       sme.Config
	placement softphy.Placement
	random    io.Reader
	wake      *timer.Timer

	// These are set while the node is on.
	radio    *softphy.Node
	station  *sme.Station
	requests []*request

	carrier     bool
	joins       int
	firstJoined time.Duration
	waiting     []*flow // those that start once both ends have joined
	feeds       []*feed
}

// request is one that the station has yet to answer.
type request struct{ done func(sme.Reply, error) }

func newNode(w *World, spec *scenario.Node) *Node {
	source := w.source("node " + spec.Name)
	n := &Node{Name: spec.Name, Addr: spec.Config.Address, world: w, cfg: spec.Config, placement: spec.Placement, random: source}
	if drift := maxDrift * softphy.PPM(2*rand.New(source).Float64()-1); !spec.FixedDrift {
		n.placement.Drift = drift
	}
	if w.options.Random != nil {
		n.random = w.options.Random
	}
	n.wake = w.clock.New(func() { n.batch(nil) })
	// The scenario has validated the settings, and nothing else can fail.
	w.at(spec.Start, func() { _ = n.Start() })
	return n
}

// Start switches the node on. One that is on loses power first.
func (n *Node) Start() error {
	n.Kill()
	w := n.world
	n.radio = w.air.Attach(n.Name, n.placement, upper{n})
	env := sme.Environment{Radio: radio{n}, Host: host{n}, Random: n.random, Carrier: n.setCarrier, Now: w.clock.Now()}
	if w.options.Log != nil {
		env.Log = w.options.Log.With("node", n.Name)
	}
	if w.options.Event != nil {
		env.Events = func(e sme.Event) { w.options.Event(n, e) }
	}
	env.Load = w.options.Load
	var err error
	if n.station, err = sme.New(n.cfg, env); err != nil {
		n.radio.Detach()
		return fmt.Errorf("start %s: %w", n.Name, err)
	}
	w.restoreBlocks(n)
	return nil
}

// Stop makes the node say goodbye on the air, and then switch off.
func (n *Node) Stop() { n.batch((*sme.Station).Close) }

// Kill switches the node off at once, as a power cut does.
func (n *Node) Kill() {
	if n.station == nil {
		return
	}
	n.radio.Detach()
	n.wake.Stop()
	requests := n.requests
	n.radio, n.station, n.requests, n.carrier = nil, nil, nil, false
	for _, r := range requests {
		r.done(nil, ErrOff)
	}
}

// Unplug takes the radio from a node that is on, as the death of a medium does.
func (n *Node) Unplug() {
	if n.station != nil {
		n.radio.Detach()
		upper{n}.Deliver(&phyif.State{Reason: "the radio is unplugged"})
	}
}

// Plug gives a node that is on a fresh radio.
func (n *Node) Plug() {
	if n.station != nil {
		n.radio = n.world.air.Attach(n.Name, n.placement, upper{n})
		n.world.restoreBlocks(n)
	}
}

// Move puts the node somewhere else.
func (n *Node) Move(to softphy.Point) error { return n.Walk(to, 0) }

// Walk takes the node somewhere else in the given time. If it is off, or goes
// off on the way, it is there at once.
func (n *Node) Walk(to softphy.Point, d time.Duration) error {
	if n.placement.Position = to; n.station == nil {
		return nil
	}
	return n.world.air.Walk(n.Name, to, d)
}

// Placement returns where the node stands now, and its antenna and clock.
func (n *Node) Placement() softphy.Placement {
	p := n.placement
	if now, err := n.world.air.Position(n.Name); err == nil {
		p.Position = now
	}
	return p
}

// Config returns the node's settings.
func (n *Node) Config() sme.Config { return n.cfg }

// Reconfigure changes the node's settings, as a reload does.
func (n *Node) Reconfigure(cfg sme.Config) error {
	err := cfg.Validate()
	n.batch(func(s *sme.Station) { err = s.Reconfigure(cfg) })
	if err == nil {
		n.cfg = cfg
	}
	return err
}

// Do hands the station a request. It calls done exactly once, now or later;
// done must not call into the world.
func (n *Node) Do(req sme.Request, done func(sme.Reply, error)) {
	if n.station == nil {
		done(nil, ErrOff)
		return
	}
	r := &request{done}
	n.requests = append(n.requests, r)
	n.batch(func(s *sme.Station) {
		s.Do(req, func(reply sme.Reply, err error) {
			n.requests = slices.DeleteFunc(n.requests, func(other *request) bool { return other == r })
			done(reply, err)
		})
	})
}

// Send hands the station a copy of an Ethernet frame from its host.
func (n *Node) Send(frame []byte, offload datapath.Offload) {
	n.batch(func(s *sme.Station) {
		packet := n.world.pool.Get(len(frame))
		copy(packet.Data, frame)
		packet.Offload = offload
		s.Send(packet)
	})
}

// Status describes the station now.
func (n *Node) Status() *sme.Status {
	if n.station == nil {
		return &sme.Status{Interface: n.cfg.Interface, Role: n.cfg.Role, Address: n.Addr, Band: n.cfg.Band, State: sme.StateStopped}
	}
	n.batch(nil)
	return n.station.Status()
}

// Joined reports whether the node is an AP that runs, or a station whose AP too
// lets its data pass.
func (n *Node) Joined() bool {
	if !n.carrier || n.cfg.Role == sme.RoleAP {
		return n.carrier
	}
	ap := n.world.byAddr[n.station.Status().BSSID]
	if ap == nil { // it is not simulated
		return true
	}
	if ap.station == nil {
		return false
	}
	_, open := ap.station.Queued(n.Addr, 0)
	return open
}

func (n *Node) setCarrier(up bool) {
	if n.carrier = up; !up {
		return
	}
	if n.joins++; n.joins == 1 {
		n.firstJoined = n.world.Now()
	}
	n.waiting = slices.DeleteFunc(n.waiting, func(f *flow) bool { return f.started })
	for _, f := range n.waiting {
		f.timer.Reset(0)
	}
}

// batch drives the station through one batch, if the node is on.
func (n *Node) batch(work func(*sme.Station)) {
	if n.station == nil {
		return
	}
	n.station.Advance(n.world.clock.Now())
	if work != nil {
		work(n.station)
	}
	n.flush(false)
}

// flush ends a batch. With room, the radio is about to take more frames.
func (n *Node) flush(room bool) {
	next := n.saturate(room)
	switch {
	case n.station.Stopped():
		stopped := n.station
		n.world.clock.After(0, func() {
			if n.station == stopped {
				n.Kill()
			}
		})
	case next < n.wake.Deadline():
		// A wake that comes too early costs less than moving the timer each batch.
		n.wake.At(next)
	}
}

// radio is whichever radio a node has now.
type radio struct{ node *Node }

func (r radio) Abilities() phyif.Abilities { return r.node.radio.Abilities() }

func (r radio) Submit(c phyif.Command) { r.node.radio.Submit(c) }

// upper is a node as its radio sees it.
type upper struct{ *Node }

func (u upper) Backlog() int { return 0 }

func (u upper) Deliver(event phyif.Event) {
	u.station.Advance(u.world.clock.Now())
	u.station.Handle(event)
	_, sent := event.(*phyif.TxStatus)
	u.flush(sent)
}

// host is a node as its station sees it.
type host struct{ *Node }

func (h host) Offloads(datapath.Offload) bool { return false }

func (h host) Deliver(frame []byte, _ datapath.Offload) {
	if w := h.world; !w.receive(h.Node, frame) && w.options.Receive != nil {
		w.options.Receive(h.Node, frame)
	}
}
