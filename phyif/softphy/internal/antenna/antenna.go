// Package antenna models a station's antennas as gain against bearing, in the
// horizontal plane.
package antenna

import (
	"cmp"
	"math"
	"slices"

	"wland/phyif"
)

// Steps is the number of bearings in a full turn.
const Steps = 720

// Bearing is a direction, in steps anticlockwise from the x axis.
type Bearing uint16

// BearingOf returns the bearing nearest to an angle.
func BearingOf(radians float64) Bearing {
	return Bearing((int(math.Round(radians/(2*math.Pi)*Steps))%Steps + Steps) % Steps)
}

// Less returns b as seen from something that faces the given way.
func (b Bearing) Less(heading Bearing) Bearing { return (b + Steps - heading) % Steps }

func (b Bearing) distance(other Bearing) int { return int(min(b.Less(other), other.Less(b))) }

// Pattern is a gain at each bearing, as a ratio to an isotropic antenna.
type Pattern [Steps]float32

func (p *Pattern) peak() Bearing { return Bearing(slices.Index(p[:], slices.Max(p[:]))) }

var isotropic = func() (p Pattern) {
	for i := range p {
		p[i] = 1
	}
	return p
}()

// The parts of a phyif.Sector. The two bits above those that go on the air tell
// apart the refined beams of one sector.
const (
	arrayShift  = 6
	refineShift = 8
	refinements = 4

	// MaxArrays and MaxSectors bound an antenna.
	MaxArrays  = 4
	MaxSectors = 64
)

// ArrayOf returns the DMG Antenna ID of a sector.
func ArrayOf(s phyif.Sector) int { return int(s) >> arrayShift % MaxArrays }

// FirstOf returns sector 0 of an array.
func FirstOf(array int) phyif.Sector { return phyif.Sector(array << arrayShift) }

// directionBase is the first of the numbers that name quasi-omni directions.
const directionBase = refinements << refineShift

// Direction names the wide pattern of one array, which the mmwave band uses in
// place of a pattern that covers the whole circle.
func Direction(array int) phyif.Sector { return directionBase + phyif.Sector(array) }

// IsDirection reports whether s came from Direction.
func IsDirection(s phyif.Sector) bool { return s >= directionBase && s < directionBase+MaxArrays }

// IndexOf is the inverse of Direction.
func IndexOf(direction phyif.Sector) int { return int(direction-directionBase) % MaxArrays }

// Coarse returns the sector that a beam was refined from.
func Coarse(s phyif.Sector) phyif.Sector {
	if s >= directionBase {
		return s
	}
	return s & (1<<refineShift - 1)
}

// Codebook is the set of patterns that one direction of an antenna can form.
type Codebook struct {
	// Sectors are the patterns that a sweep goes through. There is at least one.
	Sectors []phyif.Sector
	// Beams are all the patterns: the sectors, and finer ones between them.
	Beams []phyif.Sector

	quasiOmni  *Pattern
	directions []*Pattern
	patterns   [refinements << refineShift]*Pattern
	nearest    map[phyif.Sector][]phyif.Sector
}

// Pattern returns a beam's pattern. Any beam that the codebook lacks is
// quasi-omni.
func (c *Codebook) Pattern(s phyif.Sector) *Pattern {
	if c.Has(s) {
		return c.patterns[s]
	}
	if IsDirection(s) && IndexOf(s) < len(c.directions) {
		return c.directions[IndexOf(s)]
	}
	return c.quasiOmni
}

// Directions returns the number of quasi-omni directions.
func (c *Codebook) Directions() int { return max(len(c.directions), 1) }

// Has reports whether the codebook has a beam.
func (c *Codebook) Has(s phyif.Sector) bool { return int(s) < len(c.patterns) && c.patterns[s] != nil }

// Nearest returns up to n beams that point most nearly as s does, s first.
func (c *Codebook) Nearest(s phyif.Sector, n int) []phyif.Sector {
	beams := c.nearest[s]
	return beams[:min(n, len(beams))]
}

func (c *Codebook) add(s phyif.Sector, p *Pattern) {
	c.patterns[s] = p
	c.Beams = append(c.Beams, s)
	if s == Coarse(s) {
		c.Sectors = append(c.Sectors, s)
	}
}

// index finds the neighbours of each beam, once all are added.
func (c *Codebook) index() *Codebook {
	peaks := make(map[phyif.Sector]Bearing, len(c.Beams))
	for _, s := range c.Beams {
		peaks[s] = c.patterns[s].peak()
	}
	c.nearest = make(map[phyif.Sector][]phyif.Sector, len(c.Beams))
	for _, s := range c.Beams {
		var distance [len(c.patterns)]int
		for _, other := range c.Beams {
			distance[other] = peaks[s].distance(peaks[other])
		}
		distance[s] = -1
		c.nearest[s] = slices.SortedStableFunc(slices.Values(c.Beams), func(a, b phyif.Sector) int {
			return cmp.Compare(distance[a], distance[b])
		})
	}
	return c
}

// single returns a codebook that cannot steer.
func single(p *Pattern) *Codebook {
	c := &Codebook{quasiOmni: p}
	c.add(0, p)
	return c.index()
}

// Antenna is all of a station's arrays. It never changes, so nodes may share it.
type Antenna struct {
	Transmit, Receive *Codebook
	Arrays            int
}

// Reciprocal reports whether a beam receives best from where it sends to.
func (a *Antenna) Reciprocal() bool { return a.Transmit == a.Receive }

// Omni has the same gain, 0 dBi, in all directions.
var Omni = func() *Antenna {
	c := single(&isotropic)
	return &Antenna{Transmit: c, Receive: c, Arrays: 1}
}()
