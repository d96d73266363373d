package timetable

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

func (b *BSS) guard() time.Duration { return b.Band.GuardTime(b.Interval) }

// gap returns what must lie between two entries: a station that is in both SPs
// needs time to listen (9.36.6.2a).
func (b *BSS) gap(e, other *Entry) time.Duration {
	if e.Type == frame.SP && other.Type == frame.SP && meet(&e.AllocationTerms, &other.AllocationTerms) {
		return max(b.guard(), b.Band.ListeningTime())
	}
	return b.guard()
}

// meet reports whether two allocations have a station in common.
func meet(a, b *frame.AllocationTerms) bool {
	return a.Names(frame.BroadcastAID) || b.Names(frame.BroadcastAID) || a.Names(b.Source) || a.Names(b.Destination)
}

func (b *BSS) channelOf(a *frame.AllocationTerms) phyif.Channel {
	if c, err := b.Band.Channel(phyif.ChannelNumber(a.Channel)); err == nil && a.Channel != 0 {
		return c
	}
	return b.Channel
}

// takesChannel reports whether an allocation leaves no room for a CBAP at the same
// time. One on another channel does leave it, unless it takes the AP away.
func (b *BSS) takesChannel(a *frame.AllocationTerms) bool {
	return a.Names(0) || a.Names(frame.BroadcastAID) || b.channelOf(a).Overlap(b.Channel) > 0
}

// collide reports whether two allocations cannot be in force together.
func (b *BSS) collide(x, y *frame.AllocationTerms) bool {
	switch {
	case x.ForAll():
		return b.takesChannel(y)
	case y.ForAll():
		return b.takesChannel(x)
	}
	return meet(x, y) || b.channelOf(x).Overlap(b.channelOf(y)) > 0
}

// stride returns the time from one of an entry's blocks to the next in the same
// beacon interval.
func (b *BSS) stride(e *Entry) time.Duration {
	return min(e.Period.Length(b.Interval), b.Interval.Duration())
}

// length returns what an entry takes of each period.
func (b *BSS) length(e *Entry) time.Duration {
	if e.Spare == 0 {
		return e.Duration
	}
	return e.Duration + b.guard() + e.Spare
}

// yieldsToHeader reports whether an entry recurs so often that some of its blocks
// must fall in the BHI. Those are left out.
func (b *BSS) yieldsToHeader(e *Entry, header time.Duration) bool {
	_, times := e.Period.Ratio()
	return times > 2 && b.stride(e) < header+b.length(e)+2*b.guard()
}

// blocks returns the same part of each of an entry's periods.
func (b *BSS) blocks(e *Entry, from, to time.Duration) []Span {
	_, times := e.Period.Ratio()
	spans := make([]Span, times)
	for i := range spans {
		start := e.offset + time.Duration(i)*b.stride(e)
		spans[i] = Span{start + from, start + to}
	}
	return spans
}

// taken returns an entry's blocks, each with its spare.
func (b *BSS) taken(e *Entry) []Span { return b.blocks(e, 0, b.length(e)) }
