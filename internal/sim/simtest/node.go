package simtest

import (
	"bytes"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/sim"
	"wland/phyif"
	"wland/sme"
)

// Node is one node. Name, Addr, Status, Joined, Start, Stop and Kill are those
// of the simulator.
type Node struct {
	*sim.Node
	w        *World
	events   []Event
	received [][]byte
}

// Event is a station's event, and when it came.
type Event struct {
	sme.Event
	At time.Duration
}

// Events returns the node's events of the given kinds, or else all.
func (n *Node) Events(kinds ...sme.EventKind) []Event {
	return slices.DeleteFunc(slices.Clone(n.events), func(e Event) bool { return len(kinds) > 0 && !slices.Contains(kinds, e.Kind) })
}

// Call is a request that may still be under way.
type Call struct {
	Done  bool
	At    time.Duration // when it was answered
	Reply sme.Reply
	Err   error
	w     *World
}

// Begin hands the station a request, and lets no time pass.
func (n *Node) Begin(req sme.Request) *Call {
	c := &Call{w: n.w}
	n.Node.Do(req, func(reply sme.Reply, err error) {
		if c.Done {
			n.w.t.Errorf("%s answered %T twice", n.Name, req)
		}
		c.Done, c.At, c.Reply, c.Err = true, n.w.Now(), reply, err
	})
	return c
}

// Wait runs until the answer has come.
func (c *Call) Wait() (sme.Reply, error) {
	c.w.t.Helper()
	c.w.Until(c.w.Patience, "the answer to a request", func() bool { return c.Done })
	return c.Reply, c.Err
}

// Do hands the station a request, and runs until it is answered.
func (n *Node) Do(req sme.Request) (sme.Reply, error) {
	n.w.t.Helper()
	return n.Begin(req).Wait()
}

// Try is Do for a wlanctl command line, in which names stand for addresses.
func (n *Node) Try(command string) (sme.Reply, error) {
	n.w.t.Helper()
	req, err := n.w.ParseRequest(command)
	if err != nil {
		n.w.t.Fatalf("%s: %v", command, err)
	}
	return n.Do(req)
}

// Must is Try for a command that has to succeed.
func (n *Node) Must(command string) sme.Reply {
	n.w.t.Helper()
	reply, err := n.Try(command)
	if err != nil {
		n.w.t.Fatalf("at %v: %s on %s: %v", n.w.Now(), command, n.Name, err)
	}
	return reply
}

// Ask is Do for a request that has to succeed with a reply of type R.
func Ask[R sme.Reply](n *Node, req sme.Request) R {
	n.w.t.Helper()
	reply, err := n.Do(req)
	typed, ok := reply.(R)
	if !ok || err != nil {
		n.w.t.Fatalf("at %v: %T on %s gave %T and the error %v", n.w.Now(), req, n.Name, reply, err)
	}
	return typed
}

// Stats returns the station's counters.
func (n *Node) Stats() *sme.Stats {
	n.w.t.Helper()
	return Ask[*sme.Stats](n, sme.StatsRequest{})
}

// Peer returns what the station knows of the named node, or nil if that is no
// peer.
func (n *Node) Peer(name string) *sme.PeerInfo {
	n.w.t.Helper()
	peers, addr := Ask[*sme.Stations](n, sme.StationsRequest{}).Stations, n.w.Node(name).Addr
	if i := slices.IndexFunc(peers, func(p sme.PeerInfo) bool { return p.Address == addr }); i >= 0 {
		return &peers[i]
	}
	return nil
}

// Reconfigure changes the node's settings, as a reload does.
func (n *Node) Reconfigure(change func(*sme.Config)) {
	n.w.t.Helper()
	cfg := n.Config()
	change(&cfg)
	if err := n.Node.Reconfigure(cfg); err != nil {
		n.w.t.Fatalf("reconfigure %s: %v", n.Name, err)
	}
}

// Ethernet builds a frame with an experimental EtherType that no flow uses.
func Ethernet(to, from phyif.Addr, payload string) []byte {
	return slices.Concat(to[:], from[:], []byte{0x88, 0xb6}, []byte(payload))
}

// Send hands the station an Ethernet frame from its host.
func (n *Node) Send(frame []byte) { n.Node.Send(frame, datapath.Offload{}) }

// Received returns the Ethernet frames that have reached the host since the last
// call, those of flows aside.
func (n *Node) Received() [][]byte {
	frames := n.received
	n.received = nil
	return frames
}

// Reaches sends one frame to the named node, and reports whether it arrives
// within d. It leaves no trace in Received.
func (n *Node) Reaches(name string, d time.Duration) bool {
	n.w.t.Helper()
	to := n.w.Node(name)
	probe := Ethernet(to.Addr, n.Addr, "a probe at "+n.w.Now().String())
	isProbe := func(frame []byte) bool { return bytes.Equal(frame, probe) }
	n.Send(probe)
	arrived := n.w.Within(d, func() bool { return slices.ContainsFunc(to.received, isProbe) })
	to.received = slices.DeleteFunc(to.received, isProbe)
	return arrived
}

// Inject sends a frame, given without FCS, from the node's place at the most
// robust rate, unknown to its station.
func (n *Node) Inject(frame []byte) {
	n.w.t.Helper()
	status := n.Status()
	band, width := status.Band.Band(), status.Width
	if width == 0 {
		width = band.Channels[0].Width
	}
	if err := n.w.Air().Inject(n.Name, phyif.TxVector{MCS: band.Rates(width)[0].MCS, Width: width}, frame); err != nil {
		n.w.t.Fatalf("inject at %s: %v", n.Name, err)
	}
}

func (w *World) receive(n *sim.Node, frame []byte) {
	w.nodes[n].received = append(w.nodes[n].received, bytes.Clone(frame))
}
