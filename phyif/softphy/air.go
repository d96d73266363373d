package softphy

import (
	"wland/internal/timer"
	"wland/phyif"
)

// Point is a place on the floor plan, in metres.
type Point struct{ X, Y float64 }

// PPM is a clock's error, in parts per million.
type PPM float64

// Fidelity is how closely the medium models reception.
type Fidelity uint8

// The fidelities.
const (
	// FidelityLink draws errors from each frame's SINR, MCS and length.
	FidelityLink Fidelity = iota
	// FidelityIQ decodes the sum of the real waveforms.
	FidelityIQ
)

// Verdict is what a Tamper function decides for one receiver of a frame.
type Verdict struct {
	// Drop hides the frame from the receiver, which still senses its energy.
	Drop bool
	// Damage lists offsets into Transmission.Frame of octets that arrive wrong.
	Damage []int
}

// AirConfig describes a medium.
type AirConfig struct {
	Seed uint64
	// Loss is the extra chance that each frame or subframe is damaged.
	Loss     float64
	Fidelity Fidelity
	// Capture, if set, sees every transmission as it starts.
	Capture func(*Transmission)
	// Tamper, if set, is asked about each frame that a node would receive.
	Tamper func(t *Transmission, receiver string) Verdict
}

// Antenna describes a node's antennas. The zero value is the band's default.
type Antenna struct{}

// Placement is the physical side of a node.
type Placement struct {
	Position Point
	Antenna  Antenna
	Drift    PPM
}

// Transmission is one PPDU. It is valid only during the call it is passed to.
type Transmission struct {
	Start, End phyif.Time
	Sender     string
	Band       phyif.BandID
	Channel    phyif.Channel
	Vector     phyif.TxVector
	Sector     phyif.Sector
	// Frame is the PSDU, with its FCS.
	Frame []byte
}

// Upper is the upper MAC of a node.
type Upper interface {
	// Deliver hands over an event, valid only until it returns. It is called
	// from the clock's timers, and may call Submit.
	Deliver(phyif.Event)
	// Backlog returns the octets delivered but not yet taken.
	Backlog() int
}

// Air is a medium, and the lower MACs of the nodes on it. It does no I/O, and
// all its time comes from a queue that the caller advances.
type Air struct{}

// NewAir returns an empty medium.
func NewAir(clock *timer.Queue, cfg AirConfig) *Air { return &Air{} }

// Attach adds a node. Its first event is State.
func (a *Air) Attach(name string, p Placement, upper Upper) *Node { return &Node{} }

// Move puts a node somewhere else.
func (a *Air) Move(name string, to Point) error { return nil }

// Block cuts or restores the direct path between two nodes.
func (a *Air) Block(first, second string, blocked bool) error { return nil }

// Inject sends a frame, given without FCS, from a node's place and on its
// channel, at once and unknown to its lower MAC.
func (a *Air) Inject(name string, v phyif.TxVector, frame []byte) error { return nil }

// Node is a station's radio.
type Node struct{}

// Abilities describes the radio.
func (n *Node) Abilities() phyif.Abilities { return phyif.Abilities{Exact: true} }

// Submit queues a command.
func (n *Node) Submit(phyif.Command) {}

// Detach takes the node off the medium. It gets no further event.
func (n *Node) Detach() {}
