// Package manual_test keeps the manual's references true.
package manual_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var repository = os.DirFS("../..")

// read returns the text of each file with the given ending, by path.
func read(t *testing.T, ending string) map[string]string {
	t.Helper()
	texts := map[string]string{}
	err := fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "dist", ".cache"}, name) {
			return fs.SkipDir
		}
		if err != nil || entry.IsDir() || !strings.HasSuffix(name, ending) {
			return err
		}
		text, err := fs.ReadFile(repository, name)
		texts[name] = string(text)
		return err
	})
	if err != nil || len(texts) == 0 {
		t.Fatalf("found %d files that end in %s: %v", len(texts), ending, err)
	}
	return texts
}

var (
	link     = regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`)
	heading  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInID  = regexp.MustCompile(`[^\pL\pN_ -]`)
	testName = regexp.MustCompile("`(?:[a-z/0-9]+\\.)?((?:Test|Fuzz|Benchmark)[A-Z0-9]\\w*)`")
	testFunc = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz|Benchmark)\w+)`)
	goFile   = regexp.MustCompile("`([\\w/]+\\.go)`")
)

func anchors(page string) (ids []string) {
	for _, m := range heading.FindAllStringSubmatch(page, -1) {
		ids = append(ids, "#"+strings.ReplaceAll(notInID.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return ids
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages := read(t, ".md")
	for name, page := range pages {
		for _, m := range link.FindAllStringSubmatch(page, -1) {
			target := name
			if m[1] != "" {
				target = path.Join(path.Dir(name), m[1])
			}
			if _, err := fs.Stat(repository, target); err != nil || m[2] != "" && !slices.Contains(anchors(pages[target]), m[2]) {
				t.Errorf("%s links to %s%s, which does not exist", name, m[1], m[2])
			}
		}
	}
}

func TestEveryPageIsListed(t *testing.T) {
	pages := read(t, ".md")
	for name := range pages {
		index, entry := "README.md", name
		if path.Dir(name) == "docs/conformance" {
			index, entry = "docs/conformance/README.md", path.Base(name)
		}
		if name != index && name != "docs/conformance/README.md" && path.Dir(name) != "docs/man" && !strings.Contains(pages[index], "("+entry+")") {
			t.Errorf("%s does not list %s", index, name)
		}
	}
}

func TestNamedTestsAndFilesExist(t *testing.T) {
	tests, sources := map[string]bool{}, read(t, ".go")
	for _, source := range sources {
		for _, m := range testFunc.FindAllStringSubmatch(source, -1) {
			tests[m[1]] = true
		}
	}
	exists := func(file string) bool {
		for name := range sources {
			if strings.HasSuffix("/"+name, "/"+file) {
				return true
			}
		}
		return false
	}
	for name, page := range read(t, ".md") {
		for _, m := range testName.FindAllStringSubmatch(page, -1) {
			if !tests[m[1]] {
				t.Errorf("%s names %s, which does not exist", name, m[1])
			}
		}
		for _, m := range goFile.FindAllStringSubmatch(page, -1) {
			if !exists(m[1]) {
				t.Errorf("%s names %s, which does not exist", name, m[1])
			}
		}
	}
}
