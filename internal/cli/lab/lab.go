// Package lab is the wlanctl lab command.
package lab

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/lab"
	"wland/internal/render"
	"wland/internal/scenario"
)

// Command returns the lab command and its subcommands.
func Command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Run a scenario live, each node in a network namespace",
		Long: "A lab is a medium and one daemon a node, each in the network namespace wl-NAME. It needs root. " +
			"Set " + lab.NameVariable + " to a name other than wl to run several labs at once.",
		Example: "  wlanctl lab up link\n  wlanctl lab exec sta -- ping ap\n  wlanctl lab down",
	}
	cmd.AddCommand(up(), execute(), down(), status(), log(), conduct(),
		change(scenario.Move, "NODE X Y", "Put a node or a body at a position, in metres"),
		change(scenario.Walk, "NODE X Y TIME", "Take a node or a body to a position, in a time such as 5s"),
		change(scenario.Block, "A B", "Cut the direct path between two nodes"),
		change(scenario.Unblock, "A B", "Restore the direct path between two nodes"),
		change(scenario.Stop, "NODE", "Stop a node, or wlanair, in good order"),
		change(scenario.Kill, "NODE", "Stop a node, or wlanair, as a power cut would"),
		change(scenario.Start, "NODE", "Start a node, or wlanair, again"),
	)
	return cmd
}

type action func(cmd *cobra.Command, l *lab.Lab, args []string) error

// withLab runs an action on the lab that the environment names.
func withLab(act action) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		l, err := lab.New(os.Getenv(lab.NameVariable))
		if err != nil {
			return err
		}
		return act(cmd, l, args)
	}
}

// whenUp is withLab for an action that needs the lab to be up.
func whenUp(act action) func(*cobra.Command, []string) error {
	return withLab(func(cmd *cobra.Command, l *lab.Lab, args []string) error {
		if err := l.Load(); err != nil {
			return err
		}
		return act(cmd, l, args)
	})
}

func up() *cobra.Command {
	var options lab.Options
	cmd := &cobra.Command{
		Use:   "up SCENARIO",
		Short: "Start a built-in scenario or a file, and wait until all have joined",
		Args:  cli.Operands("SCENARIO"),
		RunE: withLab(func(cmd *cobra.Command, l *lab.Lab, args []string) error {
			options.Progress = func(joined, total int) {
				if total > 10 {
					fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d have joined\n", joined, total)
				}
			}
			if err := l.Up(cmd.Context(), args[0], options); err != nil {
				return err
			}
			return printStatus(cmd, l, nil)
		}),
	}
	cmd.Flags().StringVar(&options.Capture, "pcap", "", "capture every transmission to this pcapng `file`")
	cmd.Flags().Uint64Var(&options.Seed, "seed", 1, "the `number` that seeds backoff and noise")
	cmd.Flags().DurationVar(&options.Timeout, "timeout", 0, "how long the nodes have to join (default: 20s, and 100ms more a node)")
	cmd.Flags().BoolVar(&options.Keep, "keep", false, "leave the lab up even if some node fails to join")
	return cmd
}

func execute() *cobra.Command {
	const notFound = 127 // as in the shell
	cmd := &cobra.Command{
		Use:   "exec NODE -- COMMAND...",
		Short: "Run a command in a node's namespace, where node names resolve",
		Args: func(cmd *cobra.Command, args []string) error {
			args = withoutDashes(args)
			return cli.Operands("NODE", "COMMAND")(cmd, args[:min(len(args), 2)])
		},
		RunE: whenUp(func(cmd *cobra.Command, l *lab.Lab, args []string) error {
			command := args[1:]
			if command[0] == "--" {
				command = command[1:]
			}
			err := l.Exec(cmd.Context(), args[0], command)
			if _, ok := errors.AsType[*exec.Error](err); ok {
				return &cli.ExitError{Code: notFound, Err: err}
			}
			return err
		}),
	}
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func down() *cobra.Command {
	return &cobra.Command{
		Use:   "down",
		Short: "Stop the lab and remove all that it made, even after a crash",
		Args:  cli.Operands(),
		RunE:  withLab(func(_ *cobra.Command, l *lab.Lab, _ []string) error { return l.Down() }),
	}
}

func status() *cobra.Command {
	return &cobra.Command{Use: "status", Short: "List the lab's processes and their states", Args: cli.Operands(), RunE: whenUp(printStatus)}
}

// printStatus gives people a count of the simulated stations, and JSON each one.
func printStatus(cmd *cobra.Command, l *lab.Lab, _ []string) error {
	members := l.Status(cmd.Context())
	if cli.JSON(cmd) {
		return cli.Print(cmd, members)
	}
	table := render.Table{{"NAME", "KIND", "PID", "STATE", "NAMESPACE", "IP", "DETAIL"}}
	simulated, joined := 0, 0
	for _, m := range members {
		if m.Kind != lab.KindSimulated {
			pid := "-"
			if m.PID != 0 {
				pid = strconv.Itoa(m.PID)
			}
			table.Add(m.Name, m.Kind, pid, m.State, m.Namespace, m.IP, m.Detail)
		} else if simulated++; m.Ready() {
			joined++
		}
	}
	table.Write(cmd.OutOrStdout())
	if simulated > 0 {
		fmt.Fprintf(cmd.OutOrStdout(), "and %d simulated stations, of which %d have joined\n", simulated, joined)
	}
	return nil
}

func log() *cobra.Command {
	return &cobra.Command{
		Use:   "log [NODE]",
		Short: "Print the log of a node or of wlanair, or else the outcomes of the scenario's events",
		Args:  cli.Operands("[NODE]"),
		RunE: whenUp(func(cmd *cobra.Command, l *lab.Lab, args []string) error {
			file, err := l.OpenLog(strings.Join(args, ""))
			if err != nil {
				return err
			}
			_, err = io.Copy(cmd.OutOrStdout(), file)
			return errors.Join(err, file.Close())
		}),
	}
}

// conduct is the process that up leaves to run the scenario's events. Its
// argument only marks it as the lab's.
func conduct() *cobra.Command {
	return &cobra.Command{
		Use:    "conduct FOLDER",
		Hidden: true,
		RunE: whenUp(func(cmd *cobra.Command, l *lab.Lab, _ []string) error {
			return l.Conduct(cmd.Context(), cmd.OutOrStdout())
		}),
	}
}

func change(verb scenario.Verb, arguments, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   fmt.Sprintf("%s %s", verb, arguments),
		Short: short,
		Args: func(cmd *cobra.Command, args []string) error {
			return cli.Operands(strings.Fields(arguments)...)(cmd, withoutDashes(args))
		},
		RunE: whenUp(func(cmd *cobra.Command, l *lab.Lab, args []string) error {
			err := l.Change(cmd.Context(), verb, withoutDashes(args)...)
			if errors.As(err, new(*lab.ArgumentError)) {
				return cli.Usagef("%w", err)
			}
			return err
		}),
	}
	cmd.Flags().SetInterspersed(false) // a coordinate may be negative
	return cmd
}

func withoutDashes(args []string) []string {
	return slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--" })
}
