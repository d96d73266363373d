package datapath

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

func TestEveryFrameArrivesOnceAndInOrder(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG, phyif.S1G, phyif.Legacy} {
		for _, secure := range []bool{false, true} {
			t.Run(fmt.Sprint(band, " secure ", secure), func(t *testing.T) {
				b := newBench(t, band)
				sta := b.station()
				if secure {
					sta = b.secureStation()
				}
				b.loss = 0.2
				var want [][]byte
				for round := range 60 {
					// The agreement comes and goes while frames are queued and in flight.
					b.agree(sta, []Agreement{twoWay, twoWay, {}}[round%3])
					for range 4 {
						f := ether(b.ap.addr, sta.addr, len(want), []int{20, 100, 1514, 1514, 9014}[b.dice.IntN(5)])
						want = append(want, f)
						sta.send(f, Offload{})
					}
					for b.run(0); sta.Stats().QueuedPackets > 1; {
						b.run(100 * time.Microsecond)
					}
				}
				b.run(time.Second)
				equal(t, "sender's drops", sta.Stats().Drops, Drops{})
				b.ap.expect(want...)
				if sta.Stats().TxAggregates == 0 || b.ap.Stats().Drops.Duplicate == 0 {
					t.Errorf("no VA-MSDU, or no lost answer: %+v", b.ap.Stats())
				}
			})
		}
	}
}

func TestLongestMSDUUsesBothResolutions(t *testing.T) {
	for _, loss := range []float64{0, 0.2} {
		b := newBench(t, phyif.DMG)
		sta := b.secureStation()
		b.agree(sta, twoWay)
		b.loss = loss
		var coarse, fine bool
		b.tap = func(_ *node, tx *phyif.Transmit) {
			var v frame.VAMSDU
			_, err := v.Parse(tx.Frame)
			b.must(err)
			for _, s := range v.Subheaders {
				coarse, fine = coarse || s.Length > frame.MaxFineLength, fine || s.Length%frame.CoarseUnit != 0
			}
		}
		longest := ether(b.ap.addr, sta.addr, 1, frame.MaxVideoMSDU-frame.RecordHeaderLen)
		sta.send(longest, Offload{})
		sta.send(append(longest, 0), Offload{})
		b.run(time.Second)
		b.ap.expect(longest)
		equal(t, "too long", sta.Stats().Drops.TooLong, 1)
		equal(t, "both resolutions", coarse && fine, true)
		equal(t, "memory held", b.ap.rx.held, 0)
	}
}

func TestGivingUpAdvancesTheMSDUNumber(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.secureStation()
	b.agree(sta, twoWay)
	var sent [][]byte
	for i := range 3 {
		sent = append(sent, ether(b.ap.addr, sta.addr, i, 100))
		sta.send(sent[i], Offload{})
	}
	sta.Flush()
	tx := sta.queue[0]
	sta.queue = nil
	b.ap.Receive(&phyif.Received{Frame: tx.Frame, Damaged: 0b010})
	b.ap.expect(sent[0])

	sta.TxDone(&phyif.TxStatus{ID: tx.ID, Result: phyif.TxFailed, Attempts: 7, FirstLost: 0b010, Lost: 0b010, RXBuffer: 1024})
	b.run(time.Millisecond)
	b.ap.expect(sent[2])
	equal(t, "skipped", b.ap.Stats().Drops.Skipped, 1)
	equal(t, "failed", sta.Stats().Drops.Failed, 1)

	sta.send(sent[0], Offload{})
	b.run(time.Millisecond)
	b.ap.expect(sent[0])
}

func TestHeldSubframesAreReleasedIfTheSenderFallsSilent(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	second := ether(b.ap.addr, sta.addr, 1, 100)
	sta.send(ether(b.ap.addr, sta.addr, 0, 100), Offload{})
	sta.send(second, Offload{})
	b.ap.Receive(&phyif.Received{Frame: sta.take()[0], Damaged: 1})
	b.run(holdTime - 1)
	b.ap.expect()
	b.run(1)
	b.ap.expect(second)
}

func TestNumbersSurviveALongBlockageAndTheirWrap(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	b.attempts = 1
	next := 0
	pump := func(rounds int) {
		for range rounds {
			for range 16 {
				sta.send(ether(b.ap.addr, sta.addr, next, 30), Offload{})
				next++
			}
			b.run(400 * time.Microsecond)
		}
	}
	pump(300)
	equal(t, "delivered across the wrap", len(b.ap.got), next)
	b.lose = func(*phyif.Transmit) bool { return true }
	pump(190)
	b.lose = nil
	b.run(100 * time.Millisecond)
	equal(t, "taken for duplicates", b.ap.Stats().Drops.Duplicate, 0)
	equal(t, "last delivered", numberOf(b.ap.got[len(b.ap.got)-1]), next-1)
	equal(t, "in order", slices.IsSortedFunc(b.ap.got, func(x, y []byte) int { return numberOf(x) - numberOf(y) }), true)
	equal(t, "reported as failing", sta.calls["failing"] > 0, true)
}

func TestRXBufferSizeHoldsTheSenderBack(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	b.ap.buffers = 0
	sta.send(ether(b.ap.addr, sta.addr, 0, 100), Offload{})
	b.run(time.Millisecond)
	b.ap.got = nil
	var want [][]byte
	for i := range 20 {
		want = append(want, ether(b.ap.addr, sta.addr, i, 1500))
		sta.send(want[i], Offload{})
	}
	b.run(20 * time.Millisecond)
	b.ap.expect()

	b.ap.buffers = 3
	b.tap = func(_ *node, tx *phyif.Transmit) {
		if n := len(tx.Frame) - aggregateHeaderLen; n > 3*frame.VABufferSize {
			t.Errorf("%d octets for 3 buffers", n)
		}
	}
	b.run(20 * time.Millisecond)
	b.ap.expect(want...)
}

func TestWithoutAggregationAckNothingWaits(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, Agreement{Send: true, Receive: true, SendBuffers: 64})
	second := ether(b.ap.addr, sta.addr, 1, 100)
	sta.send(ether(b.ap.addr, sta.addr, 0, 100), Offload{})
	sta.send(second, Offload{})
	b.ap.Receive(&phyif.Received{Frame: sta.take()[0], Damaged: 1})
	b.ap.expect(second)
}

func TestCardsFrameSizeIsKept(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	b.ap.maxFrame = 2304
	b.ap.Reset()
	sta := b.secureStation()
	b.agree(sta, twoWay)
	var want [][]byte
	for i := range 20 {
		want = append(want, ether(sta.addr, b.ap.addr, i, 500*i))
		b.ap.send(want[i], Offload{})
	}
	b.run(100 * time.Millisecond)
	sta.expect(want...)
}

func TestVAMSDUWithoutAgreement(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	f := ether(b.ap.addr, sta.addr, 0, 100)
	sta.send(f, Offload{})
	sta.send(f, Offload{})
	equal(t, "traffic reports", sta.calls["traffic"], 1)
	b.agree(sta, twoWay)
	b.ap.SetAgreement(sta.addr, 0, Agreement{})
	b.run(lingerTime)
	b.ap.expect(f, f)
	for range 2 {
		sta.send(f, Offload{})
		b.run(time.Millisecond)
	}
	b.ap.expect()
	equal(t, "orphans", b.ap.Stats().Drops.NoAgreement, 2)
	equal(t, "orphan reports", b.ap.calls["orphan"], 1)
}

func TestBacklogFillsThePSDU(t *testing.T) {
	for _, length := range []int{200, 1514, 65000} {
		b := newBench(t, phyif.DMG)
		sta := b.secureStation()
		b.agree(sta, twoWay)
		for i := range 300_000/length + 1 {
			sta.send(ether(b.ap.addr, sta.addr, i, length), Offload{})
		}
		if got := len(sta.take()[0]); got < b.band.MaxPSDU*9/10 {
			t.Errorf("frames of %d octets fill only %d of a PSDU's %d", length, got, b.band.MaxPSDU)
		}
	}
}
