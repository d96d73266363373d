package medium

import (
	"context"
	"os"

	"wland/internal/scenario"
	"wland/phyif"
)

// serveReloads reads the scenario again on each signal, until ctx ends.
func (m *medium) serveReloads(ctx context.Context, signals <-chan os.Signal) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-signals:
		}
		next := &medium{cfg: m.cfg, known: map[phyif.Addr]*scenario.Node{}}
		err := next.loadScenario()
		if err == nil {
			err = m.server.Do(func() { m.adopt(next.scenario.Nodes) })
		}
		if err != nil {
			m.cfg.Log.Error("reload failed: the old positions stay", "error", err)
		} else {
			m.cfg.Log.Info("reloaded the positions", "nodes", len(next.scenario.Nodes))
		}
	}
}

// adopt moves stations to where the nodes with their addresses are. A station
// keeps the name that it has on the air, which for a newcomer is its address.
func (m *medium) adopt(nodes []*scenario.Node) {
	for _, n := range nodes {
		addr := n.Config.Address
		if m.known[addr] == nil {
			n.Name, m.known[addr] = addr.String(), n
		}
		m.known[addr].Placement = n.Placement
		_ = m.server.Air().Move(m.known[addr].Name, n.Placement.Position) // one that is absent takes its place when it comes
	}
}
