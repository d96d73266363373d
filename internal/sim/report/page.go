package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"
	"time"

	"wland/internal/sim"
)

//go:embed page.html
var pageText string

// The template escapes every name and SSID for the place where it stands.
var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"plus": func(a, b int) int { return a + b },
		"join": strings.Join,
	}).Parse(pageText))
})

// maxRows bounds each table.
const maxRows = 200

type page struct {
	*sim.Result
	Shown     sim.Result // the rows of the tables
	Floor     floor
	Timelines []timeline
	Classes   [numClasses]string
	Charts    []chart
}

// Write writes the page of a run that has ended.
func (r *Recorder) Write(out io.Writer, w *sim.World, result *sim.Result) error {
	if n := len(r.times); n == 0 || r.times[n-1] < w.Now() {
		r.Sample(w)
	}
	p := page{Result: result, Floor: r.drawFloor(w, result), Classes: classNames, Timelines: r.timelines()}
	p.Shown = sim.Result{Nodes: first(result.Nodes), Flows: first(result.Flows), Events: first(result.Events)}
	if len(result.Flows) > 0 {
		p.Charts = append(p.Charts, newChart("Throughput", "Mb/s", r.throughput, r.times, 0), newChart("Delay", "mean, ms", r.delay, r.times, 0))
	}
	if len(r.mcs) > 0 {
		p.Charts = append(p.Charts, newChart("MCS", "the commonest in the data frames of up to eight senders", r.mcs, r.times, 1))
	}
	for _, e := range p.Shown.Events {
		for i := range p.Charts {
			if e.Outcome != sim.NotRun {
				at := tenth(plotWidth * float64(e.At) / float64(max(result.Duration, 1)))
				p.Charts[i].Marks = append(p.Charts[i].Marks, tick{at, fmt.Sprint(e.At.Std(), " ", e.Node, " ", e.Run)})
			}
		}
	}
	return pageTemplate().Execute(out, p)
}

func first[T any](rows []T) []T { return rows[:min(len(rows), maxRows)] }

func (r *Recorder) timelines() []timeline {
	in := &r.previous
	if in.length == 0 {
		in = &r.current
	}
	if in.length == 0 {
		return nil
	}
	const zoom = 20
	names := in.senders(r.scenario.Nodes)
	return []timeline{
		in.draw(fmt.Sprintf("Who sends when, from the beacon of %s at %v", r.ap.Name, time.Duration(in.start).Round(time.Microsecond)), names, in.length),
		in.draw(fmt.Sprintf("Its start, %d times enlarged", zoom), names, in.length/zoom),
	}
}
