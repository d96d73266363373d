package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// An AP that scans is away in one slot of so many. That is even, and the slots of a
	// beacon interval are odd, so it comes to each.
	apStride = 4
	// quietMargin allows for the AP's estimate of its own clock, and quietRounding for
	// Quiet elements, which count in TUs.
	quietMargin, quietRounding = time.Millisecond, 2 * time.Millisecond
)

// apAbsence keeps an AP's stations quiet while it may be away on a scan.
type apAbsence struct {
	port *Port
	// quiet is what its beacons announce; its Period is 0 between scans.
	quiet phyif.Window
	// skipped is the end of the last visit that cost it a beacon.
	skipped phyif.Time
}

// begin announces visits of a length in every apStride-th slot, from when enough
// beacons have told of them.
func (a *apAbsence) begin(slot, length time.Duration) {
	p := a.port
	notice := (1 + QuietLead) * p.interval.Duration()
	a.keep(phyif.Window{Access: phyif.Respond, Start: p.TSF().Add(notice - quietMargin), Duration: length + 2*quietMargin, Period: apStride * slot})
}

// origin returns the start of the first slot. It follows the radio's clock, as the
// stations do.
func (a *apAbsence) origin() phyif.Time {
	return a.port.clock.Now().Add(a.quiet.Start.Sub(a.port.TSF()) + quietMargin)
}

// end stops after the quiet periods that have been announced.
func (a *apAbsence) end() {
	p, w := a.port, a.quiet
	if w.Period != 0 && p.isAP() {
		announced := p.TSF().Add((2 + QuietLead) * p.interval.Duration())
		w.Count = max(int(announced.Sub(w.Start)/w.Period), 0) + 1
		a.keep(w)
	}
	a.quiet = phyif.Window{}
}

// keep also has the AP send nothing but beacons for as long as a station may be quiet.
func (a *apAbsence) keep(w phyif.Window) {
	if a.quiet = w; a.port.quiet != nil {
		a.port.quiet.Keep(frame.Broadcast, w)
	}
	w.Start, w.Duration = w.Start.Add(-quietRounding), w.Duration+2*quietRounding
	a.port.setWindows(layerAbsence, []phyif.Window{w})
}

// missesTwice reports whether a visit would cost the AP a second beacon in a row.
func (a *apAbsence) missesTwice(v visit) bool {
	return a.port.beaconsIn(v) > 0 && v.start.Sub(a.skipped) < a.port.interval.Duration()
}
