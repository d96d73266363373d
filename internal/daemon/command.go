package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"wland/internal/service"
	"wland/internal/version"
)

// memoryLimit has the collector work harder before the daemon passes 64 MB.
const memoryLimit = 44 << 20

// Command returns wland's command line. Its mistakes, too, are a *ConfigError.
func Command() *cobra.Command {
	var (
		path           string
		check, verbose bool
	)
	cmd := &cobra.Command{
		Use:   "wland --config FILE",
		Short: "Run one 802.11 station or AP behind a TAP interface",
		Long: "wland runs one 802.11 station or AP, between a TAP interface and a radio: the medium wlanair, or a card. " +
			"It needs CAP_NET_ADMIN. Control it with wlanctl.\n\n" +
			"SIGHUP has it read its file again; a bad file changes nothing. SIGTERM has it say goodbye on the air, and exit. " +
			"The exit code is 78 for a wrong file or command line, and 1 for any other failure.",
		Version:           version.String(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 || path == "" {
				return &ConfigError{errors.New("usage: wland --config FILE [--check]")}
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !check {
				return runProcess(cmd, path, verbose)
			}
			_, err := Load(path)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s is valid\n", path)
			}
			return err
		},
	}
	cmd.SetVersionTemplate("wland {{.Version}}\n")
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return &ConfigError{err} })
	cmd.Flags().StringVarP(&path, "config", "c", "", "the daemon's TOML `file`")
	cmd.Flags().BoolVar(&check, "check", false, "check the file, and exit")
	cmd.Flags().BoolVar(&verbose, "debug", false, "log in more detail")
	return cmd
}

// runProcess is Run, with the signals and the memory of the whole process.
func runProcess(cmd *cobra.Command, path string, verbose bool) error {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memoryLimit)
	}
	level := slog.LevelInfo
	if verbose {
		level = slog.LevelDebug
	}
	signal.Ignore(syscall.SIGPIPE) // a log that nobody reads must not end the link
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return Run(ctx, path, service.Logger(level), reload)
}
