package sim

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"wland/internal/scenario"
)

func TestLedgerAgreesWithASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var got, want ledger
		seen, highest := map[uint64]bool{}, uint64(ledgerSpan)
		for i, step := range rapid.SliceOf(rapid.SampledFrom([]int{1, 1, 2, 0, -1, -2, -64, 64, 1 - ledgerSpan, ledgerSpan, 3 * ledgerSpan})).Draw(t, "steps") {
			number := uint64(int(highest) + step)
			switch {
			case seen[number]:
				want.duplicates++
			case number <= highest && i > 0:
				want.reordered++
				fallthrough
			default:
				want.delivered++
			}
			if got.add(number); number > highest || i == 0 {
				highest = number
			}
			if seen[number] = true; highest < ledgerSpan {
				break
			}
		}
		if got.delivered != want.delivered || got.duplicates != want.duplicates || got.reordered != want.reordered {
			t.Fatal(got.delivered, got.duplicates, got.reordered, "want", want.delivered, want.duplicates, want.reordered)
		}
	})
}

func TestQuantilesAreAtMostASixteenthHigh(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var h histogram
		delays := rapid.SliceOfN(rapid.Int64Range(0, int64(time.Hour)), 1, 50).Draw(t, "delays")
		for _, d := range delays {
			h.add(time.Duration(d))
		}
		slices.Sort(delays)
		if got, want := int64(h.quantile(0.5)), delays[(len(delays)-1)/2]; got < want || got > want+want/16 {
			t.Fatalf("median %d, want %d", got, want)
		}
	})
}

// The checks of a flow would prove nothing if they could not fail.
func TestHostNoticesEachFault(t *testing.T) {
	s, err := scenario.Load("office")
	if err != nil {
		t.Fatal(err)
	}
	w, err := New(s, Options{})
	if err != nil {
		t.Fatal(err)
	}
	f := w.flows[len(w.flows)-1]
	packets := [][]byte{f.next().Data, f.next().Data, f.next().Data}
	for _, i := range []int{0, 2, 1, 2} {
		w.receive(f.to, packets[i])
	}
	w.receive(w.Node("sta2"), packets[0])
	w.receive(f.to, packets[0][:len(packets[0])-1])
	for _, offset := range []int{0, 6, len(f.head) + 7, len(f.head) + 15, len(packets[0]) - 1} {
		damaged := slices.Clone(packets[0])
		damaged[offset] ^= 1
		w.receive(f.to, damaged)
	}
	if r := f.result(); r.Delivered != 3 || r.Reordered != 1 || r.Duplicates != 1 || r.Misdelivered != 1 || r.Corrupt != 6 {
		t.Errorf("%+v", r)
	}
}
