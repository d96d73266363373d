package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(resetCommand) }

func resetCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{Use: "reset", Short: "Say goodbye, reset the radio, and start the BSS or join it afresh"}, &sme.ResetRequest{})
}
