// Package radios is `wlanctl radios`.
package radios

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"wland/internal/cli"
	"wland/internal/render"
	"wland/phyif/nl80211"
)

// radio is a card as --json shows it.
type radio struct {
	nl80211.Card
	Usable bool `json:"usable"`
}

// Command returns `wlanctl radios`.
func Command() *cobra.Command {
	return &cobra.Command{
		Use:   "radios",
		Short: "List the cards, and say of each whether wland can use it",
		Args:  cli.Operands(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			cards, err := nl80211.Cards()
			if err != nil {
				return err
			}
			if !cli.JSON(cmd) {
				write(cmd.OutOrStdout(), cards)
				return nil
			}
			radios := []radio{}
			for _, card := range cards {
				radios = append(radios, radio{card, len(card.Lacks) == 0})
			}
			return cli.Print(cmd, radios)
		},
	}
}

func write(w io.Writer, cards []nl80211.Card) {
	if len(cards) == 0 {
		fmt.Fprintln(w, "There is no card here. The software PHY needs none: try `wlanctl lab up link`.")
	}
	for _, card := range cards {
		fmt.Fprintf(w, "nl80211:%s  %v  %s\n", card.Name, card.Address, card.Verdict())
		var table render.Table
		for _, bar := range []nl80211.Bar{"", nl80211.NoIR, nl80211.Radar, nl80211.Disabled} {
			if numbers := card.Numbers(bar); numbers != "" {
				table = append(table, []string{"  " + cmp.Or(string(bar), "channels"), numbers})
			}
		}
		table.Write(w)
	}
}
