package timetable

import (
	"slices"
	"time"

	"wland/internal/frame"
)

// CanShare reports whether two entries are SPs that could run at the same time.
func (t *Table) CanShare(a, b *Entry) bool {
	return a.Period == b.Period && a.Channel == b.Channel && !meet(&a.AllocationTerms, &b.AllocationTerms) &&
		!slices.ContainsFunc([]*Entry{a, b}, func(e *Entry) bool { return e.Type != frame.SP || e.Spare > 0 || e.asked > 0 || !e.live })
}

// Share has two SPs overlap, each for the time that both had (802.11aj CDMG
// proposal, 10.31.3). Any other change to either parts them first.
func (t *Table) Share(a, b *Entry) error {
	if !t.CanShare(a, b) {
		return ErrInvalid
	}
	bss := t.bss()
	longer := func(e, with *Entry, duration time.Duration) Entry {
		next := Entry{Request: e.Request, shares: []*Entry{with}, asked: e.Duration}
		next.Duration = duration
		return next
	}
	both, was := a.Duration+bss.guard()+b.Duration, *a
	if err := t.settle(a, longer(a, b, both), nil, latest); err != nil {
		return err
	}
	err := t.settle(b, longer(b, a, both), nil, func(free []Span, length time.Duration) (time.Duration, bool) {
		return a.offset, slices.ContainsFunc(free, func(gap Span) bool { return gap.Start <= a.offset && a.offset+length <= gap.End })
	})
	if err != nil || a.phase != b.phase {
		t.Part(a)
		*a = was
		return ErrFull
	}
	return nil
}

// Part undoes Share, if the entry shares: the two divide their common time again.
func (t *Table) Part(e *Entry) {
	if e.asked == 0 {
		return
	}
	for _, other := range t.Sharing(e) {
		if other.asked > 0 {
			other.offset += other.Duration - other.asked
			other.Duration, other.asked, other.shares = other.asked, 0, nil
		}
	}
	e.Duration, e.asked, e.shares = e.asked, 0, nil
}

// Sharing returns the entries that one has been made to overlap.
func (t *Table) Sharing(e *Entry) []*Entry {
	return slices.DeleteFunc(t.Entries(), func(other *Entry) bool { return !e.sharesWith(other) })
}

func (e *Entry) sharesWith(other *Entry) bool {
	return slices.Contains(e.shares, other) || slices.Contains(other.shares, e)
}
