package modem

import (
	"math"
	"testing"
	"time"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

func lossOf(t *testing.T, l Link, packets int) (loss float64) {
	t.Helper()
	for seed := range uint64(packets) {
		ok, err := l.Try(seed)
		if err != nil {
			t.Fatal(err)
		}
		if !ok {
			loss += 1 / float64(packets)
		}
	}
	return loss
}

// BPSK with this code and perfect synchronisation loses a tenth of 2048-bit
// frames at an Eb/N0 near 3.2 dB. That is 0.2 dB on a tone, and 52 tones in 64 are used.
func TestWaterfallFindsTheTextbookThreshold(t *testing.T) {
	l := Link{Band: phyif.Legacy, Length: 256, PPM: 20}
	w, err := l.Waterfall(t.Context(), 600, 1)
	if want := 0.2 + dsp.DB(52.0/64); err != nil || math.Abs(float64(w.Threshold)-want) > 0.4 {
		t.Fatalf("%+v, %v; want a threshold of %.1f dB", w, err, want)
	}
	l.SNR = w.Threshold - 0.5
	if got, want := lossOf(t, l, 300), w.Loss(l.SNR); math.Abs(got-want) > 0.1 {
		t.Errorf("lost %.2f at %.2f dB, where the curve says %.2f", got, l.SNR, want)
	}
}

func TestDiversityBeatsFading(t *testing.T) {
	l := Link{Band: phyif.S1G, Vector: phyif.TxVector{MCS: 3}, Length: 100, SNR: 15, Spread: 100 * time.Nanosecond}
	plain := lossOf(t, l, 300)
	l.Vector.STBC = true
	stbc := lossOf(t, l, 300)
	l.Vector.STBC, l.Antennas = false, 2
	if combined := lossOf(t, l, 300); stbc > plain/2 || combined > stbc {
		t.Errorf("lost %.3f with one antenna, %.3f with STBC and %.3f with two at the receiver", plain, stbc, combined)
	}
}

func TestSub6ShapedSignalsMeetTheMasks(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.S1G, phyif.Legacy} {
		for _, width := range chains[band].(sub6Chain).widths {
			v := phyif.TxVector{MCS: 1, Width: width}
			profile, _ := ProfileOf(band, v)
			w, _ := profile.Shape(sub6Encode(t, band, Packet{Vector: v, PSDU: make([]byte, 1500)}), 4)
			if margin := profile.Mask.Margin(SpectrumOf(w, profile.Rate)); margin < 0 {
				t.Errorf("%d MHz: over the mask by %.1f dB", width, -margin)
			}
			for i, x := range w.Antennas[0] { // a hard limiter must show
				w.Antennas[0][i] = dsp.Phasor(dsp.Phase(x))
			}
			if margin := profile.Mask.Margin(SpectrumOf(w, profile.Rate)); margin > 0 {
				t.Errorf("%d MHz: a clipped signal is %.1f dB under the mask", width, margin)
			}
		}
	}
}
