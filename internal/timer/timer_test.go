package timer

import (
	"slices"
	"testing"

	"wland/phyif"
)

func TestTimersFireInOrderAtTheirDeadlines(t *testing.T) {
	var q Queue
	var fired []string
	var at []phyif.Time
	note := func(name string) func() {
		return func() { fired, at = append(fired, name), append(at, q.Now()) }
	}
	q.After(30, note("last"))
	q.After(10, func() { q.After(0, note("set meanwhile")) })
	q.After(10, note("tie"))
	q.After(5, note("moved")).Reset(20)
	q.After(7, note("stopped")).Stop()

	if q.Advance(9); len(fired) > 0 || q.Next() != 10 {
		t.Fatalf("a tick early: fired %v, next at %d", fired, q.Next())
	}
	q.Advance(100)
	if want := []string{"tie", "set meanwhile", "moved", "last"}; !slices.Equal(fired, want) {
		t.Errorf("fired %v, want %v", fired, want)
	}
	if want := []phyif.Time{10, 10, 20, 30}; !slices.Equal(at, want) {
		t.Errorf("fired at %v, want %v", at, want)
	}
	if q.Advance(50); q.Now() != 100 || q.Next() != phyif.Never {
		t.Errorf("now %d, next %d: want 100 and never", q.Now(), q.Next())
	}
}

func TestSettingATimerAllocatesNothing(t *testing.T) {
	var q Queue
	timer := q.New(func() {})
	if n := testing.AllocsPerRun(100, func() { timer.Reset(1); q.Advance(q.Next()) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
