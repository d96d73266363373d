package sub6

import (
	"math"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// span is a plan's tones at some place in the receiver's channel.
type span struct {
	*plan
	centre int // in tones from the channel's centre
}

// tone returns a bin's place, in tones from the channel's centre.
func (s span) tone(bin int) int { return s.centre + bin - s.size/2 }

// demodulator reads the symbols of one PPDU, given its timing and the errors of
// its sender's clock.
type demodulator struct {
	in     [][]complex64
	unit   int // samples in a tick
	start  int // the PPDU's first sample
	origin float64
	clock  clockError // as seen from origin, in ticks from the start
	window []complex64
}

// read puts the tones of the preamble's DFT period at a time in dst, for each antenna.
func (d *demodulator) read(dst [][]complex64, s span, at ppdu.Ticks) {
	d.readGuarded(dst, s, at, ppdu.Guard, 0)
}

// readGuarded is read for any guard interval. The window opens within that, with
// more room for late paths than for early ones, and follows the sender's clock,
// which may have slipped by a further slope across the tones. The phase that
// the window's place adds is taken out again.
func (d *demodulator) readGuarded(dst [][]complex64, s span, at, guard ppdu.Ticks, slipped float64) {
	size, unit := float64(len(d.window)), float64(d.unit)
	slope := d.clock.drift * (middle(at) - d.origin)
	early := math.Round(0.4*float64(guard)*unit + (slope+slipped)*size/(2*math.Pi))
	slope = 2*math.Pi*early/size - slope
	lowest := float64(s.tone(0))
	phase := lowest*slope - d.clock.frequency*(float64(at)-early/unit-d.origin)
	for a, tones := range dst {
		cut(d.window, d.in[a], d.start+int(at)*d.unit-int(early))
		dsp.Rotate(d.window, d.window, 0, -d.clock.frequency/unit-2*math.Pi*lowest/size)
		dsp.NewFFT(len(d.window)).Forward(d.window)
		dsp.Rotate(tones, d.window[:s.size], phase, slope)
	}
}

// middle returns the centre of the DFT period that starts at a time.
func middle(at ppdu.Ticks) float64 { return float64(at + ppdu.Period/2) }

// centreOf returns the mean of the centres of DFT periods.
func centreOf(times []ppdu.Ticks) float64 {
	var sum float64
	for _, at := range times {
		sum += middle(at)
	}
	return sum / float64(len(times))
}

// average returns the mean, at each antenna, of LTF periods with their signs and
// rotation removed, and the noise power on a tone, which their differences show.
func (d *demodulator) average(s span, times []ppdu.Ticks) (mean [][]complex64, noise float64) {
	mean, look := grid(len(d.in), s.size), grid(len(d.in), s.size)
	var scatter, power float64
	for n, at := range times {
		d.read(look, s, at)
		for a, tones := range look {
			for _, bin := range s.used {
				v := dsp.MulConj(tones[bin], dsp.Mul(s.ltf[bin], s.rotation[bin]))
				step := v - mean[a][bin]
				mean[a][bin] += dsp.Scale(step, 1/float32(n+1))
				scatter += float64(dsp.Power(step)) * float64(n) / float64(n+1)
				power += float64(dsp.Power(v))
			}
		}
	}
	// A clean recording counts as 70 dB above its noise.
	const floor = 1e-7
	count := float64(len(d.in) * len(s.used))
	return mean, max(scatter/float64(max(1, len(times)-1)), floor*power/float64(len(times))) / count
}
