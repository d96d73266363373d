package e2e

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"wland/internal/lab"
	"wland/internal/testenv"
)

// alive is false for a zombie too, which has no arguments.
func alive(pid int) bool {
	arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
	return len(arguments) > 0
}

// leftNothing fails the test if a lab has a namespace, a folder or a process.
func leftNothing(t *testing.T, name string) {
	t.Helper()
	folder := "/run/wland-lab/" + name
	for _, pattern := range []string{"/run/netns/" + name + "-*", folder, folder + ".*"} {
		if left, _ := filepath.Glob(pattern); left != nil {
			t.Errorf("left behind: %v", left)
		}
	}
	processes, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range processes {
		if arguments, _ := os.ReadFile(path); strings.Contains(string(arguments), folder+"/") {
			t.Errorf("left running: %q", arguments)
		}
	}
}

func (r *rig) refuses(want string, args ...string) {
	r.Helper()
	if output, err := r.try(args...); err == nil || !strings.Contains(output, want) {
		r.Errorf("wlanctl %s: want a failure with %q, got %v: %s", strings.Join(args, " "), want, err, output)
	}
}

func TestLabCommands(t *testing.T) {
	r := newRig(t)
	r.refuses("is not up", "lab", "exec", "sta", "--", "true")
	r.ctl("lab", "up", "link")
	r.refuses("up already", "lab", "up", "link")
	r.refuses("no node is called", "lab", "exec", "nobody", "--", "true")
	for script, want := range map[string]int{"false": 1, "no-such-program": 127} {
		_, err := r.try("lab", "exec", "sta", "--", script)
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != want {
			t.Errorf("%s: got %v, want status %d", script, err, want)
		}
	}
	r.on("sta", "wlanctl beamform ap")
	r.on("ap", "env -u WLAND_NAMES -u WLAND_LAB ip netns exec "+r.lab.Namespace("sta")+" wlanctl beamform ap")

	// A block and a move outlast the node's daemon.
	r.ctl("lab", "block", "ap", "sta")
	r.ctl("lab", "stop", "sta")
	r.ctl("lab", "move", "sta", "-900", "0")
	r.ctl("lab", "start", "sta")
	r.eventually("the station runs", func() bool { return r.succeeds("sta", "wlanctl status") })
	r.ctl("lab", "unblock", "ap", "sta")
	r.isCutOff("sta", "ap")
	r.refuses("Usage: wlanctl lab move", "lab", "move", "sta", "1", "far")
	r.ctl("lab", "move", "sta", "-2", "1")
	r.reaches("sta", "ap")
	r.ctl("lab", "down")
	leftNothing(t, r.name)
}

func TestLabSaysWhoDidNotJoinAndWhy(t *testing.T) {
	r := newRig(t)
	r.refuses("sta: ", "lab", "up", "--timeout", "1s", r.file("far.toml", link("", "ssid = 'elsewhere'")))
	leftNothing(t, r.name)
	r.refuses("/nowhere/air.pcapng", "lab", "up", "link", "--pcap", "/nowhere/air.pcapng")
	r.refuses("/nowhere/sta.pcapng", "lab", "up", r.file("bad.toml", link("", "capture = '/nowhere/sta.pcapng'")))
	r.refuses("event.toml:", "lab", "up", r.file("event.toml", link("", "[[event]]\nat = '1s'\nnode = 'sta'\nrun = 'dance'")))
	leftNothing(t, r.name)
}

func TestLabRunsEvents(t *testing.T) {
	r := up(t, link("", third+`
		[[event]]
		at = "100ms"
		node = "sta"
		run = "disconnect"
		[[event]]
		at = "200ms"
		run = "lab kill other"`))
	r.eventually("both have run", func() bool { return strings.Count(r.ctl("lab", "log"), ": done") == 2 })
	if sta, other := r.member("sta"), r.member("other"); sta.State != "idle" || other.PID != 0 || other.Detail != "" {
		t.Errorf("got %+v and %+v", sta, other)
	}
}

func TestLabOfFiftyDaemons(t *testing.T) {
	r := newRig(t)
	start := time.Now()
	r.up(link("", "count = 49\nradius = 3"))
	t.Logf("up in %v", time.Since(start))
	daemons := 0
	for _, m := range r.members() {
		if m.Kind == lab.KindDaemon && m.Ready() {
			daemons++
		}
	}
	if daemons != 50 {
		t.Errorf("%d daemons are ready", daemons)
	}
	r.reaches("sta1", "sta49")
}

func TestLabSimulatesACrowd(t *testing.T) {
	r := up(t, link("", `
		[[node]]
		name = "crowd"
		role = "sta"
		count = 253
		radius = 3
		[[flow]]
		from = "crowd"
		to = "ap"
		size = 100
		interval = "1s"
		[[event]]
		at = "0s"
		node = "crowd1"
		run = "status"`))
	if n := value[int](r, "ap", "status", "stations"); n != 254 || r.member("crowd7").Kind != lab.KindSimulated {
		t.Errorf("the AP has %d stations, and crowd7 is %+v", n, r.member("crowd7"))
	}
	r.eventually("their flows arrive", func() bool { frames, _ := r.received("ap"); return frames > 300 })
	r.eventually("the event has run", func() bool { return strings.Contains(r.ctl("lab", "log"), "state=associated") })
	r.transfer("ap", "sta", "10.60.0.2", 20*megabyte)
	if peak := r.peakMemory("ap"); peak > 64<<20 {
		t.Errorf("the AP had %d MB resident", peak>>20)
	}
	r.on("crowd7", "ip address add 10.60.0.7/24 dev wlan0") // which gives it a daemon
	r.reaches("crowd7", "ap")
}

func TestDemo(t *testing.T) {
	testenv.Root(t)
	testenv.Tool(t, "iperf3")
	t.Parallel()
	for name, interrupt := range map[string]bool{"to its end": false, "interrupted": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			demo := exec.Command("../../scripts/demo")
			demo.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			pipe, err := demo.StdoutPipe()
			demo.Stderr = demo.Stdout
			if err := errors.Join(err, demo.Start()); err != nil {
				t.Fatal(err)
			}
			var output strings.Builder
			for lines := bufio.NewScanner(pipe); lines.Scan(); {
				fmt.Fprintln(&output, lines.Text())
				if interrupt && strings.HasPrefix(lines.Text(), "== TCP, station") {
					_ = syscall.Kill(-demo.Process.Pid, syscall.SIGINT) // as Ctrl-C does
				}
			}
			if err := demo.Wait(); (err != nil) != interrupt {
				t.Errorf("got %v\n%s", err, &output)
			}
			leftNothing(t, fmt.Sprint("demo", demo.Process.Pid))
			for _, want := range []string{"associated", "wpa3", "sector", "mcs", "bytes from 10.60.0.1", "gb/s"} {
				if !interrupt && !strings.Contains(strings.ToLower(output.String()), want) {
					t.Errorf("no %q in:\n%s", want, &output)
				}
			}
		})
	}
}
