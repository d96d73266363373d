package sub6

import (
	"bytes"
	"math"
	"testing"

	"wland/phyif"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// A sensitivity allows 10% of frames to be lost, with a 10 dB noise figure and
// 5 dB for the implementation. This receiver loses none of 12 even without those
// 5 dB, at 20 ppm.
func TestSensitivities(t *testing.T) {
	rng := dsp.NewRand(1)
	for width := range 21 {
		band, length := phyif.S1G.Band(), 256
		if width == ppdu.LegacyWidth {
			band, length = phyif.Legacy.Band(), 1000
		} else if plans[width] == nil {
			continue
		}
		l := link{place: ppdu.Placement{Width: width}, ppm: 20}
		r := mustReceiver(t, l.place)
		for _, rate := range band.Rates(phyif.MHz(width)) {
			l.snr = float64(rate.Sensitivity) - (-114 + dsp.DB(float64(width)) + 10) - 5
			for range 12 {
				p := single(width, ppdu.User{MCS: int(rate.MCS), Length: length}, rng)
				if f, err := r.Receive(l.carry(mustTransmit(t, p, l.place), rng)); err != nil || !bytes.Equal(f.PSDU, p.PSDUs[0]) {
					t.Fatalf("%d MHz MCS %d: lost a frame at %.1f dB: %v", width, rate.MCS, l.snr, err)
				}
			}
		}
	}
}

func TestRep2GainsThreeDecibels(t *testing.T) {
	plain := whiteThreshold(t, 1, ppdu.User{Length: 100}, 1200)
	repeated := whiteThreshold(t, 1, ppdu.User{MCS: ppdu.Rep2, Length: 100}, 1200)
	t.Logf("MCS 0 needs %.2f dB and MCS0-rep2 %.2f", plain, repeated)
	if math.Abs(plain-repeated-3) > 0.4 {
		t.Errorf("repetition gains %.2f dB", plain-repeated)
	}
}

func TestLDPCBeatsBCC(t *testing.T) {
	u := ppdu.User{MCS: 4, Length: 500}
	bcc := whiteThreshold(t, 2, u, 200)
	u.LDPC = true
	if gain := bcc - whiteThreshold(t, 2, u, 200); gain < 1.5 {
		t.Errorf("LDPC gains %.2f dB", gain)
	}
}

// The longest frames slip by several samples when the two clocks err in opposite
// directions, and their phase wanders.
func TestLongFramesFollowTheClock(t *testing.T) {
	rng := dsp.NewRand(1)
	for width, u := range map[int]ppdu.User{16: {MCS: 3, Length: 59_000}, 1: {MCS: 3, Length: 3000}, ppdu.LegacyWidth: {MCS: 2, Length: 4095}} {
		for _, ppm := range []float64{-40, 40} {
			l, p := link{place: ppdu.Placement{Width: width}, ppm: ppm, snr: 15}, single(width, u, rng)
			p.ShortGI = width != ppdu.LegacyWidth
			in := l.carry(mustTransmit(t, p, l.place), rng)
			for i, v := range in[0] {
				in[0][i] = dsp.Mul(v, dsp.Phasor(0.5*math.Sin(12*float64(i)/float64(len(in[0])))))
			}
			if f, err := mustReceiver(t, l.place).Receive(in); err != nil || !bytes.Equal(f.PSDU, p.PSDUs[0]) {
				t.Errorf("%d MHz at %v ppm: not decoded: %v", width, ppm, err)
			}
		}
	}
}
