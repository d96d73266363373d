package sme

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// The draft leaves open what an AP does with a report of interference (802.11aj
// QMG proposal, 9.36.6.6a.5). Here it moves the SP, and ever more rarely if that
// does not help, as beside a neighbour that is busy all the time.
const (
	// The times are in beacon intervals.
	reportEvery              = 4
	firstPause, longestPause = 8, 256
	// maxAvoided bounds the spans that are remembered for one SP.
	maxAvoided = 32
)

// moves is the history of one entry.
type moves struct {
	// avoid is where others have been reported, which is taken to recur.
	avoid     []timetable.Span
	pause     int
	notBefore phyif.Time
}

// allow reports whether there may be a move now, and if so puts off the next.
func (m *moves) allow(now phyif.Time, interval time.Duration) bool {
	if now < m.notBefore {
		return false
	}
	if m.pause == 0 || now.Sub(m.notBefore) > longestPause*interval {
		*m = moves{pause: firstPause}
	}
	m.notBefore, m.pause = now.Add(time.Duration(m.pause)*interval), min(2*m.pause, longestPause)
	return true
}

// hearReport takes the TSPEC in which either end of an SP reports interference.
func (c *scheduler) hearReport(from *peer, t *frame.TSPEC) frame.Status {
	status := frame.StatusInvalidParameters
	for _, e := range c.table.Entries() {
		if e.ID == t.ID && e.Destination == t.Destination && e.Names(from.aid) {
			status = frame.StatusSuccess
			c.giveWay(e, t.Constraints)
		}
	}
	return status
}

// giveWay moves an entry away from the NAV events that fall in it.
func (c *scheduler) giveWay(e *timetable.Entry, events []frame.Constraint) {
	interval, own := c.interval().Duration(), c.table.Spans(e)
	var spans []timetable.Span
	for _, event := range events {
		start := c.port.TSF().Nearest(event.Start).Sub(0) % interval
		if s := (timetable.Span{Start: start, End: start + event.Duration}); event.Duration > 0 && slices.ContainsFunc(own, s.Overlaps) {
			spans = append(spans, s)
		}
	}
	switch {
	case len(spans) == 0:
	case len(c.table.Sharing(e)) > 0:
		c.table.Part(e)
		c.report(e, EventSPParted, "", "the overlap did harm")
	default:
		c.relocate(e, fmt.Sprintf("frames for %v interfere", events[0].Interferer), func(m *moves) error {
			m.avoid = append(m.avoid, spans...)
			m.avoid = m.avoid[max(len(m.avoid)-maxAvoided, 0):]
			return c.table.Move(e, m.avoid)
		})
	}
}

// relocate calls move, unless the entry has been moved too recently.
func (c *scheduler) relocate(e *timetable.Entry, why string, move func(*moves) error) {
	m := cmp.Or(c.moves[e], new(moves))
	if !e.Live() || !m.allow(c.clock.Now(), c.interval().Duration()) {
		return
	}
	c.moves[e] = m
	result := mlme.Success
	if move(m) != nil {
		result, m.avoid = mlme.Refused, nil
	}
	c.report(e, EventSPMoved, string(result), why)
}

// reportInterference passes the radio's report on to the AP, now and then for each
// allocation.
func (a *applicant) reportInterference(report *phyif.Interfered) {
	now := a.clock.Now()
	maps.DeleteFunc(a.nextReport, func(_ frame.AllocationTerms, next phyif.Time) bool { return next <= now })
	if _, lately := a.nextReport[report.Allocation]; lately || a.state != StateAssociated {
		return
	}
	a.nextReport[report.Allocation] = now.Add(reportEvery * a.interval().Duration())
	t := frame.TSPEC{AllocationTerms: report.Allocation}
	if own := a.streams[t.ID]; own != nil && t.Source == a.client.link.peer.aid {
		t = own.TSPEC
	}
	t.Constraints = report.Events[:min(len(report.Events), frame.MaxConstraints)]
	if len(t.Constraints) > 0 {
		a.emit(Event{Kind: EventInterference, Peer: t.Constraints[0].Interferer, Detail: fmt.Sprintf("%d NAV events in sp %d", len(t.Constraints), t.ID)})
		a.addts.Request(t, a.patience(), func(mlme.ADDTSConfirm) {})
	}
}
