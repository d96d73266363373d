package softphy

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"sync"

	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Point is a place on the floor plan, in metres.
type Point struct{ X, Y float64 }

func (p Point) check() error {
	const farthest = 1e6
	if !(math.Abs(p.X) <= farthest && math.Abs(p.Y) <= farthest) {
		return fmt.Errorf("the place (%g, %g) is not within %g m of the origin", p.X, p.Y, farthest)
	}
	return nil
}

// Degrees is an angle, anticlockwise from the x axis.
type Degrees float64

func (d Degrees) bearing() antenna.Bearing {
	return antenna.BearingOf(math.Mod(float64(d), 360) * math.Pi / 180)
}

// PPM is a clock's error, in parts per million.
type PPM float64

// Placement is the physical side of a node.
type Placement struct {
	Position Point
	Antenna  Antenna
	// Heading is the way that the first array faces.
	Heading Degrees
	Drift   PPM
	// TSF is what its clock reads after each reset, plus up to a second.
	TSF phyif.TSF
}

// Check says what is wrong with a placement, if anything.
func (p Placement) Check() error {
	const mostDrift = 1000
	if !(math.Abs(float64(p.Drift)) <= mostDrift) {
		return fmt.Errorf("a clock may drift by up to %d ppm, not %g", mostDrift, p.Drift)
	}
	if math.IsNaN(float64(p.Heading)) || math.IsInf(float64(p.Heading), 0) {
		return fmt.Errorf("%g is not a heading", p.Heading)
	}
	return cmp.Or(p.Position.check(), p.Antenna.design().Check())
}

// Antenna describes the phased arrays that a node uses on the directional bands.
// On the others every node has an antenna of 0 dBi. A field left zero takes its
// default; together these give 28 sectors of up to 17 dBi, all round.
type Antenna struct {
	// Arrays, 4 by default, face evenly round the circle.
	Arrays int
	// Columns and Rows are the elements of each: 8 and 2 by default. One row is
	// a linear array.
	Columns, Rows int
	// Beams and Phases are K and N of the codebook (802.11aj CDMG proposal,
	// Annex AA). By default there is a beam for each column, and 16 phases.
	Beams, Phases int
	// Asymmetric gives the node separate receive arrays, which need training of
	// their own.
	Asymmetric bool
	// Omni replaces the arrays with an antenna of 0 dBi.
	Omni bool
	// Measured, if set, replaces them with measured patterns.
	Measured *Patterns
}

// Patterns is an antenna as it was measured.
type Patterns struct{ antenna *antenna.Antenna }

// ReadPatterns reads a table of patterns, as docs/beamforming.md describes it.
func ReadPatterns(r io.Reader) (*Patterns, error) {
	a, err := antenna.ReadMeasured(r)
	if err != nil {
		return nil, err
	}
	return &Patterns{a}, nil
}

func (a Antenna) design() antenna.Design {
	columns := cmp.Or(a.Columns, 8)
	return antenna.Design{
		Arrays: cmp.Or(a.Arrays, 4), Columns: columns, Rows: cmp.Or(a.Rows, 2),
		Beams: cmp.Or(a.Beams, columns), Phases: cmp.Or(a.Phases, 16), Asymmetric: a.Asymmetric,
	}
}

var defaultAntenna = sync.OnceValue(Antenna{}.design().Build)

// build returns the patterns of an antenna, which equal nodes share.
func (a *Air) build(spec Antenna) *antenna.Antenna {
	switch {
	case spec.Measured != nil && spec.Measured.antenna != nil:
		return spec.Measured.antenna
	case spec.Omni:
		return antenna.Omni
	case spec == Antenna{}:
		return defaultAntenna()
	case a.antennas[spec] == nil:
		a.antennas[spec] = spec.design().Build()
	}
	return a.antennas[spec]
}
