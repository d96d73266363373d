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

// The streams of a peer that has gone are still in line, with rates of the old width.
func TestAStreamOutlivesItsPeerAndTheWidth(t *testing.T) {
	b := newBench(t, phyif.S1G)
	narrow, wide := phyif.Channel{Center: 902_500, Width: 2}, phyif.Channel{Center: 906_000, Width: 4}
	b.ap.SetBSS(b.ap.addr, wide)
	sta := b.join(Peer{QoS: true, Features: allFeatures, SNR: 60})
	b.ap.send(ether(sta.addr, b.ap.addr, 0, 100), Offload{})
	b.ap.RemovePeer(sta.addr)
	b.ap.SetBSS(b.ap.addr, narrow)
	b.ap.Flush()
	equal(t, "frames sent", len(b.ap.take()), 0)
}

// everyCategory has a DSCP of each access category.
var everyCategory = []uint8{0, 8, 24, 46}

// floodAbsentee adds a station that the radio cannot serve, and queues many packets
// for it with each DSCP.
func (b *bench) floodAbsentee(size int, dscps ...uint8) {
	sta := b.station()
	sta.deaf = true
	for _, dscp := range dscps {
		f := ipFrame{to: sta.addr, from: b.ap.addr, udp: true, dscp: dscp}.with(pattern(size))
		for range 100 {
			b.ap.send(f, Offload{})
		}
	}
}

func TestPeersOutOfReachLeaveRoomInTheRadio(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	for range 8 {
		b.floodAbsentee(100, everyCategory...)
		b.run(10 * time.Millisecond)
	}
	f := ether(sta.addr, b.ap.addr, 0, 100)
	b.ap.send(f, Offload{})
	b.run(10 * time.Millisecond)
	sta.expect(f)
}

func TestStreamsThatStallTogetherEachGetTheirFill(t *testing.T) {
	b := newBench(t, phyif.DMG)
	for _, together := range []int{1, 3} {
		for range together {
			b.floodAbsentee(100, 0)
		}
		b.run(50 * time.Millisecond)
	}
	held := func(n *node) int { return b.ap.peers[n.addr].streams[0].flying.frames }
	for _, n := range b.nodes[2:] {
		equal(t, "frames in the radio", held(n), held(b.nodes[1]))
	}
}

func TestFragmentsKeepWithinTheBoundOnDataInTheRadio(t *testing.T) {
	b := newBench(t, phyif.DMG)
	b.ap.maxFrame = 300
	b.ap.Reset()
	b.ap.SetBSS(b.ap.addr, b.band.Channels[0])
	for range 20 {
		b.floodAbsentee(1500, everyCategory...)
	}
	b.run(time.Second)
	if held := len(b.ap.queue); held > maxDataFlights || held <= maxDataFlights-maxFragments {
		t.Errorf("the radio holds %d frames", held)
	}
}

func TestAFrameInTheRadioIsPagedAndAnswersThePoll(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.station()
	b.ap.send(ether(sta.addr, b.ap.addr, 0, 60), Offload{})
	b.ap.Flush() // the radio holds it when the station begins to doze
	sta.announce(true)
	equal(t, "stations paged", len(b.ap.Paged(1, b.band.MaxAID)), 1)
	b.ap.send(ether(sta.addr, b.ap.addr, 1, 60), Offload{})
	sta.SendPoll(nil)
	b.ap.inject(sta.take()...)
	b.ap.Flush()
	equal(t, "frames in the radio", len(b.ap.queue), 1) // a second could overtake it
}
