package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"wland/internal/frame"
	"wland/internal/render"
	"wland/phyif"
	"wland/sme"
)

func init() {
	register(spCommand, announceCommand, handoverCommand)
	view(func(w io.Writer, sp *sme.SPInfo) {
		fmt.Fprintf(w, "%s %d: %v in every %v, starting in %v\n", sp.Use, sp.ID, sp.Duration, sp.Period, sp.StartsIn)
	})
	view(printSchedule)
}

func spCommand(s *session) *cobra.Command {
	cmd := &cobra.Command{Use: "sp", Short: "Schedule service periods, on the 60 and 45 GHz bands"}
	cmd.AddCommand(
		spRequestCommand(s),
		spReserveCommand(s, sme.UsePoll, "Have an AP poll its stations, and grant them the time that they ask for"),
		spReserveCommand(s, sme.UseBlock, "Have an AP keep its whole network silent at set times"),
		spReserveCommand(s, sme.UseCBAP, "Have an AP set aside a contention period, such as one of 540 MHz"),
		spDeleteCommand(s),
		ask(s, &cobra.Command{Use: "list", Short: "Show the schedule in the AP's latest beacon"}, &sme.SPListRequest{}),
	)
	return cmd
}

func recurrenceFlags(cmd *cobra.Command, r *sme.Recurrence) {
	cmd.Flags().Var(text(&r.Period), "period", "a multiple or a fraction of the beacon interval (default: that interval)")
	cmd.Flags().Var(text(&r.Duration), "duration", "the time in each period, such as 40TU; required")
	_ = cmd.MarkFlagRequired("duration") // the flag is there
	cmd.Flags().Var(number(&r.Width), "width", "keep to the primary part of the channel, in MHz: 540 on qmg")
	cmd.Flags().Var(number(&r.ID), "id", "change the allocation with this ID (default: add one)")
	cmd.Flags().BoolVar(&r.Transient, "transient", false, "not pseudo-static: a station that misses a beacon does without")
}

func spRequestCommand(s *session) *cobra.Command {
	var request sme.SPRequest
	cmd := &cobra.Command{
		Use: "request [PEER]", Short: "Ask for a service period to the AP, from it, or directly to another station",
		Example: "  wlanctl sp request ap --period 100TU --duration 40TU",
	}
	recurrenceFlags(cmd, &request.Recurrence)
	flags := cmd.Flags()
	flags.Var(number(&request.Channel), "channel", "hold it on this channel")
	flags.BoolVar(&request.Opportunistic, "opportunistic", false, "scan that channel, use it for a while, and pause, in turn")
	flags.BoolVar(&request.Protect, "protect", false, "claim it with RTS and DMG CTS, and have it moved if others interfere")
	flags.BoolVar(&request.StaticBandwidth, "static-bandwidth", false, "protect it, and keep silent rather than fall back to 540 MHz")
	flags.BoolVar(&request.HandOver, "hand-over", false, "give the peer what is not needed")
	flags.BoolVar(&request.Truncate, "truncate", false, "give everyone what is not needed")
	flags.Var(text(&request.Extend), "extend", "let it last up to this much longer when there is more to send")
	flags.BoolVar(&request.Train, "train", false, "begin each with a sector sweep")
	flags.Var(number(&request.TrainPercent), "train-percent", "on mmwave: begin each with this much beamforming, in percent of the time for data")
	flags.BoolVar(&request.TrainOnly, "train-only", false, "on mmwave: use it for beamforming alone")
	flags.BoolVar(&request.CBAP, "cbap", false, "have the two stations contend in it as equals")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func spReserveCommand(s *session, use sme.Use, short string) *cobra.Command {
	request := sme.SPReserveRequest{Use: use}
	cmd := &cobra.Command{Use: string(use), Short: short}
	recurrenceFlags(cmd, &request.Recurrence)
	return ask(s, cmd, &request)
}

func spDeleteCommand(s *session) *cobra.Command {
	var request sme.SPDeleteRequest
	cmd := &cobra.Command{Use: "delete [PEER]", Short: "End this station's allocations, or those with one peer"}
	cmd.Flags().Var(number(&request.ID), "id", "only the one with this ID")
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func announceCommand(s *session) *cobra.Command {
	var request sme.AnnounceRequest
	cmd := &cobra.Command{Use: "announce [PEER]", Short: "Have an AP call a station in an ATI, and wait for its answer"}
	return ask(s, cmd, &request, s.peer(&request.Peer))
}

func handoverCommand(s *session) *cobra.Command {
	group := &cobra.Command{Use: "txop-handover", Short: "Give the rest of each TXOP to the responder"}
	group.AddCommand(
		ask(s, &cobra.Command{Use: "on", Short: group.Short}, &sme.TXOPHandoverRequest{On: true}),
		ask(s, &cobra.Command{Use: "off", Short: "Stop giving the rest of each TXOP away"}, &sme.TXOPHandoverRequest{}),
	)
	return group
}

func printSchedule(w io.Writer, s *sme.Schedule) {
	if s.CBAPOnly {
		fmt.Fprintf(w, "all of each %v is open to contention\n", s.BeaconInterval)
		return
	}
	if fmt.Fprintf(w, "beacon interval %v", s.BeaconInterval); s.ATI > 0 {
		fmt.Fprintf(w, ", ATI %v", s.ATI)
	}
	fmt.Fprintln(w)
	table := render.Table{{"START", "DURATION", "BLOCKS", "USE", "ID", "FROM", "TO", "CHANNEL", "OPTIONS"}}
	for _, a := range s.Allocations {
		blocks := fmt.Sprint(a.Blocks)
		if a.Blocks > 1 {
			blocks += fmt.Sprint(" every ", a.Period)
		}
		table.Add(a.Start, a.Duration, blocks, a.Use, a.ID, nameAID(a.SourceAID), nameAID(a.DestinationAID),
			fmt.Sprintf("%d (%d MHz)", a.Channel, a.Width), strings.Join(a.Options, " "))
	}
	table.Write(w)
}

func nameAID(aid phyif.AID) string {
	switch aid {
	case 0:
		return "AP"
	case frame.BroadcastAID:
		return "all"
	}
	return fmt.Sprint("AID ", aid)
}
