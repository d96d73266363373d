package modem

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"wland/phyif"
	"wland/phyif/internal/mimo"
	"wland/phyif/modem/internal/dsp"
)

// Link is an experiment: random PSDUs cross a noisy channel, to a receiver that
// knows only the band. Each arrives at a random time and phase.
type Link struct {
	Band   phyif.BandID
	Vector phyif.TxVector
	Length int // of each PSDU
	// SNR is that at each receive antenna, in the Profile's NoiseBandwidth. With
	// multipath it is the mean over all channels.
	SNR phyif.DB
	// PPM is the error of the sender's carrier and sample clock, on the band's
	// default channel.
	PPM float64
	// Spread, if set, draws Rayleigh paths for each packet, whose powers fall by
	// a factor of e in that time.
	Spread time.Duration
	// Antennas is the number at the receiver; 0 gives one for each stream.
	// Without multipath, the sender's antennas reach them orthogonally.
	Antennas int
}

// Bounds on a Link, which keep its waveforms small.
const (
	maxPPM           = 1000
	maxSpreadSamples = 1000
)

// Try sends the packet that a seed names, and reports whether it arrived intact.
func (l Link) Try(seed uint64) (bool, error) {
	profile, err := ProfileOf(l.Band, l.Vector)
	if err != nil {
		return false, err
	}
	if err := l.check(profile); err != nil {
		return false, err
	}
	rng := dsp.NewRand(seed)
	psdu := make([]byte, l.Length)
	for i := range psdu {
		psdu[i] = byte(rng.Uint32())
	}
	w, err := Encode(l.Band, Packet{Vector: l.Vector, PSDU: psdu})
	if err == nil && l.PPM != 0 && l.Band.Band().Directional {
		w, err = profile.Shape(w, 2)
	}
	if err != nil {
		return false, err
	}
	receiver := Receiver{Band: l.Band}
	if l.Band == phyif.S1G {
		receiver.Channel.Width = phyif.MHz(w.Rate / 1e6)
	}
	r, err := receiver.Decode(l.carry(w, profile, rng))
	return err == nil && bytes.Equal(r.PSDU, psdu), nil
}

func (l Link) check(profile Profile) error {
	switch limit := l.Band.Band().MaxPSDU; {
	case l.Length < 1 || l.Length > limit:
		return fmt.Errorf("a PSDU on %v has 1 to %d octets, not %d", l.Band, limit, l.Length)
	case !(math.Abs(float64(l.SNR)) <= 200):
		return fmt.Errorf("an SNR of %g dB is out of range", l.SNR)
	case !(math.Abs(l.PPM) <= maxPPM):
		return fmt.Errorf("a clock error of %g ppm is beyond %d", l.PPM, maxPPM)
	case l.Spread < 0 || l.Spread.Seconds()*profile.Rate > maxSpreadSamples:
		return fmt.Errorf("a delay spread of %v is not from 0 to %d samples", l.Spread, maxSpreadSamples)
	case l.Antennas < 0 || l.Antennas > mimo.MaxSize || l.Antennas > 1 && l.Band.Band().Directional:
		return fmt.Errorf("a receiver on %v cannot have %d antennas", l.Band, l.Antennas)
	}
	return nil
}

// carry returns what the receiver's antennas pick up.
func (l Link) carry(w Waveform, profile Profile, rng *rand.Rand) Waveform {
	const margin = 256 // samples of noise around the packet, at least
	antennas := cmp.Or(l.Antennas, int(l.Vector.Streams), 1)
	lead, fraction, phase := margin+rng.IntN(margin), rng.Float64(), 2*math.Pi*rng.Float64()
	offset := l.PPM * 1e-6 * 1e3 * float64(l.Band.Band().Channels[0].Center)
	heard := Waveform{Rate: w.Rate}
	for a := range antennas {
		x := make([]complex64, lead+w.Len()+margin)
		for b, sent := range w.Antennas {
			taps := []complex64{dsp.Phasor(2 * math.Pi * float64(a*b) / float64(max(antennas, len(w.Antennas))))}
			if l.Spread > 0 {
				taps = dsp.RayleighTaps(l.Spread.Seconds()*w.Rate, rng)
			}
			dsp.AddConvolved(x[lead:], sent, taps)
		}
		if l.PPM != 0 {
			x = dsp.AppendResampled(nil, x, fraction, 1+l.PPM*1e-6)
		}
		dsp.Rotate(x, x, phase, 2*math.Pi*offset/w.Rate)
		dsp.AddNoise(x, dsp.FromDB(-float64(l.SNR))*w.Rate/profile.NoiseBandwidth, rng)
		heard.Antennas = append(heard.Antennas, x)
	}
	return heard
}
