package lowmac_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

var everything = &phyif.SetBeamforming{Refine: true, Track: true}

// room is 10 m by 8 m.
var room = func() (walls []softphy.Wall) {
	corners := []softphy.Point{{}, {X: 10}, {X: 10, Y: 8}, {Y: 8}}
	for i, c := range corners {
		walls = append(walls, softphy.Wall{From: c, To: corners[(i+1)%4], Loss: 10})
	}
	return walls
}()

func (s sent) ssw() frame.SSW {
	f, _ := frame.ParseSSW(s.mpdu()[16:])
	return f
}

func TestSectorLevelSweepOnTheAir(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x, y := b.add(0, 0), b.add(0, 3)
	b.drop(frame.KindSSWAck, x, 1)
	got := x.train(y, phyif.TrainSweep)
	b.expect(append(slices.Repeat([]frame.Kind{frame.KindSSW}, 56), frame.KindSSWFeedback, frame.KindSSWAck, frame.KindSSWFeedback, frame.KindSSWAck)...)
	for i, want := range map[int]time.Duration{1: us, 7: 16910, 28: 9 * us, 56: 9 * us, 57: 9 * us} { // SBIFS, LBIFS, MBIFS
		b.gap(i, want)
	}
	// The second array faces along the y axis, and its fourth sector straight ahead.
	const up, down = 1<<6 | 3, 3<<6 | 3
	if got.TxSector != up || got.PeerSector != down || len(y.trained) != 1 || y.trained[0].TxSector != down {
		t.Errorf("trained %+v and %+v", got, y.trained)
	}
	if first, answer := b.log[0].ssw(), b.log[28].ssw(); first.Sweep.Countdown != 30 || first.Feedback.Select != 27 || !answer.Sweep.Responder || answer.Feedback.Select != up {
		t.Errorf("the sweeps begin with %+v and %+v", first, answer)
	}
}

func TestTrainingTimesOut(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x := b.add(0, 0)
	x.Submit(&phyif.Train{Peer: phyif.Addr{2, 9}, Method: phyif.TrainABFT, Timeout: 50 * ms})
	if b.run(50*ms - 1); len(x.trained) != 0 {
		t.Fatal("it gave up early")
	}
	if b.run(1); len(x.trained) != 1 || x.trained[0].OK || !x.trained[0].Requested {
		t.Errorf("trained %+v", x.trained)
	}
}

func TestABFTKeepsToItsSlotAndServesACrowd(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, first := b.add(0, 0), b.add(20, 0)
	ap.beacon()
	if got := first.train(ap, phyif.TrainABFT); !got.OK || got.PeerSector != 3 || ap.trained[0].TxSector != 3 {
		t.Fatalf("trained %+v", got)
	}
	beacons, sweep, feedback := b.sent(frame.KindDMGBeacon), b.sent(frame.KindSSW), b.sent(frame.KindSSWFeedback)[0]
	const slot = 289_915 * time.Nanosecond // 802.11-2020, 10.42.5.1, for 16 frames
	start := beacons[len(beacons)-1].End.Add(9 * us)
	if len(sweep) != 16 || sweep[0].Start.Sub(start)%slot > us || feedback.End.Add(9*us).Sub(start)%slot != 0 {
		t.Errorf("%d frames from %v into the A-BFT, and feedback until %v", len(sweep), sweep[0].Start.Sub(start), feedback.End.Sub(start))
	}

	b.unlogged = true
	var crowd []*station
	for i := range 60 {
		s := b.add(4*math.Cos(float64(i)), 4*math.Sin(float64(i)))
		s.Submit(&phyif.Train{Peer: ap.addr, Timeout: 3 * time.Second})
		crowd = append(crowd, s)
	}
	b.until("the crowd", func() bool { return !slices.ContainsFunc(crowd, func(s *station) bool { return len(s.trained) == 0 }) })
	if slices.ContainsFunc(crowd, func(s *station) bool { return !s.trained[0].OK }) {
		t.Error("a station timed out")
	}
}

// signal sends a frame, and returns how strongly it arrived.
func (s *station) signal(to *station) phyif.DBm {
	s.bench.Helper()
	to.received = nil
	s.Submit(s.data(to.addr, 1, 10))
	s.bench.until("the frame", func() bool { return len(to.received) > 0 })
	return to.received[0].Vector.Signal
}

func TestAReceiveSweepTrainsAnAsymmetricAntenna(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	x, y := b.add(0, 0), b.place(softphy.Placement{Position: softphy.Point{X: 3, Y: 3}, Antenna: softphy.Antenna{Asymmetric: true}})
	x.train(y, phyif.TrainSweep)
	b.log = nil
	b.run(5 * ms)
	sweep := b.sent(frame.KindSSW)
	if len(sweep) != 29 || sweep[0].ssw().Sweep.RXSSLength != 13 || sweep[1].Sector != sweep[28].Sector {
		t.Fatalf("%d frames followed the sweep", len(sweep))
	}
	// The third receive array faces 225 degrees.
	if got := y.trained[1]; got.Method != phyif.TrainReceive || got.RxSector != 2<<6|3 || got.SNR < y.trained[0].SNR+16.9 || x.signal(y) < -40 {
		t.Errorf("trained %+v", y.trained)
	}
}

func TestTrackingFollowsAWalk(t *testing.T) {
	worst := map[bool]phyif.DBm{}
	for _, track := range []bool{false, true} {
		b := newBench(t, phyif.DMG, softphy.AirConfig{})
		x, y := b.add(0, 0), b.add(3, -3)
		x.Submit(&phyif.SetBeamforming{Refine: true, Track: track})
		y.Submit(&phyif.SetBeamforming{Refine: true, Track: track})
		b.link(x, y, false)
		_ = b.Walk(y.name, softphy.Point{X: 3, Y: 3}, 4*time.Second)
		for i := 0; i < 2000 && worst[track] >= -60; i++ {
			worst[track] = min(worst[track], x.signal(y))
			b.run(2 * ms)
		}
		// The signal falls by 6 dB towards the end, which brings on one sweep.
		if sweeps := len(b.sent(frame.KindSSW)); track && sweeps > 56 {
			t.Errorf("tracking needed %d SSW frames", sweeps)
		}
	}
	// The best beams give -40 dBm at the ends of the walk.
	if worst[true] < -41 || worst[false] > -60 {
		t.Errorf("the worst signal is %.1f dBm with tracking, and %.1f without", worst[true], worst[false])
	}
}

func TestABlockedLinkMovesToAReflectionAndBack(t *testing.T) {
	for _, byBody := range []bool{false, true} {
		b := newBench(t, phyif.DMG, softphy.AirConfig{Walls: room, Bodies: []softphy.Body{{Name: "person"}}})
		ap, x := b.add(3, 2), b.add(7, 2)
		ap.Submit(everything)
		x.Submit(everything)
		ap.beacon()
		x.Submit(&phyif.SetBSS{BSSID: ap.addr})
		b.link(x, ap, false)
		direct, began := x.signal(ap), b.clock.Now()
		if byBody {
			_ = b.Move("person", softphy.Point{X: 5, Y: 2})
		} else {
			_ = b.Block(ap.name, x.name, true)
		}
		// By the wall it is 3 dB further, 10 dB in the reflection, and off the arrays' axes.
		b.until("the reflection", func() bool { return x.signal(ap) > direct-17 })
		if t.Logf("by a body %v: %v", byBody, b.clock.Now().Sub(began)); b.clock.Now().Sub(began) > 100*ms {
			t.Error("it took longer than a beacon interval")
		}
		_ = b.Move("person", softphy.Point{})
		_ = b.Block(ap.name, x.name, false)
		if b.run(420 * ms); x.signal(ap) != direct {
			t.Errorf("by a body %v: it has not returned to the direct path", byBody)
		}
	}
}

func TestLQI(t *testing.T) {
	// A weak jammer spoils the best sector's SINR, and a strong one inflates the
	// RSSI of a poor sector.
	for _, c := range []struct {
		lqi    phyif.LQI
		jammed int
		metres float64
		want   phyif.Sector
	}{{phyif.LQISNR, 3, 0.3, 3}, {phyif.LQISINR, 3, 0.3, 2}, {phyif.LQISNR, 2, 0.3, 3}, {phyif.LQIRSSI, 2, 0.3, 2}} {
		b := newBench(t, phyif.DMG, softphy.AirConfig{})
		x, y, jammer := b.add(0, 0), b.add(3, -0.35), b.add(3+c.metres, -0.35)
		y.Submit(&phyif.SetBeamforming{LQI: c.lqi})
		x.Submit(&phyif.Train{Peer: y.addr, Method: phyif.TrainSweep, Timeout: time.Second})
		b.until("the sector", func() bool { return len(b.log) > c.jammed })
		b.run(2 * us)
		_ = b.Inject(jammer.name, phyif.TxVector{MCS: 1}, make([]byte, 400))
		if b.run(5 * ms); x.trained[0].TxSector != c.want {
			t.Errorf("%+v: sector %d was chosen", c, x.trained[0].TxSector)
		}
	}
}
