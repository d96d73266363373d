package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"
)

const isolatedVariable = "WLAND_TEST_ISOLATED"

// Isolate is a TestMain that, given the right to, runs all of a package's tests
// in a network namespace of their own. That namespace's loopback is down.
func Isolate(m *testing.M) {
	if os.Geteuid() != 0 || os.Getenv(isolatedVariable) != "" {
		m.Run()
		return
	}
	runtime.LockOSThread() // the death signal follows the thread
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
	cmd.Args[0], cmd.Env = os.Args[0], append(os.Environ(), isolatedVariable+"=1")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	switch err := cmd.Run(); {
	case errors.Is(err, syscall.EPERM):
		m.Run()
	case err != nil:
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Isolated skips the test unless [Isolate] has given it a namespace.
func Isolated(t testing.TB) {
	t.Helper()
	if os.Getenv(isolatedVariable) == "" {
		t.Skip("needs root, for a network namespace")
	}
}

// Eventually waits for a condition that depends on another goroutine or process.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(time.Minute)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 200*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
		time.Sleep(pause)
	}
}
