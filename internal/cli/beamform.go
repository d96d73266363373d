package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(beamformCommand) }

func beamformCommand(s *session) *cobra.Command {
	var request sme.BeamformRequest
	cmd := &cobra.Command{Use: "beamform [PEER]", Short: "Train beams with a peer"}
	cmd.Flags().StringVar(&request.Method, "method", "", "the `method`: sweep (both ends' transmit sectors; the default), receive (own receive sectors) or refine (BRP)")
	cmd.Flags().BoolVar(&request.ShortSSW, "short-ssw", false, "sweep with Short SSW packets")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
