package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(sharingCommand, coexistenceCommand) }

func sharingCommand(s *session) *cobra.Command {
	group := &cobra.Command{Use: "sharing", Short: "Overlap service periods that cannot disturb each other"}
	group.AddCommand(
		ask(s, &cobra.Command{Use: "on", Short: "Start spatial sharing on this AP"}, &sme.SharingRequest{On: true}),
		ask(s, &cobra.Command{Use: "off", Short: "Stop spatial sharing, and part the SPs that overlap"}, &sme.SharingRequest{}),
		ask(s, &cobra.Command{Use: "table", Short: "Show the best sectors between the members of the BSS"}, &sme.SharingTableRequest{}),
	)
	return group
}

func coexistenceCommand(s *session) *cobra.Command {
	request := sme.CoexistenceRequest{Every: 5}
	cmd := &cobra.Command{Use: "coexistence [PEER]", Short: "Have a station repeat the BSS's service periods, for hidden APs"}
	cmd.Flags().Var(number(&request.Every), "every", "the beacon intervals from one frame to the next; 0 stops them")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
