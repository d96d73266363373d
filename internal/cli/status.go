package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"wland/internal/render"
	"wland/sme"
)

func init() {
	register(statusCommand, statsCommand)
	view(writeStatus)
}

func statusCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{
		Use:   "status",
		Short: "Show the state, the link, what limits its rate, and why it loses traffic",
	}, &sme.StatusRequest{})
}

func statsCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{
		Use:   "stats",
		Short: "Show the counters of each layer, and every kind of drop",
	}, &sme.StatsRequest{})
}

var limits = map[sme.Limit]string{
	sme.LimitMedium:  "the medium, which lags behind the wall clock",
	sme.LimitRetries: "retries: many frames are lost",
	sme.LimitAirtime: "airtime: other stations take much of it",
	sme.LimitMCS:     "the MCS that the configuration fixes",
	sme.LimitSignal:  "the signal, which is too weak for the fastest MCS",
	sme.LimitBand:    "the band: the air is full at the fastest MCS",
	sme.LimitLoss:    "loss: traffic is being lost",
	sme.LimitHost:    "this host, whose processors are busy while the air has room",
	sme.LimitNone:    "nothing: the link could carry more",
}

func writeStatus(w io.Writer, s *sme.Status) {
	writeStation(w, s)
	if s.Link != nil {
		writePeer(w, s.Link)
	}
}

func writeStation(w io.Writer, s *sme.Status) {
	fmt.Fprintf(w, "%s: %s", render.Safe(s.Interface), render.Cell(s.State))
	if s.Detail != "" {
		fmt.Fprintf(w, " (%s)", render.Safe(s.Detail))
	}
	fmt.Fprintln(w)

	var lines render.Table
	lines.Add("station", fmt.Sprintf("%v, %v on %v", s.Address, s.Role, s.Band))
	if !s.BSSID.IsZero() {
		lines.Add("network", fmt.Sprintf("%v, BSSID %v, %v", s.SSID, s.BSSID, s.Security))
		lines.Add("channel", fmt.Sprintf("%d, at %g MHz, %d MHz wide", s.Channel, float64(s.Frequency)/1000, s.Width))
		lines.Add("airtime", fmt.Sprintf("%s sending, %s receiving, %s others", percent(s.Airtime.Tx), percent(s.Airtime.Rx), percent(s.Airtime.Others)))
	}
	if s.Role == sme.RoleAP {
		lines.Add("stations", s.Stations)
	}
	if s.Lag > 0 {
		lines.Add("medium lag", s.Lag)
	}
	if s.Quiet != nil {
		lines.Add("last quiet", s.Quiet.String())
	}
	if explained, ok := limits[s.Limit]; ok {
		lines.Add("limited by", explained)
	} else if s.Limit != "" {
		lines.Add("limited by", s.Limit)
	}
	addFaults(&lines, s.Faults)
	render.Summary(w, lines, s, strings.Fields(`interface role address band state detail ssid bssid security
		channel frequency_khz width_mhz stations link airtime medium_lag limit faults quiet`)...)
}

func addFaults(lines *render.Table, faults []sme.Fault) {
	for _, f := range faults {
		when := fmt.Sprintf("%v ago", f.Age.Std().Round(100*time.Millisecond))
		if !f.Peer.IsZero() {
			when = fmt.Sprintf("%v, %s", f.Peer, when)
		}
		lines.Add("fault", fmt.Sprintf("%s: %s (%s)", render.Cell(f.Cause), render.Safe(f.Detail), when))
	}
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// scaled writes a quantity with an SI prefix before its unit.
func scaled(x float64, unit string) string {
	if x < 1000 {
		return fmt.Sprintf("%.0f %s", x, unit)
	}
	prefixes := "kMGTPE"
	for x /= 1000; x >= 999.95 && len(prefixes) > 1; x /= 1000 {
		prefixes = prefixes[1:]
	}
	return fmt.Sprintf("%.1f %c%s", x, prefixes[0], unit)
}
