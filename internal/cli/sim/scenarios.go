package sim

import (
	"fmt"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/conf"
	"wland/internal/render"
	"wland/internal/scenario"
)

// ScenariosCommand returns `wlanctl scenarios`.
func ScenariosCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "scenarios [NAME]",
		Short:             "List the built-in scenarios, or print one to start from",
		Example:           "  wlanctl scenarios office > mine.toml",
		Args:              cli.Operands("[NAME]"),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				return printScenario(cmd, args[0])
			}
			if cli.JSON(cmd) {
				return cli.Print(cmd, scenario.Builtins())
			}
			var table render.Table
			for _, b := range scenario.Builtins() {
				table = append(table, []string{b.Name, b.Summary})
			}
			table.Write(cmd.OutOrStdout())
			return nil
		},
	}
}

func printScenario(cmd *cobra.Command, name string) error {
	if text, ok := scenario.Source(name); ok {
		_, err := cmd.OutOrStdout().Write(text)
		return err
	}
	var names []string
	for _, b := range scenario.Builtins() {
		names = append(names, b.Name)
	}
	return fmt.Errorf("no built-in scenario is called %q: %s", name, conf.Suggest(name, names))
}

func completeScenario(_ *cobra.Command, args []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, b := range scenario.Builtins() {
		if len(args) == 0 {
			names = append(names, cobra.CompletionWithDesc(b.Name, b.Summary))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
