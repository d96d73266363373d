package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(beamformCommand) }

func beamformCommand(s *session) *cobra.Command {
	var request sme.BeamformRequest
	cmd := &cobra.Command{Use: "beamform [PEER]", Short: "Train beams with a peer"}
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
