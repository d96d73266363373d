package lab

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/cli"
	"wland/internal/conf"
	"wland/internal/scenario"
	"wland/phyif"
	"wland/sme"
)

const (
	// maxDaemons bounds the processes and namespaces that Up makes.
	maxDaemons = 255
	// crowd is the most nodes for which every one gets a daemon.
	crowd = 64
)

// Options are the settings of Up.
type Options struct {
	// Capture names a pcapng file for all transmissions.
	Capture string
	Seed    uint64
	// Timeout bounds the wait for all to join; 0 derives it from the scenario.
	Timeout time.Duration
	// Keep leaves a lab up even if some node fails to join.
	Keep bool
	// Progress, if set, is told each second how many nodes have joined.
	Progress func(joined, total int)
}

// Up starts a built-in scenario or a file, and returns once all nodes have
// joined. If it fails, it leaves nothing behind.
func (l *Lab) Up(ctx context.Context, source string, options Options) error {
	text, err := l.read(source, options)
	if err != nil {
		return err
	}
	started := false
	err = l.locked(func() error {
		if len(l.processes()) > 0 {
			return fmt.Errorf("lab %s is up already: run wlanctl lab down, or set %s to start another", l.name, NameVariable)
		}
		if err := l.down(); err != nil { // what a crash left
			return err
		}
		started = true
		return l.start(ctx, text)
	})
	if err == nil {
		if err = l.await(ctx, l.scenario.Nodes, options); err != nil && options.Keep {
			return err
		}
	}
	if err == nil && len(l.scenario.Events) > 0 {
		err = l.spawn(conductor, "wlanctl", l.conductorArgs()...)
	}
	if err != nil && started {
		return errors.Join(err, l.Down())
	}
	return err
}

// read loads and checks a scenario, and returns its text.
func (l *Lab) read(source string, options Options) (text []byte, err error) {
	l.plan = plan{Origin: source, Capture: options.Capture, Seed: options.Seed}
	if l.plan.Folder, err = os.Getwd(); err != nil {
		return nil, err
	}
	if text, err = scenario.Read(source); err != nil {
		return nil, err
	}
	if l.scenario, err = scenario.Parse(source, text); err != nil {
		return nil, err
	}
	if _, builtin := scenario.Source(source); !builtin && !filepath.IsAbs(source) {
		l.plan.Origin = filepath.Join(l.plan.Folder, source)
	}
	return text, l.check()
}

func (l *Lab) check() error {
	if _, err := l.scenario.Select(Medium); err == nil {
		return fmt.Errorf("in a lab, %s is the medium: give the node another name", Medium)
	}
	if n := len(l.firstDaemons()); n > maxDaemons {
		return fmt.Errorf("the scenario needs %d daemons, and a lab has at most %d: stations made by count need none if they have no ip", n, maxDaemons)
	}
	for _, event := range l.scenario.Events {
		if event.Change != nil {
			continue
		}
		if _, err := cli.ParseRequest(event.Run, l.scenario.Address); err != nil {
			return event.Place.Errorf("run: %v", err)
		}
	}
	return nil
}

// startsSimulated picks out the stations that need no daemon: those of a crowd
// that nothing on the host talks through.
func (l *Lab) startsSimulated(n *scenario.Node) bool {
	c := &n.Config
	hostless := c.Role == sme.RoleStation && !c.IP.IsValid() && c.Bridge == "" && c.Capture == "" && c.Metrics == ""
	return hostless && n.Counted && (c.Band == phyif.S1G || len(l.scenario.Nodes) > crowd)
}

func (l *Lab) firstDaemons() []*scenario.Node {
	return slices.DeleteFunc(slices.Clone(l.scenario.Nodes), l.startsSimulated)
}

func (l *Lab) start(ctx context.Context, text []byte) error {
	planText, err := json.Marshal(l.plan)
	if err != nil {
		return err
	}
	if err := errors.Join(
		shareNamespaceRoot(),
		os.MkdirAll(l.path("nodes"), 0o700), os.MkdirAll(l.path("logs"), 0o700),
		os.WriteFile(l.path("scenario.toml"), text, 0o600),
		os.WriteFile(l.path("hosts"), l.hosts(), 0o644),
		os.WriteFile(l.path("plan.json"), planText, 0o600),
	); err != nil {
		return err
	}
	daemons := l.firstDaemons()
	for _, n := range daemons {
		if err := l.house(n); err != nil {
			return err
		}
	}
	if err := l.startMedium(ctx); err != nil {
		return err
	}
	// APs first, so that a station's first scan finds its own.
	for _, role := range []sme.Role{sme.RoleAP, sme.RoleStation} {
		for _, n := range daemons {
			if n.Config.Role != role {
				continue
			}
			if err := l.startDaemon(n); err != nil {
				return err
			}
		}
	}
	return nil
}

// house gives a node its daemon's file and its namespace.
func (l *Lab) house(n *scenario.Node) error {
	if namespace := l.Namespace(n.Name); namespaceExists(namespace) {
		return fmt.Errorf("namespace %s exists, and is not this lab's: run ip netns delete %[1]s, or set %s", namespace, NameVariable)
	}
	cfg := n.Config
	cfg.Radio = sme.RadioName{Driver: sme.DriverSoft, Device: l.airSocket()}
	if err := os.WriteFile(l.ConfigPath(n.Name), conf.Encode(cfg, sme.DefaultConfig()), 0o600); err != nil {
		return err
	}
	return createNamespace(l.Namespace(n.Name), cfg.Bridge)
}

func (l *Lab) startDaemon(n *scenario.Node) error {
	return l.Enter(n.Name, func() error { return l.spawn(n.Name, "wland", "--config", l.ConfigPath(n.Name)) })
}

// startMedium returns once the medium answers, and runs its simulated stations.
func (l *Lab) startMedium(ctx context.Context) error {
	err := l.spawn(Medium, "wlanair", "--socket", l.airSocket(), "--control", string(l.control()),
		"--scenario", l.path("scenario.toml"), "--origin", l.plan.Origin, "--pcap", l.plan.Capture, "--seed", fmt.Sprint(l.plan.Seed))
	if err != nil {
		return err
	}
	for {
		if _, err := l.control().Report(ctx); err == nil {
			_, simulated := l.split(l.scenario.Nodes)
			return l.control().Simulate(ctx, simulated)
		}
		if l.processes()[Medium] == 0 {
			return fmt.Errorf("the medium did not start: %s", l.lastWords(Medium))
		}
		if err := pause(ctx, 10*time.Millisecond); err != nil {
			return err
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// Down ends the lab's processes and removes its namespaces and its folder,
// whatever state they are in. It leaves alone what users started with Exec.
func (l *Lab) Down() error { return l.locked(l.down) }

func (l *Lab) down() error {
	// The medium goes last, to carry the daemons' goodbyes.
	daemons := l.processes()
	delete(daemons, Medium)
	errs := []error{l.end(slices.Collect(maps.Keys(daemons)), unix.SIGTERM), l.end([]string{Medium}, unix.SIGTERM)}
	files, _ := os.ReadDir(l.path("nodes")) // the folder may not exist
	for _, file := range files {
		errs = append(errs, deleteNamespace(l.Namespace(strings.TrimSuffix(file.Name(), ".toml"))))
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	return os.RemoveAll(l.dir)
}
