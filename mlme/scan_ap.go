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
	// quietMargin, at either end of a visit, allows for the AP's estimate of its own clock.
	quietMargin phyif.TU = 1
)

// Quiet keeps a scan's periods under the one, and what is left of them afterwards under the other.
var forScan, afterScan = frame.Broadcast, phyif.Addr{}

// apAbsence keeps an AP's stations quiet while it may be away on a scan. The periods
// are whole TUs, as in Quiet elements, so that both ends keep exactly the same ones. An
// AP that is at home in one sends only its beacons.
type apAbsence struct {
	port *Port
	// quiet is what its beacons announce; its Period is 0 between scans.
	quiet phyif.Window
}

// begin announces a visit in every apStride-th slot, from when enough beacons have told
// of them. It returns the length of a slot, which it may have had to round.
func (a *apAbsence) begin(slot time.Duration) time.Duration {
	p, tu := a.port, phyif.TU(1).Duration()
	period := (apStride * slot).Round(tu)
	start := (p.TSF().Sub(0) + (1+QuietLead)*p.interval.Duration()).Truncate(tu)
	a.quiet = phyif.Window{
		Access: phyif.Respond, Start: phyif.TSF(0).Add(start), Period: period,
		Duration: (frame.CeilTU(period/apStride+slotOverlap) + 2*quietMargin).Duration(),
	}
	if p.quiet != nil {
		p.quiet.Keep(forScan, a.quiet)
	}
	return period / apStride
}

// origin returns the start of the first slot. It follows the radio's clock, as the
// stations do.
func (a *apAbsence) origin() phyif.Time {
	return a.port.clock.Now().Add(a.quiet.Start.Sub(a.port.TSF()) + quietMargin.Duration())
}

// end stops after the quiet periods that have been announced.
func (a *apAbsence) end() {
	p, w := a.port, a.quiet
	if a.quiet = (phyif.Window{}); w.Period == 0 || p.quiet == nil || !p.isAP() {
		return
	}
	announced := p.TSF().Add((2 + QuietLead) * p.interval.Duration())
	w.Count = max(int(announced.Sub(w.Start)/w.Period), 0) + 1
	p.quiet.Release(forScan)
	p.quiet.Keep(afterScan, w)
}
