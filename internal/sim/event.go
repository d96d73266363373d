package sim

import (
	"cmp"
	"slices"

	"wland/internal/cli"
	"wland/internal/scenario"
	"wland/sme"
)

// Outcome is how far an event has got.
type Outcome string

// The outcomes.
const (
	NotRun    Outcome = "not-run" // its time has not come
	Pending   Outcome = "pending" // the station has yet to answer
	Succeeded Outcome = "success"
	Failed    Outcome = "failed"
)

// EventResult is what became of one of the scenario's events.
type EventResult struct {
	At      sme.Duration `json:"at"`
	Node    string       `json:"node,omitempty"`
	Run     string       `json:"run"`
	Outcome Outcome      `json:"outcome"`
	Took    sme.Duration `json:"took"`
	Error   string       `json:"error,omitempty"`
	Reply   sme.Reply    `json:"reply,omitempty"`
}

// addEvents parses every command before the run, so that a mistake in the last
// one costs no time.
func (w *World) addEvents() error {
	requests := map[string]sme.Request{}
	for _, e := range w.scenario.Events {
		result := &EventResult{At: sme.Duration(e.At), Run: e.Run, Outcome: NotRun}
		done := func(reply sme.Reply, err error) {
			result.Outcome, result.Reply, result.Took = Succeeded, reply, sme.Duration(w.Now()-e.At)
			if err != nil {
				result.Outcome, result.Error = Failed, err.Error()
			}
		}
		if e.Change != nil {
			w.events = append(w.events, result)
			w.at(e.At, func() { done(nil, w.Apply(e.Change)) })
			continue
		}
		if requests[e.Run] == nil {
			var err error
			if requests[e.Run], err = w.ParseRequest(e.Run); err != nil {
				return e.Place.Errorf("run: %w", err)
			}
		}
		if n := w.byName[e.Node.Name]; n != nil {
			result.Node, w.events = n.Name, append(w.events, result)
			w.at(e.At, func() {
				result.Outcome = Pending
				n.Do(requests[e.Run], done)
			})
		}
	}
	return nil
}

// ParseRequest reads a station command as wlanctl does, with the scenario's
// names standing for addresses.
func (w *World) ParseRequest(line string) (sme.Request, error) {
	return cli.ParseRequest(line, w.scenario.Address)
}

// path is the direct path between two nodes, whose names are in order.
type path [2]string

// Apply carries out a lab command, on those of its nodes that are simulated.
func (w *World) Apply(c *scenario.Change) (err error) {
	if c.Body != "" {
		return w.air.Walk(c.Body, c.To, c.Time)
	}
	for _, spec := range c.Nodes {
		n := w.byName[spec.Name]
		if n == nil {
			continue
		}
		switch c.Verb {
		case scenario.Move, scenario.Walk:
			err = cmp.Or(err, n.Walk(c.To, c.Time))
		case scenario.Block, scenario.Unblock:
			for _, other := range c.Others {
				w.block(path{min(n.Name, other.Name), max(n.Name, other.Name)}, c.Verb == scenario.Block)
			}
		case scenario.Stop:
			n.Stop()
		case scenario.Kill:
			n.Kill()
		case scenario.Start:
			err = cmp.Or(err, n.Start())
		}
	}
	return err
}

func (w *World) block(p path, blocked bool) {
	if w.blocked = slices.DeleteFunc(w.blocked, func(other path) bool { return other == p }); blocked {
		w.blocked = append(w.blocked, p)
	}
	_ = w.air.Block(p[0], p[1], blocked) // if an end is off, restoreBlocks makes up for it
}

func (w *World) restoreBlocks(n *Node) {
	for _, p := range w.blocked {
		if p[0] == n.Name || p[1] == n.Name {
			_ = w.air.Block(p[0], p[1], true) // likewise
		}
	}
}
