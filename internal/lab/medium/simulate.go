package medium

import (
	"crypto/rand"
	"errors"
	"fmt"

	"wland/internal/render"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/sme"
)

// simulate runs the named stations, upper MAC and all, within the medium. They
// send the scenario's flows; its events are the lab's to run.
func (m *medium) simulate(names []string) (err error) {
	if m.world != nil {
		return errors.New("the simulated stations were chosen already")
	}
	part := *m.scenario
	part.Nodes, part.Events = nil, nil
	for _, name := range names {
		nodes, err := m.scenario.Select(name)
		if err != nil {
			return err
		}
		nodes[0].Start = 0
		part.Nodes = append(part.Nodes, nodes[0])
	}
	m.world, err = sim.NewOn(m.server.Clock(), m.server.Air(), &part, sim.Options{Seed: m.cfg.Seed, Random: rand.Reader})
	return err
}

// simulated returns the simulated station of a name, or nil.
func (m *medium) simulated(name string) *sim.Node {
	if m.world == nil {
		return nil
	}
	return m.world.Node(name)
}

func isOn(n *sim.Node) bool { return n != nil && n.Status().State != sme.StateStopped }

func (m *medium) switchStations(verb scenario.Verb, names []string) (err error) {
	for _, name := range names {
		switch n := m.simulated(name); {
		case n == nil:
			return fmt.Errorf("%s is not simulated", name)
		case verb == scenario.Stop:
			n.Stop()
		case verb == scenario.Kill:
			n.Kill()
		case !isOn(n):
			err = errors.Join(err, n.Start())
		}
	}
	return err
}

func (m *medium) standings() map[string]Standing {
	standings := map[string]Standing{}
	if m.world != nil {
		for _, n := range m.world.Nodes() {
			status := n.Status()
			standings[n.Name] = Standing{status.State, status.Detail}
		}
	}
	return standings
}

func (m *medium) request(name, line string, done func(answer, error)) {
	n := m.simulated(name)
	if n == nil {
		done(answer{}, fmt.Errorf("%s is not simulated", name))
		return
	}
	request, err := m.world.ParseRequest(line)
	if err != nil {
		done(answer{}, err)
		return
	}
	n.Do(request, func(reply sme.Reply, err error) {
		var a answer
		if reply != nil {
			a.Reply = render.Pairs(reply)
		}
		done(a, err)
	})
}
