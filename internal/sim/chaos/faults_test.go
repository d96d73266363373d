package chaos

import (
	"fmt"
	"slices"
	"time"

	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
	"wland/sme"
)

const (
	stormTime = 8 * time.Second
	// stormSteps is how many things happen in a storm, on average.
	stormSteps = 250
	// longestSpell outlasts the patience of a station with its AP's beacons.
	longestSpell = 4 * time.Second
)

// storm does things at random moments. Each run has a mix of its own, so that
// the harsh faults do not always hide what the mild ones would find.
func (s *stage) storm() {
	var mix []func()
	for _, step := range []struct {
		do     func()
		weight int
	}{
		{s.command, 20}, {s.badWeather, 6}, {s.replay, 6}, {s.block, 2}, {s.move, 2}, {s.restart, 1}, {s.reload, 2},
	} {
		mix = append(mix, slices.Repeat([]func(){step.do}, s.IntN(3)*step.weight)...)
	}
	mix = append(mix, slices.Repeat([]func(){s.burst}, 40)...)

	s.forgery = s.chance(0.25)
	if s.chance(0.8) {
		s.awaitJoins()
	}
	for end := s.Now() + stormTime; s.Now() < end; {
		pick(s.dice, mix...)()
		s.Run(s.upTo(7 * stormTime / stormSteps))
		s.checkBounds(s.anyNode())
	}
}

// calm ends every fault, and takes back the orders that would keep a link down.
func (s *stage) calm() {
	for len(s.spells) > 0 {
		s.lift(s.spells[0])
	}
	s.note("CALM")
	for _, n := range s.Nodes() {
		s.do(n, sme.TakeoverRequest{})
		// Forged data can move an open link's numbering far ahead of its sender's.
		if s.forgery && !s.secure && !s.isAP(n) {
			s.do(n, sme.ResetRequest{})
		}
		if s.steered[n] && !s.isAP(n) {
			s.do(n, sme.ConnectRequest{})
		}
	}
}

// spell is a fault that lasts.
type spell struct {
	name  string
	undo  func()
	timer *timer.Timer
}

// cast has a fault undone after a while, or when the storm ends.
func (s *stage) cast(undo func(), format string, args ...any) {
	sp := &spell{name: fmt.Sprintf(format, args...), undo: undo}
	sp.timer = s.clock.After(s.upTo(longestSpell), func() { s.lift(sp) })
	s.spells = append(s.spells, sp)
	s.note("%s", sp.name)
}

func (s *stage) lift(sp *spell) {
	s.note("end of %s", sp.name)
	s.spells = slices.DeleteFunc(s.spells, func(other *spell) bool { return other == sp })
	sp.timer.Stop()
	sp.undo()
}

// lab carries out a lab command. A walk fails while the radio is unplugged, but
// the node is there when it comes back.
func (s *stage) lab(format string, args ...any) {
	change, err := s.scenario.ParseChange("lab " + fmt.Sprintf(format, args...))
	s.must(err)
	_ = s.Apply(change)
}

func (s *stage) block() {
	a := s.anyNode()
	if b := s.partner(a); a != b {
		s.lab("block %s %s", a.Name, b.Name)
		s.cast(func() { s.lab("unblock %s %s", a.Name, b.Name) }, "block %s %s", a.Name, b.Name)
	}
}

// move takes a station round its AP, or out of range for a while.
func (s *stage) move() {
	n := pick(s.dice, s.stations...)
	walk := func(reach float64) {
		x, y := pick(s.dice, -reach, reach)*(0.25+0.75*s.Float64()), reach*(1.5*s.Float64()-0.5)
		s.lab("walk %s %.2f %.2f %v", n.Name, x, y, s.upTo(2*time.Second))
	}
	const home = 4
	reach := pick[float64](s.dice, home, 30, 300, 3000)
	walk(reach)
	s.cast(func() { walk(home) }, "move %s within %g m", n.Name, reach)
}

func (s *stage) restart() {
	n := s.anyNode()
	start := func() { s.must(n.Start()) }
	switch s.IntN(3) {
	case 0:
		n.Kill()
		s.cast(start, "kill %s", n.Name)
	case 1:
		n.Stop()
		s.cast(start, "stop %s", n.Name)
	default:
		n.Unplug()
		s.cast(n.Plug, "unplug %s", n.Name)
	}
}

// reload changes a setting. Those that a network can live with stay changed.
func (s *stage) reload() {
	n := s.anyNode()
	channel, _ := s.band.Channel(s.aps[0].Config().Channel)
	first := s.scenario.Nodes[slices.Index(s.Nodes(), n)].Config
	type setting struct {
		key          string
		change, undo func(*sme.Config)
	}
	chosen := pick(s.dice, []setting{
		{key: "nothing", change: func(*sme.Config) {}},
		{key: "aggregation", change: func(c *sme.Config) { c.Aggregation = !c.Aggregation }},
		{key: "roaming", change: func(c *sme.Config) { c.Roaming = !c.Roaming }},
		{key: "power_save", change: func(c *sme.Config) { c.PowerSave = !c.PowerSave }},
		{key: "max_quiet_share", change: func(c *sme.Config) { c.MaxQuietShare = pick(s.dice, 0, 0.1, 0.75) }},
		{key: "beacon_interval", change: func(c *sme.Config) { c.BeaconInterval = sme.Duration(pick[phyif.TU](s.dice, 0, 50, 200).Duration()) }},
		{"mcs", func(c *sme.Config) { c.MCS = new(pick(s.dice, s.band.Rates(channel.Width)...).MCS) }, func(c *sme.Config) { c.MCS = nil }},
		{"isolate", func(c *sme.Config) { c.Isolate = true }, func(c *sme.Config) { c.Isolate = false }},
		{"deny", func(c *sme.Config) { c.Deny = []phyif.Addr{s.partner(n).Addr} }, func(c *sme.Config) { c.Deny = nil }},
		{"max_stations", func(c *sme.Config) { c.MaxStations = 1 }, func(c *sme.Config) { c.MaxStations = 0 }},
		{"neighbours", func(c *sme.Config) { c.Neighbours = nil }, func(c *sme.Config) { c.Neighbours = first.Neighbours }},
		{"ssid", func(c *sme.Config) { c.SSID = "elsewhere" + first.SSID }, func(c *sme.Config) { c.SSID = first.SSID }},
		{"channel", func(c *sme.Config) { c.Channel = pick(s.dice, s.band.Channels...).Number }, func(c *sme.Config) { c.Channel = first.Channel }},
		{"passphrase", func(c *sme.Config) { c.Passphrase = cipher.NewSecret([]byte("wrong horse")) }, func(c *sme.Config) { c.Passphrase = first.Passphrase }},
	}...)
	apply := func(change func(*sme.Config)) error {
		cfg := n.Config()
		change(&cfg)
		return n.Reconfigure(cfg)
	}
	s.note("reload %s: %s", n.Name, chosen.key)
	if err := apply(chosen.change); err == nil && chosen.undo != nil {
		s.cast(func() {
			s.must(apply(func(c *sme.Config) { c.MCS = nil; chosen.undo(c) })) // not every MCS suits every channel
		}, "%s of %s", chosen.key, n.Name)
	}
}
