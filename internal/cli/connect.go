package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/nl"
	"wland/sme"
)

func init() { register(connectCommand, disconnectCommand) }

// joinPoll is how often connect looks whether the client has joined.
const joinPoll = 25 * time.Millisecond

func connectCommand(s *session) *cobra.Command {
	var request sme.ConnectRequest
	timeout := sme.Duration(15 * time.Second)
	cmd := &cobra.Command{
		Use:   "connect [SSID]",
		Short: "Join a configured network, and wait until it has",
		Long: "Join a network of the daemon's file, or any of them, and keep to it. Write the SSID as scan prints it. " +
			"If the time runs out, the daemon goes on trying.",
	}
	cmd.Flags().Var(s.peer(&request.BSSID), "bssid", "join only this AP")
	cmd.Flags().Var(text(&timeout), "timeout", "fail if it has not joined by then; 0 does not wait")
	takeOperands(s, cmd, text(&request.SSID))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return s.run(cmd, request, func(ctx context.Context, client *nl.Client) (any, error) {
			if _, err := client.Do(ctx, request); err != nil || timeout == 0 {
				return nil, err
			}
			return awaitJoin(cmd.Context(), client, timeout)
		})
	}
	return cmd
}

func awaitJoin(ctx context.Context, client *nl.Client, timeout sme.Duration) (*sme.Status, error) {
	var cause string
	for deadline := time.Now().Add(timeout.Std()); ; time.Sleep(joinPoll) {
		limited, cancel := context.WithTimeout(ctx, answerTime)
		status, err := fetch[*sme.Status](limited, client, sme.StatusRequest{})
		cancel()
		if err != nil || status.State == sme.StateAssociated {
			return status, err
		}
		if status.Detail != "" {
			cause = ": " + render.Safe(status.Detail)
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("not joined after %v, and still trying%s", timeout, cause)
		}
	}
}

func disconnectCommand(s *session) *cobra.Command {
	var request sme.DisconnectRequest
	cmd := &cobra.Command{
		Use:   "disconnect [PEER]",
		Short: "Leave the network until the next connect; on an AP, send a station away",
		Long:  "Leave the network until the next connect. On an AP, send a station away: it may join again at once, unless deny lists it.",
	}
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
