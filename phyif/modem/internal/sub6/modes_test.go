package sub6

import (
	"bytes"
	"fmt"
	"testing"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// everyMode calls visit for each valid width, MCS, coding, stream count and STBC choice.
func everyMode(visit func(width int, u ppdu.User, stbc bool)) {
	for _, width := range []int{1, 2, 4, 8, 16, ppdu.LegacyWidth} {
		for mcs := range ppdu.Rep2 + 1 {
			for choice := range 16 {
				u, stbc := ppdu.User{MCS: mcs, Streams: 1 + choice%4, LDPC: choice&4 != 0}, choice&8 != 0
				p := single(width, u, dsp.NewRand(1))
				if p.STBC = stbc; p.CheckShape() == nil {
					visit(width, u, stbc)
				}
			}
		}
	}
}

// Each mode meets a new Rayleigh channel with a delay spread of 0.4 ticks, and
// both clocks 20 ppm off. The receiver has a spare antenna; four streams cannot
// have one, and get direct paths instead, so that no draw is singular. Guard
// interval, preamble and length vary from mode to mode.
func TestEveryModeSurvivesNoiseMultipathAndOffset(t *testing.T) {
	rng, modes := dsp.NewRand(1), 0
	everyMode(func(width int, u ppdu.User, stbc bool) {
		modes++
		u.Length = 1 + rng.IntN(ppdu.MaxSIGLength+min(u.MCS%ppdu.Rep2, 1)*900)
		p := single(width, u, rng)
		if p.Format != ppdu.Legacy {
			p.STBC, p.ShortGI, p.Ack = stbc, rng.IntN(2) == 0, rng.IntN(3)
		}
		if p.Format == ppdu.Short {
			p.Format, p.PartialAID = ppdu.Short+ppdu.Format(rng.IntN(2)), rng.IntN(512)
		}
		l := link{place: ppdu.Placement{Width: width}, antennas: min(4, u.Streams+1), ppm: float64(40*rng.IntN(2) - 20)}
		l.snr = 12 + 2.7*float64(u.MCS%ppdu.Rep2) + 3*float64(u.Streams)
		l.taps = fading(l.antennas, p.SpaceTimeStreams(), width, 0.4, rng)
		for a := 0; u.Streams == 4 && a < 4; a++ {
			l.taps[a][a][0] += 3
		}
		name := fmt.Sprintf("%+v at %.0f dB", p.Spec, l.snr)

		sent := mustTransmit(t, p, l.place)
		if got, want := len(sent[0])*1000/width, p.Duration().Nanoseconds(); int64(got) != want {
			t.Errorf("%s: lasts %d ns, but its airtime is %d", name, got, want)
		}
		f, err := mustReceiver(t, l.place).Receive(l.carry(sent, rng))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			return
		}
		p.Aggregate = p.InSymbols()
		if !bytes.Equal(f.PSDU, p.PSDUs[0]) || f.Header != p.Header || f.Scrambler != p.Scrambler {
			t.Errorf("%s: received wrongly", name)
		}
	})
	// 10 MCSs, 2 codings and 6 stream layouts at 5 widths, less 7 excluded
	// layouts with both codings; MCS0-rep2 with both; 8 legacy rates.
	if want := 10*2*6*5 - 2*7 + 2 + 8; modes != want {
		t.Errorf("%d modes, want %d", modes, want)
	}
}
