package cardmac

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

func TestTheChipRetriesAndTheMACDoesNot(t *testing.T) {
	c := newChip(1)
	c.do(c.data(1, peer), c.data(2, peer), c.data(3, frame.Broadcast))
	const kept = radiotap.TxNoSeq | radiotap.TxOrder
	for _, i := range c.sent {
		flags, retries := kept, uint8(6)
		if i.frame[receiverOffset]&1 != 0 {
			flags, retries = kept|radiotap.TxNoAck, 0
		}
		if i.TxFlags != flags || i.Retries != retries || i.Rate != 54 || i.category != phyif.BestEffort {
			t.Errorf("injected with %+v", i.Header)
		}
	}
	c.status(0, 2)
	c.status(0, 0)
	c.status(radiotap.TxFailed, 6)
	c.run(time.Second)
	c.expect(t, phyif.TxDone, phyif.TxDone, phyif.TxFailed)
	if s := c.statuses; len(c.sent) != 3 || s[0].Attempts != 3 || s[0].FirstLost != 1 || s[0].Lost != 0 || s[2].ID != 2 || s[2].Attempts != 7 {
		t.Errorf("%d injections ended as %+v", len(c.sent), s)
	}
}

func TestEveryTransmitEnds(t *testing.T) {
	c := newChip(1)
	long, fast := c.data(1, peer), c.data(2, peer)
	long.Frame, fast.Vector.MCS = make([]byte, MaxFrame), 8
	c.do(long, fast, c.data(3, peer))
	c.now = c.now.Add(statusTimeout) // the kernel has dropped it
	c.full = true
	c.do(c.data(4, peer), &phyif.RemovePeer{Addr: peer}, c.data(5, peer))
	c.full, c.held = false, nil
	c.run(ms)
	c.expect(t, phyif.TxRefused, phyif.TxRefused, phyif.TxFlushed, phyif.TxFailed, phyif.TxDone)
}

func TestTheChipHoldsLittleAndReceiversTakeTurns(t *testing.T) {
	c, other := newChip(1), phyif.Addr{2}
	for id := range phyif.TxID(maxQueued) {
		c.Submit(c.data(id, peer), 0)
	}
	c.do(c.data(0, peer))
	if c.expect(t, phyif.TxRefused); len(c.sent) < 2 || len(c.sent) > maxFlights {
		t.Fatalf("the chip was given %d frames", len(c.sent))
	}
	c.do(c.data(0, other))
	c.status(0, 0)
	c.status(0, 0)
	if last := c.sent[len(c.sent)-1]; phyif.Addr(last.frame[receiverOffset:]) != other {
		t.Error("a second receiver waits behind the first")
	}
}

func TestNothingIsSentOnABarredChannel(t *testing.T) {
	c := newChip(1)
	c.barred.Add(52)
	c.do(c.data(1, peer))
	if c.do(&phyif.Tune{Channel: channel(52)}); c.channel != 6 {
		t.Error("the channel changed under a frame that the chip held")
	}
	c.do(c.data(2, frame.Broadcast), &phyif.SetBeacon{Interval: 100, Frame: c.beaconFrame(0)})
	c.run(time.Second)
	if c.expect(t, phyif.TxRefused, phyif.TxDone); len(c.sent) != 1 || c.channel != 52 {
		t.Errorf("%d frames were sent, and the card is on channel %d", len(c.sent), c.channel)
	}
	if c.hear(newChip(2).beaconFrame(0)); len(c.frames) != 1 {
		t.Error("it does not listen there")
	}
}

func TestBeaconsKeepToTBTTsAndSilence(t *testing.T) {
	c := newChip(1)
	c.do(&phyif.SetBeacon{Interval: 100, Frame: c.beaconFrame(0)},
		&phyif.SetSchedule{Windows: []phyif.Window{{Access: phyif.Silent, Start: 200_000, Duration: 10 * ms}}})
	c.run(350 * ms)
	var stamps []phyif.TSF
	for _, i := range c.sent {
		stamp, _ := frame.BeaconTimestamp(i.frame, 0)
		stamps = append(stamps, stamp)
	}
	if !slices.Equal(c.tbtts, []phyif.TSF{102_400, 204_800, 307_200}) || !slices.Equal(stamps, []phyif.TSF{102_400, 307_200}) {
		t.Errorf("TBTTs at %v, and beacons at %v", c.tbtts, stamps)
	}
}

func TestAStationKeepsSilenceByItsAPsClock(t *testing.T) {
	c, ap := newChip(1), newChip(2)
	c.do(&phyif.SetBSS{BSSID: ap.addr})
	c.hear(ap.beaconFrame(5_000_000))
	c.do(&phyif.SetSchedule{Windows: []phyif.Window{{Access: phyif.Silent, Start: 5_010_000, Duration: 10 * ms}}})
	for id := range phyif.TxID(60) {
		c.do(c.data(id, ap.addr))
		c.run(ms / 2)
	}
	resumed := slices.IndexFunc(c.sent, func(i injection) bool { return i.at.Sub(0) > 9*ms })
	if at := c.sent[resumed].at.Sub(0); len(c.sent) != 60 || resumed < 16 || (at-20*ms).Abs() > ms/5 {
		t.Errorf("%d frames went before the silence, and the next at %v", resumed, at)
	}
}

func TestAMeasurementOverhearsAnotherChannel(t *testing.T) {
	c, other := newChip(1), newChip(2)
	c.do(&phyif.SetSchedule{Windows: []phyif.Window{{Access: phyif.Measure, Start: 1000, Duration: 10 * ms, Period: 20 * ms, Count: 2, Channel: channel(11)}}})
	c.run(5 * ms)
	foreign := other.data(1, peer).Frame
	c.hear(foreign)
	if c.do(c.data(1, peer)); !c.overhear || c.channel != 11 || len(c.sent)+len(c.frames) > 0 {
		t.Fatalf("overhearing is %v on channel %d, with %d frames sent and %d passed up", c.overhear, c.channel, len(c.sent), len(c.frames))
	}
	c.run(20 * ms)
	c.survey.Busy += 4 * ms // something that is no frame
	c.run(20 * ms)
	first, second := c.measured[0], c.measured[1]
	if first.Busy != c.airtime(0, len(foreign)) || first.Peak != -50 || first.Duration != 10*ms || !slices.Equal(first.Heard, []phyif.Addr{other.addr}) {
		t.Errorf("measured %+v", first)
	}
	if second.Busy != 4*ms || second.Heard != nil || c.overhear || c.sent[0].channel != 6 {
		t.Errorf("measured %+v, and then sent on channel %d", second, c.sent[0].channel)
	}
}

func TestWhatDriversAddIsTakenOff(t *testing.T) {
	c := newChip(1)
	want := newChip(2).data(1, c.addr).Frame
	padded := frame.AppendFCS(slices.Insert(bytes.Clone(want), 26, 0xee, 0xee))
	h := radiotap.Header{
		Present: radiotap.FieldFlags | radiotap.FieldChannel | radiotap.FieldRate | radiotap.FieldSignal,
		Flags:   radiotap.FlagFCS | radiotap.FlagPadding, Frequency: 2437, Rate: 24, Signal: -70,
	}
	c.take(h, padded)
	h.Frequency = 2412
	c.take(h, padded)
	h.Frequency, h.Flags = 2437, h.Flags|radiotap.FlagBadFCS
	c.take(h, padded)
	c.do(&phyif.ReadCounters{})
	if len(c.frames) != 1 || !bytes.Equal(c.frames[0].Frame, want) || c.frames[0].Vector.MCS != 4 || c.frames[0].Vector.SNR != 25 || c.totals.RxDamaged != 1 {
		t.Errorf("received %+v, and counted %+v", c.frames, c.totals)
	}
}

func TestAQueueStaysInOrderAcrossTheChipsQueues(t *testing.T) {
	c, to := newChip(1), phyif.Addr{2, 0, 0, 0, 0, 2}
	action := c.data(3, to)
	action.Frame = (&frame.Header{Kind: frame.KindAction, RA: to, TA: c.addr}).Append(nil)
	if c.do(c.data(1, to), c.data(2, to), action); len(c.sent) != 2 {
		t.Fatalf("the chip holds %d frames, and would send an Action frame first", len(c.sent))
	}
	c.status(0, 0)
	if c.status(0, 0); len(c.sent) != 3 {
		t.Error("the Action frame did not follow")
	}
}

func FuzzReceive(f *testing.F) {
	a, b := agreed()
	flags := radiotap.Header{Present: radiotap.FieldFlags, Flags: radiotap.FlagPadding | radiotap.FlagFCS}
	status := radiotap.Header{Present: radiotap.FieldTxFlags}
	for _, sample := range [][]byte{b.aggregate(1, a, 2).Frame, b.data(1, a.addr).Frame, b.beaconFrame(1 << 63), a.aggregate(1, b, 2).Frame, {0xd4, 0}} {
		for _, h := range []radiotap.Header{{}, flags, status} {
			f.Add(append(h.Append(nil), sample...))
		}
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		a, b := agreed()
		a.do(&phyif.SetBSS{BSSID: b.addr}, a.aggregate(1, b, 2))
		a.Receive(packet, 0)
		if a.run(time.Second); len(a.statuses) != 1 {
			t.Errorf("one Transmit had %d statuses", len(a.statuses))
		}
	})
}
