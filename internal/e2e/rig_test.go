package e2e

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"wland/internal/lab"
	"wland/internal/sim/simtest"
	"wland/internal/testenv"
)

// patience bounds every wait. Only a failing test uses it up.
const patience = 90 * time.Second

var (
	programs string // the folder that they are built in
	labs     atomic.Int32

	build = sync.OnceValues(func() ([]byte, error) {
		return exec.Command("go", "build", "-o", programs+"/", "wland/cmd/...").CombinedOutput()
	})
)

func TestMain(m *testing.M) {
	// Most tests wait more than they work. The command line may still overrule this.
	_ = flag.Set("test.parallel", "4")
	var err error
	if programs, err = os.MkdirTemp("", "wland-e2e"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(programs) }()
	m.Run()
}

// rig is one test's lab, which it drives through wlanctl as a user would.
type rig struct {
	*testing.T
	name string
	lab  *lab.Lab
}

// newRig returns a lab that is not up yet.
func newRig(t *testing.T) *rig {
	t.Helper()
	testenv.Root(t)
	testenv.Tool(t, "ip")
	testenv.Tool(t, "ping")
	t.Parallel()
	if output, err := build(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	r := &rig{T: t, name: fmt.Sprintf("e2e%d_%d", os.Getpid(), labs.Add(1))}
	var err error
	r.lab, err = lab.New(r.name)
	r.check(err)
	t.Cleanup(func() {
		if t.Failed() {
			r.showLogs()
		}
		r.ctl("lab", "down")
	})
	return r
}

// up returns a lab in which all have joined.
func up(t *testing.T, scenario string, flags ...string) *rig {
	t.Helper()
	r := newRig(t)
	r.up(scenario, flags...)
	return r
}

func (r *rig) up(scenario string, flags ...string) {
	r.Helper()
	r.ctl(append([]string{"lab", "up", r.file("scenario.toml", scenario), "--keep", "--timeout", "1m"}, flags...)...)
}

// pair returns a scenario with an AP and a station, on dmg with WPA3 unless
// defaults says otherwise. ap has keys of the AP's, and rest starts within the
// station's table.
func pair(defaults, ap, rest string) string {
	return simtest.Network("passphrase = \"sixty gigahertz\"\n"+defaults, ap, "position = [2, 0]\n"+rest)
}

// link is a pair with the AP at 10.60.0.1 and the station at 10.60.0.2.
func link(defaults, rest string) string {
	return pair(defaults, "ip = '10.60.0.1/24'", "ip = '10.60.0.2/24'\n"+rest)
}

// third adds the station "other", at 10.60.0.3, to a link.
const third = `
	[[node]]
	name = "other"
	role = "sta"
	position = [0, 2]
	ip = "10.60.0.3/24"
`

func (r *rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) file(name, text string) string {
	path := filepath.Join(r.TempDir(), name)
	r.check(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (r *rig) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(programs, "wlanctl"), args...)
	cmd.Env, cmd.WaitDelay = append(os.Environ(), lab.NameVariable+"="+r.name), time.Second
	return cmd
}

// try runs wlanctl, and returns all that it printed.
func (r *rig) try(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	output, err := r.command(ctx, args...).CombinedOutput()
	return string(output), err
}

// ctl is try for a command that must succeed.
func (r *rig) ctl(args ...string) string {
	r.Helper()
	output, err := r.try(args...)
	if err != nil {
		r.Fatalf("wlanctl %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

func shell(node, script string) []string {
	return []string{"lab", "exec", node, "--", "sh", "-ec", script}
}

// on runs a shell script on a node.
func (r *rig) on(node, script string) string { r.Helper(); return r.ctl(shell(node, script)...) }

// succeeds reports whether a shell script does, on a node.
func (r *rig) succeeds(node, script string) bool {
	_, err := r.try(shell(node, script)...)
	return err == nil
}

// background runs a program on a node until the test ends.
func (r *rig) background(node string, command ...string) *exec.Cmd {
	cmd := r.command(r.Context(), append([]string{"lab", "exec", node, "--"}, command...)...)
	r.check(cmd.Start())
	r.Cleanup(func() { _ = cmd.Wait() })
	return cmd
}

// value returns one value of a wlanctl command's JSON, by its path: "link.mcs".
func value[T any](r *rig, node, command, path string) (v T) {
	r.Helper()
	text := json.RawMessage(r.on(node, "wlanctl --json "+command))
	for key := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		if err := json.Unmarshal(text, &object); err != nil || object[key] == nil {
			r.Fatalf("wlanctl %s on %s has no %s: %s", command, node, path, text)
		}
		text = object[key]
	}
	r.check(json.Unmarshal(text, &v))
	return v
}

func (r *rig) eventually(what string, done func() bool) {
	r.Helper()
	for end := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(end) {
			r.Fatalf("waited in vain until %s", what)
		}
	}
}

func (r *rig) members() (members []lab.Member) {
	r.Helper()
	r.check(json.Unmarshal([]byte(r.ctl("--json", "lab", "status")), &members))
	return members
}

func (r *rig) member(name string) lab.Member {
	r.Helper()
	for _, m := range r.members() {
		if m.Name == name {
			return m
		}
	}
	r.Fatalf("the lab has no %s", name)
	return lab.Member{}
}

// freeze stops the medium or a daemon with SIGSTOP, until thaw is called.
func (r *rig) freeze(name string) (thaw func()) {
	pid := r.member(name).PID
	if pid == 0 {
		r.Fatalf("%s is not running", name)
	}
	r.check(syscall.Kill(pid, syscall.SIGSTOP))
	return func() { r.check(syscall.Kill(pid, syscall.SIGCONT)) }
}

func (r *rig) showLogs() {
	status, _ := r.try("lab", "status")
	r.Log("\n" + status)
	for _, name := range []string{lab.Medium, "ap", "sta"} {
		log, _ := r.try("lab", "log", name)
		r.Logf("the log of %s ends:\n%s", name, log[max(len(log)-2500, 0):])
	}
}
