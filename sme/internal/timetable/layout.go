package timetable

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// claim is a pseudo-static allocation that has been announced. A station may use
// it up to and including the beacon interval numbered until (9.36.6.4).
type claim struct {
	frame.Allocation
	until int
}

var openToAll = frame.AllocationTerms{Type: frame.CBAP, Source: frame.BroadcastAID, Destination: frame.BroadcastAID}

// Layout returns the Allocation fields for the beacon interval that starts at
// tbtt, each with its Start counted from there, and takes them as announced. It
// returns none for CBAP Only, which a BSS with an ATI cannot have (9.36.4).
func (t *Table) Layout(tbtt phyif.TSF, ati bool) []frame.Allocation {
	b := t.bss()
	n := b.number(tbtt)
	t.claims = slices.DeleteFunc(t.claims, func(c claim) bool { return c.until < n })
	var places, present []*Entry
	for _, e := range t.entries {
		if e.live = e.live || t.lapse(&b, e) == 0; e.live {
			e.previous = nil
		}
		current := e
		if places = append(places, e); !e.live {
			current = e.previous
		}
		if current == nil {
			continue
		}
		places = append(places, current)
		if intervals, _ := current.Period.Ratio(); n%intervals == current.phase {
			present = append(present, current)
		}
	}
	lapsing := t.lapsing(&b)
	if len(places)+len(lapsing)+len(t.clear) == 0 && !ati {
		t.announce(fieldsFor(pseudoStatic(openToAll), []Span{{0, b.Interval.Duration()}}), n)
		return nil
	}
	lay := func(header time.Duration) []frame.Allocation {
		// What is free only now must not be taken for free by a station that misses the next beacon.
		always := t.contended(&b, places, header, lapsing)
		now := t.contended(&b, present, header, append(pad(always, b.guard()), lapsing...))
		fields := slices.Concat(t.fields(&b, present, header), fieldsFor(pseudoStatic(openToAll), always), fieldsFor(openToAll, now))
		return fields[:min(len(fields), mostFields)]
	}
	fields := lay(b.Header(len(lay(0))))
	t.announce(fields, n)
	return append([]frame.Allocation{}, fields...)
}

// Delay returns how long after a TBTT an entry's first block will begin.
func (t *Table) Delay(e *Entry, tbtt phyif.TSF) time.Duration {
	b := t.bss()
	intervals, _ := e.Period.Ratio()
	first := b.number(tbtt)
	if !e.live {
		first = max(first, t.lapse(&b, e))
	}
	for first%intervals != e.phase {
		first++
	}
	return time.Duration(first-b.number(tbtt))*b.Interval.Duration() + e.offset
}

func (b *BSS) number(tbtt phyif.TSF) int { return int(tbtt.Sub(0) / b.Interval.Duration()) }

func pseudoStatic(terms frame.AllocationTerms) frame.AllocationTerms {
	terms.Flags |= frame.PseudoStatic
	return terms
}

func (t *Table) announce(fields []frame.Allocation, n int) {
	for _, a := range fields {
		// The AP never misses its own beacon.
		if !a.Flags.Has(frame.PseudoStatic) || a.Type == frame.SP && (a.Source == 0 || a.ForAll()) {
			continue
		}
		t.claims = slices.DeleteFunc(t.claims, func(c claim) bool { return c.Allocation == a })
		t.claims = append(t.claims, claim{a, n + frame.MaxLostBeacons})
	}
}

// lapse returns the first beacon interval in which no claim stands in the way of an
// entry, or 0 if none does now.
func (t *Table) lapse(b *BSS, e *Entry) (first int) {
	taken := b.taken(e)
	for _, c := range t.claims {
		harmless := c.Type == frame.CBAP && e.Type == frame.CBAP || c.Source == e.Source && !c.ForAll() && e.Spare == 0 ||
			slices.ContainsFunc(t.Sharing(e), func(other *Entry) bool { return other.AllocationTerms == c.AllocationTerms })
		if !harmless && b.collide(&c.AllocationTerms, &e.AllocationTerms) && overlap(spansOf(c.Allocation), taken) {
			first = max(first, c.until+1)
		}
	}
	return first
}

// lapsing returns the time that the source of a pseudo-static SP may still use.
func (t *Table) lapsing(b *BSS) (spans []Span) {
	for _, c := range t.claims {
		if c.Type == frame.SP && b.takesChannel(&c.AllocationTerms) {
			spans = append(spans, pad(spansOf(c.Allocation), b.guard())...)
		}
	}
	return spans
}

// contended returns what entries and some other spans leave of the DTI.
func (t *Table) contended(b *BSS, entries []*Entry, header time.Duration, others []Span) []Span {
	taken := slices.Clone(t.clear)
	for _, e := range entries {
		if b.takesChannel(&e.AllocationTerms) {
			taken = append(taken, b.taken(e)...)
		}
	}
	return gaps(Span{header + b.guard(), b.Interval.Duration() - b.guard()}, append(pad(taken, b.guard()), others...), MinDuration)
}

// fields returns the entries' own Allocation fields.
func (t *Table) fields(b *BSS, entries []*Entry, header time.Duration) (fields []frame.Allocation) {
	for _, e := range entries {
		lost := func(s Span) bool {
			return s.Start < header || b.takesChannel(&e.AllocationTerms) && slices.ContainsFunc(t.clear, s.Overlaps)
		}
		fields = append(fields, fieldsFor(e.AllocationTerms, slices.DeleteFunc(b.blocks(e, 0, e.Duration), lost))...)
		if e.Spare > 0 {
			spare := frame.AllocationTerms{
				Source: frame.BroadcastAID, Destination: frame.BroadcastAID, Flags: frame.Truncatable | e.Flags&frame.PseudoStatic, Channel: e.Channel,
			}
			fields = append(fields, fieldsFor(spare, slices.DeleteFunc(b.blocks(e, b.length(e)-e.Spare, b.length(e)), lost))...)
		}
	}
	return fields
}

// steady returns the fields of an interval that has all the entries, at rest.
func (t *Table) steady(b *BSS, entries []*Entry, header time.Duration) []frame.Allocation {
	return append(t.fields(b, entries, header), fieldsFor(openToAll, t.contended(b, entries, header, nil))...)
}
