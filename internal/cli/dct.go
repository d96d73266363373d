package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"wland/phyif"
	"wland/sme"
)

func init() {
	register(dctCommand)
	view(writeDCT)
}

func dctCommand(s *session) *cobra.Command {
	withChannels := func(use, short string, channels *[]phyif.ChannelNumber) *cobra.Command {
		cmd := &cobra.Command{Use: use, Short: short}
		cmd.Flags().Var(list(channels, number[phyif.ChannelNumber]), "channels", "consider only these channels (default: all of this operating class)")
		return cmd
	}
	var measure sme.DCTMeasureRequest
	var move sme.DCTRequest
	group := &cobra.Command{Use: "dct", Short: "Move a neighbouring BSS to another channel"}
	group.AddCommand(
		ask(s, withChannels("measure PEER", "Ask which channels a neighbouring BSS could move to", &measure.Channels), &measure, s.peer(&measure.Peer)),
		ask(s, withChannels("request PEER", "Have a neighbouring BSS measure, and then move", &move.Channels), &move, s.peer(&move.Peer)),
		ask(s, &cobra.Command{Use: "cancel", Short: "Tear down the open DCT transaction"}, &sme.DCTCancelRequest{}),
	)
	return group
}

func writeDCT(w io.Writer, result *sme.DCTResult) {
	fmt.Fprintf(w, "Channels that the neighbour found clear: %d\n", result.Available)
	switch {
	case result.MovedTo == 0:
	case len(result.Remaining) == 0:
		fmt.Fprintf(w, "It has moved to channel %d, and this one is clear.\n", result.MovedTo)
	default:
		fmt.Fprintf(w, "It has moved to channel %d. Still on this one: %v\n", result.MovedTo, result.Remaining)
	}
}
