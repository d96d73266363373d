package scenario

import (
	"bytes"
	"path/filepath"

	"wland/internal/conf"
	"wland/phyif/softphy"
)

// antennaKeys are the keys of a node that describe its antenna.
type antennaKeys struct {
	Heading     softphy.Degrees `toml:"heading"`
	Kind        antennaKind     `toml:"antenna_type"`
	Arrays      int             `toml:"arrays"`
	Elements    [2]int          `toml:"elements"`
	Beams       int             `toml:"beams"`
	Phases      int             `toml:"phases"`
	PatternFile string          `toml:"pattern_file"`
}

type antennaKind uint8

const (
	arrays antennaKind = iota
	asymmetric
	omni
)

func (k *antennaKind) UnmarshalText(text []byte) error {
	return conf.Enum(k, text, []string{arrays: "arrays", asymmetric: "asymmetric", omni: "omni"})
}

// antenna returns the antenna of a node's table.
func (k *antennaKeys) antenna(table *conf.Table) (softphy.Antenna, error) {
	a := softphy.Antenna{
		Arrays: k.Arrays, Columns: k.Elements[0], Rows: k.Elements[1], Beams: k.Beams, Phases: k.Phases,
		Asymmetric: k.Kind == asymmetric, Omni: k.Kind == omni,
	}
	if err := (softphy.Placement{Heading: k.Heading}).Check(); err != nil {
		return a, conf.Errorf("heading", "%w", err)
	}
	for _, key := range []string{"beams", "elements", "arrays", "phases"} {
		if !table.Has(key) {
			continue
		}
		if a.Omni || k.PatternFile != "" {
			return a, conf.Errorf(key, "describes phased arrays, which this node does not have: remove it")
		}
		if err := (softphy.Placement{Antenna: a}).Check(); err != nil {
			return a, conf.Errorf(key, "%w", err)
		}
	}
	if k.PatternFile == "" {
		return a, nil
	}
	if k.Kind != arrays {
		return a, conf.Errorf("pattern_file", "replaces the antenna: remove one of the two keys")
	}
	path := k.PatternFile
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(table.PlaceOf("pattern_file").File), path)
	}
	text, err := conf.Read(path)
	if err == nil {
		a.Measured, err = softphy.ReadPatterns(bytes.NewReader(text))
	}
	if err != nil {
		return a, conf.Errorf("pattern_file", "%w", err)
	}
	return a, nil
}
