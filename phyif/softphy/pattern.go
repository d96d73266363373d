package softphy

import (
	"math"

	"wland/internal/frame"
	"wland/phyif"
)

// Gain returns the gain, in dBi, that a node so placed has through a transmit
// sector, towards a bearing on the floor plan. The placement must pass its Check.
func (a *Air) Gain(p Placement, s phyif.Sector, towards Degrees) phyif.DB {
	pattern := a.build(p.Antenna).Transmit.Pattern(s)
	return phyif.DB(10 * math.Log10(float64(pattern[towards.bearing().Less(p.Heading.bearing())])))
}

// IsShortSSW reports whether t is a Short SSW packet, whose six octets are no MAC
// frame and have a check of their own.
func (t *Transmission) IsShortSSW() bool {
	return len(t.Frame) == frame.ShortSSWLen && t.Band.Band().Directional
}
