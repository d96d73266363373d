package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/sme"
)

func init() {
	register(powerCommand, compressionCommand, aidCommand, directCommand)
	view(func(w io.Writer, list *sme.Compressions) {
		if len(list.Links) == 0 {
			fmt.Fprintln(w, "No link has short headers.")
		}
		render.Text(w, list.Links)
	})
}

func powerCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{Use: "power", Short: "Show the radio's awake time and energy"}, &sme.PowerRequest{})
}

func compressionCommand(s *session) *cobra.Command {
	var request sme.CompressionSetRequest
	set := &cobra.Command{Use: "set [PEER]", Short: "Have an s1g peer store these addresses, and no others"}
	set.Flags().Var(s.peer(&request.A3), "a3", "the third address: the far end behind the AP")
	set.Flags().Var(s.peer(&request.A4), "a4", "the fourth address, with four_address")
	set.Flags().BoolVar(&request.Auto, "auto", false, "go on storing the common addresses unasked")
	group := &cobra.Command{Use: "compression", Short: "Show or set the addresses that s1g short headers leave out"}
	group.AddCommand(
		ask(s, set, &request, s.peer(&request.Peer)),
		ask(s, &cobra.Command{Use: "list", Short: "Show each s1g link's stored addresses and the bytes saved"}, &sme.CompressionListRequest{}),
	)
	return group
}

func aidCommand(s *session) *cobra.Command {
	var request sme.AIDRequest
	cmd := &cobra.Command{Use: "aid [PEER]", Short: "Give a station of an s1g AP another AID"}
	cmd.Flags().Var(number(&request.AID), "to", "the new AID (default: the lowest that is free)")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func directCommand(s *session) *cobra.Command {
	on, off := sme.DirectRequest{On: true}, sme.DirectRequest{}
	group := &cobra.Command{Use: "direct", Short: "Send straight to another station of an open s1g network"}
	group.AddCommand(
		ask(s, &cobra.Command{Use: "on PEER", Short: group.Short}, &on, s.peer(&on.Peer)),
		ask(s, &cobra.Command{Use: "off PEER", Short: "Send to that station through the AP again"}, &off, s.peer(&off.Peer)),
	)
	return group
}
