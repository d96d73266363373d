package lowmac_test

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"wland/internal/bianchi"
	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

const (
	rts, cts, cfEnd = frame.KindRTS, frame.KindDMGCTS, frame.KindCFEnd
	data, ack, va   = frame.KindQoSData, frame.KindAck, frame.KindVAMSDU
	legacyAIFS      = 43 * us
)

func TestFrameAndAck(t *testing.T) {
	b, x, y := pair(t, phyif.Legacy)
	tx := x.data(y.addr, 7, 1000)
	x.Submit(tx)
	b.run(ms)
	b.expect(data, ack)
	b.gap(1, 16*us)
	// An Ack at 24 Mb/s takes 28 µs.
	want := frame.AppendFCS(append([]byte{0xd4, 0, 0, 0}, x.addr[:]...))
	if a := b.log[1]; !bytes.Equal(a.Frame, want) || a.Vector.MCS != 4 || b.log[0].duration() != 44*us {
		t.Errorf("the Ack is %x at MCS %d, after a Duration of %v", a.Frame, a.Vector.MCS, b.log[0].duration())
	}
	if s := x.statuses[0]; s.ID != tx.ID || s.Result != phyif.TxDone || s.Attempts != 1 || s.Airtime != 176*us || s.SNR < 40 {
		t.Errorf("status %+v", s)
	}
	if len(y.received) != 1 || !bytes.Equal(y.received[0].Frame, b.log[0].mpdu()) {
		t.Errorf("received %+v", y.received)
	}
	if c := y.counters(); c.RxTime != 176*us || c.TxTime != 28*us || c.BusyTime != 0 || c.RxFrames != 1 {
		t.Errorf("counters %+v", c)
	}
	if b.run(20 * time.Second); b.clock.Len() != 0 {
		t.Errorf("%d timers are set on an idle medium", b.clock.Len())
	}
}

func TestRetriesFallBackAndGiveUp(t *testing.T) {
	b, x, y := pair(t, phyif.Legacy)
	b.drop(ack, x, 100)
	tx := x.data(y.addr, 7, 100)
	tx.Fallback = 4
	x.Submit(tx)
	x.awaitStatuses(1)
	var rates []phyif.MCS
	for i, s := range b.sent(data) {
		if rates = append(rates, s.Vector.MCS); frame.Flags(s.Frame[1]).Has(frame.Retry) != (i > 0) {
			t.Errorf("attempt %d has flags %#x", i, s.Frame[1])
		}
	}
	if s := x.statuses[0]; !slices.Equal(rates, []phyif.MCS{7, 7, 6, 5, 4, 4, 4}) || s.Result != phyif.TxFailed || s.Attempts != 7 || s.Lost != 1 {
		t.Errorf("tried MCS %v, with status %+v", rates, s)
	}
}

// One that is lost twice asks for a CTS, whose signal then slows all that wait.
func TestAFallInSignalSlowsTheQueuedFrames(t *testing.T) {
	b, x, y := pair(t, phyif.Legacy)
	send := func() {
		tx := x.data(y.addr, 7, 1000)
		tx.Fallback = 0
		x.Submit(tx)
	}
	send()
	x.awaitStatuses(1)
	_ = b.Move(y.name, softphy.Point{X: 150})
	for range 3 {
		send()
	}
	x.awaitStatuses(4)
	var rates []phyif.MCS
	for _, s := range b.sent(data) {
		rates = append(rates, s.Vector.MCS)
	}
	if len(rates) != 6 || !slices.Equal(rates[:3], []phyif.MCS{7, 7, 7}) || rates[3] > 3 || rates[5] != rates[3] || len(b.sent(frame.KindRTS)) != 1 {
		t.Errorf("sent MCS %v, and %d RTSs", rates, len(b.sent(frame.KindRTS)))
	}
}

func TestAnAckMustStartWithinASlotOfSIFS(t *testing.T) {
	for delay, attempts := range map[time.Duration]uint8{25*us - 1: 1, 25 * us: 7} {
		b, x, y := pair(t, phyif.Legacy)
		x.Submit(x.data(phyif.Addr{2, 9}, 7, 100))
		b.until("the frame", func() bool { return len(b.log) > 0 })
		b.clock.Advance(b.log[0].End.Add(delay))
		inject(b, y, frame.Control{Kind: ack, RA: x.addr}.Append(nil))
		if x.awaitStatuses(1); x.statuses[0].Attempts != attempts {
			t.Errorf("with an Ack after %v: %+v", delay, x.statuses[0])
		}
	}
}

func inject(b *bench, from *station, f []byte) {
	b.Helper()
	if err := b.Inject(from.name, phyif.TxVector{}, f); err != nil {
		b.Fatal(err)
	}
}

// The least wait, over many backoffs, shows where counting begins.
func TestNAVAndEIFSDelayAccess(t *testing.T) {
	for name, c := range map[string]struct {
		duration time.Duration
		damage   []int
		want     time.Duration
	}{
		"AIFS": {0, nil, legacyAIFS},
		"NAV":  {500 * us, nil, 500*us + legacyAIFS},
		"EIFS": {500 * us, []int{5}, 16*us + 44*us + legacyAIFS},
	} {
		b, x, y := pair(t, phyif.Legacy)
		b.tamper = func(s sent, _ string) (v softphy.Verdict) {
			if s.kind() == frame.KindCTS {
				v.Damage = c.damage
			}
			return v
		}
		var waits []time.Duration
		for range 200 {
			b.log = nil
			inject(b, y, frame.Control{Kind: frame.KindCTS, RA: phyif.Addr{2, 9}, Duration: c.duration}.Append(nil))
			x.Submit(x.data(y.addr, 7, 10))
			b.run(2 * ms)
			waits = append(waits, b.log[1].Start.Sub(b.log[0].End))
		}
		if slices.Min(waits) != c.want || slices.Max(waits) != c.want+15*9*us {
			t.Errorf("%s: waits of %v to %v, want from %v and 15 slots more", name, slices.Min(waits), slices.Max(waits), c.want)
		}
	}
}

func TestSaturationMatchesBianchi(t *testing.T) {
	for _, n := range []int{1, 5, 20, 50} {
		b := newBench(t, phyif.Legacy, softphy.AirConfig{})
		b.unlogged = true
		ap := b.add(0, 0)
		delivered := 0.0
		ap.handle = func(phyif.Event) { delivered++ }
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			s := b.add(3*cos, 3*sin)
			s.saturate(s.data(ap.addr, 7, 1000), 2)
		}
		b.run(200 * ms)
		delivered = 0
		b.run(2 * time.Second)
		want := 2 * bianchi.FramesPerSecond(n, 9*us, 176*us+44*us+legacyAIFS, 176*us+legacyAIFS)
		if t.Logf("%d stations: %.3f of the model", n, delivered/want); math.Abs(delivered/want-1) > 0.05 {
			t.Errorf("%d stations delivered %.0f frames, and the model %.0f", n, delivered, want)
		}
	}
}

func TestVoiceBeatsBackgroundAndBursts(t *testing.T) {
	b, x, y := pair(t, phyif.Legacy)
	z := b.add(2, 2)
	voice, background := x.data(y.addr, 7, 1000), z.data(y.addr, 7, 1000)
	voice.Category, background.Category = phyif.Voice, phyif.Background
	high, low := x.saturate(voice, 20), z.saturate(background, 20)
	b.run(100 * ms)
	if *high < 380 || *low > 5 {
		t.Errorf("voice sent %d frames and background %d", *high, *low)
	}
	// Eight exchanges of 236 µs fit in 2080 µs, and a CF-End gives back the rest.
	for i := range 16 {
		b.gap(1+i, 16*us)
	}
	if kind := b.log[16].kind(); kind != cfEnd {
		t.Errorf("the eighth Ack is followed by %v", kind)
	}
}

func TestRTSProtectsAndCFEndGivesBack(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	x.Submit(x.data(y.addr, 12, 1000))
	x.Submit(x.data(y.addr, 12, 1000))
	b.run(ms)
	b.expect(rts, cts, data, ack, data, ack)
	for i, s := range b.log {
		if claimed := s.End.Add(s.duration()).Sub(b.log[5].End); claimed < 0 || claimed > 8*us {
			t.Errorf("frame %d claims %v more than was used", i, claimed)
		}
	}
	if omni, steered := x.trained[0].SNR, y.received[0].Vector.SNR; steered < omni+12 {
		t.Errorf("the RTS raised the SNR from %.1f to only %.1f dB", omni, steered)
	}

	// After a full TXOP the next claims its whole limit, and gives back the rest.
	for range 5 {
		x.Submit(x.aggregate(y, 16, 16000))
	}
	b.log = nil
	x.awaitStatuses(7)
	b.run(ms)
	ends := b.sent(cfEnd)
	if len(ends) != 2 || ends[0].Sender != x.name || ends[1].Sender != y.name {
		t.Fatalf("%d CF-Ends", len(ends))
	}
	b.log = nil
	y.Submit(y.data(x.addr, 12, 10))
	if b.run(10 * us); len(b.log) == 0 {
		t.Error("the receiver still held to the claim")
	}
}

func TestADeadReceiverDoesNotHoldUpTheOthers(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	dead := b.add(0, 2)
	b.link(x, dead, false)
	dead.Detach()
	for range 10 {
		x.Submit(x.data(dead.addr, 12, 100))
	}
	for range 10 {
		x.Submit(x.data(y.addr, 12, 100))
	}
	if b.run(2 * ms); len(y.received) != 10 {
		t.Fatalf("the live receiver has %d frames", len(y.received))
	}
	x.Submit(&phyif.RemovePeer{Addr: dead.addr})
	x.awaitStatuses(20)
	if last := x.statuses[19]; last.Result != phyif.TxFlushed {
		t.Errorf("status %+v", last)
	}
}

func TestGroupFramesReachAllDirectionsOnce(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x := b.add(0, 0)
	all := []*station{b.add(1, 0), b.add(-30, 5), b.add(3, -25)}
	for _, s := range all[:2] {
		b.link(x, s, false)
	}
	x.Submit(x.data(frame.Broadcast, 0, 100))
	x.awaitStatuses(1)
	if len(b.log) != 2 {
		t.Errorf("data for two peers took %d copies", len(b.log))
	}
	probe := x.data(frame.Broadcast, 0, 500)
	probe.Frame[0] = byte(frame.KindProbeRequest)
	x.Submit(probe)
	x.awaitStatuses(2)
	for i, want := range []int{2, 2, 1} {
		if got := len(all[i].received); got != want {
			t.Errorf("station %d received %d frames, want %d", i, got, want)
		}
	}
}

func TestAStrangerIsTrainedWithFirst(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x, y := b.add(0, 0), b.add(-20, 21)
	x.Submit(x.data(y.addr, 4, 100))
	x.Submit(x.data(phyif.Addr{2, 9}, 0, 100))
	x.awaitStatuses(2)
	if len(y.received) != 1 || x.statuses[0].Result != phyif.TxDone || x.statuses[1].Result != phyif.TxFailed {
		t.Errorf("statuses %+v", x.statuses)
	}
}
