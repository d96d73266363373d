package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// reserveQuiet keeps the small band's allocations out of the quiet period. It ends
// those that find no other place, and those of stations in the large band.
func (b *bandwidth) reserveQuiet() {
	var spans []timetable.Span
	if end := b.plan.Interval.Duration(); end > 0 {
		spans = []timetable.Span{{Start: end - b.plan.Quiet(), End: end}}
	}
	stuck := b.scheduler.table.KeepClear(spans)
	for _, e := range b.scheduler.table.Entries() {
		if slices.Contains(stuck, e) || b.servesApart(b.ap.byAID[e.Source], b.ap.byAID[e.Destination]) {
			b.scheduler.end(e, frame.ReasonEndOfStream)
		}
	}
}

// quietPeriod returns the SP that ends each beacon interval in a small band
// (802.11aj CDMG proposal, 9.40.2.2), in as many blocks as its length needs.
func (b *bandwidth) quietPeriod() []frame.Allocation {
	if b == nil || b.plan.Interval == 0 {
		return nil
	}
	blocks := 1 + b.plan.Quiet()/frame.MaxSPBlock
	length := (b.plan.Quiet() / blocks).Truncate(time.Microsecond)
	return []frame.Allocation{{
		AllocationTerms: frame.AllocationTerms{Source: frame.BroadcastAID, Destination: frame.BroadcastAID, Flags: frame.PseudoStatic},
		Start:           uint32((b.plan.Interval.Duration() - b.plan.Quiet()) / time.Microsecond),
		Duration:        length, Period: length, Blocks: int(blocks),
	}}
}

// servesApart reports whether any of the stations, which may be nil, is in the large
// band while the BSS is in a small one. Such a station can have no SP.
func (b *bandwidth) servesApart(stations ...*peer) bool {
	return b.inSmallBand() && slices.ContainsFunc(stations, func(p *peer) bool { return p != nil && p.isDMG() })
}

// notificationsBefore returns about when the NPs before a TBTT begin. A silence must
// spare them as it does beacons, which is what they are to DMG stations.
func notificationsBefore(tbtt phyif.TSF) phyif.TSF { return tbtt.Add(-beaconTime) }
