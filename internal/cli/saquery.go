package cli

import (
	"github.com/spf13/cobra"

	"wland/sme"
)

func init() { register(saQueryCommand) }

func saQueryCommand(s *session) *cobra.Command {
	var request sme.SAQueryRequest
	cmd := &cobra.Command{Use: "saquery [PEER]", Short: "Ask a peer whether it still has the link's keys"}
	return ask(s, cmd, &request, s.peer(&request.Peer))
}
