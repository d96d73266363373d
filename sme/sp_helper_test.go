package sme_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

const beaconInterval = 102400 * time.Microsecond

var scheduledBands = []string{"dmg", "cdmg", "qmg"}

// trio is an AP and the stations "a" and "b", whose clocks are as far from the
// AP's as the standard allows. It ends inside [defaults].
func trio(band string) string {
	return fmt.Sprintf(`
node = [
	{name = "ap", role = "ap", drift = -20},
	{name = "a", role = "sta", position = [3, 0], drift = 20},
	{name = "b", role = "sta", position = [1, 2.5], drift = 20},
]
[defaults]
band = %q
channel = %d
ssid = "lab"
mcs = 2
`, band, map[string]int{"dmg": 2, "cdmg": 5, "qmg": 11}[band])
}

const open = "security = \"open\"\n"

// audited starts a world in which every frame is checked, and lets all join.
func audited(t *testing.T, text string) *simtest.World {
	t.Helper()
	w := simtest.New(t, text)
	w.Audit()
	w.Join()
	return w
}

func onEachBand(t *testing.T, test func(t *testing.T, band string)) {
	for _, band := range scheduledBands {
		t.Run(band, func(t *testing.T) { test(t, band) })
	}
}

// allocate runs a command that asks for an allocation, and waits until that has begun.
func allocate(w *simtest.World, node, command string) *sme.SPInfo {
	info := w.Node(node).Must(command).(*sme.SPInfo)
	w.Run(info.StartsIn.Std() + time.Millisecond)
	return info
}

// listed returns the allocations of one use that a node's schedule has.
func listed(n *simtest.Node, use sme.Use) []sme.AllocationInfo {
	all := simtest.Ask[*sme.Schedule](n, sme.SPListRequest{}).Allocations
	return slices.DeleteFunc(all, func(a sme.AllocationInfo) bool { return a.Use != use })
}

// sent is what a tape keeps of a frame.
type sent struct {
	sender   string
	kind     frame.Kind
	ra       phyif.Addr
	vector   phyif.TxVector
	channel  phyif.Channel
	length   int
	duration time.Duration // the Duration field
	// at is when it began, and offset how long after the first AP's TBTT that was.
	at      phyif.Time
	offset  time.Duration
	airtime time.Duration
}

func (s *sent) isData() bool { return s.kind.IsData() && s.length > 200 }

func (s *sent) in(a sme.AllocationInfo) bool {
	const slack = 25 * time.Microsecond
	for i := range a.Blocks {
		start := a.Start.Std() + time.Duration(i)*a.Period.Std()
		if s.offset >= start-slack && s.offset < start+a.Duration.Std() {
			return true
		}
	}
	return false
}

type tape []sent

// watch runs for a number of beacon intervals, from the next beacon of "ap".
func watch(w *simtest.World, intervals int) (frames tape) {
	tbtt := phyif.Never
	r := w.Record(func(f *simtest.Frame) bool {
		if b, err := frame.ParseDMGBeacon(f.MPDU()); err == nil && f.Kind() == frame.KindDMGBeacon && f.Sender == "ap" && !notifications(f) {
			tbtt = f.Start.Add(-b.Timestamp.Sub(0) % b.Interval.Duration())
		}
		if duration, ra, err := frame.ParseExtension(f.MPDU()); err == nil && tbtt != phyif.Never {
			frames = append(frames, sent{f.Sender, f.Kind(), ra, f.Vector, f.Channel, len(f.Frame), duration, f.Start, f.Start.Sub(tbtt), f.End.Sub(f.Start)})
		}
		return false
	})
	defer r.Stop()
	w.Until(2*time.Second, "a beacon", func() bool { return tbtt != phyif.Never })
	w.Run(time.Duration(intervals)*beaconInterval - 100*time.Microsecond)
	return frames
}

func (t tape) where(keep func(*sent) bool) tape {
	return slices.DeleteFunc(slices.Clone(t), func(s sent) bool { return !keep(&s) })
}

func (t tape) from(name string) tape        { return t.where(func(s *sent) bool { return s.sender == name }) }
func (t tape) of(kind frame.Kind) tape      { return t.where(func(s *sent) bool { return s.kind == kind }) }
func (t tape) in(a sme.AllocationInfo) tape { return t.where(func(s *sent) bool { return s.in(a) }) }
func (t tape) data() tape                   { return t.where((*sent).isData) }

func (t tape) airtime() (total time.Duration) {
	for _, s := range t {
		total += s.airtime
	}
	return total
}

// share returns how much of an allocation's time in so many intervals frames take.
func (t tape) share(a sme.AllocationInfo, intervals int) float64 {
	return t.in(a).airtime().Seconds() / (float64(intervals*a.Blocks) * a.Duration.Std().Seconds())
}

func counters(w *simtest.World, node string) phyif.AllocationCounters {
	return w.Node(node).Stats().Allocations
}
