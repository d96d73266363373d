package softphy

import (
	"fmt"
	"math/rand/v2"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
	"wland/phyif/softphy/internal/lowmac"
	"wland/phyif/softphy/internal/medium"
)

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
	// Walls and Bodies must pass their Check.
	Walls  []Wall
	Bodies []Body
	// Capture, if set, sees every transmission as it starts.
	Capture func(*Transmission)
	// Tamper, if set, is asked about each frame that a node would receive.
	Tamper func(t *Transmission, receiver string) Verdict
	// Heard, if set, sees each frame that a node receives intact.
	Heard func(t *Transmission, receiver string)
}

// Transmission is one PPDU. It is valid only during the call it is passed to.
type Transmission struct {
	Start, End phyif.Time
	Sender     string
	Band       phyif.BandID
	// Channel is the spectrum that it takes.
	Channel phyif.Channel
	Vector  phyif.TxVector
	Sector  phyif.Sector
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

// Clock is the queue of events that an [Air] runs by. The zero value stands at
// time 0; its Advance method runs all that is due.
type Clock = timer.Queue

// Air is a medium, and the lower MACs of the nodes on it. It does no I/O, and
// all its time comes from a clock that the caller advances. It belongs to that
// clock's goroutine.
type Air struct {
	clock    *Clock
	seed     uint64
	medium   *medium.Medium
	pool     lowmac.Pool
	nodes    map[string]*Node
	attached uint64
	antennas map[Antenna]*antenna.Antenna
	// bodies and walks are by name.
	bodies map[string]Point
	walks  map[string]*timer.Timer
	shown  Transmission
}

// NewAir returns an empty medium.
func NewAir(clock *Clock, cfg AirConfig) *Air {
	a := &Air{clock: clock, seed: cfg.Seed, nodes: map[string]*Node{}, antennas: map[Antenna]*antenna.Antenna{}}
	inner := medium.Config{Seed: cfg.Seed, Loss: cfg.Loss, Waveforms: cfg.Fidelity == FidelityIQ, Walls: innerWalls(cfg.Walls)}
	if cfg.Capture != nil {
		inner.Started = func(p *medium.PPDU) { cfg.Capture(a.show(p)) }
	}
	if cfg.Tamper != nil {
		inner.Tamper = func(p *medium.PPDU, receiver *medium.Radio) (bool, []int) {
			verdict := cfg.Tamper(a.show(p), receiver.Name)
			return verdict.Drop, verdict.Damage
		}
	}
	if cfg.Heard != nil {
		inner.Heard = func(p *medium.PPDU, receiver *medium.Radio) { cfg.Heard(a.show(p), receiver.Name) }
	}
	a.medium = medium.New(clock, inner)
	a.furnish(cfg.Bodies)
	return a
}

func (a *Air) show(p *medium.PPDU) *Transmission {
	a.shown = Transmission{
		Start: p.Start, End: p.End, Sender: p.Sender.Name, Band: p.Band.ID,
		Channel: p.Channel, Vector: p.Vector, Sector: p.Sector, Frame: p.PSDU,
	}
	return &a.shown
}

// Attach adds a node, in place of any that has the name. Its first event is
// State, which is down if the placement fails its Check.
func (a *Air) Attach(name string, p Placement, upper Upper) *Node {
	if old := a.nodes[name]; old != nil {
		old.Detach()
	}
	n := &Node{air: a, name: name, antenna: antenna.Omni}
	if err := p.Check(); err != nil {
		n.refusal = a.clock.After(0, func() { upper.Deliver(&phyif.State{Reason: err.Error()}) })
		return n
	}
	a.attached++
	n.antenna = a.build(p.Antenna)
	n.mac = lowmac.New(a.medium, name, medium.Point(p.Position), p.Heading.bearing(), lowmac.Hardware{
		Clock: a.clock, Antenna: n.antenna, Drift: float64(p.Drift) / 1e6, FirstTSF: p.TSF,
		Random: rand.New(rand.NewPCG(a.seed, a.attached)), Pool: &a.pool, Upper: upper,
	})
	a.nodes[name] = n
	return n
}

func (a *Air) node(name string) (*Node, error) {
	if n := a.nodes[name]; n != nil {
		return n, nil
	}
	return nil, fmt.Errorf("no node called %q is on the medium", name)
}

// Inject sends a frame, given without FCS, from a node's place and on its
// channel, at once and unknown to its lower MAC. It goes through the node's beam
// for the frame's first address, or quasi-omni if there is none.
func (a *Air) Inject(name string, v phyif.TxVector, frame []byte) error {
	n, err := a.node(name)
	if err == nil && !n.mac.Inject(v, frame) {
		err = fmt.Errorf("node %q is not tuned, or cannot send %d octets at MCS %d", name, len(frame), v.MCS)
	}
	return err
}

// Node is a station's radio.
type Node struct {
	air     *Air
	name    string
	antenna *antenna.Antenna
	mac     *lowmac.MAC // nil if the node was refused
	refusal *timer.Timer
}

// Abilities describes the radio. Its sectors count only on directional bands.
func (n *Node) Abilities() phyif.Abilities {
	abilities := phyif.Abilities{Antennas: n.antenna.Arrays, Exact: true}
	if n.antenna != antenna.Omni {
		abilities.Sectors = len(n.antenna.Transmit.Sectors)
	}
	return abilities
}

// Submit carries out a command.
func (n *Node) Submit(c phyif.Command) {
	if n.mac != nil {
		n.mac.Submit(c)
	}
}

// Detach takes the node off the medium. It gets no further event.
func (n *Node) Detach() {
	n.refusal.Stop()
	if n.air.nodes[n.name] == n {
		delete(n.air.nodes, n.name)
		n.air.halt(n.name)
		n.mac.Close()
	}
}
