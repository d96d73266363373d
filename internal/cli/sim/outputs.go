package sim

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"time"

	"wland/internal/capture"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/sim/report"
	"wland/phyif/softphy"
)

// outputs is the files that a run writes. Those not asked for are nil.
type outputs struct {
	pcap     *capture.Writer
	page     *os.File
	recorder *report.Recorder
}

// open creates the files before the run, so that a wrong path costs no time.
func (o *outputs) open(f *flags, s *scenario.Scenario) (err error) {
	if f.report != "" {
		if o.page, err = os.Create(f.report); err != nil {
			return fmt.Errorf("report: %w", err)
		}
		o.recorder = report.NewRecorder(s)
	}
	if f.pcap != "" {
		o.pcap, err = capture.Create(f.pcap)
	}
	return err
}

func (o *outputs) transmission(t *softphy.Transmission) {
	if o.pcap != nil {
		o.pcap.Transmission(t)
	}
	if o.recorder != nil {
		o.recorder.Transmission(t)
	}
}

// watch has advance run the world to its end, with pauses for the report's samples.
func (o *outputs) watch(world *sim.World, end time.Duration, advance func(until time.Duration) error) error {
	for o.recorder != nil && world.Now() < end {
		if err := advance(o.recorder.Next()); err != nil {
			return err
		}
		o.recorder.Sample(world)
	}
	return advance(end)
}

func (o *outputs) writeReport(world *sim.World, result *sim.Result) error {
	if o.page == nil {
		return nil
	}
	out := bufio.NewWriter(o.page)
	if err := cmp.Or(o.recorder.Write(out, world, result), out.Flush()); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	return nil
}

func (o *outputs) close() (err error) {
	if o.page != nil {
		err = o.page.Close()
	}
	if o.pcap != nil {
		err = cmp.Or(o.pcap.Close(), err)
	}
	return err
}
