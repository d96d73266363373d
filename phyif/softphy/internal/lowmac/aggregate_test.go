package lowmac_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// damageOnce spoils octets of the next VA-MSDU that a station sends.
func (b *bench) damageOnce(from *station, offsets ...int) {
	b.tamper = func(s sent, _ string) (v softphy.Verdict) {
		if s.kind() == va && s.Sender == from.name {
			v.Damage, offsets = offsets, nil
		}
		return v
	}
}

func TestSelectiveRetransmission(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	b.damageOnce(x, 112+1004+5, 112+3*1004)
	x.Submit(x.aggregate(y, 4, 1000))
	x.awaitStatuses(1)
	frames := b.sent(va)
	if len(frames) != 4 || len(frames[1].Frame) != 116 || len(frames[2].Frame) != 116+2*1004 {
		t.Fatalf("%d VA-MSDUs, or of the wrong lengths", len(frames))
	}
	b.gap(3, 3*us)
	if answer := frames[1].aggregate(); answer.Acked != 0b0101 || answer.RXBuffer != 1024 || frames[2].Vector.MCS != 11 {
		t.Errorf("the answer is %+v, and the retry at MCS %d", answer, frames[2].Vector.MCS)
	}
	if len(y.received) != 2 || y.received[0].Damaged != 0b1010 || y.received[1].Damaged != 0 {
		t.Errorf("%d frames were passed up, or marked wrongly", len(y.received))
	}
	if s := x.statuses[0]; s.Result != phyif.TxDone || s.Attempts != 2 || s.FirstLost != 0b1010 || s.RXBuffer != 1024 {
		t.Errorf("status %+v", s)
	}
}

func TestBadHCSOrLostAckRepeatsTheFrameAfterRIFS(t *testing.T) {
	for _, lostAck := range []bool{false, true} {
		b, x, y := pair(t, phyif.DMG)
		x.Submit(x.aggregate(y, 2, 1000))
		x.Submit(x.aggregate(y, 2, 1000)) // so that the TXOP has room
		if lostAck {
			b.damageOnce(y, 30)
		} else {
			b.damageOnce(x, 30)
		}
		x.awaitStatuses(2)
		repeat, gap := 3, 3*us+5*us+us // SIFS and a slot to be sure, then RIFS
		if lostAck {
			repeat, gap = 4, gap-3*us-b.log[3].End.Sub(b.log[3].Start)
		}
		b.gap(repeat, gap)
		first, second := b.log[2].aggregate(), b.log[repeat].aggregate()
		if second.Header.Seq != first.Header.Seq || !second.Header.Flags.Has(frame.Retry) || len(b.log[repeat].Frame) != len(b.log[2].Frame) {
			t.Errorf("lost ack %v: the repeat is %+v", lostAck, second.Header)
		}
		if len(y.received) != 2 || x.counters().RxDamaged+y.counters().RxDamaged != 1 {
			t.Errorf("lost ack %v: %d frames were passed up", lostAck, len(y.received))
		}
	}
}

func TestAggregationAckOnReverseData(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x, y := b.add(0, 0), b.add(2, 0)
	b.link(x, y, true)
	y.handle = func(e phyif.Event) {
		if _, ok := e.(*phyif.Received); ok {
			y.Submit(y.aggregate(x, 1, 100))
		}
	}
	x.Submit(x.aggregate(y, 3, 1000))
	b.run(ms)
	b.expect(rts, cts, va, va, va)
	b.gap(3, 3*us)
	b.gap(4, 3*us)
	reverse, last := b.log[3].aggregate(), b.log[4].aggregate()
	if reverse.Acked != 0b111 || reverse.Subheaders[0].Length != 100 || last.Acked != 0b1 || last.Subheaders[0].Length != 0 {
		t.Errorf("the answers are %+v and %+v", reverse, last)
	}
	if len(x.received) != 1 || x.statuses[0].Result != phyif.TxDone {
		t.Errorf("received %d, status %+v", len(x.received), x.statuses)
	}
}

func TestRXBufferSizeHoldsTheSenderBack(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	y.backlog = 1024 * frame.VABufferSize
	x.Submit(x.aggregate(y, 1, 2048))
	x.Submit(x.aggregate(y, 5, 2048))
	b.run(50 * ms)
	if polls := len(b.sent(va))/2 - 1; len(y.received) != 1 || polls < 5 || polls > 20 {
		t.Fatalf("with no room, %d frames came, and %d polls", len(y.received), polls)
	}
	y.backlog -= 2 * frame.VABufferSize
	x.awaitStatuses(2)
	if len(y.received) != 4 || len(y.received[1].Frame) != 112+2*2052 || x.statuses[1].Attempts != 1 {
		t.Errorf("with two buffers, %d frames came in all; status %+v", len(y.received), x.statuses[1])
	}

	y.backlog = 9 << 20
	x.Submit(x.data(y.addr, 12, 100))
	if x.awaitStatuses(3); x.statuses[2].Result != phyif.TxFailed || y.counters().RxOverruns == 0 {
		t.Errorf("a stuck upper MAC gave %+v", x.statuses[2])
	}
}

func TestSaturatedLink(t *testing.T) {
	for loss, least := range map[float64]float64{0: 0.9, 0.2: 0.35} {
		b := newBench(t, phyif.DMG, softphy.AirConfig{Loss: loss})
		x, y := b.add(0, 0), b.add(2, 0)
		b.link(x, y, false)
		b.unlogged, y.handle = true, func(phyif.Event) {}
		done := x.saturate(x.aggregate(y, 16, 16000), 8)
		b.run(200 * ms)
		share := float64(*done) * 16 * 16000 * 8 / 0.2 / 4620e6
		if t.Logf("loss %g: %.3f of the PHY rate", loss, share); share < least || share > 1 {
			t.Errorf("at loss %g the link carries %.3f of the PHY rate", loss, share)
		}
		if n := testing.AllocsPerRun(5, func() { b.run(20 * ms) }); n > 0 && loss == 0 {
			t.Errorf("%g allocations in 20 ms", n)
		}
	}
}

// BenchmarkLink reports how much faster than real time the medium carries one
// saturated link at MCS 12.
func BenchmarkLink(tb *testing.B) {
	for _, length := range []int{1500, 16000} {
		tb.Run(fmt.Sprint(length), func(tb *testing.B) {
			b, x, y := pair(tb, phyif.DMG)
			b.unlogged, y.handle = true, func(phyif.Event) {}
			x.saturate(x.aggregate(y, 16, length), 64)
			for tb.Loop() {
				b.run(10 * ms)
			}
			tb.ReportMetric(float64(tb.N)*float64(10*ms)/float64(tb.Elapsed()), "x-real-time")
		})
	}
}

// BenchmarkAudience reports the cost of a frame and its Ack as listeners are added.
func BenchmarkAudience(tb *testing.B) {
	for _, n := range []int{25, 250, 2500} {
		tb.Run(fmt.Sprint(n), func(tb *testing.B) {
			b, x, y := pair(tb, phyif.S1G)
			b.unlogged, y.handle = true, func(phyif.Event) {}
			for i := range n {
				b.add(float64(i%50), float64(1+i/50))
			}
			done := x.saturate(x.data(y.addr, 1, 100), 2)
			for tb.Loop() {
				b.run(time.Second)
			}
			tb.ReportMetric(float64(tb.Elapsed())/float64(2**done*n), "ns/frame/listener")
		})
	}
}

func TestAPollForRoomAnnouncesABlockAck(t *testing.T) {
	b, x, y := pair(t, phyif.S1G)
	y.backlog = 1024 * frame.VABufferSize
	for range 2 {
		v := frame.VAMSDU{Header: x.header(frame.KindVAMSDU, y.addr)}
		v.Header.QoS.Policy, v.Subheaders[0] = frame.AggregationAck, frame.Subheader{Length: 100}
		x.Submit(&phyif.Transmit{Receiver: y.addr, Frame: append(v.Append(nil), make([]byte, 100)...)})
	}
	b.run(50 * ms)
	if poll := b.sent(va)[2]; poll.Vector.Ack != phyif.BlockAckFollows {
		t.Errorf("the poll is sent as %+v", poll.Vector)
	}
}
