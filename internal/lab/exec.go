package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"wland/internal/scenario"
)

const (
	// namesVariable tells wlanctl the addresses that names stand for.
	namesVariable = "WLAND_NAMES"
	// maxNames keeps that variable within the kernel's limit.
	maxNames = 800
)

// Exec replaces this process with a command in a node's namespace, where the
// names of the other nodes resolve. A simulated node first gets a daemon.
func (l *Lab) Exec(ctx context.Context, name string, command []string) error {
	n, err := l.node(name)
	if err != nil {
		return err
	}
	if err := l.promote(ctx, n); err != nil {
		return err
	}
	if err := errors.Join(
		os.Setenv("PATH", l.searchPath()),
		os.Setenv(NameVariable, l.name),
		os.Setenv(namesVariable, l.names(command)),
	); err != nil {
		return err
	}
	path, err := exec.LookPath(command[0])
	if err != nil {
		return err
	}
	return l.Enter(n.Name, func() error {
		if err := l.mountView(n); err != nil {
			return fmt.Errorf("mounting the node's /sys and /etc/hosts: %w", err)
		}
		return &exec.Error{Name: command[0], Err: unix.Exec(path, command, os.Environ())}
	})
}

// searchPath makes "wlanctl" within a node mean this one.
func (l *Lab) searchPath() string {
	path := os.Getenv("PATH")
	if slices.Contains(strings.Split(path, ":"), l.Programs) {
		return path
	}
	return l.Programs + ":" + path
}

// promote replaces a simulated station with a daemon, and waits for it to join.
func (l *Lab) promote(ctx context.Context, n *scenario.Node) error {
	if !l.startsSimulated(n) {
		return nil
	}
	promoted := false
	err := l.locked(func() error {
		if l.hasDaemon(n) {
			return nil
		}
		if err := l.control().Switch(ctx, scenario.Kill, []string{n.Name}); err != nil {
			return err
		}
		if err := l.house(n); err != nil {
			return err
		}
		promoted = true
		return l.startDaemon(n)
	})
	if err != nil || !promoted {
		return err
	}
	return l.await(ctx, []*scenario.Node{n}, Options{})
}

// mountView gives the calling thread mounts of its own, in which /sys shows the
// node's interfaces and /etc/hosts lists the lab.
func (l *Lab) mountView(n *scenario.Node) error {
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		return err
	}
	if err := unix.Mount("", "/", "none", unix.MS_SLAVE|unix.MS_REC, ""); err != nil {
		return err
	}
	// A container may forbid either, and the command is still worth running.
	if unix.Mount(l.Namespace(n.Name), "/sys", "sysfs", 0, "") != nil {
		_ = unix.Mount(l.Namespace(n.Name), "/sys", "sysfs", unix.MS_RDONLY, "")
	}
	_ = unix.Mount(l.path("hosts"), "/etc/hosts", "none", unix.MS_BIND, "")
	return nil
}

// hosts returns the nodes' addresses, followed by the machine's own list.
func (l *Lab) hosts() (text []byte) {
	for _, n := range l.scenario.Nodes {
		if n.Config.IP.IsValid() {
			text = fmt.Appendf(text, "%v %s\n", n.Config.IP.Addr(), n.Name)
		}
	}
	own, _ := os.ReadFile("/etc/hosts") // a machine may have none
	return append(text, own...)
}

// names lists the nodes that a command mentions, and as many others as fit.
func (l *Lab) names(command []string) string {
	var pairs []string
	for _, n := range l.scenario.Nodes {
		if len(pairs) < maxNames || slices.Contains(command, n.Name) {
			pairs = append(pairs, fmt.Sprintf("%s=%v", n.Name, n.Config.Address))
		}
	}
	return strings.Join(pairs, ",")
}
