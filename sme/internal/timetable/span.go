package timetable

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
)

// Span is a stretch of a beacon interval, counted from its TBTT.
type Span struct{ Start, End time.Duration }

func (s Span) length() time.Duration { return s.End - s.Start }

// Overlaps reports whether two spans share any time.
func (s Span) Overlaps(other Span) bool { return s.Start < other.End && other.Start < s.End }

func overlap(a, b []Span) bool {
	return slices.ContainsFunc(a, func(s Span) bool { return slices.ContainsFunc(b, s.Overlaps) })
}

// pad returns spans that are longer by a margin at each end.
func pad(spans []Span, margin time.Duration) []Span {
	padded := make([]Span, len(spans))
	for i, s := range spans {
		padded[i] = Span{s.Start - margin, s.End + margin}
	}
	return padded
}

// gaps returns, in order, the parts of a whole that nothing takes and that have
// at least a given length.
func gaps(whole Span, taken []Span, least time.Duration) (free []Span) {
	taken = append(slices.Clone(taken), Span{whole.End, whole.End})
	slices.SortFunc(taken, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	for _, s := range taken {
		if gap := (Span{whole.Start, min(s.Start, whole.End)}); gap.length() >= least {
			free = append(free, gap)
		}
		whole.Start = max(whole.Start, s.End)
	}
	return free
}

// fold returns where spans fall within a period that repeats from the TBTT on.
func fold(spans []Span, period time.Duration) (folded []Span) {
	for _, s := range spans {
		start := (s.Start%period + period) % period
		end := start + s.length()
		folded = append(folded, Span{start, end}, Span{start - period, end - period})
	}
	return folded
}

// spansOf returns an Allocation field's blocks.
func spansOf(a frame.Allocation) []Span {
	a = a.Runs()
	spans := make([]Span, a.Blocks)
	for i := range spans {
		start := time.Duration(a.Start)*time.Microsecond + time.Duration(i)*a.Period
		spans[i] = Span{start, start + a.Duration}
	}
	return spans
}

// fieldsFor returns Allocation fields that give some terms to spans, which are in
// order. Spans of one length and spacing share a field, and a span that is too
// long for a block takes several with no gap between them.
func fieldsFor(terms frame.AllocationTerms, spans []Span) (fields []frame.Allocation) {
	longest := frame.MaxSPBlock
	if terms.Type == frame.CBAP {
		longest = frame.MaxCBAPBlock
	}
	for _, s := range spans {
		if i := slices.IndexFunc(fields, func(a frame.Allocation) bool { return continues(&a, s) }); i >= 0 {
			a := &fields[i]
			a.Period = (s.Start - time.Duration(a.Start)*time.Microsecond) / time.Duration(a.Blocks)
			a.Blocks++
			continue
		}
		a := frame.Allocation{AllocationTerms: terms, Start: uint32(s.Start / time.Microsecond), Duration: s.length(), Blocks: 1}
		if a.Duration > longest {
			a.Blocks = int((a.Duration + longest - 1) / longest)
			a.Duration = (a.Duration / time.Duration(a.Blocks)).Truncate(time.Microsecond)
			a.Period = a.Duration
		}
		fields = append(fields, a)
	}
	return fields
}

// continues reports whether a span can be a field's next block.
func continues(a *frame.Allocation, s Span) bool {
	after := s.Start - time.Duration(a.Start)*time.Microsecond
	if a.Duration != s.length() || a.Blocks == frame.MaxBlocks {
		return false
	}
	if a.Blocks == 1 {
		return after <= frame.MaxCBAPBlock
	}
	return after == time.Duration(a.Blocks)*a.Period
}
