package lowmac_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// voice returns a frame of that category.
func (s *station) voice(to phyif.Addr, mcs phyif.MCS, length int) *phyif.Transmit {
	tx := s.data(to, mcs, length)
	tx.Category = phyif.Voice
	return tx
}

// Whatever the length of its frames, a holder gives back what it cannot use, unless
// that would take as long.
func TestNobodyWaitsOutAnUnusedClaim(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.Legacy, phyif.S1G, phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG} {
		for _, category := range []phyif.AccessCategory{phyif.Video, phyif.Voice} {
			for length := 700; length <= 2200; length += 250 {
				b, x, y := pair(t, band)
				tx := x.data(y.addr, 1, length)
				tx.Category = category
				x.saturate(tx, 400)
				b.until("some TXOPs", func() bool { return len(b.log) > 600 })
				timing := band.Band()
				giveBack := timing.SIFS + timing.Airtime(phyif.TxVector{Width: timing.HeaderWidth(b.log[0].Channel)}, frame.RTSLen)
				if timing.Directional {
					giveBack *= 2
				}
				longest := giveBack + timing.SIFS + (1+2+7)*timing.Slot // a slot to spare, AIFS and the backoff
				for i, s := range b.log[1:] {
					if idle := s.Start.Sub(b.log[i].End); idle > longest {
						t.Fatalf("%v, category %d, %d octets: the medium is idle for %v after frame %d", band, category, length, idle, i)
					}
				}
			}
		}
	}
}

// The least wait, over many backoffs, is the Ack timeout and AIFS. From the third
// failure on, a frame may also pause.
func TestAnUnansweredTXOPSendsNoCFEndAndDoesNotWaitEIFS(t *testing.T) {
	for _, length := range []int{1000, 3000} { // without an RTS, and with one
		b, x, _ := pair(t, phyif.Legacy)
		x.saturate(x.voice(phyif.Addr{2, 9}, 7, length), 10)
		b.run(time.Second)
		var waits []time.Duration
		for i, s := range b.log[1:] {
			waits = append(waits, s.Start.Sub(b.log[i].End))
		}
		const want = 49*us + 34*us
		if ends := len(b.sent(cfEnd)); ends > 0 || slices.Min(waits) != want || slices.Max(waits[:2]) > want+7*9*us {
			t.Errorf("%d octets: %d CF-Ends, and waits of %v to %v", length, ends, slices.Min(waits), slices.Max(waits))
		}
	}
}

func TestTheClaimOfAnRTSLapsesUnlessAFrameFollows(t *testing.T) {
	const claim = 3 * ms
	for _, followed := range []bool{false, true} {
		b, x, y := pair(t, phyif.Legacy)
		inject(b, y, frame.Control{Kind: rts, RA: phyif.Addr{2, 9}, TA: y.addr, Duration: claim}.Append(nil))
		x.Submit(x.data(y.addr, 7, 10))
		if b.clock.Advance(b.log[0].End.Add(76 * us)); followed {
			inject(b, y, frame.Control{Kind: ack, RA: phyif.Addr{2, 9}}.Append(nil))
		}
		x.awaitStatuses(1)
		if wait := b.sent(data)[0].Start.Sub(b.log[0].End); (wait > claim) != followed || wait < 114*us+legacyAIFS {
			t.Errorf("followed %v: the bystander waited %v", followed, wait)
		}
	}
}

func TestVoiceForAReceiverThatIsGoneLeavesRoomForOthers(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.Legacy, phyif.S1G} {
		b, x, y := pair(t, band)
		z := b.add(2, 2)
		x.saturate(x.voice(phyif.Addr{2, 9}, 7, 1000), 20)
		b.run(10 * ms)
		sent := z.saturate(z.voice(y.addr, 7, 1000), 20)
		if b.until("a thousand frames", func() bool { return len(b.log) > 1000 }); *sent < 250 {
			t.Errorf("%v: the other station sent %d frames", band, *sent)
		}
	}
}

// Those who heard a first try hold to its claim, however little the second needs.
func TestARetryGivesBackWhatTheFirstTryClaimed(t *testing.T) {
	b, x, y := pair(t, phyif.S1G)
	for range 12 {
		x.Submit(x.voice(y.addr, 7, 1000))
	}
	x.awaitStatuses(12)
	b.run(20 * ms)
	b.log = nil
	b.drop(data, y, 1)
	x.Submit(x.voice(y.addr, 7, 100))
	b.run(20 * ms)
	if last := b.log[len(b.log)-1]; b.log[0].duration() < 10*ms || last.kind() != cfEnd {
		t.Errorf("the first try claimed %v, and the last frame is %v", b.log[0].duration(), last.kind())
	}
}
