// Package testenv finds what tests need from outside the repository, and skips
// them aloud when it is missing.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// dataVariable names the folder of outside test data: captures/ and reference/.
const dataVariable = "WLAND_TESTDATA"

// Data returns the path of an outside data file, such as
// "captures/wpa3.pcapng". A missing file fails the test; an unset variable
// skips it.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv(dataVariable)
	if dir == "" {
		t.Skipf("needs %s: set %s to the folder that holds it", name, dataVariable)
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%s is set, but: %v", dataVariable, err)
	}
	return path
}

// Tool returns the path of a program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("needs %s: scripts/test installs it", name)
	}
	return path
}

// Root skips the test unless it runs as root.
func Root(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("needs root, for namespaces and TAP devices")
	}
}
