// Command wlanctl controls wland, runs labs and simulations, and decodes
// captures and waveforms.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/cli/decode"
	"wland/internal/cli/lab"
	"wland/internal/cli/phy"
	"wland/internal/cli/radios"
	"wland/internal/cli/sim"
	labs "wland/internal/lab"
)

func main() { os.Exit(cli.Run(newRoot())) }

func newRoot() *cobra.Command {
	return cli.New(
		labs.AddressHere,
		// Tools that need no running station, one a line.
		lab.Command(),
		phy.Command(),
		decode.Command(),
		radios.Command(),
		sim.Command(),
		sim.ScenariosCommand(),
	)
}
