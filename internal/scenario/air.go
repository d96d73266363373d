package scenario

import (
	"wland/internal/conf"
	"wland/phyif/softphy"
)

// airKeys is the [air] table.
type airKeys struct {
	Loss     float64  `toml:"loss"`
	Fidelity fidelity `toml:"fidelity"`
}

type fidelity softphy.Fidelity

func (f *fidelity) UnmarshalText(text []byte) error {
	return conf.Enum(f, text, []string{softphy.FidelityLink: "link", softphy.FidelityIQ: "iq"})
}

func (s *Scenario) readAir(f *file) error {
	var keys airKeys
	if err := f.Air.Decode(&keys); err != nil {
		return err
	}
	if keys.Loss < 0 || keys.Loss > 1 {
		return f.Air.Locate(conf.Errorf("loss", "is a chance from 0 to 1: for 10%% write 0.1"))
	}
	s.Air = softphy.AirConfig{Loss: keys.Loss, Fidelity: softphy.Fidelity(keys.Fidelity)}
	return nil
}
