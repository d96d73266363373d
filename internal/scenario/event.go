package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"wland/internal/conf"
	"wland/phyif/softphy"
	"wland/sme"
)

// Event is a wlanctl command that runs at a given time.
type Event struct {
	At time.Duration
	// Run is the command line, without the program's name.
	Run string
	// Node is the station that runs the command. It is nil if Change is set.
	Node   *Node
	Change *Change
	// Place is where Run stands, for errors that only wlanctl can find in it.
	Place conf.Place
}

// Verb is the second word of a lab command.
type Verb string

// The lab commands that change a running scenario.
const (
	Move    Verb = "move"
	Walk    Verb = "walk"
	Block   Verb = "block"
	Unblock Verb = "unblock"
	Stop    Verb = "stop" // the node says goodbye
	Kill    Verb = "kill" // the node loses power
	Start   Verb = "start"
)

// verbArguments gives the words that follow each verb.
var verbArguments = map[Verb]string{
	Move: "NODE X Y", Walk: "NODE X Y TIME", Block: "A B", Unblock: "A B", Stop: "NODE", Kill: "NODE", Start: "NODE",
}

// Change is a parsed lab command.
type Change struct {
	Verb  Verb
	Nodes []*Node
	// Others is the far end of Block and Unblock.
	Others []*Node
	// Move and Walk take one node, or else the Body of this name, To a place in a
	// Time, which is 0 for Move.
	Body string
	To   softphy.Point
	Time time.Duration
}

type eventKeys struct {
	At   *sme.Duration `toml:"at"`
	Node string        `toml:"node"`
	Run  string        `toml:"run"`
}

func (s *Scenario) readEvents(f *file) error {
	for _, table := range f.Events {
		var keys eventKeys
		if err := table.Decode(&keys); err != nil {
			return err
		}
		if err := s.addEvents(&keys, table.PlaceOf("run")); err != nil {
			return table.Locate(err)
		}
		if len(s.Events) > maxEvents {
			return table.Place.Errorf("a scenario may have at most %d events", maxEvents)
		}
	}
	slices.SortStableFunc(s.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	return nil
}

func (s *Scenario) addEvents(keys *eventKeys, place conf.Place) error {
	run := strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(keys.Run), "wlanctl "))
	switch {
	case keys.At == nil:
		return conf.Errorf("at", `is missing: say when, as in at = "2s"`)
	case run == "":
		return conf.Errorf("run", `is missing: give a wlanctl command, as in run = "status"`)
	}
	if err := checkTime("at", keys.At); err != nil {
		return err
	}
	event := Event{At: keys.At.Std(), Run: run, Place: place}
	var err error
	if event.Change, err = s.ParseChange(run); err != nil {
		return conf.Errorf("run", "%w", err)
	}
	if event.Change != nil {
		s.Events = append(s.Events, event)
		return nil
	}
	nodes, err := s.selectBy("node", keys.Node)
	for _, event.Node = range nodes {
		s.Events = append(s.Events, event)
	}
	return err
}

// ParseChange reads a command line such as "lab move sta 3 4". It returns nil
// for one that is no lab command.
func (s *Scenario) ParseChange(line string) (*Change, error) {
	words := strings.Fields(line)
	if len(words) == 0 || words[0] != "lab" {
		return nil, nil
	}
	if len(words) < 2 || verbArguments[Verb(words[1])] == "" {
		return nil, errors.New("the lab commands of a scenario are move, walk, block, unblock, stop, kill and start")
	}
	c, args := &Change{Verb: Verb(words[1])}, slices.DeleteFunc(words[2:], func(word string) bool { return word == "--" })
	if len(args) != len(strings.Fields(verbArguments[c.Verb])) {
		return nil, fmt.Errorf("write lab %s %s", c.Verb, verbArguments[c.Verb])
	}
	if c.Verb.Moves() {
		return c, s.parseMove(c, args)
	}
	var err error
	if c.Nodes, err = s.Select(args[0]); err != nil {
		return nil, err
	}
	if c.Verb == Block || c.Verb == Unblock {
		if c.Others, err = s.Select(args[1]); len(c.Nodes)*len(c.Others) > maxFlows {
			err = fmt.Errorf("one command may name at most %d paths", maxFlows)
		}
	}
	return c, err
}

// Moves reports whether v is Move or Walk.
func (v Verb) Moves() bool { return v == Move || v == Walk }

func (s *Scenario) parseMove(c *Change, args []string) (err error) {
	if s.hasBody(args[0]) {
		c.Body = args[0]
	} else if c.Nodes, err = s.Select(args[0]); err != nil {
		return err
	}
	x, xErr := strconv.ParseFloat(args[1], 64)
	y, yErr := strconv.ParseFloat(args[2], 64)
	if c.To = (softphy.Point{X: x, Y: y}); xErr != nil || yErr != nil || !onFloor(x, y) {
		return fmt.Errorf("the coordinates must be metres, within %.0f of 0", maxCoordinate)
	}
	if len(c.Nodes) > 1 {
		return fmt.Errorf("%s is %d nodes: move one, such as %s", args[0], len(c.Nodes), c.Nodes[0].Name)
	}
	if c.Verb == Walk {
		var takes sme.Duration
		if takes.UnmarshalText([]byte(args[3])) != nil || takes.Std() > MaxDuration {
			return errors.New("TIME is how long the walk takes, as in 5s")
		}
		c.Time = takes.Std()
	}
	return nil
}
