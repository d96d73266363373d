// Package report draws a simulation as one self-contained HTML page.
package report

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

const (
	// samples is the number of points of a chart.
	samples = 200
	// maxSeries is the most lines that a chart tells apart.
	maxSeries = 8
)

// Recorder watches a run. Its memory does not grow with the run's length.
type Recorder struct {
	scenario *scenario.Scenario
	ap       *scenario.Node // whose beacon interval is drawn; may be nil

	// current is the beacon interval under way, and previous the last whole one.
	current, previous interval
	// beams holds the sector of the latest data frame or answer over each link.
	beams map[link]phyif.Sector

	times      []time.Duration
	last       []sim.FlowResult
	throughput []series
	delay      []series
	mcs        []series
	// mcsCounts counts, for each series of mcs, its data frames since the last
	// sample by their MCS.
	mcsCounts []*[256]uint32
}

type link struct {
	sender   string
	receiver phyif.Addr
}

// NewRecorder returns a recorder for a run of s.Duration.
func NewRecorder(s *scenario.Scenario) *Recorder {
	r := &Recorder{scenario: s, beams: map[link]phyif.Sector{}}
	if i := slices.IndexFunc(s.Nodes, func(n *scenario.Node) bool { return n.Config.Role == sme.RoleAP }); i >= 0 {
		r.ap = s.Nodes[i]
	}
	return r
}

// Transmission notes a PPDU. It fits [sim.Options.Capture].
func (r *Recorder) Transmission(t *softphy.Transmission) {
	class := classOf(t)
	if class == beacons && r.ap != nil && t.Sender == r.ap.Name {
		length := r.ap.Config.BeaconInterval.Std()
		if r.current.length == 0 || t.Start.Sub(r.current.start) > length*3/4 {
			r.previous, r.current = r.current, interval{start: t.Start, length: length, spans: r.previous.spans[:0]}
		}
	}
	r.current.add(t, class)
	if (class == data || class == answers) && t.Sector != phyif.QuasiOmni && len(t.Frame) >= frame.AckLen {
		r.beams[link{t.Sender, phyif.Addr(t.Frame[4:])}] = t.Sector
	}
	if class != data {
		return
	}
	i := slices.IndexFunc(r.mcs, func(s series) bool { return s.Name == t.Sender })
	if i < 0 && len(r.mcs) < maxSeries {
		i, r.mcsCounts = len(r.mcs), append(r.mcsCounts, new([256]uint32))
		r.mcs = append(r.mcs, series{Name: t.Sender, values: slices.Repeat([]float64{gap}, len(r.times))})
	}
	if i >= 0 {
		r.mcsCounts[i][t.Vector.MCS]++
	}
}

// Next returns when Sample is next due.
func (r *Recorder) Next() time.Duration {
	done := time.Duration(len(r.times) + 1)
	return r.scenario.Duration/samples*done + r.scenario.Duration%samples*done/samples
}

// Sample adds a point to each chart.
func (r *Recorder) Sample(w *sim.World) {
	span := w.Now()
	if n := len(r.times); n > 0 {
		span -= r.times[n-1]
	}
	r.times = append(r.times, w.Now())
	r.sampleFlows(w.Flows(), span)
	for i, counts := range r.mcsCounts {
		commonest := gap
		if most := slices.Max(counts[:]); most > 0 {
			commonest = float64(slices.Index(counts[:], most))
		}
		r.mcs[i].values, *counts = append(r.mcs[i].values, commonest), [256]uint32{}
	}
}

// sampleFlows gives each flow its line or, if they are too many, all one line.
func (r *Recorder) sampleFlows(flows []sim.FlowResult, span time.Duration) {
	if r.last == nil {
		r.last = make([]sim.FlowResult, len(flows))
		for _, f := range flows {
			r.throughput = append(r.throughput, series{Name: f.From + " → " + f.To})
		}
		if len(flows) > maxSeries {
			r.throughput = []series{{Name: "all flows"}}
		}
		r.delay = slices.Clone(r.throughput)
	}
	sums := make([]struct{ packets, bits, delay float64 }, len(r.throughput))
	for i, f := range flows {
		sum, before := &sums[i%len(sums)], &r.last[i]
		packets := float64(f.Delivered - before.Delivered)
		sum.packets += packets
		sum.bits += 8 * packets * float64(f.Size)
		sum.delay += f.Delay.Mean*float64(f.Delivered) - before.Delay.Mean*float64(before.Delivered)
	}
	for i, sum := range sums {
		// With nothing to divide by, each quotient is a gap.
		r.throughput[i].values = append(r.throughput[i].values, sum.bits/span.Seconds()/1e6)
		r.delay[i].values = append(r.delay[i].values, sum.delay/sum.packets)
	}
	r.last = flows
}
