package nl

import (
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"wland/internal/fields"
	"wland/nl/internal/spec"
	"wland/nl/internal/specgen"
	"wland/sme"
)

var update = flag.Bool("update", false, "bring wland.yaml and docs/netlink.md into step with the code")

const (
	manual       = "../docs/netlink.md"
	manualMarker = "<!-- \"go generate ./nl\" writes the rest of this page. -->\n\n"
)

func operations(t *testing.T) []specgen.Operation {
	list := []specgen.Operation{{Name: eventName, Reply: reflect.TypeFor[sme.Event]()}}
	for _, c := range commands {
		if c.mode&dump != 0 {
			if all := fields.Of(structOf(c.reply)); len(all) != 1 || all[0].Type.Kind() != reflect.Slice || all[0].Type.Elem().Kind() != reflect.Struct {
				t.Fatalf("%s is a dump, so %T must have one field, a slice of structs", c.name, c.reply)
			}
		}
		list = append(list, specgen.Operation{
			Name: c.name, Request: structOf(c.request), Reply: c.recordType(), Dump: c.mode&dump != 0, Admin: c.mode&admin != 0,
		})
	}
	return list
}

// TestSpec keeps the Go types, the description and the manual in step.
func TestSpec(t *testing.T) {
	var comments specgen.Comments
	if *update {
		var err error
		folders, _ := filepath.Glob("../internal/*")
		comments, err = specgen.ReadComments(append(folders, ".", "../sme", "../mlme", "../datapath", "../datapath/tap", "../phyif")...)
		must(t, err)
	}
	family, err := spec.Parse(description)
	must(t, err)
	must(t, specgen.Extend(family, operations(t), comments))
	text, err := specgen.YAML(family)
	must(t, err)
	compare(t, "wland.yaml", string(text))

	page, err := os.ReadFile(manual)
	must(t, err)
	prose, _, _ := strings.Cut(string(page), manualMarker)
	compare(t, manual, prose+manualMarker+specgen.Markdown(family))
}

// The kernel's ynl asks this of a spec, though its schema does not.
func TestDescriptionHasWhatYNLNeeds(t *testing.T) {
	if !strings.HasPrefix(string(description), "# SPDX-License-Identifier: ") {
		t.Error("the first line is no SPDX tag")
	}
	for _, op := range schema().commands {
		if schema().Set(schema().Operation(op.name).Set) == nil {
			t.Errorf("%s has no attribute set", op.name)
		}
	}
}

// inSME returns the first group of each match in the source of package sme.
func inSME(t *testing.T, pattern string) (found []string) {
	files, err := filepath.Glob("../sme/*.go")
	must(t, err)
	for _, file := range files {
		source, err := os.ReadFile(file)
		must(t, err)
		for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(source, -1) {
			if !strings.HasSuffix(file, "_test.go") {
				found = append(found, string(match[1]))
			}
		}
	}
	if len(found) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	return found
}

func TestEveryRequestHasAnOperation(t *testing.T) {
	for _, name := range inSME(t, `(?m)^func \((?:\w+ )?\*?([A-Z]\w*Request)\) run\(`) {
		if !slices.ContainsFunc(commands, func(c command) bool { return structOf(c.request).Name() == name }) {
			t.Errorf("sme.%s has no line in commands.go", name)
		}
	}
}

func TestEveryEventIsInTheManual(t *testing.T) {
	page, err := os.ReadFile(manual)
	must(t, err)
	_, section, _ := strings.Cut(string(page), "\n## Events\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, kind := range inSME(t, `\b(?:Kind:|EventKind =)\s+"([^"]+)"`) {
		if !strings.Contains(section, "`"+kind+"`") {
			t.Errorf("add the event %q to the table under Events in %s", kind, manual)
		}
	}
}

func compare(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		must(t, os.WriteFile(path, []byte(want), 0o644))
	}
	got, err := os.ReadFile(path)
	must(t, err)
	if diff := cmp.Diff(strings.Split(string(got), "\n"), strings.Split(want, "\n")); diff != "" {
		t.Errorf("%s is out of step with the code: run \"go generate ./nl\"\n%s", path, diff)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
