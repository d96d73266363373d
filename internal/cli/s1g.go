package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(powerCommand, compressionCommand, compressCommand, aidCommand, directCommand) }

func powerCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{Use: "power", Short: "Show the radio's awake time and energy"}, &sme.PowerRequest{})
}

func compressionCommand(s *session) *cobra.Command {
	cmd := &cobra.Command{Use: "compression", Short: "Show each s1g link's stored addresses and the octets saved"}
	return ask(s, cmd, &sme.CompressionRequest{})
}

func compressCommand(s *session) *cobra.Command {
	var request sme.CompressRequest
	cmd := &cobra.Command{Use: "compress [PEER]", Short: "Have an s1g peer store these addresses, and no others"}
	cmd.Flags().Var(s.peer(&request.A3), "a3", "the third address: the far end behind the AP")
	cmd.Flags().Var(s.peer(&request.A4), "a4", "the fourth address, with four_address")
	cmd.Flags().BoolVar(&request.Auto, "auto", false, "go on storing the common addresses unasked")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func aidCommand(s *session) *cobra.Command {
	var request sme.AIDRequest
	cmd := &cobra.Command{Use: "aid [PEER]", Short: "Give a station of an s1g AP another AID"}
	cmd.Flags().Var(number(&request.AID), "to", "the new AID (default: the lowest that is free)")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func directCommand(s *session) *cobra.Command {
	var request sme.DirectRequest
	cmd := &cobra.Command{Use: "direct PEER", Short: "Send straight to another station of an open s1g network"}
	cmd.Flags().BoolVar(&request.End, "end", false, "go through the AP again")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
