package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"wland/nl"
)

func init() { register(daemonCommand, reloadCommand) }

func daemonCommand(s *session) *cobra.Command {
	cmd := &cobra.Command{Use: "daemon", Short: "Show the daemon's version, and the counters of its TAP and netlink port"}
	takeOperands(s, cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return s.run(cmd, nil, func(ctx context.Context, client *nl.Client) (any, error) { return client.Daemon(ctx) })
	}
	return cmd
}

func reloadCommand(s *session) *cobra.Command {
	var file string
	cmd := &cobra.Command{Use: "reload", Short: "Have the daemon read its file again; a bad file changes nothing"}
	cmd.Flags().StringVar(&file, "config", "", "choose the daemon by its `file`, in place of -i")
	takeOperands(s, cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if file != "" && s.parsed == nil {
			if s.interfaceName, err = interfaceOf(cmd.Context(), file); err != nil {
				return err
			}
		}
		return s.run(cmd, nil, func(ctx context.Context, client *nl.Client) (any, error) { return nil, client.Reload(ctx) })
	}
	return cmd
}

// interfaceOf finds the daemon that runs a file.
func interfaceOf(ctx context.Context, file string) (string, error) {
	file, err := filepath.Abs(file)
	if err != nil {
		return "", err
	}
	names, err := nl.Interfaces()
	if err != nil {
		return "", err
	}
	for _, name := range names {
		if configOf(ctx, name) == file {
			return name, nil
		}
	}
	return "", fmt.Errorf("%w with %s", nl.ErrNoDaemon, file)
}

// configOf returns nothing for a daemon that is gone or hangs, which must not
// keep the others from a reload.
func configOf(ctx context.Context, interfaceName string) (file string) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	_ = (&session{interfaceName: interfaceName}).connect(func(client *nl.Client) error {
		daemon, err := client.Daemon(ctx)
		file = daemon.Config
		return err
	})
	return file
}
