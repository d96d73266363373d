package sub6

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// link is a channel for tests.
type link struct {
	place    ppdu.Placement
	antennas int             // at the receiver
	snr      float64         // in dB, over the sampled band, if the channel's gain is 1
	ppm      float64         // of both the carrier and the sample clock
	taps     [][][]complex64 // by receive and transmit antenna; nil joins each to its like
}

// fading draws independent Rayleigh paths with a delay spread in ticks.
func fading(rx, tx, width int, spread float64, rng *rand.Rand) [][][]complex64 {
	taps := make([][][]complex64, rx)
	for a := range taps {
		for range tx {
			taps[a] = append(taps[a], dsp.RayleighTaps(spread*float64(plans[width].size)/32, rng))
		}
	}
	return taps
}

// carry returns what the receiver's antennas pick up, after a random wait.
func (l link) carry(sent [][]complex64, rng *rand.Rand) [][]complex64 {
	size := plans[l.place.Width].size
	carrier := 928 / float64(l.place.Width) // in cycles a sample
	if l.place.Width == ppdu.LegacyWidth {
		carrier = 5825 / 20.0
	}
	lead, fraction, phase := size+rng.IntN(2*size), rng.Float64(), 2*math.Pi*rng.Float64()
	out := make([][]complex64, max(1, l.antennas))
	for a := range out {
		x := make([]complex64, lead+len(sent[0])+size)
		for b, samples := range sent {
			if l.taps != nil {
				dsp.AddConvolved(x[lead:], samples, l.taps[a][b])
			} else if a == b {
				copy(x[lead:], samples)
			}
		}
		if l.ppm != 0 {
			x = dsp.AppendResampled(nil, x, fraction, 1+l.ppm*1e-6)
		}
		dsp.Rotate(x, x, phase, 2*math.Pi*carrier*l.ppm*1e-6)
		dsp.AddNoise(x, dsp.FromDB(-l.snr), rng)
		out[a] = x
	}
	return out
}

func randomOctets(n int, rng *rand.Rand) []byte {
	octets := make([]byte, n)
	for i := range octets {
		octets[i] = byte(rng.Uint32())
	}
	return octets
}

// single returns a single-user packet with the usual preamble of its width.
func single(width int, u ppdu.User, rng *rand.Rand) Packet {
	p := Packet{Scrambler: dsp.Scrambler(1 + rng.IntN(127))}
	p.Width, p.Format = width, map[int]ppdu.Format{1: ppdu.OneMHz, 2: ppdu.Short, 4: ppdu.Short, 8: ppdu.Short, 16: ppdu.Short}[width]
	u.Streams = max(1, u.Streams)
	p.Users[0], p.PSDUs[0] = u, randomOctets(u.Length, rng)
	return p
}

func mustTransmit(t testing.TB, p Packet, place ppdu.Placement) [][]complex64 {
	t.Helper()
	sent, err := Transmit(p, place)
	if err != nil {
		t.Fatal(err)
	}
	return sent
}

func mustReceiver(t testing.TB, place ppdu.Placement) *Receiver {
	t.Helper()
	r, err := NewReceiver(place)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// threshold finds the SNR at which a tenth of the trials fail, by a staircase
// that falls one step for each success and climbs nine for each failure.
func threshold(start float64, trials int, succeeds func(snr float64) bool) float64 {
	snr := start
	for succeeds(snr) {
		snr -= 0.5
	}
	var sum float64
	for i := range trials {
		step := 0.02
		if i < trials/4 {
			step = 0.06
		} else {
			sum += snr
		}
		if succeeds(snr) {
			snr -= step
		} else {
			snr += 9 * step
		}
	}
	return sum / float64(trials-trials/4)
}

// whiteThreshold is threshold for one packet shape in white noise at 20 ppm.
func whiteThreshold(t testing.TB, width int, u ppdu.User, trials int) float64 {
	rng := dsp.NewRand(7)
	l := link{place: ppdu.Placement{Width: width}, ppm: 20}
	r, p := mustReceiver(t, l.place), single(width, u, rng)
	sent := mustTransmit(t, p, l.place)
	return threshold(float64(4+3*(u.MCS%ppdu.Rep2)), trials, func(snr float64) bool {
		l.snr = snr
		f, err := r.Receive(l.carry(sent, rng))
		return err == nil && bytes.Equal(f.PSDU, p.PSDUs[0])
	})
}
