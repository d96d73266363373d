package datapath

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

func TestEveryEncapsulationSurvives(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.join(Peer{}) // no QoS, and not wland
	b.loss = 0.3
	var want [][]byte
	for i, kind := range []etherType{typeIPv4, typeVLAN, typeAARP, typeIPX, 100 - ethernetLen} {
		f := ether(b.ap.addr, sta.addr, i, 100)
		be.PutUint16(f[typeOffset:], uint16(kind))
		sta.send(f, Offload{})
		want = append(want, f)
	}
	sta.send(ether(b.ap.addr, sta.addr, 0, 9000), Offload{})
	b.tap = func(_ *node, tx *phyif.Transmit) { equal(t, "kind", frame.KindOf(tx.Frame), frame.KindData) }
	b.run(time.Second)
	b.ap.expect(want...)
	equal(t, "too long for a station that is not wland", sta.Stats().Drops.TooLong, 1)
}

func TestRelayBroadcastAndIsolation(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.DMG, phyif.Legacy} {
		b := newBench(t, band)
		one, two, three := b.secureStation(), b.secureStation(), b.secureStation()
		b.agree(three, twoWay)
		unicast, broadcast := ether(two.addr, one.addr, 0, 60), ether(frame.Broadcast, one.addr, 1, 60)
		exchange := func() {
			for _, f := range [][]byte{unicast, broadcast} {
				one.send(f, Offload{})
				b.run(10 * time.Millisecond)
			}
			b.ap.expect(broadcast)
			one.expect()
		}
		exchange()
		two.expect(unicast, broadcast)
		three.expect(broadcast)

		b.ap.Reconfigure(Config{Isolate: true})
		exchange()
		two.expect()
		three.expect()
		equal(t, "isolated", b.ap.Stats().Drops.Isolated, 1)
	}
}

func TestBroadcastsGetThroughLoss(t *testing.T) {
	for band, least := range map[phyif.BandID]int{phyif.DMG: 500, phyif.Legacy: 485} {
		b := newBench(t, band)
		sta := b.station()
		b.loss = 0.2
		for range 10 {
			b.ap.SendNull(sta.addr, nil)
		}
		for i := range 500 {
			b.run(2 * time.Millisecond)
			b.ap.send(ether(frame.Broadcast, b.ap.addr, i, 60), Offload{})
		}
		b.run(time.Second)
		seen := map[int]bool{}
		for _, f := range sta.got {
			seen[numberOf(f)] = true
		}
		if len(seen) < least || len(seen) != len(sta.got) {
			t.Errorf("%v: %d of 500 arrived, in %d frames", band, len(seen), len(sta.got))
		}
	}
}

func TestHostsBehindStationsReachEachOther(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.DMG, phyif.Legacy} {
		b := newBench(t, band)
		bridging := Peer{QoS: true, Features: allFeatures | frame.FeatureFourAddress}
		left, right, plain := b.join(bridging), b.join(bridging), b.station()
		b.agree(right, twoWay)
		leftHost, rightHost, wired := phyif.Addr{6, 1}, phyif.Addr{6, 2}, phyif.Addr{6, 3}
		pass := func(from *node, f []byte, to ...*node) {
			t.Helper()
			from.send(f, Offload{})
			b.run(10 * time.Millisecond)
			for _, n := range to {
				n.expect(f)
			}
			for _, n := range b.nodes {
				n.expect()
			}
		}
		pass(left, ether(rightHost, leftHost, 0, 60), b.ap, right) // unknown, so flooded
		pass(right, ether(leftHost, rightHost, 1, 9014), left)
		pass(b.ap, ether(leftHost, wired, 2, 60), left)
		pass(left, ether(wired, leftHost, 3, 60), b.ap)
		pass(left, ether(frame.Broadcast, leftHost, 4, 60), b.ap, right, plain)
		pass(plain, ether(rightHost, plain.addr, 5, 60), right)
		pass(plain, ether(wired, phyif.Addr{6, 4}, 6, 60))
		equal(t, "foreign", plain.Stats().Drops.NoFourAddress, 1)
		pass(right, ether(wired, leftHost, 7, 60), b.ap) // it has moved
		pass(b.ap, ether(leftHost, wired, 8, 60), right)
	}
}

func TestLearningIsBounded(t *testing.T) {
	var table bridge
	greedy, modest := &peer{}, &peer{}
	for i := range 3 * maxLearnedBehind {
		table.learn(phyif.Addr{6, byte(i >> 8), byte(i)}, greedy, 0)
	}
	table.learn(phyif.Addr{10}, modest, 0)
	equal(t, "addresses", len(table.hosts), maxLearnedBehind+1)
	table.learn(phyif.Addr{14}, greedy, phyif.Time(bridgeAge+1))
	equal(t, "addresses once the rest are old", len(table.hosts), 1)
}

func TestEveryRequestIsConfirmedOnce(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	results := map[phyif.TxResult]int{}
	done := func(s phyif.TxStatus) { results[s.Result]++ }
	b.ap.SendNull(phyif.Addr{6}, done)
	for range maxFlights + 1 {
		b.ap.SendManagement(frame.Header{Kind: frame.KindAction, RA: sta.addr, TA: b.ap.addr}, nil, done)
	}
	b.ap.Reset()
	equal(t, "confirmed inside a call", len(results), 0)
	b.run(time.Second) // the radio's stale reports come in too
	equal(t, "refused", results[phyif.TxRefused], 2)
	equal(t, "flushed", results[phyif.TxFlushed], maxFlights)
	equal(t, "done", results[phyif.TxDone], 0)

	sta.send(ether(b.ap.addr, sta.addr, 0, 60), Offload{})
	b.run(time.Millisecond)
	equal(t, "strangers", b.ap.calls["stranger"], 1)
	equal(t, "timers left", b.clock.Len(), 0)
}

func TestRetriedManagementFramesPassOnce(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	stranger := b.add()
	b.loss = 0.4
	for range 20 {
		stranger.SendManagement(frame.Header{Kind: frame.KindAuth, RA: b.ap.addr, TA: stranger.addr}, nil, nil)
	}
	b.run(time.Second)
	equal(t, "passed up", len(b.ap.management), 20)
	equal(t, "some were repeated", b.ap.Stats().Drops.Duplicate > 0, true)
}
