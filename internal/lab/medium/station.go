package medium

import (
	"crypto/rand"
	"encoding/binary"
	mathrand "math/rand/v2"
	"time"

	"wland/datapath"
	"wland/internal/scenario"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

const (
	ethernetHeader = 14
	// experimental is the EtherType of flows: Local Experimental 1 (IEEE 802, 9.2).
	experimental = 0x88b5
)

// station is a whole upper MAC within the medium's process. It has no host: it
// sends the scenario's periodic flows, and discards what it receives.
type station struct {
	medium   *medium
	node     *scenario.Node
	radio    *softphy.Node
	mac      *sme.Station
	standing Standing
	// batch ends the MAC's batch, and then waits for its next deadline.
	batch *timer.Timer
	flows []*timer.Timer
}

func (m *medium) switchStations(verb scenario.Verb, names []string) error {
	var started []*station
	defer func() { m.startFlows(started) }()
	for _, name := range names {
		nodes, err := m.scenario.Select(name)
		if err != nil {
			return err
		}
		s := m.simulated[nodes[0].Name]
		switch {
		case s == nil && verb == scenario.Start:
			if s, err = m.simulate(nodes[0]); err != nil {
				return err
			}
			started = append(started, s)
		case s != nil && verb == scenario.Stop:
			s.touch().Close()
		case s != nil && verb == scenario.Kill:
			s.remove()
		}
	}
	return nil
}

func (m *medium) simulate(n *scenario.Node) (*station, error) {
	clock := m.server.Clock()
	s := &station{medium: m, node: n, standing: Standing{State: sme.StateNoRadio}}
	s.batch = clock.New(s.flush)
	s.radio = m.server.Air().Attach(n.Name, n.Placement, s)
	var err error
	s.mac, err = sme.New(n.Config, sme.Environment{Radio: s.radio, Host: noHost{}, Random: rand.Reader, Events: s.note, Now: clock.Now()})
	if err != nil {
		s.radio.Detach()
		return nil, err
	}
	m.simulated[n.Name] = s
	return s, nil
}

// touch opens a batch, and returns the MAC to use within it.
func (s *station) touch() *sme.Station {
	s.mac.Advance(s.medium.server.Clock().Now())
	s.batch.Reset(0)
	return s.mac
}

func (s *station) flush() {
	s.mac.Advance(s.medium.server.Clock().Now())
	if next := s.mac.Flush(); s.mac.Stopped() {
		s.remove()
	} else if next != phyif.Never {
		s.batch.At(next)
	}
}

func (s *station) remove() {
	s.radio.Detach()
	s.batch.Stop()
	for _, flow := range s.flows {
		flow.Stop()
	}
	delete(s.medium.simulated, s.node.Name)
}

func (s *station) note(e sme.Event) {
	if e.Kind == "state" {
		s.standing = Standing{e.State, e.Detail}
	}
}

// Deliver takes an event from the lower MAC.
func (s *station) Deliver(e phyif.Event) { s.touch().Handle(e) }

// Backlog is none: events are taken at once.
func (s *station) Backlog() int { return 0 }

func (m *medium) startFlows(stations []*station) {
	senders := make(map[*scenario.Node]*station, len(stations))
	for _, s := range stations {
		senders[s.node] = s
	}
	for _, flow := range m.scenario.Flows {
		if s := senders[flow.From]; s != nil && flow.Interval > 0 {
			s.startFlow(flow)
		}
	}
}

// startFlow sends a flow whenever the station is associated. Its start and stop
// count from the start of the medium.
func (s *station) startFlow(flow scenario.Flow) {
	clock := s.medium.server.Clock()
	var t *timer.Timer
	t = clock.New(func() {
		if flow.Stop != nil && clock.Now() >= phyif.Time(*flow.Stop) {
			return
		}
		t.Reset(flow.Interval)
		if s.standing.State != sme.StateAssociated {
			return
		}
		p := s.medium.pool.Get(ethernetHeader + flow.Size)
		clear(p.Data)
		copy(p.Data, flow.To.Config.Address[:])
		copy(p.Data[6:], flow.From.Config.Address[:])
		binary.BigEndian.PutUint16(p.Data[12:], experimental)
		s.touch().Send(p)
	})
	start := clock.Now()
	if flow.Start != nil {
		start = max(start, phyif.Time(*flow.Start))
	}
	t.At(start.Add(mathrand.N[time.Duration](flow.Interval)))
	s.flows = append(s.flows, t)
}

type noHost struct{}

func (noHost) Deliver([]byte, datapath.Offload) {}
func (noHost) Offloads() bool                   { return true }
