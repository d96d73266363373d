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
	register(stationsCommand)
	view(writeStations)
}

// maxDetailed is how many stations are described in full. More make a table.
const maxDetailed = 3

func stationsCommand(s *session) *cobra.Command {
	return ask(s, &cobra.Command{
		Use:   "stations",
		Short: "List an AP's stations, or a client's AP",
		Long:  "List an AP's stations, or a client's AP. Up to three are described in full, and more as a table; --json always has every field.",
	}, &sme.StationsRequest{})
}

func writeStations(w io.Writer, list *sme.Stations) {
	if len(list.Stations) == 0 {
		fmt.Fprintln(w, "No station is associated.")
	}
	if len(list.Stations) <= maxDetailed {
		for i := range list.Stations {
			writePeer(w, &list.Stations[i])
		}
		return
	}
	table := render.Table{{"ADDRESS", "AID", "SIGNAL", "SNR", "MCS", "RATE", "LOSS", "LOST", "SENT", "RECEIVED", "CONNECTED", "STATE"}}
	for i := range list.Stations {
		p := &list.Stations[i]
		table.Add(p.Address, p.AID, UnlessStale(p.SignalStale, p.Signal), UnlessStale(p.SignalStale, p.SNR),
			UnlessStale(p.RateStale, p.MCS), UnlessStale(p.RateStale, p.Rate), percent(p.Loss), p.Lost,
			scaled(float64(p.TxBytes), "B"), scaled(float64(p.RxBytes), "B"), p.ConnectedTime.Std().Round(time.Second), peerState(p))
	}
	table.Write(w)
}

// UnlessStale returns the cell of a table for a measurement.
func UnlessStale(stale bool, value any) string {
	if stale {
		return "stale"
	}
	return render.Cell(value)
}

func peerState(p *sme.PeerInfo) string {
	switch {
	case !p.Authorized:
		return "unauthorized"
	case p.Losing != "":
		return fmt.Sprintf("losing traffic (%s)", render.Cell(p.Losing))
	case p.Dozing:
		return "dozing"
	case p.SignalStale && p.RateStale:
		return "silent"
	}
	return "active"
}

func writePeer(w io.Writer, p *sme.PeerInfo) {
	fmt.Fprintf(w, "peer %v: %s\n", p.Address, peerState(p))
	var lines render.Table
	add := func(label, format string, values ...any) {
		for i, value := range values {
			values[i] = render.Cell(value)
		}
		lines.Add(label, fmt.Sprintf(format, values...))
	}
	add("connected", "%v, AID %v, last heard %v ago", p.ConnectedTime.Std(), p.AID, p.InactiveTime.Std())
	if p.SignalStale {
		add("signal", "stale: %v ago it was %v, SNR %v", p.SignalAge.Std(), p.Signal, p.SNR)
	} else {
		add("signal", "%v, SNR %v", p.Signal, p.SNR)
	}
	if p.RateStale {
		add("rate", "stale: the next frame will try MCS %v, %v", p.MCS, p.Rate)
	} else {
		add("rate", "MCS %v, %v; receiving at MCS %v", p.MCS, p.Rate, p.RxMCS)
	}
	if b := p.Beam; b != nil {
		add("sectors", "sending on %v, receiving on %v; the peer sends on %v", b.TxSector, b.RxSector, b.PeerSector)
	}
	add("sent", "%v packets, %v, in %v of airtime", p.TxPackets, scaled(float64(p.TxBytes), "B"), p.TxAirtime.Std())
	add("received", "%v packets, %v", p.RxPackets, scaled(float64(p.RxBytes), "B"))
	add("frames", "%v sent, %v retries, %v failed; recent loss %v", p.Frames, p.Retries, p.Failed, percent(p.Loss))
	if p.Lost > 0 {
		add("lost", "%v packets", p.Lost)
	}
	add("queued", "%v packets, %v", p.QueuedPackets, scaled(float64(p.QueuedBytes), "B"))
	for i := range p.Aggregation {
		lines.Add("VA-MSDU", describeAgreement(&p.Aggregation[i]))
	}
	if p.ShortHeaders > 0 {
		add("short headers", "%v sent, saving %v", p.ShortHeaders, scaled(float64(p.BytesSaved), "B"))
	}
	if p.Streams > 1 || p.Soundings > 0 {
		add("streams", "%v, steered: %v; %v soundings", p.Streams, p.Steered, p.Soundings)
	}
	render.Summary(w, lines, p, strings.Fields(`address aid authorized connected_time inactive_time tx_packets tx_bytes
		rx_packets rx_bytes mcs rate_mbps rx_mcs signal_dbm snr_db tx_frames tx_retries tx_failed loss tx_airtime
		queued_packets queued_bytes dozing beam aggregation short_headers bytes_saved streams steered soundings
		signal_age signal_stale rate_stale lost losing`)...)
}
