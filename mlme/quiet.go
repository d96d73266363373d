package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// QuietLead is how many beacons announce a silence before it starts, at least.
// A station stays quiet through as many lost beacons.
const QuietLead = 3

// Quiet silences a whole BSS at set times (802.11-2020, 11.8.3). The AP
// announces them in Quiet elements, and its stations obey.
type Quiet struct {
	port *Port
	// kept holds an AP's silences, by whom they are kept for.
	kept map[phyif.Addr]phyif.Window
}

// NewQuiet adds the procedure to a port.
func NewQuiet(p *Port) *Quiet {
	q := &Quiet{port: p, kept: map[phyif.Addr]phyif.Window{}}
	p.quiet = q
	p.onBeacon = append(p.onBeacon, q.obey)
	p.onReset = append(p.onReset, func() { clear(q.kept) })
	return q
}

// Keep has an AP's BSS keep a periodic Silent or Measure window for someone,
// in place of any earlier one.
func (q *Quiet) Keep(whom phyif.Addr, w phyif.Window) {
	q.kept[whom] = w
	q.port.setWindows(layerQuiet, q.windows())
}

// Release ends what is kept for someone.
func (q *Quiet) Release(whom phyif.Addr) {
	delete(q.kept, whom)
	q.port.setWindows(layerQuiet, q.windows())
}

// Share returns the share of time that is kept for others than the one named.
func (q *Quiet) Share(except ...phyif.Addr) (share float64) {
	for _, whom := range q.current() {
		if w := q.kept[whom]; !slices.Contains(except, whom) {
			share += float64(w.Duration) / float64(w.Period)
		}
	}
	return share
}

// current drops the windows that are over, and lists whom the rest are for.
func (q *Quiet) current() []phyif.Addr {
	return slices.DeleteFunc(sortedAddrs(q.kept), func(whom phyif.Addr) bool {
		w := q.kept[whom]
		_, _, more := w.Span(q.port.TSF())
		if !more {
			delete(q.kept, whom)
		}
		return !more
	})
}

// windows puts the AP's own last, so that another's does not cut it in two.
func (q *Quiet) windows() (windows []phyif.Window) {
	for _, whom := range q.current() {
		if whom != q.port.addr {
			windows = append(windows, q.kept[whom])
		}
	}
	if own, ok := q.kept[q.port.addr]; ok {
		windows = append(windows, own)
	}
	return windows
}

// Announce adds to the beacon at tbtt the silences of the intervals after it.
func (q *Quiet) Announce(e frame.Elements, tbtt phyif.TSF, interval phyif.TU) frame.Elements {
	if len(q.kept) == 0 {
		return e
	}
	bi, tu := interval.Duration(), phyif.TU(1).Duration()
	for _, w := range q.windows() {
		for start, end := range w.Spans(tbtt.Add(bi), tbtt.Add((1+QuietLead)*bi)) {
			after := start.Sub(tbtt).Truncate(tu)
			element := frame.Quiet{Count: uint8(after / bi), Offset: phyif.TU(after % bi / tu), Duration: frame.CeilTU(end.Sub(tbtt) - after)}
			// One element does for all, if they keep step with the beacons and
			// go on for as long as a station believes it.
			_, _, goesOn := w.Span(end.Add((QuietLead - 1) * w.Period))
			if w.Period%bi == 0 && w.Period/bi <= 255 && goesOn {
				element.Period = uint8(w.Period / bi)
			}
			if e = e.AddQuiet(element); element.Period != 0 {
				break
			}
		}
	}
	return e
}

// obey follows the AP's Quiet elements. They speak only of later intervals, so
// what earlier beacons said of this one stands.
func (q *Quiet) obey(b *BSS) {
	if b.BSSID != q.port.bssid || b.probed {
		return
	}
	bi := b.Interval.Duration()
	var windows []phyif.Window
	for _, w := range q.port.schedule.layers[layerQuiet] {
		for start := range w.Spans(b.Timestamp.Add(-w.Duration), b.TBTT().Add(bi)) {
			windows = append(windows, phyif.Window{Access: phyif.Silent, Start: start, Duration: w.Duration})
		}
	}
	for id, body := range b.Elements.All() {
		if id != frame.ElementQuiet {
			continue
		}
		element, err := frame.ParseQuiet(body)
		// Beacons are not authenticated, so one must not silence a station for long.
		if err != nil || element.Count == 0 || element.Duration == 0 || element.Duration > MaxQuietDuration {
			q.port.stats.Malformed++
			continue
		}
		windows = append(windows, phyif.Window{
			Access: phyif.Silent, Start: b.TBTT().Add(time.Duration(element.Count)*bi + element.Offset.Duration()),
			Duration: element.Duration.Duration(), Period: time.Duration(element.Period) * bi, Count: QuietLead,
		})
	}
	q.port.setWindows(layerQuiet, windows[:min(len(windows), phyif.MaxWindows/4)])
}

// MaxQuietDuration is the longest silence that a station keeps.
const MaxQuietDuration phyif.TU = 300
