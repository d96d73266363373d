package antenna

import (
	"fmt"
	"math"
	"math/cmplx"

	"wland/phyif"
)

// Design describes equal phased arrays that face evenly round a circle. Their
// elements are half a wavelength apart.
type Design struct {
	Arrays, Columns, Rows int
	// Beams and Phases are K and N of the codebook.
	Beams, Phases int
	// Asymmetric gives the station separate receive arrays, which face half way
	// between the transmit ones.
	Asymmetric bool
}

const (
	// elementGain, 5 dBi, is that of a patch, straight ahead. It falls with the
	// cosine of the angle.
	elementGain = 3.16
	// scatterGain, -5 dBi, fills the nulls and the back of every beam, as phase
	// errors and the casing do in real devices.
	scatterGain = 0.316
)

// Check says what is wrong with a design, if anything.
func (d Design) Check() error {
	for _, limit := range []struct {
		name             string
		value, low, high int
	}{
		{"arrays", d.Arrays, 1, MaxArrays}, {"columns", d.Columns, 1, 32}, {"rows", d.Rows, 1, 32},
		{"beams", d.Beams, 1, MaxSectors}, {"phases", d.Phases, 2, 64},
	} {
		if limit.value < limit.low || limit.value > limit.high {
			return fmt.Errorf("an antenna may have %d to %d %s, not %d", limit.low, limit.high, limit.name, limit.value)
		}
	}
	if n := d.Arrays * len(d.sectorBeams()); n > MaxSectors {
		return fmt.Errorf("the antenna has %d sectors, and the most is %d: give it fewer beams or arrays", n, MaxSectors)
	}
	return nil
}

// Build computes the patterns of a design that Check accepts.
func (d Design) Build() *Antenna {
	a := &Antenna{Arrays: d.Arrays, Transmit: d.codebook(0)}
	a.Receive = a.Transmit
	if d.Asymmetric {
		a.Receive = d.codebook(Bearing(Steps / 2 / max(d.Arrays, MaxArrays)))
	}
	return a
}

// sectorBeams lists the columns of the codebook that are swept: those that
// point into an array's own share of the circle.
func (d Design) sectorBeams() (beams []int) {
	edge := math.Sin(math.Pi/float64(max(d.Arrays, 2))) + 1/float64(d.Beams)
	for k := range d.Beams {
		if sine := 2 * float64(k-d.Beams/2) / float64(d.Beams); math.Abs(sine) < edge {
			beams = append(beams, k)
		}
	}
	return beams
}

// codebook builds each sector, and its refinements from a codebook with four
// times the beams.
func (d Design) codebook(facing Bearing) *Codebook {
	c := &Codebook{quasiOmni: &isotropic}
	fine, centre := refinements*d.Beams, refinements*d.Beams/2
	var ahead [][refinements]*Pattern
	for _, k := range d.sectorBeams() {
		var beams [refinements]*Pattern
		for r, offset := range [refinements]int{0, 1, 2, -1} {
			beams[r] = d.pattern(centre+refinements*(k-d.Beams/2)+offset, fine)
		}
		ahead = append(ahead, beams)
	}
	element := Design{Columns: 1, Rows: 1, Phases: d.Phases}.pattern(0, 1)
	for array := range d.Arrays {
		heading := (facing + Bearing(array*Steps/d.Arrays)) % Steps
		c.directions = append(c.directions, element.turned(heading))
		for id, beams := range ahead {
			for r, p := range beams {
				c.add(phyif.Sector(id|array<<arrayShift|r<<refineShift), p.turned(heading))
			}
		}
	}
	return c.index()
}

func (p *Pattern) turned(heading Bearing) *Pattern {
	turned := new(Pattern)
	for b := range Bearing(Steps) {
		turned[b] = p[b.Less(heading)]
	}
	return turned
}

// weight is element m of beam k in the N-phase codebook of K beams (802.11aj
// CDMG proposal, AA.2): exp(j 2π/N · fix(m · mod(k + K/2, K) / (K/N))).
func weight(m, k, beams, phases int) complex128 {
	step := m * ((k + beams/2) % beams) * phases / beams
	return cmplx.Rect(1, 2*math.Pi*float64(step)/float64(phases))
}

// pattern returns beam k of an array that faces bearing 0. The weight of an
// element is the product of those of its column and of its row (AA.3); the rows
// take the beam that points at the horizon.
func (d Design) pattern(k, beams int) *Pattern {
	var rows complex128
	for m := range d.Rows {
		rows += weight(m, beams/2, beams, d.Phases)
	}
	weights := make([]complex128, d.Columns)
	for m := range weights {
		weights[m] = rows * weight(m, k, beams, d.Phases)
	}
	p := new(Pattern)
	for b := range p {
		sin, cos := math.Sincos(2 * math.Pi * float64(b) / Steps)
		field, phase, turn := complex128(0), complex128(1), cmplx.Rect(1, -math.Pi*sin)
		for _, w := range weights {
			field += w * phase
			phase *= turn
		}
		array := real(field*cmplx.Conj(field)) / float64(d.Columns*d.Rows)
		p[b] = float32(max(array*elementGain*cos, scatterGain))
	}
	return p
}
