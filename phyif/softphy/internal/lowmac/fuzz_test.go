package lowmac_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

func TestBadCommandsAreRefusedAndCounted(t *testing.T) {
	b, x, y := pair(t, phyif.DMG)
	badHCS := x.aggregate(y, 1, 10)
	badHCS.Frame[30]++
	bad := []phyif.Command{
		x.data(y.addr, 13, 10), x.data(x.addr, 1, 10), x.data(y.addr, 12, 1<<18), badHCS, &phyif.Transmit{Receiver: y.addr},
		&phyif.Reset{Addr: x.addr}, &phyif.Tune{}, &phyif.SetBSS{AID: 255}, &phyif.SetBeacon{Interval: 100, Frame: []byte{0x0c, 0}},
		&phyif.SetPeer{Addr: frame.Broadcast}, &phyif.SetAggregation{Peer: y.addr, TID: 8}, &phyif.Train{Peer: y.addr, Method: 99},
		&phyif.SetSchedule{Windows: []phyif.Window{{Duration: us, Period: us}}},
	}
	x.trained = nil
	for _, c := range bad {
		x.Submit(c)
	}
	b.run(ms)
	if c := x.counters(); int(c.Malformed) != len(bad) || len(x.statuses) != 5 || len(x.trained) != 1 || len(b.log) != 0 {
		t.Errorf("%d of %d counted, %d refusals, %d frames sent", c.Malformed, len(bad), len(x.statuses), len(b.log))
	}
	x.statuses = nil
	for range 20000 {
		x.Submit(x.data(y.addr, 12, 10))
	}
	if b.run(0); len(x.statuses) != 20000-16384 {
		t.Errorf("%d frames were refused for want of room", len(x.statuses))
	}
}

func FuzzAir(f *testing.F) {
	ra, ta := phyif.Addr{2, 0, 0, 0, 0, 1}, phyif.Addr{2, 0, 0, 0, 0, 2}
	for _, kind := range []frame.Kind{rts, cfEnd, frame.KindSSW, frame.KindSSWFeedback} {
		f.Add(append(frame.Control{Kind: kind, RA: ra, TA: ta, Duration: ms}.Append(nil), make([]byte, 8)...))
	}
	f.Add((&frame.DMGBeacon{BSSID: ta, Interval: 1, Timestamp: 1<<64 - 1}).Append(nil))
	f.Add((&frame.VAMSDU{Header: frame.Header{Kind: va, RA: ra, TA: ta}}).Append(nil))
	f.Fuzz(func(t *testing.T, octets []byte) {
		b, x, y := pair(t, phyif.DMG)
		x.Submit(&phyif.SetBSS{BSSID: y.addr})
		_ = b.Inject(y.name, phyif.TxVector{}, octets) // it may be too long
		y.Submit(&phyif.Transmit{Receiver: x.addr, Frame: octets})
		x.Submit(x.data(y.addr, 12, 10))
		x.awaitStatuses(1)
		y.awaitStatuses(1)
	})
}

// randomCommand returns a valid command of any kind.
func randomCommand(r *rand.Rand, s, peer *station) phyif.Command {
	band := s.bench.band
	switch r.IntN(24) {
	case 0:
		return &phyif.RemovePeer{Addr: peer.addr}
	case 1:
		return &phyif.Tune{Channel: band.Channels[r.IntN(len(band.Channels))*r.IntN(2)*r.IntN(2)]}
	case 2:
		return &phyif.SetBSS{BSSID: peer.addr, AID: phyif.AID(r.IntN(3))}
	case 3:
		return &phyif.SetBeacon{}
	case 4, 5:
		return &phyif.Train{Peer: peer.addr, Method: phyif.Training(r.IntN(5)), Short: r.IntN(2) == 0, Timeout: time.Duration(r.IntN(50)) * ms}
	case 6, 7, 8:
		return &phyif.SetAggregation{Peer: peer.addr, Active: r.IntN(5) > 0, TwoWay: r.IntN(2) == 0, Buffers: uint16(r.IntN(20))}
	case 9:
		w := phyif.Window{Access: phyif.Access(r.IntN(5)), Duration: time.Duration(1+r.IntN(3000)) * us, Period: 4 * ms}
		if r.IntN(2) == 0 {
			w.Peer, w.Channel = peer.addr, band.Channels[r.IntN(2)]
		}
		return &phyif.SetSchedule{Windows: []phyif.Window{w}}
	case 17:
		return everything
	case 10:
		return s.data(frame.Broadcast, 0, 50)
	case 11, 12, 13, 14, 15, 16:
		return s.aggregate(peer, 1+r.IntN(16), 1+r.IntN(3000))
	}
	t := s.data(peer.addr, phyif.MCS(r.IntN(8)), r.IntN(500))
	t.Category = phyif.AccessCategory(r.IntN(4))
	return t
}

// Commands come at any moment, also from inside Deliver. Each Transmit and Train
// must end once.
func TestRandomCommandsAllEnd(t *testing.T) {
	for seed := range uint64(48) {
		r := rand.New(rand.NewPCG(seed, 0))
		b := newBench(t, phyif.BandID(1+seed%6), softphy.AirConfig{Seed: seed, Loss: 0.1})
		b.unlogged = true
		stations, open, left := []*station{b.add(0, 0), b.add(2, 1), b.add(-1, 3)}, map[*station]int{}, 500
		act := func(s *station) {
			if left--; left < 0 {
				return
			}
			c := randomCommand(r, s, stations[r.IntN(len(stations))])
			switch r.IntN(100) {
			case 0:
				open[s] = 0
				s.Submit(&phyif.Reset{Addr: s.addr, Band: b.band.ID})
				s.Submit(&phyif.Tune{Channel: b.band.Channels[0]})
			case 1, 2:
				s.beacon()
			}
			switch c.(type) {
			case *phyif.Transmit, *phyif.Train:
				open[s]++
			}
			s.Submit(c)
		}
		for _, s := range stations {
			s.handle = func(e phyif.Event) {
				_, status := e.(*phyif.TxStatus)
				if trained, ok := e.(*phyif.Trained); status || ok && trained.Requested {
					open[s]--
				}
				if r.IntN(3) == 0 {
					act(s)
				}
			}
		}
		for left > 0 {
			act(stations[r.IntN(len(stations))])
			b.run(time.Duration(r.IntN(1000)) * us)
		}
		for _, s := range stations {
			s.Submit(&phyif.SetBeacon{})
			s.Submit(&phyif.SetSchedule{})
		}
		b.run(13 * time.Second)
		for _, s := range stations {
			if open[s] != 0 {
				t.Errorf("seed %d: station %s has %d commands that did not end", seed, s.name, open[s])
			}
		}
		// An mmwave station with no AP goes on turning its antenna.
		if b.clock.Len() != 0 && b.band.ID != phyif.MMWave {
			t.Errorf("seed %d: %d timers are left", seed, b.clock.Len())
		}
	}
}
