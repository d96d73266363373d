package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(rekeyCommand) }

func rekeyCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{Use: "rekey", Short: "Have an AP replace its group keys now"}, &sme.RekeyRequest{})
}
