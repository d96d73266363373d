package medium

import (
	"math"
	"slices"

	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Point is a place on the floor plan, in metres.
type Point struct{ X, Y float64 }

func (p Point) minus(q Point) Point   { return Point{p.X - q.X, p.Y - q.Y} }
func (p Point) dot(q Point) float64   { return p.X*q.X + p.Y*q.Y }
func (p Point) cross(q Point) float64 { return p.X*q.Y - p.Y*q.X }

// Distance returns how far q is from p.
func (p Point) Distance(q Point) float64 { return math.Sqrt(p.minus(q).dot(p.minus(q))) }

// Towards returns the point that is a share of the way from p to q.
func (p Point) Towards(q Point, share float64) Point {
	return Point{p.X + share*(q.X-p.X), p.Y + share*(q.Y-p.Y)}
}

// Wall reflects from both sides, and weakens what passes through it.
type Wall struct {
	From, To Point
	// Loss is that of a reflection.
	Loss phyif.DB
}

// crossing returns where the line from a to b passes through the wall.
func (w *Wall) crossing(a, b Point) (Point, bool) {
	along, path, offset := w.To.minus(w.From), b.minus(a), w.From.minus(a)
	area := path.cross(along)
	if area == 0 {
		return Point{}, false
	}
	onPath, onWall := offset.cross(along)/area, offset.cross(path)/area
	const edge = 1e-9 // a path that only touches a wall does not cross it
	return a.Towards(b, onPath), onPath > edge && onPath < 1-edge && onWall >= 0 && onWall <= 1
}

// image returns the reflection of p in the wall.
func (w *Wall) image(p Point) Point {
	along := w.To.minus(w.From)
	foot := w.From.Towards(w.To, p.minus(w.From).dot(along)/along.dot(along))
	return p.Towards(foot, 2)
}

// body is a person, seen from above.
type body struct {
	name  string
	place Point
}

const bodyRadius = 0.25

func (o *body) obstructs(a, b Point) bool {
	path := b.minus(a)
	closest := a.Towards(b, min(max(o.place.minus(a).dot(path)/path.dot(path), 0), 1))
	return closest.Distance(o.place) < bodyRadius
}

// trace finds the direct path and each single reflection.
func (m *Medium) trace(l *link, from, to *Radio, p *physics) {
	a, b := from.place, to.place
	add := func(first, last Point, length float64, loss phyif.DB) {
		r := ray{gain: float32(p.gain(l.key.center, length)), length: float32(length), departure: from.bearingTo(first), arrival: to.bearingTo(last)}
		if loss != 0 {
			r.gain *= float32(ratio(-loss))
		}
		l.add(r)
	}
	if len(m.blocked) == 0 || !m.blocked[pairOf(from.Name, to.Name)] {
		add(b, a, a.Distance(b), m.obstruction(a, b, p))
	}
	for i := range m.cfg.Walls {
		w := &m.cfg.Walls[i]
		image := w.image(a)
		if bounce, ok := w.crossing(image, b); ok {
			add(bounce, bounce, image.Distance(b), w.Loss+m.obstruction(a, bounce, p)+m.obstruction(bounce, b, p))
		}
	}
}

func (r *Radio) bearingTo(p Point) antenna.Bearing {
	if !r.band.Directional {
		return 0
	}
	return antenna.BearingOf(math.Atan2(p.Y-r.place.Y, p.X-r.place.X)).Less(r.heading)
}

// obstruction returns the loss from what stands between two points.
func (m *Medium) obstruction(a, b Point, p *physics) (loss phyif.DB) {
	for i := range m.cfg.Walls {
		if _, crosses := m.cfg.Walls[i].crossing(a, b); crosses {
			loss += p.wall
		}
	}
	for i := range m.bodies {
		if m.bodies[i].obstructs(a, b) {
			loss += p.body
		}
	}
	return loss
}

// Place returns where the radio is.
func (r *Radio) Place() Point { return r.place }

// Move puts the radio elsewhere. Like every change of scene, it affects the
// PPDUs that start afterwards.
func (r *Radio) Move(to Point) {
	r.place = to
	r.moves++
}

// PlaceBody puts a body somewhere, and adds it if it is new.
func (m *Medium) PlaceBody(name string, place Point) {
	i := slices.IndexFunc(m.bodies, func(b body) bool { return b.name == name })
	if i < 0 {
		i, m.bodies = len(m.bodies), append(m.bodies, body{name: name})
	}
	m.bodies[i].place = place
	m.links.changes++
}

// Block cuts or restores the direct path between the radios with two names.
func (m *Medium) Block(a, b string, blocked bool) {
	if blocked {
		m.blocked[pairOf(a, b)] = true
	} else {
		delete(m.blocked, pairOf(a, b))
	}
	m.links.changes++
}

func pairOf(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }
