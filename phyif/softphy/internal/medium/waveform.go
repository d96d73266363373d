package medium

import (
	"bytes"
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"time"

	"wland/phyif"
	"wland/phyif/modem"
)

// With Config.Waveforms, the modem decides what a radio receives. Which PPDU a
// radio follows, and whether its carrier is busy, still depend on powers alone.

// emission is what lasts of a PPDU for the receivers that it disturbed, after
// its sender has gone on to the next.
type emission struct {
	start, end phyif.Time
	carrier    float64 // hertz, with the sender's error
	// waveform is made only if someone listens. It is empty for a PPDU that the
	// modem cannot send, which the MAC does not make. The link model judges such a
	// PPDU, and to others it is noise.
	waveform func() modem.Waveform
}

func (m *Medium) emit(p *PPDU) *emission {
	const seeds = 15 // every band's scrambler takes 1 to 15
	band := p.Band.ID
	packet := modem.Packet{Vector: p.Vector, PSDU: bytes.Clone(p.PSDU), Segments: slices.Clone(p.Parts), Scrambler: uint8(1 + m.random.IntN(seeds))}
	packet.Scrambler = cmp.Or(p.Vector.Seed, packet.Scrambler)
	p.addSpatial(&packet)
	return &emission{start: p.Start, end: p.End, carrier: p.Sender.carrier(p.Channel), waveform: sync.OnceValue(func() modem.Waveform {
		w, _ := modem.Encode(band, packet)
		return w
	})}
}

// carrier returns the frequency that the radio takes to be a channel's centre.
func (r *Radio) carrier(c phyif.Channel) float64 { return 1e3 * float64(c.Center) * (1 + r.Drift) }

// echo is an emission as it reaches one radio.
type echo struct {
	*emission
	paths    []modem.Path
	coupling [][]complex64
}

// noteEchoes adds to the lock what has begun to arrive in its spectrum.
func (r *Radio) noteEchoes() {
	l := &r.lock
	for _, a := range r.arrivals {
		p, inBand := a.ppdu, share(a.ppdu.Channel, l.ppdu.Channel)
		if p.emission != nil && inBand > 0 && !slices.ContainsFunc(l.echoes, func(e echo) bool { return e.emission == p.emission }) {
			l.echoes = append(l.echoes, echo{p.emission, r.pathsOf(p, inBand), r.waveformCoupling(p)})
		}
	}
}

// pathsOf gives each ray the delay and the phase of its length.
func (r *Radio) pathsOf(p *PPDU, inBand float64) (paths []modem.Path) {
	const lightSpeed = 299_792_458
	from, to := p.Sender.antenna.Transmit.Pattern(p.Sector), r.antenna.Receive.Pattern(r.sector)
	earliest := math.Inf(1)
	for _, ray := range r.medium.link(p.Sender, r, p).rays {
		if power := p.milliwatts * inBand * float64(ray.gain*from[ray.departure]*to[ray.arrival]); power > 0 {
			delay := float64(ray.length) / lightSpeed
			gain := cmplx.Rect(math.Sqrt(power), -2*math.Pi*delay*1e3*float64(p.Channel.Center))
			paths, earliest = append(paths, modem.Path{Delay: delay, Gain: complex64(gain)}), min(earliest, delay)
		}
	}
	for i := range paths {
		paths[i].Delay -= earliest // the medium has no time of flight
	}
	return paths
}

// demodulate has the modem decode what r heard during p, and marks the octets
// that came out wrong. It reports whether the modem found p at all.
func (m *Medium) demodulate(p *PPDU, r *Radio) bool {
	// The receiver is not told when the PPDU starts, within so many samples.
	const margin = 256
	rate := p.emission.waveform().Rate
	lead := time.Duration(float64(margin+m.random.IntN(margin)) / rate * 1e9)
	mixture := modem.Mixture{
		Rate: rate, Antennas: r.chains(), Duration: p.Airtime + 2*lead,
		Noise: p.noise * rate / (1e6 * float64(p.Channel.Width)),
	}
	for _, e := range r.lock.echoes {
		mixture.Signals = append(mixture.Signals, modem.Signal{
			Waveform: e.waveform(), Start: lead + e.start.Sub(p.Start), End: lead + e.end.Sub(p.Start),
			Offset: e.carrier - r.carrier(p.Channel), Paths: e.paths, Coupling: e.coupling,
		})
	}
	r.lock.echoes = nil // their waveforms are large

	receiver := modem.Receiver{Band: r.band.ID, Channel: phyif.Channel{Width: p.Channel.Width}, User: p.position}
	got, err := receiver.Decode(mixture.Waveform(m.random.Uint64()))
	if err != nil || got.Vector.MCS != p.Vector.MCS && p.Vector.NDP == phyif.NoNDP || len(got.PSDU) != len(p.PSDU) {
		return false
	}
	m.sounding = got.Sounding
	m.judge(p, &lock{}, 1) // with no SINR to go by, that draws only the extra loss
	extra := slices.Clone(m.damage)
	for offset, octet := range got.PSDU {
		if octet != p.PSDU[offset] && !slices.Contains(extra, offset) {
			m.damage = append(m.damage, offset)
		}
	}
	return true
}
