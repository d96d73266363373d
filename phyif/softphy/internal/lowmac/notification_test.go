package lowmac_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

const notificationLead = 5 * ms

// notification returns the command for a valid Notification frame.
func (s *station) notification() *phyif.SetNotification {
	b := frame.DMGBeacon{BSSID: s.addr, Interval: 100, Control: frame.IntervalControl{ABFTSlots: 2, FramesPerSlot: 16}}
	return &phyif.SetNotification{Lead: notificationLead, Frame: b.Append(nil)}
}

// inSmallBand starts a BSS on channel 5, with a window in the large band for its NP.
func (s *station) inSmallBand() {
	band, interval := s.bench.band, phyif.TU(100).Duration()
	s.Submit(&phyif.Tune{Channel: band.Channels[2]})
	s.beacon()
	s.Submit(&phyif.SetSchedule{Windows: []phyif.Window{
		{Start: phyif.TSF(0).Add(interval - notificationLead), Duration: notificationLead - ms, Period: interval, Channel: band.Channels[0]},
	}})
}

func TestBadNotificationsAreCounted(t *testing.T) {
	b := newBench(t, phyif.CDMG, softphy.AirConfig{})
	ap := b.add(0, 0)
	ap.Submit(ap.notification()) // in a large band
	ap.inSmallBand()
	good := ap.notification().Frame
	bad := []phyif.Command{
		&phyif.SetNotification{Frame: good}, &phyif.SetNotification{Lead: time.Second, Frame: good},
		&phyif.SetNotification{Lead: ms, Frame: good[:20]}, &phyif.SetNotification{Lead: ms, Frame: good, LeaderLead: -ms},
		&phyif.AdvanceTSF{By: -us}, &phyif.AdvanceTSF{By: time.Hour},
	}
	for _, c := range bad {
		ap.Submit(c)
	}
	b.run(300 * ms)
	if got := ap.counters().Malformed; int(got) != 1+len(bad) {
		t.Errorf("%d of %d counted", got, 1+len(bad))
	}
	for _, s := range b.log {
		if s.Channel.Number != 5 {
			t.Fatalf("a frame went on channel %d", s.Channel.Number)
		}
	}
}

// Whatever happens to the bands meanwhile, each Transmit ends exactly once: the copy
// of a group frame has no status of its own.
func TestRandomNotificationCommandsAllEnd(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		b := newBench(t, phyif.CDMG, softphy.AirConfig{Seed: seed, Loss: 0.1})
		b.unlogged = true
		ap, other, open := b.add(0, 0), b.add(2, 1), 0
		ap.inSmallBand()
		for range 400 {
			c := randomCommand(r, ap, other)
			switch n := ap.notification(); r.IntN(12) {
			case 0:
				ap.inSmallBand()
				ap.Submit(&phyif.SetPeer{Addr: other.addr, AID: 1})
			case 1, 2:
				n.Wide, c = []phyif.Addr{other.addr}[:r.IntN(2)], n
			case 3:
				c = []phyif.Command{&phyif.SetNotification{}, &phyif.AdvanceTSF{By: time.Duration(r.IntN(100)) * ms}}[r.IntN(2)]
			}
			if _, ok := c.(*phyif.Transmit); ok {
				open++
			}
			ap.Submit(c)
			b.run(time.Duration(r.IntN(5000)) * us)
		}
		ap.Submit(&phyif.SetBeacon{})
		ap.Submit(&phyif.SetSchedule{})
		if b.run(13 * time.Second); len(ap.statuses) != open || b.clock.Len() != 0 {
			t.Errorf("seed %d: %d of %d frames ended, and %d timers are left", seed, len(ap.statuses), open, b.clock.Len())
		}
	}
}
