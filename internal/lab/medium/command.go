package medium

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"wland/internal/service"
	"wland/internal/version"
	"wland/sme"
)

// ConfigError marks a wrong scenario or command line, which starting again will
// not cure.
type ConfigError struct{ error }

// config holds wlanair's flags.
type config struct {
	Socket string
	// Scenario is a built-in name or a file, and Origin the file it was copied from.
	Scenario, Origin string
	Capture          string
	Seed             uint64
	// Control is the path of the socket that a [Control] talks to.
	Control string
	Log     *slog.Logger
	Reload  chan os.Signal
}

// Command returns wlanair's command line.
func Command() *cobra.Command {
	var cfg config
	cmd := &cobra.Command{
		Use:   "wlanair",
		Short: "Run the shared medium of the software PHY",
		Long: "wlanair runs the lower MAC of each wland that connects to its socket, and carries their frames in real time. " +
			"Whoever may write to the socket may transmit. A daemon whose address is not in the scenario is put near [0, 0].",
		Version:           version.String(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return &ConfigError{fmt.Errorf("unexpected argument %q: see wlanair --help", args[0])}
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			context.AfterFunc(ctx, stop)
			cfg.Log, cfg.Reload = service.Logger(slog.LevelInfo), make(chan os.Signal, 1)
			signal.Notify(cfg.Reload, syscall.SIGHUP)
			return run(ctx, cfg)
		},
	}
	cmd.SetVersionTemplate("wlanair {{.Version}}\n")
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return &ConfigError{err} })
	flags := cmd.Flags()
	flags.StringVar(&cfg.Socket, "socket", sme.DefaultConfig().Radio.Device, "listen for daemons at this `path`")
	flags.StringVar(&cfg.Scenario, "scenario", "", "take positions and [air] from this `file` or built-in scenario")
	flags.StringVar(&cfg.Capture, "pcap", "", "capture every transmission to this pcapng `file`")
	flags.Uint64Var(&cfg.Seed, "seed", 1, "the `number` that seeds backoff and noise")
	// These two are for wlanctl lab.
	flags.StringVar(&cfg.Control, "control", "", "")
	flags.StringVar(&cfg.Origin, "origin", "", "")
	flags.Lookup("control").Hidden, flags.Lookup("origin").Hidden = true, true
	return cmd
}
