package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"wland/sme"
)

func init() {
	register(addvaCommand, delvaCommand)
	view(func(w io.Writer, va *sme.VAInfo) { fmt.Fprintln(w, describeAgreement(va)) })
}

func addvaCommand(s *session) *cobra.Command {
	var request sme.ADDVARequest
	cmd := &cobra.Command{Use: "addva [PEER]", Short: "Set up VA-MSDU aggregation for one TID"}
	cmd.Flags().Var(number(&request.TID), "tid", "the traffic identifier, from 0 to 7")
	cmd.Flags().BoolVar(&request.OneWay, "one-way", false, "aggregate only towards the peer")
	cmd.Flags().BoolVar(&request.NoAck, "no-ack", false, "send without Aggregation-ACKs")
	cmd.Flags().Var(number(&request.Buffers), "buffers", "ask for this many receive buffers of 2048 octets (default: the peer's choice)")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func delvaCommand(s *session) *cobra.Command {
	var request sme.DELVARequest
	cmd := &cobra.Command{Use: "delva [PEER]", Short: "End VA-MSDU aggregation for one TID"}
	cmd.Flags().Var(number(&request.TID), "tid", "the traffic identifier, from 0 to 7")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func describeAgreement(va *sme.VAInfo) string {
	line := fmt.Sprint("TID ", va.TID)
	if va.Send {
		line += fmt.Sprintf(", sending into %d buffers", va.SendBuffers)
	}
	if va.Receive {
		line += fmt.Sprintf(", receiving into %d buffers", va.ReceiveBuffers)
	}
	if !va.Ack {
		line += ", unacknowledged"
	}
	return line
}
