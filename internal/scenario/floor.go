package scenario

import (
	"slices"

	"wland/phyif"
	"wland/phyif/softphy"
)

// maxObstacles bounds the walls, and the bodies.
const maxObstacles = 256

type wallKeys struct {
	From *[2]float64 `toml:"from"`
	To   *[2]float64 `toml:"to"`
	Loss phyif.DB    `toml:"reflection_loss"`
}

type bodyKeys struct {
	Name     string      `toml:"name"`
	Position *[2]float64 `toml:"position"`
}

func point(xy *[2]float64) softphy.Point { return softphy.Point{X: xy[0], Y: xy[1]} }

func (s *Scenario) readWalls(f *file) error {
	for i, table := range f.Walls {
		keys := wallKeys{Loss: 10}
		if err := table.Decode(&keys); err != nil {
			return err
		}
		switch {
		case i == maxObstacles:
			return table.Place.Errorf("a scenario may have at most %d walls", maxObstacles)
		case keys.From == nil || keys.To == nil:
			return table.Place.Errorf("a wall needs both its ends, as in from = [0, 0] and to = [5, 0]")
		}
		wall := softphy.Wall{From: point(keys.From), To: point(keys.To), Loss: keys.Loss}
		if err := wall.Check(); err != nil {
			return table.Place.Errorf("%w", err)
		}
		s.Air.Walls = append(s.Air.Walls, wall)
	}
	return nil
}

func (s *Scenario) readBodies(f *file) error {
	for i, table := range f.Bodies {
		var keys bodyKeys
		if err := table.Decode(&keys); err != nil {
			return err
		}
		switch {
		case i == maxObstacles:
			return table.Place.Errorf("a scenario may have at most %d bodies", maxObstacles)
		case !nodeName.MatchString(keys.Name) || keys.Position == nil:
			return table.Place.Errorf(`a body needs a name and a position, as in name = "person" and position = [1, 0]`)
		case s.named[keys.Name] != nil || s.hasBody(keys.Name):
			return table.PlaceOf("name").Errorf("name: a node or another body is already called %q", keys.Name)
		}
		body := softphy.Body{Name: keys.Name, Position: point(keys.Position)}
		if err := body.Check(); err != nil {
			return table.PlaceOf("position").Errorf("position: %w", err)
		}
		s.Air.Bodies = append(s.Air.Bodies, body)
	}
	return nil
}

func (s *Scenario) hasBody(name string) bool {
	return slices.ContainsFunc(s.Air.Bodies, func(b softphy.Body) bool { return b.Name == name })
}
