package sim

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"wland/internal/cli"
	"wland/internal/render"
	"wland/internal/sim"
	"wland/sme"
)

// maxRows bounds each table. The JSON form has everything.
const maxRows = 50

func writeResult(w io.Writer, r *sim.Result, world *sim.World) {
	fmt.Fprintf(w, "%s: %v simulated, seed %d\n", r.Scenario, r.Duration.Std(), r.Seed)
	writeNodes(w, r.Nodes, world)
	if len(r.Flows) > 0 {
		writeFlows(w, r.Flows)
	}
	writeFaults(w, r.Nodes)
	if len(r.Events) > 0 {
		writeEvents(w, r.Events)
	}
}

// shortlist returns up to maxRows rows. If that is not all, those in trouble
// come first.
func shortlist[T any](rows []T, troubled func(T) bool) []T {
	if len(rows) <= maxRows {
		return rows
	}
	healthy := func(row T) bool { return !troubled(row) }
	return append(slices.DeleteFunc(slices.Clone(rows), healthy), slices.DeleteFunc(slices.Clone(rows), troubled)...)[:maxRows]
}

func writeTable(w io.Writer, table render.Table, rows int) {
	fmt.Fprintln(w)
	if table.Write(w); rows > maxRows {
		fmt.Fprintf(w, "and %d more, which --json lists\n", rows-maxRows)
	}
}

func writeNodes(w io.Writer, nodes []sim.NodeResult, world *sim.World) {
	out := func(n sim.NodeResult) bool { return n.State != sme.StateAssociated && n.State != sme.StateRunning }
	table := render.Table{{"NODE", "STATE", "CHANNEL", "JOINED", "PEER", "MCS", "RATE", "SIGNAL"}}
	for _, n := range shortlist(nodes, out) {
		row := []string{n.Name, string(n.State), "-", "-"}
		if n.Channel != 0 {
			row[2] = fmt.Sprint(n.Channel)
		}
		if n.JoinedAt != nil {
			row[3] = n.JoinedAt.Std().Round(time.Millisecond).String()
		}
		switch link := n.Link; {
		case link != nil && world.NodeAt(link.Address) != nil:
			row = append(row, world.NodeAt(link.Address).Name, cli.UnlessStale(link.RateStale, link.MCS),
				cli.UnlessStale(link.RateStale, fmt.Sprintf("%.6g Mb/s", link.Rate)), cli.UnlessStale(link.SignalStale, fmt.Sprintf("%.0f dBm", link.Signal)))
		case n.Stations > 0:
			row = append(row, fmt.Sprint(n.Stations, " stations"))
		case n.Detail != "":
			row = append(row, render.Cell(n.Detail))
		}
		table = append(table, row)
	}
	if writeTable(w, table, len(nodes)); len(nodes) > maxRows {
		fmt.Fprintf(w, "%d of %d nodes are in service\n", len(slices.DeleteFunc(slices.Clone(nodes), out)), len(nodes))
	}
}

func writeFlows(w io.Writer, flows []sim.FlowResult) {
	table := render.Table{{"FROM", "TO", "SENT", "DELIVERED", "LOST", "GOODPUT", "MEAN DELAY", "P99", "LONGEST GAP", "FAULTS"}}
	for _, f := range shortlist(flows, func(f sim.FlowResult) bool { return f.Faults() != nil }) {
		mean, p99, gap := "-", "-", "-"
		if f.Delivered > 0 {
			mean, p99 = fmt.Sprintf("%.3f ms", f.Delay.Mean), fmt.Sprintf("%.3f ms", f.Delay.P99)
		}
		if f.Start != nil {
			gap = fmt.Sprintf("%.1f ms", 1000*f.LongestGap.Std().Seconds())
		}
		table.Add(f.From, f.To, f.Sent, f.Delivered, f.Lost, goodput(&f), mean, p99, gap, faults(&f))
	}
	writeTable(w, table, len(flows))
	total := sim.FlowResult{Start: new(sme.Duration)}
	for _, f := range flows {
		total.Sent, total.Delivered, total.Goodput = total.Sent+f.Sent, total.Delivered+f.Delivered, total.Goodput+f.Goodput
		total.Lost += f.Lost
	}
	if len(flows) > 1 && total.Sent > 0 {
		fmt.Fprintf(w, "%d flows: %s in all, %.2f%% delivered, %d lost\n",
			len(flows), goodput(&total), 100*float64(total.Delivered)/float64(total.Sent), total.Lost)
	}
}

// writeFaults gives the causes that the nodes have counted since they last started.
func writeFaults(w io.Writer, nodes []sim.NodeResult) {
	table := render.Table{{"NODE", "FAULTS COUNTED SINCE IT LAST STARTED"}}
	for _, n := range nodes {
		if counted := n.Counted(); counted != nil {
			table.Add(n.Name, strings.Join(counted, ", "))
		}
	}
	if rows := len(table) - 1; rows > 0 {
		writeTable(w, table[:1+min(rows, maxRows)], rows)
	}
}

func goodput(f *sim.FlowResult) string {
	if f.Goodput < 1 {
		return fmt.Sprintf("%.3g kb/s", 1000*f.Goodput)
	}
	return fmt.Sprintf("%.1f Mb/s", f.Goodput)
}

func faults(f *sim.FlowResult) string {
	return cmp.Or(strings.Join(f.Faults(), ", "), "none")
}

func writeEvents(w io.Writer, events []sim.EventResult) {
	fmt.Fprintln(w)
	for _, e := range shortlist(events, func(e sim.EventResult) bool { return e.Outcome != sim.Succeeded }) {
		line := strings.Join(strings.Fields(fmt.Sprintf("at %v %s: %s: %s", e.At.Std(), e.Node, render.Cell(e.Run), e.Outcome)), " ")
		if line = strings.Replace(line, " :", ":", 1); e.Error != "" {
			line += ": " + render.Cell(e.Error)
		}
		if fmt.Fprintln(w, line); e.Reply == nil {
			continue
		}
		var reply strings.Builder
		cli.WriteText(&reply, e.Reply)
		for text := range strings.Lines(reply.String()) {
			fmt.Fprint(w, "    ", text)
		}
	}
	if len(events) > maxRows {
		fmt.Fprintf(w, "and %d more, which --json lists\n", len(events)-maxRows)
	}
}
