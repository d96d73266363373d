package datapath

import (
	"math"
	"testing"
	"time"

	"wland/phyif"
)

func TestTxIDsWrap(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	exchange := func(number int) {
		f := ether(b.ap.cfg.Addr, sta.cfg.Addr, number, 100)
		sta.send(f, Offload{})
		b.run(time.Millisecond)
		b.ap.expect(f)
	}
	exchange(0)
	sta.tx.flights[0].id = math.MaxUint32 - 3*maxFlights + 1
	for number := 1; number <= 5; number++ {
		exchange(number)
	}
	equal(t, "the last ID", sta.tx.flights[0].id, 2*maxFlights)
	equal(t, "frames in flight", sta.tx.flying.frames, 0)
}
