package chaos

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"wland/phyif"
)

var bands = []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG, phyif.S1G, phyif.Legacy}

// tsfWrap is when the low 32 bits of a TSF come round.
const tsfWrap = 1 << 32 * time.Microsecond

// dice makes every choice of a run.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// upTo returns a time below the limit, as likely to be short as long: each of
// the last ten octaves has the same chance.
func (d dice) upTo(limit time.Duration) time.Duration {
	octave := limit >> (1 + d.IntN(10))
	return octave + time.Duration(d.Int64N(int64(octave)))
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// script writes a scenario.
type script struct {
	strings.Builder
	dice
	band phyif.BandID
}

func (s *script) line(format string, args ...any) { fmt.Fprintf(s, format+"\n", args...) }

// maybe writes, at the given chance, one of the choices.
func (s *script) maybe(p float64, choices ...string) {
	if s.chance(p) {
		s.line("%s", pick(s.dice, choices...))
	}
}

// drawScenario returns one or two BSSs on one channel, of up to three stations
// each, with all in range of each other. The second BSS is a neighbour, or a
// second AP of the same network.
func drawScenario(seed uint64) string {
	s := &script{dice: dice{rand.New(rand.NewPCG(seed, 1))}, band: bands[seed%uint64(len(bands))]}
	s.line("[defaults]\nband = %q", s.band)
	if security := pick(s.dice, "open", "open", "open", "wpa2", "wpa3", "wpa3", "wpa2+wpa3"); security == "open" {
		s.line(`security = "open"`)
	} else {
		s.line("security = %q\npassphrase = \"correct horse\"", security)
	}
	s.maybe(0.2, "four_address = true")
	if s.band == phyif.DMG {
		s.maybe(0.3, "short_ssw = true")
	}
	channel := pick(s.dice, s.band.Band().Channels...).Number
	ssids := pick(s.dice, []string{"north"}, []string{"north", "south"}, []string{"north", "north"})
	for i, ssid := range ssids {
		bss := string(rune('a' + i))
		s.node("ap-"+bss, "ap", ssid, 0, 2*float64(i))
		s.line("channel = %d", channel)
		if len(ssids) > 1 {
			s.line(`neighbours = ["ap-%c"]`, 'b'-i)
			s.maybe(0.3, "auto_qab = true")
			if s.band.Band().Directional {
				s.maybe(0.3, "auto_dct = true")
			}
			if s.band == phyif.CDMG {
				s.maybe(0.4, "auto_dbc = true")
			}
		}
		s.apKeys()
		for j := range 1 + s.IntN(4-len(ssids)) {
			s.node(fmt.Sprintf("sta-%s%d", bss, j+1), "sta", ssid, pick(s.dice, -1.0, 1.0)*(1+3*s.Float64()), 6*s.Float64()-2)
			if mayMove := s.band == phyif.CDMG || s.band.Band().Directional && len(ssids) > 1; !mayMove && s.chance(0.8) {
				s.line("channel = %d", channel)
			}
			if s.band == phyif.CDMG {
				s.maybe(0.2, `band = "dmg"`)
			}
			s.stationKeys()
		}
	}
	return s.String()
}

func (s *script) node(name, role, ssid string, x, y float64) {
	s.line("\n[[node]]\nname = %q\nrole = %q\nssid = %q\nposition = [%.2f, %.2f]", name, role, ssid, x, y)
	s.maybe(0.15, "aggregation = false")
	if s.band.Band().Directional {
		s.maybe(0.2, "beam_refinement = false", "beam_tracking = false", `antenna_type = "asymmetric"`)
	}
	if s.band == phyif.S1G {
		s.maybe(0.4, "antennas = 2", "antennas = 4")
	}
}

func (s *script) apKeys() {
	s.maybe(0.4, fmt.Sprintf("tsf_start = %q", tsfWrap-time.Second-s.upTo(stormTime).Round(time.Millisecond)))
	s.maybe(0.3, `beacon_interval = "40TU"`, `beacon_interval = "75TU"`, `beacon_interval = "250TU"`)
	s.maybe(0.3, `group_rekey = "10s"`)
	s.maybe(0.5, `min_move_interval = "1s"`)
	switch s.band {
	case phyif.DMG, phyif.CDMG, phyif.QMG:
		s.maybe(0.5, "spatial_sharing = true", "coexistence_every = 2")
		s.maybe(0.7, `alternative_time = "300ms"`)
	case phyif.MMWave:
		s.maybe(0.3, "directions_per_interval = 2")
		s.maybe(0.5, "coexistence_every = 2")
	case phyif.S1G:
		s.maybe(0.5, "dtim_period = 1", "dtim_period = 4\ntim_segments = 2")
		s.maybe(0.3, "raw_groups = 2", "raw_slots = 4")
	case phyif.Legacy:
		s.maybe(0.5, "dtim_period = 1", "dtim_period = 5")
	}
}

func (s *script) stationKeys() {
	dozing := []string{"power_save = true", "power_save = true\nlisten_interval = \"1s\""}
	switch s.band {
	case phyif.DMG, phyif.CDMG, phyif.QMG:
		s.maybe(0.3, "heartbeat = true")
	case phyif.S1G:
		s.maybe(0.8, append(dozing, "direct_links = true", "direct_links = true", "header_compression = false",
			dozing[0]+"\nservice_type = \"sensor\"", dozing[1]+"\nnon_tim = true")...)
	case phyif.Legacy:
		s.maybe(0.5, dozing...)
	}
}
