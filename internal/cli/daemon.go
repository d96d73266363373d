package cli

import (
	"context"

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
	cmd := &cobra.Command{Use: "reload", Short: "Have the daemon read its file again; a bad file changes nothing"}
	takeOperands(s, cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return s.run(cmd, nil, func(ctx context.Context, client *nl.Client) (any, error) { return nil, client.Reload(ctx) })
	}
	return cmd
}
