// Package lab runs a scenario live: a medium, and a daemon for each node in a
// network namespace of its own. docs/lab.md describes it for users.
//
// No process watches over a lab. All that is known of one lies in its folder,
// and its processes are recognised by their arguments, so any command can pick
// up after a crash of any other.
package lab

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/sys/unix"

	"wland/internal/lab/medium"
	"wland/internal/scenario"
)

const (
	// NameVariable names the lab that commands act on.
	NameVariable = "WLAND_LAB"
	// Medium stands for the medium where a node's name may.
	Medium = "wlanair"

	defaultName = "wl"
	stateRoot   = "/run/wland-lab"
)

// A lab's name has no dash, so that no two labs can claim one namespace.
var labName = regexp.MustCompile(`^[A-Za-z0-9_]{1,32}$`)

// Lab is one lab, which may or may not be up.
type Lab struct {
	// Programs is the folder in which wland, wlanair and wlanctl are looked for
	// before PATH.
	Programs string

	name string
	dir  string
	// Set by Up or Load.
	plan     plan
	scenario *scenario.Scenario
}

// plan is what a lab's folder says besides the scenario.
type plan struct {
	// Origin is the scenario's built-in name, or the path that it was copied from.
	Origin string `json:"origin"`
	// Folder is where relative paths start.
	Folder  string `json:"folder"`
	Capture string `json:"capture,omitempty"`
	Seed    uint64 `json:"seed"`
}

// New returns the lab of the given name, or the default one if that is empty.
func New(name string) (*Lab, error) {
	name = cmp.Or(name, defaultName)
	if !labName.MatchString(name) {
		return nil, fmt.Errorf("%s=%q: use up to 32 letters, digits and _", NameVariable, name)
	}
	if os.Geteuid() != 0 {
		return nil, errors.New("a lab needs root, for namespaces and TAP devices; wlanctl sim runs the same scenarios without it")
	}
	self, err := os.Executable()
	return &Lab{Programs: filepath.Dir(self), name: name, dir: filepath.Join(stateRoot, name)}, err
}

// Namespace returns the name of a node's network namespace.
func (l *Lab) Namespace(node string) string { return l.name + "-" + node }

// ConfigPath returns the file of a node's daemon. It exists if, and only if,
// the node has a namespace or is about to get one.
func (l *Lab) ConfigPath(node string) string { return l.path("nodes", node+".toml") }

// OpenLog opens the log of a node's daemon or of the [Medium]. The empty name
// gives the outcomes of the scenario's events.
func (l *Lab) OpenLog(name string) (*os.File, error) {
	if name == "" && len(l.scenario.Events) == 0 {
		return nil, fmt.Errorf("the scenario has no events: name a node, or %s", Medium)
	}
	if name != "" && name != Medium {
		n, err := l.node(name)
		if err != nil {
			return nil, err
		}
		if !l.hasDaemon(n) {
			return nil, fmt.Errorf("%s is simulated, and keeps no log", name)
		}
	}
	return os.Open(l.logPath(cmp.Or(name, conductor)))
}

func (l *Lab) logPath(name string) string { return l.path("logs", name+".log") }

func (l *Lab) path(parts ...string) string { return filepath.Join(l.dir, filepath.Join(parts...)) }
func (l *Lab) airSocket() string           { return l.path("air.sock") }
func (l *Lab) control() medium.Control     { return medium.Control(l.path("control.sock")) }

// Load reads the scenario of a lab that is up. All methods but Up and Down need it.
func (l *Lab) Load() error {
	text, err := os.ReadFile(l.path("plan.json"))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("lab %s is not up: start it with wlanctl lab up SCENARIO", l.name)
	}
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &l.plan); err != nil {
		return fmt.Errorf("the lab's folder is damaged: run wlanctl lab down: %w", err)
	}
	l.scenario, err = medium.LoadCopy(l.path("scenario.toml"), l.plan.Origin)
	return err
}

// node returns the single node of a name.
func (l *Lab) node(name string) (*scenario.Node, error) {
	nodes, err := l.scenario.Select(name)
	if err != nil {
		return nil, err
	}
	if len(nodes) > 1 {
		return nil, fmt.Errorf("%s is %d nodes: name one, such as %s", name, len(nodes), nodes[0].Name)
	}
	return nodes[0], nil
}

// hasDaemon reports whether a node runs as a daemon, and not within the medium.
func (l *Lab) hasDaemon(n *scenario.Node) bool {
	_, err := os.Stat(l.ConfigPath(n.Name))
	return err == nil
}

// split sorts nodes into those with a daemon and those without.
func (l *Lab) split(nodes []*scenario.Node) (daemons []*scenario.Node, simulated []string) {
	for _, n := range nodes {
		if l.hasDaemon(n) {
			daemons = append(daemons, n)
		} else {
			simulated = append(simulated, n.Name)
		}
	}
	return daemons, simulated
}

// locked runs f while no other command starts or stops anything in the lab.
func (l *Lab) locked(f func() error) error {
	if err := os.MkdirAll(stateRoot, 0o755); err != nil {
		return err
	}
	path := l.dir + ".lock"
	for {
		file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
		if err != nil {
			return err
		}
		if err := unix.Flock(int(file.Fd()), unix.LOCK_EX); err != nil {
			return errors.Join(err, file.Close())
		}
		// The last holder removes the file, so ours may be the wrong one by now.
		held, _ := file.Stat()
		if current, _ := os.Stat(path); os.SameFile(held, current) {
			return errors.Join(f(), os.Remove(path), file.Close())
		}
		_ = file.Close()
	}
}
