// Package medium is the wlanair program: a live medium, with a scenario's floor
// plan, a capture, simulated stations, and the socket that a lab controls it by.
package medium

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"wland/internal/capture"
	"wland/internal/scenario"
	"wland/internal/service"
	"wland/internal/sim"
	"wland/phyif"
	"wland/phyif/softphy"
)

// capturePeriod is the longest that a frame waits to reach the capture file.
const capturePeriod = 200 * time.Millisecond

// medium belongs to the server's goroutine.
type medium struct {
	cfg      config
	scenario *scenario.Scenario
	server   *softphy.Server
	capture  *capture.Writer

	known     map[phyif.Addr]*scenario.Node
	strangers map[phyif.Addr]int // the order in which they first came
	world     *sim.World         // nil if no station is simulated
}

// LoadCopy reads a scenario from a copy. Relative paths in it start at the origin.
func LoadCopy(path, origin string) (*scenario.Scenario, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return scenario.Parse(origin, text)
}

// run runs a medium until ctx ends.
func run(ctx context.Context, cfg config) error {
	m := &medium{cfg: cfg, known: map[phyif.Addr]*scenario.Node{}, strangers: map[phyif.Addr]int{}}
	if err := m.loadScenario(); err != nil {
		return &ConfigError{err}
	}
	air := m.scenario.Air
	if air.Seed = cfg.Seed; cfg.Capture != "" {
		air.Capture = func(t *softphy.Transmission) { m.capture.Transmission(t) }
	}
	var err error
	if m.server, err = softphy.Listen(softphy.ServerConfig{Socket: cfg.Socket, Air: air, Place: m.place, Log: cfg.Log}); err != nil {
		return err
	}
	// Only now, so that a second medium started by mistake spoils no capture.
	captureErr := m.startCapture()

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return m.server.Run(ctx) })
	group.Go(func() error {
		if captureErr != nil {
			return captureErr
		}
		if cfg.Control != "" {
			group.Go(func() error { return m.serveControl(ctx) })
		}
		group.Go(func() error { return m.serveReloads(ctx, cfg.Reload) })
		cfg.Log.Info("listening", "socket", cfg.Socket)
		service.Ready()
		context.AfterFunc(ctx, service.Stopping)
		service.Watchdog(ctx, func(alive func()) { _ = m.server.Do(alive) }) // it fails only as ctx ends
		return nil
	})
	if err = group.Wait(); m.capture != nil {
		err = errors.Join(err, m.capture.Close())
	}
	return err
}

func (m *medium) loadScenario() (err error) {
	switch {
	case m.cfg.Scenario == "":
		m.scenario = &scenario.Scenario{}
	case m.cfg.Origin != "":
		m.scenario, err = LoadCopy(m.cfg.Scenario, m.cfg.Origin)
	default:
		m.scenario, err = scenario.Load(m.cfg.Scenario)
	}
	if err != nil {
		return err
	}
	for _, n := range m.scenario.Nodes {
		m.known[n.Config.Address] = n
	}
	return nil
}

func (m *medium) startCapture() (err error) {
	if m.cfg.Capture == "" {
		return nil
	}
	if m.capture, err = capture.Create(m.cfg.Capture); err != nil {
		m.capture = nil
		return err
	}
	m.capture.Epoch = time.Now()
	m.capture.Failed = func(err error) { m.cfg.Log.Error("the capture has stopped, and the medium goes on", "error", err) }
	var flush func()
	flush = func() {
		if m.capture.Flush() == nil {
			m.server.Clock().After(capturePeriod, flush)
		}
	}
	flush()
	return nil
}

// maxStrangers bounds the unknown addresses whose places are remembered.
const maxStrangers = 4096

// place puts a station where the scenario says. Others, which are named by their
// addresses, spiral out from [1, 0], about a metre and a half apart.
func (m *medium) place(addr phyif.Addr) (string, softphy.Placement, error) {
	if n := m.known[addr]; n != nil {
		if isOn(m.simulated(n.Name)) {
			return "", softphy.Placement{}, fmt.Errorf("the simulated station %s has this address", n.Name)
		}
		return n.Name, n.Placement, nil
	}
	order, seen := m.strangers[addr]
	if !seen {
		if order = len(m.strangers); order < maxStrangers {
			m.strangers[addr] = order
		}
	}
	radius := 0.9 * math.Sqrt(float64(order)+1.25)
	sin, cos := math.Sincos(2 * math.Pi * float64(order) / (math.Phi * math.Phi))
	return addr.String(), softphy.Placement{Position: softphy.Point{X: radius * cos, Y: radius * sin}}, nil
}

// change moves or blocks nodes, whether or not they are attached.
func (m *medium) change(line string) error {
	c, err := m.scenario.ParseChange(line)
	if err != nil {
		return err
	}
	if c == nil || !c.Verb.Moves() && c.Others == nil {
		return fmt.Errorf("%q does not change the floor plan", line)
	}
	air := m.server.Air()
	if c.Body != "" {
		err = air.Walk(c.Body, c.To, c.Time)
	}
	for _, n := range c.Nodes {
		if c.Verb.Moves() {
			n.Placement.Position = c.To
			_ = air.Walk(n.Name, c.To, c.Time) // a node that is absent takes its place when it comes
			if s := m.simulated(n.Name); s != nil {
				err = s.Walk(c.To, c.Time)
			}
		}
		for _, other := range c.Others {
			if other != n || len(c.Nodes)*len(c.Others) == 1 {
				err = errors.Join(err, air.Block(n.Name, other.Name, c.Verb == scenario.Block))
			}
		}
	}
	if err == nil {
		m.cfg.Log.Info("changed", "command", line)
	}
	return err
}
