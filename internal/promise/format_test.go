package promise_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"wland/internal/capture/reader"
	"wland/internal/decode"
	"wland/internal/scenario"
	"wland/sme"
)

// format1 holds files as the first release shipped or wrote them. They never change.
const format1 = "testdata/format1/"

func samples(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(format1 + pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no sample matches %s: %v", pattern, err)
	}
	return paths
}

func TestReleasedScenariosAndPatternsOpen(t *testing.T) {
	for _, path := range samples(t, "scenarios/*.toml") {
		if s, err := scenario.Load(path); err != nil || len(s.Nodes) < 2 {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestReleasedConfigurationsOpen(t *testing.T) {
	for _, path := range samples(t, "configurations/*.toml") {
		cfg, err := sme.LoadConfig(path)
		if role := strings.TrimSuffix(filepath.Base(path), ".toml"); err != nil || cfg.Role.String() != role {
			t.Errorf("%s: the role is %v, and the error %v", path, cfg.Role, err)
		}
	}
}

func TestAReleasedCaptureOpensWhole(t *testing.T) {
	capture, err := os.Open(format1 + "halow.pcapng")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = capture.Close() }()
	var got strings.Builder
	for f, err := range reader.Frames(capture) {
		if err != nil || f.Err != nil || f.BadFCS {
			t.Fatalf("frame %+v: %v", f, err)
		}
		got.WriteString(decode.Frame(&f).Type + "\n")
	}
	if want, err := os.ReadFile(format1 + "halow.txt"); err != nil || got.String() != string(want) {
		t.Errorf("the frames are\n%s\nand the error %v", &got, err)
	}
}
