package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/phyif"
	"wland/sme"
)

func init() {
	register(qabCommand)
	view(writeQAB)
}

func qabCommand(s *session) *cobra.Command {
	request := sme.QABRequest{Period: sme.Duration(phyif.TU(100).Duration()), Duration: sme.Duration(phyif.TU(20).Duration())}
	cmd := &cobra.Command{Use: "request PEER[,PEER...]", Short: "Ask neighbouring APs for periodic quiet, and measure in it"}
	cmd.Flags().Var(text(&request.Period), "period", "the time from the start of one quiet period to the next")
	cmd.Flags().Var(text(&request.Duration), "duration", "the length of each quiet period")
	cmd.Flags().Var(number(&request.Count), "count", "the number of quiet periods (default: five seconds' worth)")
	cmd.Flags().BoolVar(&request.Wait, "wait", false, "wait for the last period, and print what was found")
	group := &cobra.Command{Use: "qab", Short: "Quiet adjacent BSSs"}
	group.AddCommand(ask(s, cmd, &request, list(&request.Peers, s.peer)))
	return group
}

func writeQAB(w io.Writer, result *sme.QABResult) {
	for _, answer := range result.Answers {
		fmt.Fprintln(w, strings.TrimSpace(fmt.Sprintf("%v: %s %s", answer.Peer, answer.Result, answer.Detail)))
	}
	if result.Findings != nil {
		fmt.Fprintln(w, "Found:", result.Findings)
	} else {
		fmt.Fprintf(w, "The quiet starts in %v. Afterwards, status shows what was found.\n", render.Cell(result.StartsIn.Std()))
	}
}
