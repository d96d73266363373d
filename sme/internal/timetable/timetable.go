// Package timetable is an AP's plan of its beacon intervals. It admits and places
// allocations, and lays out each interval with CBAPs in what is left (802.11aj QMG
// proposal, 9.36.6).
//
// A station that misses beacons goes on using the pseudo-static allocations that
// it last heard of. So no change takes effect until all that it would collide with
// has lapsed, and an entry that is being moved keeps its old place meanwhile.
package timetable

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// BSS is what a table needs to know of its network. It may change between calls.
type BSS struct {
	Band     *phyif.Band
	Channel  phyif.Channel
	Interval phyif.TU
	// Header returns the length of a BHI whose beacons have so many Allocation fields.
	Header func(fields int) time.Duration
	// Sweep is how long a sector sweep of both ends takes. One CBAP always holds one.
	Sweep time.Duration
}

// Request asks for time in each period.
type Request struct {
	frame.AllocationTerms
	Period   frame.AllocationPeriod
	Duration time.Duration
	// Spare follows each block as an SP that the AP deals out, for an extension.
	Spare time.Duration
}

// Entry is a request that has been admitted.
type Entry struct {
	Request
	offset time.Duration
	// phase is which of several beacon intervals it falls in.
	phase int
	// shares lists the entries that it may overlap. While it does, Duration is
	// longer than what it asked for.
	shares []*Entry
	asked  time.Duration
	// live is whether its place has come into force. Until then, previous does.
	live     bool
	previous *Entry
}

// Table holds a BSS's entries.
type Table struct {
	bss     func() BSS
	dice    *rand.Rand
	entries []*Entry
	clear   []Span
	claims  []claim
}

// New returns an empty table.
func New(bss func() BSS, dice *rand.Rand) *Table { return &Table{bss: bss, dice: dice} }

// The reasons for a refusal.
var (
	ErrInvalid = errors.New("no schedule can hold such an allocation")
	ErrFull    = errors.New("the schedule has no room")
)

const (
	// MinDuration is the shortest block, and the shortest CBAP.
	MinDuration = 250 * time.Microsecond
	// MaxTimes is how often in a beacon interval an entry can recur, and
	// MaxIntervals how rarely.
	MaxTimes, MaxIntervals = 100, 255
	// contendedShare of each beacon interval is always left to CBAPs for all: they
	// carry management frames, and stations that have no SP.
	contendedShare = 0.1
	// steadyFields bounds the fields of a schedule at rest, and mostFields those of
	// one that is changing. A beacon in the control mode has at most 1023 octets.
	steadyFields, mostFields = 32, 44
)

// Entries returns the entries in order of admission.
func (t *Table) Entries() []*Entry { return slices.Clone(t.entries) }

// Admit places a request as late in the interval as it fits, away from a BHI that
// may grow or be deferred. It takes the place of old, unless that is nil. After an
// error nothing has changed, except that old no longer shares.
func (t *Table) Admit(r Request, old *Entry) (*Entry, error) {
	b := t.bss()
	intervals, times := r.Period.Ratio()
	if _, err := b.Band.Channel(phyif.ChannelNumber(r.Channel)); err != nil || r.Type > frame.CBAP ||
		intervals < 1 || intervals > MaxIntervals || times < 1 || times > MaxTimes ||
		r.Duration < MinDuration || r.Spare < 0 || r.Duration+r.Spare >= r.Period.Length(b.Interval) {
		return nil, ErrInvalid
	}
	if intervals > 1 { // it is announced only in the intervals that have it
		r.Flags &^= frame.PseudoStatic
	}
	if old == nil {
		old = &Entry{}
	} else if t.Part(old); old.Request == r {
		return old, nil
	}
	return old, t.settle(old, Entry{Request: r}, nil, latest)
}

func latest(free []Span, length time.Duration) (time.Duration, bool) {
	return free[len(free)-1].End - length, true
}

// Remove ends an entry.
func (t *Table) Remove(e *Entry) {
	t.Part(e)
	t.entries = slices.DeleteFunc(t.entries, func(other *Entry) bool { return other == e })
}

// Move gives an entry a place that is clear of its present one and of some spans.
// The place is a random one, so that two networks that
// give way to each other do not meet again.
func (t *Table) Move(e *Entry, avoid []Span) error {
	t.Part(e)
	return t.Avoid(e, append(t.Spans(e), avoid...))
}

// Avoid is Move for an entry that may stay partly where it is.
func (t *Table) Avoid(e *Entry, spans []Span) error {
	t.Part(e)
	return t.settle(e, Entry{Request: e.Request}, spans, func(free []Span, length time.Duration) (time.Duration, bool) {
		gap := free[t.dice.IntN(len(free))]
		return gap.Start + time.Duration(t.dice.Int64N(int64(gap.length()-length)+1)).Truncate(time.Microsecond), true
	})
}

// KeepClear replaces the spans of every beacon interval in which nothing is
// allocated on the BSS's channel. Entries move out of them. It returns those that
// cannot, which lose the blocks concerned.
func (t *Table) KeepClear(spans []Span) (stuck []*Entry) {
	t.clear = slices.Clone(spans)
	for _, e := range t.Entries() {
		if b := t.bss(); !b.takesChannel(&e.AllocationTerms) || !overlap(b.taken(e), spans) {
			continue
		}
		if t.Part(e); t.settle(e, Entry{Request: e.Request}, nil, latest) != nil {
			stuck = append(stuck, e)
		}
	}
	return stuck
}

// Spans returns the blocks of an entry's place, in the intervals that have it.
func (t *Table) Spans(e *Entry) []Span {
	b := t.bss()
	return b.blocks(e, 0, e.Duration)
}

// Live reports whether an entry's place has come into force.
func (e *Entry) Live() bool { return e.live }

// chooser picks a start from free spans, each of which is long enough.
type chooser func(free []Span, length time.Duration) (time.Duration, bool)

// settle finds a place for next and, if there is one, makes e that.
func (t *Table) settle(e *Entry, next Entry, avoid []Span, choose chooser) error {
	b := t.bss()
	others := slices.DeleteFunc(t.Entries(), func(other *Entry) bool { return other == e })
	intervals, _ := next.Period.Ratio()
	// Each entry adds its own field and splits a CBAP, and may have a spare.
	header := b.Header(len(t.steady(&b, others, 0)) + 3)
	for next.phase = range intervals {
		free := t.freeFor(&b, &next, others, header, avoid)
		if len(free) == 0 {
			continue
		}
		var ok bool
		if next.offset, ok = choose(free, b.length(&next)); !ok || !t.holds(&b, append(others, &next)) {
			continue
		}
		if next.previous = e.previous; e.live {
			next.previous = new(*e)
		}
		for _, other := range others {
			other.shares = slices.DeleteFunc(other.shares, func(shared *Entry) bool { return shared == e })
		}
		if *e = next; !slices.Contains(t.entries, e) {
			t.entries = append(t.entries, e)
		}
		return nil
	}
	return ErrFull
}

// freeFor returns where in its period an entry could lie.
func (t *Table) freeFor(b *BSS, e *Entry, others []*Entry, header time.Duration, avoid []Span) []Span {
	period, guard, length := b.stride(e), b.guard(), b.length(e)
	taken := slices.Clone(avoid)
	if b.takesChannel(&e.AllocationTerms) {
		taken = append(taken, pad(t.clear, guard)...)
	}
	if !b.yieldsToHeader(e, header) {
		taken = append(taken, Span{0, header + guard})
	}
	for _, other := range others {
		for _, place := range []*Entry{other, other.previous} {
			if place != nil && e.coincides(place) && !e.sharesWith(other) && b.collide(&e.AllocationTerms, &place.AllocationTerms) {
				taken = append(taken, pad(b.taken(place), b.gap(e, place))...)
			}
		}
	}
	return gaps(Span{0, period - guard}, fold(taken, period), length)
}

// holds reports whether a set of entries leaves what the BSS itself needs.
func (t *Table) holds(b *BSS, entries []*Entry) bool {
	fields := len(t.steady(b, entries, 0))
	header := b.Header(fields)
	var total, longest time.Duration
	for _, s := range t.contended(b, entries, header, nil) {
		total, longest = total+s.length(), max(longest, s.length())
	}
	return fields <= steadyFields && longest >= b.Sweep && total.Seconds() >= contendedShare*b.Interval.Duration().Seconds() &&
		!slices.ContainsFunc(entries, func(e *Entry) bool { return e.offset < header && !b.yieldsToHeader(e, header) })
}

// coincides reports whether two entries ever fall in the same beacon interval.
func (e *Entry) coincides(other *Entry) bool {
	a, _ := e.Period.Ratio()
	b, _ := other.Period.Ratio()
	for b != 0 {
		a, b = b, a%b
	}
	return e.phase%a == other.phase%a
}
