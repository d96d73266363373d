// Package promise_test holds each release to the Go API of those before it.
package promise_test

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const promised = "testdata/api.txt"

var add = flag.Bool("add", false, "add what is newly exported to "+promised)

// publicPackages loads the packages that another module can import.
func publicPackages(t *testing.T) (public []*types.Package) {
	t.Helper()
	list := func(args ...string) []string {
		out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
		if err != nil {
			t.Fatalf("go list: %v", err)
		}
		return strings.Fields(string(out))
	}
	paths := slices.DeleteFunc(list("-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "wland/..."), isInternal)
	compiled := map[string]string{}
	for _, entry := range list(append([]string{"-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}"}, paths...)...) {
		path, file, _ := strings.Cut(entry, "=")
		compiled[path] = file
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range paths {
		p, err := loader.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		public = append(public, p)
	}
	return public
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

func missingFrom(these, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(line string) bool { return slices.Contains(these, line) })
}

func TestTheAPIIsAsPromised(t *testing.T) {
	var now []string
	for _, p := range publicPackages(t) {
		now = append(now, describe(p)...)
	}
	text, err := os.ReadFile(promised)
	if err != nil {
		t.Fatal(err)
	}
	before := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	if broken := missingFrom(now, before); len(broken) > 0 {
		t.Errorf("programs may depend on these, which have gone or changed:\n%s", strings.Join(broken, "\n"))
	}
	fresh := missingFrom(before, now)
	if *add {
		all := slices.Sorted(slices.Values(append(before, fresh...)))
		if err := os.WriteFile(promised, []byte(strings.Join(all, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if len(fresh) > 0 {
		t.Errorf("unexport these, or promise them for good with go test ./internal/promise -add:\n%s", strings.Join(fresh, "\n"))
	}
}
