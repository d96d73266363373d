// Package sim holds the commands `wlanctl sim` and `wlanctl scenarios`.
package sim

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/sme"
)

type flags struct {
	duration string
	seed     uint64
	pcap     string
	report   string
	verbose  bool
}

// Command returns `wlanctl sim`.
func Command() *cobra.Command {
	var f flags
	cmd := &cobra.Command{
		Use:   "sim SCENARIO",
		Short: "Run a scenario in simulated time",
		Long: "Runs the daemon's own MAC on a simulated medium, with the scenario's flows and events. It needs no privilege, " +
			"and one scenario and seed always give the same run. SCENARIO is a file, or a name that 'wlanctl scenarios' lists.",
		Example:           "  wlanctl sim link\n  wlanctl sim office.toml --duration 30s --seed 7 --pcap air.pcapng --json",
		Args:              cli.Operands("SCENARIO"),
		ValidArgsFunction: completeScenario,
		RunE:              func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	cmd.Flags().StringVar(&f.duration, "duration", "", "simulate for this `time`, such as 10s or 500TU (default: the scenario's, or 10s)")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the `number` that decides every random draw")
	cmd.Flags().StringVar(&f.pcap, "pcap", "", "write every transmission to this pcapng `file`")
	cmd.Flags().StringVar(&f.report, "report", "", "write a map, a timeline and charts to this HTML `file`")
	cmd.Flags().BoolVarP(&f.verbose, "verbose", "v", false, "log the stations' events and warnings to standard error")
	return cmd
}

func (f *flags) load(name string) (*scenario.Scenario, error) {
	var duration sme.Duration
	if f.duration != "" {
		if err := duration.UnmarshalText([]byte(f.duration)); err != nil {
			return nil, cli.Usagef("--duration: %w", err)
		}
		if duration == 0 || duration.Std() > scenario.MaxDuration {
			return nil, cli.Usagef("--duration must be above 0, and at most ten years")
		}
	}
	s, err := scenario.Load(name)
	if err == nil {
		s.Duration = cmp.Or(duration.Std(), s.Duration)
	}
	return s, err
}

func (f *flags) run(cmd *cobra.Command, name string) (err error) {
	s, err := f.load(name)
	if err != nil {
		return err
	}
	var world *sim.World
	var files outputs
	options := sim.Options{Seed: f.seed}
	if f.verbose {
		options.Log = newLog(cmd.ErrOrStderr(), func() time.Duration { return world.Now() })
	}
	if f.pcap != "" || f.report != "" {
		options.Capture = files.transmission
	}
	if world, err = sim.New(s, options); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, files.close()) }()
	if err := files.open(f, s); err != nil {
		return err
	}

	// An interrupted run still reports how far it got.
	progress := newProgress(cmd.ErrOrStderr(), s.Duration)
	interrupted := files.watch(world, s.Duration, func(until time.Duration) error { return advance(cmd.Context(), world, until, progress) })
	progress.clear()
	result := world.Result()
	if cli.JSON(cmd) {
		err = cli.Print(cmd, result)
	} else {
		writeResult(cmd.OutOrStdout(), result, world)
	}
	return cmp.Or(err, files.writeReport(world, result), interrupted)
}

// advance runs the world until the given time, or until ctx ends.
func advance(ctx context.Context, world *sim.World, until time.Duration, p *progress) error {
	const stepsPerLook = 64
	for step := 0; world.Step(until); step++ {
		if step%stepsPerLook != 0 {
			continue
		}
		if p.show(world.Now()); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// newLog returns a logger whose records carry simulated time. Only warnings
// show their level.
func newLog(w io.Writer, now func() time.Duration) *slog.Logger {
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		switch a.Key {
		case slog.TimeKey:
			return slog.String(a.Key, fmt.Sprintf("%.6f", now().Seconds()))
		case slog.LevelKey:
			if a.Value.Any() == slog.LevelInfo {
				return slog.Attr{}
			}
		}
		return a
	}}))
}
