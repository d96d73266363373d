package scenario

import (
	"math"

	"wland/internal/conf"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// Limits of the physical side of a node.
const (
	maxCoordinate = 1e6 // metres
	maxDrift      = 200 // ppm
)

// placementKeys are the keys of a node that concern the medium.
type placementKeys struct {
	Position [2]float64   `toml:"position"`
	Radius   float64      `toml:"radius"`
	Layout   layout       `toml:"layout"`
	Drift    *softphy.PPM `toml:"drift"`
	TSF      sme.Duration `toml:"tsf_start"`
	antennaKeys
}

// layout is how counted nodes stand around their position.
type layout uint8

const (
	circle layout = iota
	disc
)

func (l *layout) UnmarshalText(text []byte) error {
	return conf.Enum(l, text, []string{circle: "circle", disc: "disc"})
}

func onFloor(x, y float64) bool { return math.Abs(x) <= maxCoordinate && math.Abs(y) <= maxCoordinate }

func (k *placementKeys) check() error {
	switch {
	case !onFloor(k.Position[0], k.Position[1]):
		return conf.Errorf("position", "must lie within %.0f metres of [0, 0]", maxCoordinate)
	case k.Radius < 0 || k.Radius > maxCoordinate:
		return conf.Errorf("radius", "must be from 0 to %.0f metres", maxCoordinate)
	case k.Drift != nil && math.Abs(float64(*k.Drift)) > maxDrift:
		return conf.Errorf("drift", "must be from -%d to %d ppm", maxDrift, maxDrift)
	}
	return checkTime("tsf_start", &k.TSF)
}

// place returns the placement of node i of count. A count of 0 is a node alone.
func (k *placementKeys) place(i, count int) softphy.Placement {
	p := softphy.Placement{Position: softphy.Point{X: k.Position[0], Y: k.Position[1]}, TSF: phyif.TSF(0).Add(k.TSF.Std())}
	if k.Drift != nil {
		p.Drift = *k.Drift
	}
	if count == 0 {
		return p
	}
	radius, turns := k.Radius, float64(i)/float64(count)
	if k.Layout == disc {
		// Vogel's spiral gives each node an equal share of the area.
		radius, turns = radius*math.Sqrt((float64(i)+0.5)/float64(count)), float64(i)/(math.Phi*math.Phi)
	}
	sin, cos := math.Sincos(2 * math.Pi * turns)
	p.Position.X += math.Round(radius*cos*1000) / 1000
	p.Position.Y += math.Round(radius*sin*1000) / 1000
	return p
}
