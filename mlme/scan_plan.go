package mlme

import (
	"cmp"
	"time"

	"wland/phyif"
)

// When a station in a BSS makes the visits of scan_visit.go.

// cover visits the scan's stop until all its slots are heard, and then lets the scan go on.
func (v *visits) cover() {
	if v.slot == 0 {
		v.divide()
	}
	v.unheard, v.late, v.fullBeacon = 1<<v.slots-1, 0, 0
	v.plan(v.rested)
}

// divide lays out the slots of a scan.
func (v *visits) divide() {
	p, wanted := v.port, &v.scan.wanted
	interval, longest := cmp.Or(wanted.Interval.Duration(), wanted.Dwell), longestSlot
	if !p.radio.Abilities().Exact {
		longest = longestCardSlot
	}
	v.slots = min(int((interval+longest-1)/longest)|1, maxSlots)
	v.origin, v.slot = p.clock.Now(), max(interval/time.Duration(v.slots), 2*slotOverlap).Truncate(time.Microsecond)
	v.lead, v.dtim = max(v.lead/2, usualLead), phyif.Window{}
	if own := v.scan.entry(p.bssid); own != nil {
		v.hear(own)
	}
	if p.isAP() {
		v.slot, v.lead = v.ap.begin(v.slot), 0
	}
}

// hear takes the time of the next DTIM from a beacon of the station's own AP.
func (v *visits) hear(b *BSS) {
	if b.BSSID != v.port.bssid || b.probed || v.port.band.Directional {
		return
	}
	if tim, err := v.port.timOf(b); err == nil {
		interval := b.Interval.Duration()
		v.dtim = phyif.Window{
			Start: b.TBTT().Add(time.Duration(tim.DTIMCount) * interval), Duration: slotOverlap, Period: time.Duration(tim.DTIMPeriod) * interval,
		}
	}
}

// plan chooses the next visit, for which the station leaves no sooner than given.
func (v *visits) plan(earliest phyif.Time) {
	earliest = max(earliest, v.port.clock.Now()).Add(v.lead)
	if v.port.isAP() {
		v.origin = v.ap.origin()
	}
	var next visit
	if v.unheard != 0 {
		next = v.nextVisit(earliest)
	}
	if v.fullBeacon != 0 && (v.unheard == 0 || v.fullBeacon < next.end.Add(v.slot+v.lead)) {
		next, v.fullBeacon = visit{start: v.fullBeacon.Add(-slotOverlap), end: v.fullBeacon.Add(beaconDelay)}, 0
	}
	if next.end == 0 {
		v.scan.next()
		return
	}
	v.visit = next
	v.at(next.start.Add(-v.lead), v.depart)
}

// nextVisit returns the first that hears something new, and if it can be, one that
// misses nothing at home.
func (v *visits) nextVisit(earliest phyif.Time) visit {
	first := int((max(earliest.Sub(v.origin), 0) + v.slot - 1) / v.slot)
	// Where an AP is slow to reach, a longer visit adds little delay.
	length := min(1+int(v.lead/v.slot), v.slots)
	stride := 1
	if v.port.isAP() {
		stride = apStride
	}
	var fallback visit
	for n := first; n <= first+2*stride*v.slots; n++ {
		c := visit{start: v.origin.Add(time.Duration(n) * v.slot)}
		c.end = c.start.Add(time.Duration(length)*v.slot + slotOverlap)
		for i := range length {
			c.hears |= 1 << ((n + i) % v.slots)
		}
		if v.scan.mayProbe() {
			c.start = earliest.Add(time.Duration(n-first) * v.slot)
			c.end, c.hears = c.start.Add(v.scan.firstDwell()), v.unheard
		}
		switch {
		case v.unheard&(1<<(n%v.slots)) == 0 || n%stride != 0:
		case !v.costsTooMuch(c):
			return c
		case fallback.end == 0:
			fallback = c
		}
	}
	return fallback
}

// costsTooMuch reports whether a visit would cover a second beacon in a row of the
// station's own BSS, one while those announce quiet periods to a member, or a DTIM and
// the frames after it.
func (v *visits) costsTooMuch(c visit) bool {
	p := v.port
	announcing := !p.isAP() && len(p.schedule.layers[layerQuiet]) > 0
	if p.beaconsIn(c) > 0 && (announcing || c.start.Sub(v.skipped) < p.interval.Duration()) {
		return true
	}
	start, _, ok := v.dtim.Span(p.tsfAt(c.start.Add(-v.lead)))
	return ok && start < p.tsfAt(c.end)
}

// beaconsIn counts the TBTTs of the station's own BSS in a visit.
func (p *Port) beaconsIn(c visit) int {
	interval := phyif.TSF(0).Add(max(p.interval, 1).Duration())
	return int(p.tsfAt(c.end)/interval - p.tsfAt(c.start.Add(-slotOverlap))/interval)
}
