package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(dbcCommand) }

func dbcCommand(s *session) *cobra.Command {
	var split sme.DBCSplitRequest
	var pair sme.DBCPairRequest
	group := &cobra.Command{Use: "dbc", Short: "Share a 2160 MHz cdmg channel as two of 1080 MHz"}
	group.AddCommand(
		ask(s, &cobra.Command{Use: "split PEER", Short: "Have a neighbouring AP split its channel, and take one half"}, &split, s.peer(&split.Peer)),
		ask(s, &cobra.Command{Use: "pair PEER", Short: "Take the half next to a neighbouring AP's, in step with it"}, &pair, s.peer(&pair.Peer)),
		ask(s, &cobra.Command{Use: "expand", Short: "Move from a half to the whole channel"}, &sme.DBCExpandRequest{}),
		ask(s, &cobra.Command{Use: "status", Short: "Show how the AP uses the whole channel"}, &sme.DBCStatusRequest{}),
	)
	return group
}
