package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "bring docs/wlanctl.md into step with the commands")

const (
	manual       = "../../docs/wlanctl.md"
	manualMarker = "<!-- \"go generate ./cmd/wlanctl\" writes the rest of this page. -->\n\n"
)

func TestManual(t *testing.T) {
	page, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), manualMarker)
	var want strings.Builder
	want.WriteString(prose + manualMarker)
	root := newRoot()
	for i, group := range root.Groups() {
		if i > 0 {
			want.WriteString("\n")
		}
		fmt.Fprintf(&want, "## %s\n", strings.TrimSuffix(group.Title, ":"))
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				describe(t, &want, cmd)
			}
		}
	}
	if *update {
		page = []byte(want.String())
		if err := os.WriteFile(manual, page, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(strings.Split(string(page), "\n"), strings.Split(want.String(), "\n")); diff != "" {
		t.Errorf("%s is out of step with the commands: run \"go generate ./cmd/wlanctl\"\n%s", manual, diff)
	}
}

func describe(t *testing.T, out *strings.Builder, cmd *cobra.Command) {
	if !cmd.IsAvailableCommand() {
		return
	}
	if cmd.Short == "" {
		t.Errorf("%s has no summary", cmd.CommandPath())
	}
	if !cmd.HasAvailableSubCommands() || cmd.Long != "" || cmd.HasAvailableLocalFlags() {
		text := cmd.Long
		if text == "" {
			text = cmd.Short + "."
		}
		fmt.Fprintf(out, "\n### `%s %s`\n\n%s\n", cmd.Parent().CommandPath(), cmd.Use, text)
		if cmd.Example != "" {
			fmt.Fprintf(out, "\n```\n%s\n```\n", cmd.Example)
		}
		describeFlags(out, cmd.LocalFlags())
	}
	for _, child := range cmd.Commands() {
		describe(t, out, child)
	}
}

func describeFlags(out *strings.Builder, flags *pflag.FlagSet) {
	if flags.HasAvailableFlags() {
		out.WriteString("\n| Flag | Meaning |\n|---|---|\n")
	}
	flags.VisitAll(func(f *pflag.Flag) {
		argument, usage := pflag.UnquoteUsage(f)
		name := strings.TrimSpace("--" + f.Name + " " + strings.ToUpper(argument))
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		switch f.DefValue {
		case "", "0", "0s", "false", "[]":
		default:
			usage += " (default `" + f.DefValue + "`)"
		}
		if !f.Hidden {
			fmt.Fprintf(out, "| `%s` | %s |\n", name, strings.ReplaceAll(usage, "|", `\|`))
		}
	})
}
