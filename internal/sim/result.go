package sim

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"time"

	"wland/internal/fields"
	"wland/phyif"
	"wland/sme"
)

// Result is the outcome of a run, as `wlanctl sim --json` prints it.
type Result struct {
	Scenario string        `json:"scenario"`
	Seed     uint64        `json:"seed"`
	Duration sme.Duration  `json:"duration"`
	Nodes    []NodeResult  `json:"nodes"`
	Flows    []FlowResult  `json:"flows"`
	Events   []EventResult `json:"events"`
}

// NodeResult is a node's status and counters at the end.
type NodeResult struct {
	Name string `json:"name"`
	*sme.Status
	// Joins counts the times that it came into service, first at JoinedAt.
	Joins    int           `json:"joins"`
	JoinedAt *sme.Duration `json:"joined_at,omitempty"`
	// Stats is nil for a node that is off.
	Stats *sme.Stats `json:"stats,omitempty"`
}

// Counted lists the faults that the node has counted since it last started, for people.
func (n NodeResult) Counted() (counted []string) {
	if n.Stats == nil {
		return nil
	}
	totals := reflect.ValueOf(n.Stats.Faults)
	for _, cause := range fields.Of(totals.Type()) {
		if count := cause.In(totals).Uint(); count > 0 {
			counted = append(counted, fmt.Sprint(count, " ", strings.ReplaceAll(cause.Name, "_", "-")))
		}
	}
	return counted
}

// FlowResult is what a flow's two ends have counted.
type FlowResult struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Start is nil if the flow has not started.
	Start *sme.Duration `json:"start,omitempty"`
	Size  int           `json:"size"`
	// Sent includes what is still on its way. Delivered counts each intact
	// packet once, and Misdelivered those that reached another station's host.
	Sent         uint64     `json:"sent"`
	Delivered    uint64     `json:"delivered"`
	Duplicates   uint64     `json:"duplicates"`
	Reordered    uint64     `json:"reordered"`
	Corrupt      uint64     `json:"corrupt"`
	Misdelivered uint64     `json:"misdelivered"`
	Goodput      phyif.Mbps `json:"goodput_mbps"`
	Delay        Delay      `json:"delay_ms"`
	// Lost leaves out the packets that may yet arrive.
	Lost uint64 `json:"lost"`
	// LongestGap is the longest time without a delivery, from the flow's start to
	// its end.
	LongestGap sme.Duration `json:"longest_gap"`
	// Stalled is whether a gap or a delay was longer than the flow's interval, the
	// beacon interval and dozing explain.
	Stalled bool `json:"stalled"`
}

// Clean reports whether all that arrived was intact, in order, there only once,
// and at the right host.
func (f *FlowResult) Clean() bool { return f.Duplicates+f.Reordered+f.Corrupt+f.Misdelivered == 0 }

// Faults lists all that went wrong with the flow, for people.
func (f *FlowResult) Faults() []string {
	var found []string
	switch {
	case f.Start == nil:
		return []string{"never started"}
	case f.Sent == 0:
		found = append(found, "nothing sent")
	case f.Delivered == 0:
		found = append(found, "nothing delivered")
	case f.Stalled:
		found = append(found, "stalled")
	}
	for i, count := range []uint64{f.Lost, f.Duplicates, f.Reordered, f.Corrupt, f.Misdelivered} {
		if count > 0 {
			found = append(found, fmt.Sprint(count, " ", []string{"lost", "duplicated", "reordered", "corrupt", "misdelivered"}[i]))
		}
	}
	return found
}

// Delay sums up the times from host to host, in milliseconds.
type Delay struct {
	Mean   float64 `json:"mean"`
	Median float64 `json:"p50"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// Result describes the world now.
func (w *World) Result() *Result {
	r := &Result{
		Scenario: w.scenario.Name, Seed: w.options.Seed, Duration: sme.Duration(w.Now()),
		Nodes: make([]NodeResult, len(w.nodes)), Flows: w.Flows(), Events: w.Events(),
	}
	for i, n := range w.nodes {
		result := &r.Nodes[i]
		if *result = (NodeResult{Name: n.Name, Status: n.Status(), Joins: n.joins}); n.joins > 0 {
			result.JoinedAt = new(sme.Duration(n.firstJoined))
		}
		n.Do(sme.StatsRequest{}, func(reply sme.Reply, _ error) { result.Stats, _ = reply.(*sme.Stats) })
	}
	w.Run(0) // the radios answer within the instant
	return r
}

// Events returns what has become of the events so far.
func (w *World) Events() []EventResult {
	results := make([]EventResult, len(w.events))
	for i, e := range w.events {
		results[i] = *e
	}
	return results
}

// Flows returns the flows' totals so far, in the scenario's order.
func (w *World) Flows() []FlowResult {
	results := make([]FlowResult, len(w.flows))
	for i, f := range w.flows {
		results[i] = f.result()
	}
	return results
}

func (f *flow) result() FlowResult {
	r := FlowResult{
		From: f.From.Name, To: f.To.Name, Size: f.Size, Sent: f.sent, Delivered: f.ledger.delivered,
		Duplicates: f.ledger.duplicates, Reordered: f.ledger.reordered, Corrupt: f.corrupt, Misdelivered: f.stray,
		Lost: f.lost(), LongestGap: sme.Duration(f.longestGap()), Stalled: f.stalled(),
	}
	if f.started {
		r.Start = new(sme.Duration(f.start))
	}
	if d, end := &f.delays, f.end(); d.count > 0 && end > f.start {
		bitsPerSecond := 8 * float64(f.Size) * float64(r.Delivered) / (end - f.start).Seconds()
		r.Goodput = phyif.Mbps(math.Round(bitsPerSecond) / 1e6)
		r.Delay = Delay{
			Mean: milliseconds(time.Duration(d.sum / float64(d.count))), Median: milliseconds(d.quantile(0.5)),
			P99: milliseconds(d.quantile(0.99)), Max: milliseconds(d.longest),
		}
	}
	return r
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
