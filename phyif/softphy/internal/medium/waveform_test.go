package medium

import (
	"math"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// tenPercentLevel finds the received power at which a tenth of the frames are
// lost, by a staircase that steps up nine times as far as down.
func tenPercentLevel(id phyif.BandID, channel phyif.ChannelNumber, mcs phyif.MCS, length int, waveforms bool) float64 {
	const frames, step = 250, 0.015
	r := newRig(id, Config{Waveforms: waveforms})
	a, b := r.add("a", 0, 0, channel), r.add("b", 1, 0, channel)
	loss := phyif.DBm(r.pathLoss(a, b))
	arrives := func(level float64) bool {
		b.got = nil
		r.run(r.send(a, phyif.DBm(level)+loss, mcs, length))
		return b.lost(1) == 0
	}
	low, high := -130.0, -30.0
	for high-low > 0.1 {
		if middle := (low + high) / 2; arrives(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	level, sum := high, 0.0
	for i := range frames + 80 {
		if level -= step; !arrives(level + step) {
			level += 10 * step
		}
		if i >= 80 {
			sum += level
		}
	}
	return sum / frames
}

func TestFidelitiesAgreeAtTenPercentLoss(t *testing.T) {
	for _, c := range []struct {
		band    phyif.BandID
		channel phyif.ChannelNumber
		mcs     phyif.MCS
		length  int
	}{
		{phyif.DMG, 2, 0, 100}, {phyif.DMG, 2, 1, 200}, {phyif.DMG, 2, 4, 14}, {phyif.DMG, 2, 7, 1500}, {phyif.DMG, 2, 12, 100}, {phyif.DMG, 2, 12, 8000},
		{phyif.CDMG, 5, 17, 1500}, {phyif.CDMG, 5, 20, 1500}, {phyif.CDMG, 5, 35, 1500}, {phyif.QMG, 1, 9, 1500},
		{phyif.MMWave, 2, 3, 1500}, {phyif.MMWave, 2, 17, 1500}, {phyif.S1G, 0, 3, 500}, {phyif.Legacy, 0, 7, 1500},
	} {
		link, iq := tenPercentLevel(c.band, c.channel, c.mcs, c.length, false), tenPercentLevel(c.band, c.channel, c.mcs, c.length, true)
		t.Logf("%v MCS %d, %d octets: link %.2f dBm, iq %+.2f dB", c.band, c.mcs, c.length, link, iq-link)
		if math.Abs(iq-link) > 0.5 {
			t.Errorf("%v MCS %d, %d octets: a tenth are lost at %.2f dBm by the link model, and %.2f by the modem", c.band, c.mcs, c.length, link, iq)
		}
	}
}

func (e *ear) intact() bool {
	defer func() { e.got = nil }()
	return len(e.got) == 1 && e.got[0].Intact
}

// The link model adds the powers of paths, so it sees no harm in an echo.
func TestOnlyWaveformsFeelALongEcho(t *testing.T) {
	for _, c := range []struct {
		wall      float64 // metres to the side
		waveforms bool
		want      bool
	}{{3, true, true}, {25, false, true}, {25, true, false}} {
		r := newRig(phyif.DMG, Config{Waveforms: c.waveforms, Walls: []Wall{{From: Point{-50, c.wall}, To: Point{50, c.wall}, Loss: 3}}})
		a, b := r.add("a", 0, 0, 0), r.add("b", 30, 0, 0)
		r.run(r.send(a, 60, 12, 2000))
		if got := b.intact(); got != c.want {
			t.Errorf("%+v: intact is %v", c, got)
		}
	}
}

func TestOnlyWaveformsFeelAnOscillatorFarOutOfTolerance(t *testing.T) {
	for drift, want := range map[float64]bool{20e-6: true, 200e-6: false} {
		r := newRig(phyif.CDMG, Config{Waveforms: true})
		a, b := r.add("a", 0, 0, 5), r.add("b", 1, 0, 5)
		a.Drift, b.Drift = drift, -drift
		r.run(r.send(a, 30, 12, 2000))
		if got := b.intact(); got != want {
			t.Errorf("with errors of %g, intact is %v", drift, got)
		}
	}
}

func TestWaveformsInterfereOnlyWhereTheyOverlap(t *testing.T) {
	head := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU}}
	parts := []phyif.Segment{{MCS: 12, Length: len(head.Append(nil))}}
	for i, mcs := range []phyif.MCS{12, 11, 12, 11, 12} {
		head.Subheaders[i] = frame.Subheader{MCS: mcs, Length: 16000}
		parts = append(parts, phyif.Segment{MCS: mcs, Length: 16000})
	}
	psdu := append(head.Append(nil), make([]byte, 5*16000+frame.FCSLen)...)
	// The interferer is on the same channel, on the one that holds it, or beside it.
	for channel, want := range map[phyif.ChannelNumber][]int{5: {2}, 2: {2}, 6: nil} {
		r := newRig(phyif.CDMG, Config{Waveforms: true})
		a, b, c := r.add("a", 0, 0, 5), r.add("b", 1, 0, 5), r.add("c", 2, 0, channel)
		v := phyif.TxVector{MCS: 12, Width: 1080}
		airtime := r.band.MixedAirtime(v, parts) + time.Microsecond
		a.Send(&PPDU{Band: r.band, Channel: a.channel, Vector: v, Power: 30, Airtime: airtime, PSDU: psdu, Parts: parts})
		r.run(airtime / 2)
		r.send(c, 30, 12, 100)
		r.run(airtime)
		rx := b.got[0]
		rx.PSDU = rx.PSDU[parts[0].Length:]
		if got := damagedParts(rx, parts[1:]); !slices.Equal(got, want) {
			t.Errorf("an interferer on channel %d damaged subframes %v, want %v", channel, got, want)
		}
	}
}

func TestWaveformsStillPayTheExtraLoss(t *testing.T) {
	r := newRig(phyif.DMG, Config{Waveforms: true, Loss: 0.3})
	a, b := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0)
	for range 300 {
		r.run(r.send(a, 30, 12, 100))
	}
	if lost := b.lost(300); lost < 65 || lost > 115 {
		t.Errorf("%g of 300 frames were lost, want about 90", lost)
	}
}

// BenchmarkWaveforms sends the longest PPDU of dmg's fastest rate through the
// transmitter, the channel and the receiver.
func BenchmarkWaveforms(b *testing.B) {
	const length = 1<<18 - 1
	r := newRig(phyif.DMG, Config{Waveforms: true})
	from, to := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0)
	from.Drift = 20e-6
	b.SetBytes(length)
	b.ReportAllocs()
	for b.Loop() {
		if r.run(r.send(from, 30, 12, length)); !to.intact() {
			b.Fatal("the frame was lost")
		}
	}
}
