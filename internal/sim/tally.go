package sim

import (
	"math"
	"math/bits"
	"time"
)

// ledgerSpan is how many of the latest packet numbers a ledger remembers.
const ledgerSpan = 4096

// ledger sorts arriving packet numbers into new, late and repeated ones.
type ledger struct {
	delivered, duplicates, reordered uint64

	next uint64 // one more than the highest number so far
	seen [ledgerSpan / 64]uint64
}

// add reports whether number is new. One too old to tell counts as reordered.
func (l *ledger) add(number uint64) bool {
	word, bit := &l.seen[number%ledgerSpan/64], uint64(1)<<(number%64)
	switch {
	case number >= l.next:
		for skipped := l.next; skipped < min(number, l.next+ledgerSpan); skipped++ {
			l.seen[skipped%ledgerSpan/64] &^= 1 << (skipped % 64)
		}
		l.next = number + 1
	case l.next-number > ledgerSpan:
		l.reordered++
		return false
	case *word&bit != 0:
		l.duplicates++
		return false
	default:
		l.reordered++
	}
	*word |= bit
	l.delivered++
	return true
}

// histogram counts delays in buckets that are a sixteenth of an octave wide.
type histogram struct {
	buckets []uint64 // from number first on
	first   int
	count   uint64
	sum     float64
	longest time.Duration
}

const bucketBits = 4

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-bucketBits-1, 0)
	return shift<<bucketBits + int(d>>shift)
}

// bucketEnd returns the longest delay in a bucket.
func bucketEnd(bucket int) time.Duration {
	shift := max(bucket>>bucketBits-1, 0)
	return time.Duration(bucket-shift<<bucketBits+1)<<shift - 1
}

func (h *histogram) add(d time.Duration) {
	bucket := bucketOf(max(d, 0))
	switch end := h.first + len(h.buckets); {
	case h.count == 0:
		h.first, h.buckets = bucket, make([]uint64, 1)
	case bucket < h.first:
		h.first, h.buckets = bucket, append(make([]uint64, h.first-bucket), h.buckets...)
	case bucket >= end:
		h.buckets = append(h.buckets, make([]uint64, bucket-end+1)...)
	}
	h.buckets[bucket-h.first]++
	h.count, h.sum, h.longest = h.count+1, h.sum+float64(d), max(h.longest, d)
}

// quantile returns a delay that the given share of all does not exceed. It is at
// most 6.25% above the least such delay.
func (h *histogram) quantile(share float64) time.Duration {
	rank, below := uint64(math.Ceil(share*float64(h.count))), uint64(0)
	for i, count := range h.buckets {
		if below += count; below >= rank {
			return min(bucketEnd(h.first+i), h.longest)
		}
	}
	return 0
}
