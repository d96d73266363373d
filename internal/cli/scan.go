package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/sme"
)

func init() {
	register(scanCommand)
	view(func(w io.Writer, result *sme.ScanResult) {
		if len(result.Networks) == 0 {
			fmt.Fprintln(w, "No network was heard.")
		}
		render.Text(w, result.Networks)
	})
}

func scanCommand(s *session) *cobra.Command {
	var request sme.ScanRequest
	cmd := &cobra.Command{Use: "scan", Short: "List the networks in range, strongest first"}
	cmd.Flags().BoolVar(&request.Cached, "cached", false, "list what was heard lately, without leaving the channel")
	return ask(s, cmd, &request)
}
