package timetable

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	interval = phyif.TU(100)
	header   = 4 * time.Millisecond
	guard    = 24 * time.Microsecond
)

// bench is a table on dmg, and the beacon interval that it has reached.
type bench struct {
	*Table
	tbtt phyif.TSF
}

func newBench(seed uint64) *bench {
	band := phyif.DMG.Band()
	return &bench{Table: New(func() BSS {
		return BSS{Band: band, Channel: band.Channels[0], Interval: interval, Sweep: time.Millisecond, Header: func(fields int) time.Duration {
			return header + time.Duration(fields)*100*time.Microsecond
		}}
	}, rand.New(rand.NewPCG(seed, 0)))}
}

// after returns the layout of the nth beacon interval from now.
func (b *bench) after(n int) (fields []frame.Allocation) {
	for range n {
		b.tbtt = b.tbtt.Add(interval.Duration())
		fields = b.Layout(b.tbtt, false)
	}
	return fields
}

func sp(source, destination frame.AID, period frame.AllocationPeriod, d time.Duration) Request {
	return Request{AllocationTerms: frame.AllocationTerms{ID: 1, Source: source, Destination: destination, Flags: frame.PseudoStatic}, Period: period, Duration: d}
}

func (b *bench) must(t *testing.T, r Request) *Entry {
	t.Helper()
	e, err := b.Admit(r, nil)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func spansFrom(fields []frame.Allocation, source frame.AID) (spans []Span) {
	for _, a := range fields {
		if a.Source == source {
			spans = append(spans, spansOf(a)...)
		}
	}
	return spans
}

var each = frame.EveryIntervals(1)

func TestNewSPWaitsForTheOldCBAP(t *testing.T) {
	b := newBench(1)
	b.after(1)
	e := b.must(t, sp(1, 0, each, 40*time.Millisecond))
	delay := b.Delay(e, b.tbtt)
	if fields := b.after(frame.MaxLostBeacons); spansFrom(fields, 1) != nil || !overlap(spansFrom(fields, frame.BroadcastAID), b.Spans(e)) {
		t.Errorf("meanwhile its time should be a CBAP: %+v", fields)
	}
	if got := spansFrom(b.after(1), 1); !slices.Equal(got, b.Spans(e)) || delay != (frame.MaxLostBeacons+1)*interval.Duration()+got[0].Start {
		t.Errorf("it has %v after a delay of %v", got, delay)
	}
	b.Remove(e)
	if fields := b.after(frame.MaxLostBeacons); fields == nil || overlap(spansFrom(fields, frame.BroadcastAID), b.Spans(e)) {
		t.Errorf("its source may still use the time: %+v", fields)
	}
	if fields := b.after(1); fields != nil {
		t.Errorf("not CBAP Only: %+v", fields)
	}
}

func TestRareSPsTakeTurns(t *testing.T) {
	b := newBench(1)
	for source := range frame.AID(3) {
		b.must(t, sp(source+1, 0, frame.EveryIntervals(3), 60*time.Millisecond))
	}
	if _, err := b.Admit(sp(4, 0, frame.EveryIntervals(2), 60*time.Millisecond), nil); !errors.Is(err, ErrFull) {
		t.Errorf("a fourth: %v", err)
	}
}

func TestShareAndPart(t *testing.T) {
	b := newBench(1)
	first, second := b.must(t, sp(1, 2, each, 30*time.Millisecond)), b.must(t, sp(3, 4, each, 30*time.Millisecond))
	third := b.must(t, sp(2, 5, each, time.Millisecond))
	b.after(frame.MaxLostBeacons + 2)
	if err := b.Share(third, first); !errors.Is(err, ErrInvalid) {
		t.Errorf("a station in two places: %v", err)
	}
	b.Remove(third)
	if err := b.Share(first, second); err != nil {
		t.Fatal(err)
	}
	if fields := b.after(frame.MaxLostBeacons + 2); !slices.Equal(spansFrom(fields, 1), spansFrom(fields, 3)) || first.Duration < 60*time.Millisecond {
		t.Errorf("they are apart, or short: %+v", fields)
	}
	b.Part(second)
	if fields := b.after(1); overlap(spansFrom(fields, 1), spansFrom(fields, 3)) || len(b.Sharing(first)) > 0 || first.Duration+second.Duration != 60*time.Millisecond {
		t.Errorf("they still overlap: %+v", fields)
	}
}

func TestKeepClear(t *testing.T) {
	b := newBench(1)
	b.must(t, sp(1, 0, each, 30*time.Millisecond))
	b.after(1)
	taken := []Span{{60 * time.Millisecond, 90 * time.Millisecond}}
	if stuck := b.KeepClear(taken); len(stuck) > 0 {
		t.Fatal("the SP is stuck")
	}
	for n := range frame.MaxLostBeacons + 1 {
		fields := b.after(1)
		if overlap(append(spansFrom(fields, 1), spansFrom(fields, frame.BroadcastAID)...), taken) || n == frame.MaxLostBeacons && spansFrom(fields, 1) == nil {
			t.Errorf("interval %d has %+v", n, fields)
		}
	}
	if stuck := b.KeepClear([]Span{{20 * time.Millisecond, 90 * time.Millisecond}}); len(stuck) != 1 {
		t.Error("the SP found room where there is none")
	}
}

// However entries come, go and move, no two stations may believe in the same time,
// even if each has missed all the beacons it may.
func TestNoLayoutsCollide(t *testing.T) {
	for seed := range uint64(20) {
		b, dice := newBench(seed), rand.New(rand.NewPCG(seed, 1))
		var recent [][]frame.Allocation
		for range 150 {
			b.stir(dice)
			fields := b.after(1)
			if back, err := (frame.Elements{}).AddSchedule(fields).Schedule(nil); err != nil || !slices.Equal(back, fields) {
				t.Fatalf("seed %d: %+v does not survive encoding: %v", seed, fields, err)
			}
			if fields == nil {
				fields = fieldsFor(pseudoStatic(openToAll), []Span{{header, interval.Duration() - guard}})
			}
			checkLayout(t, fields, slices.Concat(recent...))
			lasting := slices.DeleteFunc(fields, func(a frame.Allocation) bool {
				return !a.Flags.Has(frame.PseudoStatic) || a.Type == frame.SP && (a.Source == 0 || a.ForAll())
			})
			recent = append(recent, lasting)[max(len(recent)+1-frame.MaxLostBeacons, 0):]
		}
	}
}

func (b *bench) stir(dice *rand.Rand) {
	var some *Entry
	if entries := b.Entries(); len(entries) > 0 {
		some = entries[dice.IntN(len(entries))]
	}
	period := []frame.AllocationPeriod{each, frame.EveryIntervals(2), frame.TimesPerInterval(2), frame.TimesPerInterval(7)}[dice.IntN(4)]
	length := min(period.Length(interval)/2, frame.MaxTSPECTime) / time.Microsecond
	r := sp(frame.AID(dice.IntN(5)), 9, period, time.Duration(1+dice.IntN(int(length)))*time.Microsecond)
	if dice.IntN(4) == 0 {
		r.Spare = time.Millisecond
	}
	// Refusals are part of it.
	switch choice := dice.IntN(8); {
	case choice < 2:
		_, _ = b.Admit(r, nil)
	case some == nil:
	case choice == 2:
		b.Remove(some)
	case choice == 3:
		_ = b.Move(some, nil)
	case choice == 4:
		_, _ = b.Admit(r, some)
	}
}

func checkLayout(t *testing.T, fields, stale []frame.Allocation) {
	t.Helper()
	for i, a := range fields {
		spans := spansOf(a)
		if spans[0].Start < header || spans[len(spans)-1].End > interval.Duration()-guard || a.Type == frame.SP && a.Duration > frame.MaxSPBlock {
			t.Fatalf("%+v is out of bounds", a)
		}
		for _, other := range fields[:i] {
			if overlap(pad(spans, guard), spansOf(other)) {
				t.Fatalf("%+v is too near %+v", a, other)
			}
		}
		for _, old := range stale {
			if (old.Source != a.Source || a.ForAll() && a.Type != old.Type) && overlap(spans, spansOf(old)) {
				t.Fatalf("%+v is in the time of the earlier %+v", a, old)
			}
		}
	}
}
