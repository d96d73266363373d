package lab

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// conductor stands, among processes, for the one that runs the scenario's events.
// No node can have this name.
const conductor = "_events"

// patience is how long a process has to end after each signal.
const patience = 3 * time.Second

// processes finds the lab's living processes, by the name of their node.
func (l *Lab) processes() map[string]int {
	found := map[string]int{}
	entries, _ := os.ReadDir("/proc") // without /proc no lab could have started
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			if name := l.identify(pid); name != "" {
				found[name] = pid
			}
		}
	}
	return found
}

// identify returns what a process is to the lab, or "" if it is nothing.
func (l *Lab) identify(pid int) string {
	dir := fmt.Sprint("/proc/", pid)
	var owner unix.Stat_t
	line, err := os.ReadFile(dir + "/cmdline")
	if err != nil || !bytes.Contains(line, []byte(l.dir)) || unix.Stat(dir, &owner) != nil || owner.Uid != 0 {
		return ""
	}
	args := append(strings.Split(string(line), "\x00"), "", "", "")
	node := strings.TrimSuffix(filepath.Base(args[2]), ".toml")
	switch {
	case args[1] == "--socket" && args[2] == l.airSocket():
		return Medium
	case args[1] == "--config" && args[2] == l.ConfigPath(node):
		return node
	case slices.Equal(args[1:4], l.conductorArgs()):
		return conductor
	}
	return ""
}

func (l *Lab) conductorArgs() []string { return []string{"lab", "conduct", l.dir} }

func (l *Lab) findProgram(name string) (string, error) {
	if path, err := exec.LookPath(filepath.Join(l.Programs, name)); err == nil {
		return path, nil
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%s is neither in %s nor on PATH: build all three programs with go build -o DIR ./cmd/... in the source tree", name, l.Programs)
	}
	return path, nil
}

// spawn starts a program that outlives this one, writing to the log of name.
func (l *Lab) spawn(name, program string, args ...string) error {
	path, err := l.findProgram(program)
	if err != nil {
		return err
	}
	log, err := os.OpenFile(l.logPath(name), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	cmd := exec.Command(path, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = l.plan.Folder, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	// A lab that systemd started must not answer in its place.
	cmd.Env = append(os.Environ(), NameVariable+"="+l.name, "NOTIFY_SOCKET=", "WATCHDOG_USEC=", "JOURNAL_STREAM=")
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // its log says why it ended
	// The arguments show in /proc a moment after Start returns.
	for pid := cmd.Process.Pid; l.identify(pid) != name && unix.Kill(pid, 0) == nil; {
		time.Sleep(100 * time.Microsecond)
	}
	return nil
}

// end signals the named processes and waits for them. Any that stays is killed.
func (l *Lab) end(names []string, signal unix.Signal) error {
	var handles []int
	running := l.processes()
	for _, name := range names {
		// With a handle, a process that is identified is the one that is signalled.
		handle, err := unix.PidfdOpen(running[name], 0)
		if err != nil {
			continue
		}
		defer func() { _ = unix.Close(handle) }()
		if l.identify(running[name]) == name {
			handles = append(handles, handle)
		}
	}
	for _, signal := range []unix.Signal{signal, unix.SIGKILL} {
		for _, handle := range handles {
			// They fail only if the process has ended.
			_, _ = unix.PidfdSendSignal(handle, signal, nil, 0), unix.PidfdSendSignal(handle, unix.SIGCONT, nil, 0)
		}
		deadline := time.Now().Add(patience)
		handles = slices.DeleteFunc(handles, func(handle int) bool { return endsBy(handle, deadline) })
	}
	if len(handles) > 0 {
		return fmt.Errorf("%d of the lab's processes outlived SIGKILL", len(handles))
	}
	return nil
}

func endsBy(handle int, deadline time.Time) bool {
	for {
		wait := max(time.Until(deadline), 0)
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(handle), Events: unix.POLLIN}}, int(wait.Milliseconds()))
		if !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}

// lastWords returns the last line of a log, unless that is routine and so does
// not say why the process ended.
func (l *Lab) lastWords(name string) string {
	log, _ := os.ReadFile(l.logPath(name)) // a process that never started has none
	log = bytes.TrimSpace(log)
	if last := log[bytes.LastIndexByte(log, '\n')+1:]; !bytes.Contains(last, []byte(" level=INFO ")) {
		return string(last)
	}
	return ""
}
