package lowmac_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// window gives a station one window, which starts a time from now.
func (s *station) window(otherwise phyif.Access, after time.Duration, w phyif.Window) {
	w.Start = s.now().Add(after)
	s.Submit(&phyif.SetSchedule{Default: otherwise, Windows: []phyif.Window{w}})
}

// align moves to a whole microsecond, as all clocks started on one.
func (b *bench) align() phyif.Time {
	b.clock.Advance((b.clock.Now()/1000 + 1) * 1000)
	return b.clock.Now()
}

func TestAServicePeriodSendsWithoutBackoffAndOnlyWhatFits(t *testing.T) {
	// PIFS, the frame, SIFS and the Ack take 8 + 176 + 16 + 28 µs, and 17 more.
	for length, want := range map[time.Duration]int{245 * us: 1, 244 * us: 0} {
		b, x, y := pair(t, phyif.Legacy)
		other, start := b.add(0, 2), b.align()
		x.window(phyif.Respond, ms, phyif.Window{Access: phyif.Send, Duration: length, Peer: y.addr})
		x.Submit(x.data(other.addr, 7, 10))
		x.Submit(x.data(y.addr, 7, 1000))
		b.run(5 * ms)
		if got := b.sent(data); len(got) != want || want > 0 && got[0].Start != start.Add(ms+25*us) || len(other.received) > 0 {
			t.Errorf("a window of %v took %d frames", length, len(got))
		}
		if b.run(11 * time.Second); len(x.statuses) != 2 {
			t.Errorf("%d frames ended, though no window will come", len(x.statuses))
		}
	}
}

func TestAggregatesAreCutToFitWindowsOnAnotherChannel(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	start, elsewhere := b.align(), b.band.Channels[1]
	w := phyif.Window{Access: phyif.Send, Duration: 200 * us, Period: ms, Peer: y.addr, Channel: elsewhere}
	x.window(phyif.Respond, ms, w)
	w.Access, w.Peer = phyif.Respond, x.addr
	y.window(phyif.Respond, ms, w)
	x.Submit(x.aggregate(y, 16, 16000))
	x.awaitStatuses(1)
	b.expect(va, va, va, va, va, va)
	for _, s := range b.log {
		if s.Start.Sub(start)%ms > s.End.Sub(start)%ms || s.End.Sub(start)%ms > 200*us || s.Channel != elsewhere {
			t.Errorf("a frame from %v to %v is on channel %v", s.Start.Sub(start), s.End.Sub(start), s.Channel)
		}
	}
	if s := x.statuses[0]; s.Result != phyif.TxDone || s.Attempts != 1 {
		t.Errorf("status %+v", s)
	}
}

func TestSilenceStopsAnswersThatWouldReachIntoIt(t *testing.T) {
	// The frame takes 64 µs, SIFS 16 and its Ack 44.
	for after, acks := range map[time.Duration]int{124 * us: 1, 123 * us: 0} {
		b, x, y := pair(t, phyif.Legacy)
		b.align()
		y.window(phyif.Respond, after, phyif.Window{Access: phyif.Silent, Duration: ms})
		inject(b, x, x.data(y.addr, 0, 0).Frame)
		if b.run(ms); len(b.sent(ack)) != acks || len(y.received) != 1 {
			t.Errorf("silence after %v: %d Acks, and %d frames received", after, len(b.sent(ack)), len(y.received))
		}
	}
}

func TestMeasure(t *testing.T) {
	b, x, y := pair(t, phyif.Legacy)
	z := b.add(0, 10)
	z.Submit(&phyif.Tune{Channel: b.band.Channels[10]})
	b.align()
	start := z.now().Add(ms)
	z.window(phyif.Contend, ms, phyif.Window{Access: phyif.Measure, Duration: ms, Period: 2 * ms, Count: 2, Channel: b.band.Channels[0]})
	b.run(ms)
	x.Submit(x.data(y.addr, 7, 1000))
	b.run(10 * ms)
	if len(z.measured) != 2 {
		t.Fatalf("%d reports", len(z.measured))
	}
	if m := z.measured[0]; m.Start != start || m.Duration != ms || m.Busy != 204*us || m.Peak < -41 || m.Peak > -39 || !slices.Equal(m.Heard, []phyif.Addr{x.addr}) {
		t.Errorf("the busy span: %+v", m)
	}
	if m := z.measured[1]; m.Busy != 0 || m.Peak > -90 || len(m.Heard) != 0 {
		t.Errorf("the quiet span: %+v", m)
	}
}

func TestMembersFollowADriftingAP(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.DMG, phyif.Legacy} {
		b := newBench(t, band, softphy.AirConfig{})
		ap := b.place(softphy.Placement{Drift: 20})
		member := b.place(softphy.Placement{Position: softphy.Point{X: 2}, Drift: -20})
		ap.beacon()
		member.Submit(&phyif.SetBSS{BSSID: ap.addr})
		b.run(2 * time.Second)
		if ahead := ap.now().Sub(member.now()); ahead < 0 || ahead > 6*us || len(member.received) != len(ap.tbtts) || ap.tbtts[3]%102400 != 0 {
			t.Errorf("%v: the AP is %v ahead; %d of %d beacons were passed up", band, ahead, len(member.received), len(ap.tbtts))
		}
		ap.window(phyif.Silent, 0, phyif.Window{Access: phyif.Silent, Duration: ms})
		b.log, ap.tbtts = nil, nil
		b.run(10 * 1024 * 100 * us)
		if ahead := ap.now().Sub(member.now()); len(b.log) != 0 || len(ap.tbtts) != 10 || ahead < 40*us || ahead > 47*us {
			t.Errorf("%v: in silence %d frames and %d TBTTs; the AP ends %v ahead", band, len(b.log), len(ap.tbtts), ahead)
		}
	}
}

func TestMembersStayOffTheAirInTheBHI(t *testing.T) {
	b, ap, member := pair(t, phyif.DMG)
	ap.beacon()
	member.Submit(&phyif.SetBSS{BSSID: ap.addr})
	b.run(110 * ms)
	b.log = nil
	b.drop(frame.KindDMGBeacon, member, 28) // one whole BTI is missed
	member.saturate(member.data(ap.addr, 12, 7000), 100)
	b.run(220 * ms)
	var from, to phyif.Time
	for _, s := range b.log {
		switch {
		case s.kind() == frame.KindDMGBeacon:
			if s.Start < from && s.Start > to {
				t.Fatalf("a beacon at %d met a frame that ends at %d", s.Start, from)
			}
			to = s.End.Add(s.duration() + 9*us + 8*289*us)
		case s.Start < to:
			t.Fatalf("%v starts %v before the end of the BHI", s.kind(), to.Sub(s.Start))
		default:
			from = s.End
		}
	}
	if beacons := len(b.sent(frame.KindDMGBeacon)); beacons < 2*28 || len(b.sent(data)) < 5000 {
		t.Errorf("%d beacons and %d data frames", beacons, len(b.sent(data)))
	}
}

// Among so many APs some BHIs overlap, and with no drift they do so for ever.
func TestOverlappingBHIsTakeTurns(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	b.unlogged = true
	var aps, stations []*station
	for i := range 12 {
		aps, stations = append(aps, b.add(float64(i%4), float64(i/4))), append(stations, b.add(float64(i%4)+0.5, float64(i/4)+0.3))
		aps[i].beacon()
	}
	for i, s := range stations {
		if !s.train(aps[i], phyif.TrainABFT).OK {
			t.Errorf("nobody can join AP %d", i)
		}
	}
}
