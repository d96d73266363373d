package install

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/testenv"
)

// container is a running systemd.
type container struct {
	*testing.T
	pid string
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newCgroup makes a cgroup below the test's own, for systemd to take as its root.
func newCgroup(t *testing.T) string {
	memberships, err := os.ReadFile("/proc/self/cgroup")
	must(t, err)
	_, own, _ := strings.Cut("\n"+string(memberships), "\n0::")
	for _, mount := range []string{"/sys/fs/cgroup", "/sys/fs/cgroup/unified"} {
		var system unix.Statfs_t
		if unix.Statfs(mount, &system) != nil || system.Type != unix.CGROUP2_SUPER_MAGIC {
			continue
		}
		if dir, err := os.MkdirTemp(filepath.Join(mount, strings.TrimSpace(own)), "wland-test-"); err == nil {
			t.Cleanup(func() { testenv.Eventually(t, "the container's end", func() bool { return removeCgroup(dir) }) })
			return dir
		}
	}
	t.Skip("needs a cgroup2 file system that it can write to")
	return ""
}

func removeCgroup(top string) bool {
	var dirs []string
	_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error { // what is missed keeps top from going
		if err == nil && entry.IsDir() {
			dirs = append(dirs, path)
		}
		return nil
	})
	slices.Reverse(dirs)
	return !slices.ContainsFunc(dirs, func(dir string) bool { return os.Remove(dir) != nil })
}

// boot starts a container in which the folder of files is /files.
func boot(t *testing.T, files string) *container {
	testenv.Root(t)
	for _, tool := range []string{"systemctl", "unshare", "nsenter", "setpriv", "ip", "ping"} {
		testenv.Tool(t, tool)
	}
	const enter = `echo $$ >"$0/cgroup.procs" && exec unshare --fork --kill-child --pid --mount --net --uts --ipc --cgroup testdata/boot "$@"`
	cmd := exec.Command("sh", "-c", enter, newCgroup(t), t.TempDir(), files)
	cmd.Stderr, cmd.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
	must(t, cmd.Start())
	c := &container{T: t}
	t.Cleanup(func() {
		if t.Failed() && c.pid != "" {
			journal, _ := c.try("journalctl --no-pager --lines 80")
			t.Log(journal)
		}
		_, _ = cmd.Process.Kill(), cmd.Wait() // which ends all that is inside
	})
	// Until PID 1 is systemd, its root is still the machine's.
	testenv.Eventually(t, "systemd to start", func() bool {
		child, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", cmd.Process.Pid))
		pid := strings.TrimSpace(string(child))
		if name, _ := os.ReadFile("/proc/" + pid + "/comm"); string(name) == "systemd\n" {
			c.pid = pid
		}
		return c.pid != ""
	})
	c.until("systemctl is-active test.target systemd-journald.service")
	return c
}

// try runs a shell script inside.
func (c *container) try(script string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "nsenter", "--all", "--target", c.pid, "/bin/bash", "-euc", script)
	cmd.Env, cmd.WaitDelay = []string{"PATH=/usr/local/bin:/usr/sbin:/usr/bin", "LANG=C.UTF-8"}, time.Second
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

// run requires a script to succeed, and its output to hold each of some texts.
func (c *container) run(script string, want ...string) string {
	c.Helper()
	out, err := c.try(script)
	if err != nil {
		c.Fatalf("%s\n%v: %s", script, err, out)
	}
	for _, text := range want {
		if !strings.Contains(out, text) {
			c.Fatalf("%s\nno %q in: %s", script, text, out)
		}
	}
	return out
}

func (c *container) until(script string) {
	c.Helper()
	testenv.Eventually(c, script, func() bool {
		_, err := c.try(script)
		return err == nil
	})
}
