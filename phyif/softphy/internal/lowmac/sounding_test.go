package lowmac_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// soundingPair returns a station with four antennas that may steer to one with two.
func soundingPair(t testing.TB) (b *bench, x, y *station) {
	b = newBench(t, phyif.S1G, softphy.AirConfig{})
	x, y = b.add(0, 0), b.add(2, 0)
	for i, s := range []*station{x, y} {
		s.Submit(&phyif.Reset{Addr: s.addr, Band: phyif.S1G, Antennas: uint8(4 >> i)})
		s.Submit(&phyif.Tune{Channel: b.band.Channels[0]})
	}
	b.link(x, y, false)
	x.Submit(&phyif.SetSpatial{Peer: y.addr, Streams: 2})
	return b, x, y
}

func (s *station) steered(to phyif.Addr) *phyif.Transmit {
	t := s.data(to, 4, 200)
	t.Vector.Streams, t.Steered = 2, true
	return t
}

func TestAFrameGoesUnsteeredIfSoundingFails(t *testing.T) {
	b, x, y := soundingPair(t)
	b.drop(frame.KindActionNoAck, x, 1)
	x.Submit(x.steered(y.addr))
	x.awaitStatuses(1)
	if len(b.sent(frame.KindNDPAnnouncement)) != 1 || len(y.received) != 1 {
		t.Fatalf("the air had %d frames, and %d arrived", len(b.log), len(y.received))
	}
	// It tries again later, and once it has a report an idle link costs nothing.
	for i := range 3 {
		b.run(500 * ms)
		x.Submit(x.steered(y.addr))
		x.awaitStatuses(2 + i)
	}
	if got := len(b.sent(frame.KindNDPAnnouncement)); got != 2 {
		t.Errorf("%d soundings, want 2", got)
	}
}

func TestMoreStreamsThanAntennasAreRefused(t *testing.T) {
	_, x, y := soundingPair(t)
	tooMany := y.data(x.addr, 4, 200)
	tooMany.Vector.Streams = 3
	y.Submit(tooMany)
	y.awaitStatuses(1)
	if got := y.statuses[0].Result; got != phyif.TxRefused {
		t.Errorf("the result is %v", got)
	}
}

// FuzzSounding puts a frame on the air at some moment of a sounding exchange.
func FuzzSounding(f *testing.F) {
	first, second := phyif.Addr{2, 0, 0, 0, 0, 1}, phyif.Addr{2, 0, 0, 0, 0, 2}
	report := frame.Header{Kind: frame.KindActionNoAck, RA: first, TA: second}
	for at := range uint8(30) {
		f.Add(at, append(frame.Control{Kind: frame.KindNDPAnnouncement, RA: second, TA: first}.Append(nil), 4, 0, 0xf0))
		f.Add(at, append(frame.Control{Kind: frame.KindReportPoll, RA: second, TA: first}.Append(nil), 0xff))
		f.Add(at, append(report.Append(nil), 21, 0, 0x19, 0x86, 4))
	}
	f.Fuzz(func(t *testing.T, at uint8, octets []byte) {
		b, x, y := soundingPair(t)
		x.Submit(x.steered(y.addr))
		b.run(time.Duration(at) * 200 * us)
		_ = b.Inject([]string{x.name, y.name}[len(octets)%2], phyif.TxVector{}, octets) // it may be too long
		x.awaitStatuses(1)
	})
}
