package scenario

import (
	"embed"
	"strings"
)

// builtins holds one scenario a file. The first line of each is a comment that
// sums it up.
//
//go:embed builtin/*.toml
var builtins embed.FS

// Builtin describes a built-in scenario.
type Builtin struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

// Builtins lists the built-in scenarios, by name.
func Builtins() []Builtin {
	var list []Builtin
	for _, name := range builtinNames() {
		text, _ := Source(name)
		first, _, _ := strings.Cut(string(text), "\n")
		list = append(list, Builtin{name, strings.TrimPrefix(first, "# ")})
	}
	return list
}

// Source returns the text of a built-in scenario.
func Source(name string) ([]byte, bool) {
	text, err := builtins.ReadFile("builtin/" + name + ".toml")
	return text, err == nil
}

func builtinNames() []string {
	files, _ := builtins.ReadDir("builtin") // embedding fails at build time without it
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = strings.TrimSuffix(f.Name(), ".toml")
	}
	return names
}
