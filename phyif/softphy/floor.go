package softphy

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy/internal/medium"
)

// Wall reflects from both sides, and weakens what passes through it.
type Wall struct {
	From, To Point
	// Loss is that of a reflection.
	Loss phyif.DB
}

// Check says what is wrong with a wall, if anything.
func (w Wall) Check() error {
	switch {
	case w.From == w.To:
		return errors.New("a wall needs two different ends")
	case !(w.Loss >= 0 && w.Loss <= 200):
		return fmt.Errorf("a reflection may lose 0 to 200 dB, not %g", w.Loss)
	}
	return cmp.Or(w.From.check(), w.To.check())
}

func innerWalls(walls []Wall) (inner []medium.Wall) {
	for _, w := range walls {
		inner = append(inner, medium.Wall{From: medium.Point(w.From), To: medium.Point(w.To), Loss: w.Loss})
	}
	return inner
}

// Body is a person, half a metre across, who weakens the paths that pass through.
// No node may have the same name.
type Body struct {
	Name     string
	Position Point
}

// Check says what is wrong with a body, if anything.
func (b Body) Check() error { return b.Position.check() }

func (a *Air) furnish(bodies []Body) {
	a.bodies, a.walks = map[string]Point{}, map[string]*timer.Timer{}
	for _, b := range bodies {
		a.bodies[b.Name] = b.Position
		a.put(b.Name, b.Position)
	}
}

// Position returns where a node or a body is now.
func (a *Air) Position(name string) (Point, error) {
	if place, ok := a.bodies[name]; ok {
		return place, nil
	}
	n, err := a.node(name)
	if err != nil {
		return Point{}, err
	}
	return Point(n.mac.Radio().Place()), nil
}

// put moves a node or a body that exists.
func (a *Air) put(name string, to Point) {
	if _, ok := a.bodies[name]; ok {
		a.bodies[name] = to
		a.medium.PlaceBody(name, medium.Point(to))
	} else {
		a.nodes[name].mac.Radio().Move(medium.Point(to))
	}
}

func (a *Air) halt(name string) {
	a.walks[name].Stop()
	delete(a.walks, name)
}

// Move puts a node or a body somewhere else.
func (a *Air) Move(name string, to Point) error { return a.Walk(name, to, 0) }

// Walk takes a node or a body along a straight line, in the given time. It ends
// any earlier walk.
func (a *Air) Walk(name string, to Point, d time.Duration) error {
	from, err := a.Position(name)
	if err = cmp.Or(err, to.check()); err != nil {
		return err
	}
	if a.halt(name); d <= 0 {
		a.put(name, to)
		return nil
	}
	// A step is a centimetre, or as near to that as these bounds allow.
	steps := max(100*medium.Point(from).Distance(medium.Point(to)), 1)
	pace := min(max(time.Duration(float64(d)/steps), time.Millisecond), time.Second)
	began := a.clock.Now()
	a.walks[name] = a.clock.After(min(pace, d), func() {
		gone := a.clock.Now().Sub(began)
		if gone >= d {
			a.put(name, to)
			a.halt(name)
			return
		}
		a.put(name, Point(medium.Point(from).Towards(medium.Point(to), float64(gone)/float64(d))))
		a.walks[name].Reset(min(pace, d-gone))
	})
	return nil
}

// Block cuts or restores the direct path between two nodes. Reflections remain.
// It outlasts the nodes' leaving and coming back.
func (a *Air) Block(first, second string, blocked bool) error {
	if first == second {
		return fmt.Errorf("node %q cannot be blocked from itself", first)
	}
	if blocked {
		_, firstErr := a.node(first)
		_, secondErr := a.node(second)
		if err := cmp.Or(firstErr, secondErr); err != nil {
			return err
		}
	}
	a.medium.Block(first, second, blocked)
	return nil
}
