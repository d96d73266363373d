// Package cli is wlanctl: its root command, and the commands that talk to a
// station. Tools that need no station live in subpackages, and are handed to
// [New].
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"wland/internal/version"
	"wland/nl"
	"wland/phyif"
)

// The exit codes of wlanctl.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitNoDaemon    = 3
	exitDenied      = 4
	exitInterrupted = 130
)

// The groups of the help text.
const (
	groupStation     = "station"
	groupDirectional = "directional"
	groupNeighbours  = "neighbours"
	groupS1G         = "s1g"
	groupTools       = "tools"
)

// groupOf gives the group of each station command that is not for every station.
var groupOf = map[string]string{
	"announce": groupDirectional, "beamform": groupDirectional, "sharing": groupDirectional, "sp": groupDirectional, "txop-handover": groupDirectional,
	"coexistence": groupNeighbours, "dbc": groupNeighbours, "dct": groupNeighbours, "qab": groupNeighbours,
	"aid": groupS1G, "compression": groupS1G, "direct": groupS1G,
}

// ExitError ends wlanctl with a chosen exit code.
type ExitError struct {
	Code int
	// Err is printed, unless it is nil.
	Err error
}

func (e *ExitError) Error() string {
	if e.Err == nil {
		return fmt.Sprintf("exit status %d", e.Code)
	}
	return e.Err.Error()
}

// Unwrap returns the cause.
func (e *ExitError) Unwrap() error { return e.Err }

// Usagef returns an error that blames the command line.
func Usagef(format string, args ...any) error {
	return &ExitError{Code: exitUsage, Err: fmt.Errorf(format, args...)}
}

// Operands checks that a command has an argument for each name, and no more. A
// name in brackets is optional.
func Operands(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) > len(names):
			return fmt.Errorf("%q is one argument too many", args[len(names)])
		case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
			return fmt.Errorf("%s is missing", names[len(args)])
		}
		return nil
	}
}

// New returns the root command, with the station commands and the given tools.
// A node's name that WLAND_NAMES lacks is looked up in others.
func New(others Names, tools ...*cobra.Command) *cobra.Command {
	root := newRoot(&session{names: func(name string) (phyif.Addr, bool) {
		if addr, ok := namesFromEnvironment(name); ok || others == nil {
			return addr, ok
		}
		return others(name)
	}})
	for _, tool := range tools {
		tool.GroupID = groupTools
		root.AddCommand(tool)
	}
	root.InitDefaultCompletionCmd() // now, so that it is tidied too
	tidy(root)
	return root
}

func newRoot(s *session) *cobra.Command {
	root := &cobra.Command{
		Use:   "wlanctl",
		Short: "Control wland, run labs and simulations, and decode captures",
		Long: "wlanctl shows and changes the state of a running wland, through netlink. " +
			"It also runs labs and simulations, and decodes captures and waveforms.",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetVersionTemplate("wlanctl {{.Version}}\n")
	root.PersistentFlags().StringVarP(&s.interfaceName, "interface", "i", "", "talk to the daemon of this `interface` (default: the only one)")
	root.PersistentFlags().Bool("json", false, "print JSON")
	_ = root.RegisterFlagCompletionFunc("interface", completeInterface) // the flag is there
	root.AddGroup(
		&cobra.Group{ID: groupStation, Title: "Commands for a running station:"},
		&cobra.Group{ID: groupDirectional, Title: "Beams and schedules, at 60 and 45 GHz:"},
		&cobra.Group{ID: groupNeighbours, Title: "Between neighbouring APs:"},
		&cobra.Group{ID: groupS1G, Title: "On the s1g band:"},
		&cobra.Group{ID: groupTools, Title: "Tools:"},
	)
	for _, build := range stationCommands {
		cmd := build(s)
		cmd.GroupID = cmp.Or(groupOf[cmd.Name()], groupStation)
		root.AddCommand(cmd)
	}
	return root
}

// tidy makes every mistake on the command line a usage error. Left alone, cobra
// answers a misspelt subcommand with help and success.
func tidy(cmd *cobra.Command) {
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return Usagef("%w", err) })
	if !cmd.Runnable() {
		cmd.Args, cmd.SuggestionsMinimumDistance = unknownCommand, 2
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	check := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		var wrongArgs error
		if check != nil {
			wrongArgs = check(cmd, args)
		}
		if err := errors.Join(wrongArgs, cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups()); err != nil {
			return Usagef("%w", err)
		}
		return nil
	}
	for _, child := range cmd.Commands() {
		tidy(child)
	}
}

func unknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q: did you mean %s?", args[0], strings.Join(near, " or "))
	}
	return fmt.Errorf("unknown command %q", args[0])
}

// Run executes a root command and returns the exit code. SIGINT or SIGTERM
// cancels the command's context; a second one ends the process.
func Run(root *cobra.Command) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return exitInterrupted
	}
	exit := exitOf(err)
	if exit.Err != nil {
		fmt.Fprintln(root.ErrOrStderr(), "wlanctl:", err)
	}
	if exit.Code == exitUsage && exit.Err != nil {
		fmt.Fprintf(root.ErrOrStderr(), "Usage: %s\nSee '%s --help'.\n", cmd.UseLine(), cmd.CommandPath())
	}
	return exit.Code
}

func exitOf(err error) (exit *ExitError) {
	switch {
	case errors.As(err, &exit):
		return exit
	case errors.Is(err, nl.ErrNoDaemon):
		return &ExitError{Code: exitNoDaemon, Err: err}
	case errors.As(err, new(*nl.Error)) && errors.Is(err, syscall.EPERM):
		return &ExitError{Code: exitDenied, Err: err}
	}
	return &ExitError{Code: exitFailed, Err: err}
}
