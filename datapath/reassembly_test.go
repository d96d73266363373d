package datapath

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// The buffer of a half-assembled MSDU goes back to the pool when the next MSDU
// begins, and relaying that one may take it straight out again.
func TestAnMSDUAfterAnAbandonedOneIsRelayedIntact(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta, other := b.secureStation(), b.secureStation()
	b.agree(sta, twoWay)
	subframe := func(at position, more bool, plain []byte) []byte {
		builder := sta.newBuilder(sta.streamFor(sta.peers[b.ap.addr], 0), 1<<16)
		builder.begin()
		builder.frame = append(builder.frame, plain...)
		builder.end(at, more, builder.reserve(1))
		builder.head.Append(builder.frame[:0])
		return builder.frame
	}
	broadcast := ether(frame.Broadcast, sta.addr, 1, 1000)
	b.ap.inject(subframe(position{number: 0}, true, make([]byte, 100)))
	b.ap.inject(subframe(position{number: 1}, false, make([]byte, frame.EmptyBundleLen))) // the sender gives up
	b.ap.inject(subframe(position{number: 1}, false, append(frame.AppendRecordHeader(nil, len(broadcast), false), broadcast...)))
	b.run(10 * time.Millisecond)
	b.ap.expect(broadcast)
	other.expect(broadcast)
	equal(t, "incomplete", b.ap.Stats().Drops.Incomplete, 1)
}
