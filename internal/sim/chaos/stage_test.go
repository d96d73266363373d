package chaos

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/capture"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// stage is one run: a world, what is being done to it, and what it owes.
type stage struct {
	*sim.World
	dice
	t        testing.TB
	scenario *scenario.Scenario
	clock    *timer.Queue
	band     *phyif.Band
	secure   bool
	// forgery is whether frames are sent that no station built.
	forgery bool

	aps, stations []*sim.Node
	traffic       traffic
	weather       weather
	// spells are the faults that have yet to be undone.
	spells []*spell
	// calls are the requests that have yet to be answered.
	calls []*call
	// steered holds the stations that were told where to be, or not to be.
	steered map[*sim.Node]bool
}

func newStage(t testing.TB, seed uint64, text string) *stage {
	s := &stage{t: t, dice: dice{rand.New(rand.NewPCG(seed, 2))}, clock: new(timer.Queue), steered: map[*sim.Node]bool{}}
	if *trace {
		fmt.Fprintln(t.Output(), text)
	}
	var err error
	if s.scenario, err = scenario.Parse("chaos", []byte(text)); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	air := softphy.NewAir(s.clock, softphy.AirConfig{Seed: seed, Capture: s.overhear, Tamper: s.tamper})
	if s.World, err = sim.NewOn(s.clock, air, s.scenario, sim.Options{Seed: seed, Event: s.event, Receive: s.receive}); err != nil {
		t.Fatal(err)
	}
	for _, n := range s.Nodes() {
		cfg := n.Config()
		if cfg.Role == sme.RoleAP {
			s.band, s.secure = cfg.Band.Band(), cfg.Security != sme.SecurityOpen
			s.aps = append(s.aps, n)
		} else {
			s.stations = append(s.stations, n)
		}
	}
	if *pcap != "" {
		file, err := capture.Create(*pcap)
		s.must(err)
		s.weather.listener = file.Transmission
		t.Cleanup(func() { s.must(file.Close()) })
	}
	s.Run(0)
	return s
}

func (s *stage) note(format string, args ...any) {
	if *trace {
		fmt.Fprintf(s.t.Output(), "%10.6f %s\n", s.Now().Seconds(), fmt.Sprintf(format, args...))
	}
}

// fail ends the run. It may be called from inside the world.
func (s *stage) fail(format string, args ...any) {
	s.t.Helper()
	s.t.Fatalf("%v, at %v: %s", s.band.ID, s.Now(), fmt.Sprintf(format, args...))
}

func (s *stage) must(err error) {
	s.t.Helper()
	if err != nil {
		s.fail("%v", err)
	}
}

func (s *stage) event(n *sim.Node, e sme.Event) {
	peer := ""
	if other := s.NodeAt(e.Peer); other != nil {
		peer = other.Name
	}
	s.note("    %s: %s %s%s %s %s", n.Name, e.Kind, e.State, e.Result, peer, e.Detail)
	if e.Question != 0 && s.chance(0.7) {
		s.clock.After(s.upTo(time.Second), func() { s.do(n, sme.AnswerRequest{Question: e.Question, Accept: s.chance(0.7)}) })
	}
}

func (s *stage) anyNode() *sim.Node { return pick(s.dice, s.Nodes()...) }

func (s *stage) isAP(n *sim.Node) bool { return slices.Contains(s.aps, n) }

// apOf returns the AP that a station is with, or nil.
func (s *stage) apOf(station *sim.Node) *sim.Node { return s.NodeAt(station.Status().BSSID) }

// partner returns a node that n has a link with or, if there is none, any.
func (s *stage) partner(n *sim.Node) *sim.Node {
	var partners []*sim.Node
	for _, station := range s.stations {
		switch ap := s.apOf(station); {
		case ap == n:
			partners = append(partners, station)
		case ap != nil && station == n:
			partners = append(partners, ap)
		}
	}
	if len(partners) == 0 {
		return s.anyNode()
	}
	return pick(s.dice, partners...)
}

func (s *stage) awaitJoins() {
	s.within(10*time.Second, func() bool { return !slices.ContainsFunc(s.stations, func(n *sim.Node) bool { return !n.Joined() }) })
}

// within runs until the condition holds, and reports whether it did in time.
func (s *stage) within(d time.Duration, condition func() bool) bool {
	for limit := s.Now() + d; !condition(); s.Run(50 * time.Millisecond) {
		if s.Now() >= limit {
			return false
		}
	}
	return true
}
