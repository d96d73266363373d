package sub6

import (
	"fmt"
	"slices"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/bcc"
	"wland/phyif/modem/internal/dsp"
)

// subchannel is one copy of the header, and its channel at each antenna.
type subchannel struct {
	span
	channel [][]complex64
}

// confirm reports whether LTF1 fills the primary channel, as neither a chance
// match nor a lone carrier does. If so it refines the clock error by the STF.
func (r *reception) confirm() bool {
	const leastSNR, leastFlatness = 0.1, 0.15 // Rayleigh fading has a flatness of 0.5
	primary := r.measure(2)
	var power, square float64
	for _, bin := range r.lock.used {
		_, p := compare(primary[0].channel, primary[0].channel, bin, 1)
		power, square = power+float64(p), square+float64(p)*float64(p)
	}
	tones := float64(len(r.lock.used))
	if power > leastSNR*r.noise*tones && power*power > leastFlatness*square*tones {
		r.refineClock(primary, nil)
		return true
	}
	return false
}

// readHeader decodes SIG, and uses it to refine the clock error.
func (r *reception) readHeader() error {
	copies := r.measure(r.place.Width)
	format, field := r.readSIG(copies)
	header, size, err := parseSIG(format, field)
	if err != nil {
		return err
	}
	if header.Width > r.place.Width {
		return fmt.Errorf("it announces %d MHz, and the samples hold %d", header.Width, r.place.Width)
	}
	for header.Kind == ppdu.Control && header.Width < 2*len(copies) && format != ppdu.OneMHz {
		header.Width *= 2 // SIG has no room to say
	}
	r.frame.Header, r.size = header, size
	sig := sigTones(format, field)
	r.refineClock(r.measure(header.Width), sig)
	if header.Width > 2 && format != ppdu.Legacy {
		// Drift blurred the outer subchannels' first estimates.
		r.refineClock(r.measure(header.Width), sig)
	}
	return nil
}

// measure estimates the noise, and the channel of the primary subchannel and of
// each other one within a width that also holds LTF1.
func (r *reception) measure(width int) []subchannel {
	spans := []span{r.lock.span}
	if r.lock.format == ppdu.Short {
		first := r.place.Offset(width) - (width/2-1)*subchannelTones/2
		for i := range width / 2 {
			if centre := first + i*subchannelTones; centre != r.lock.centre {
				spans = append(spans, span{legacyPlan, centre})
			}
		}
	}
	var found []subchannel
	var noises float64
	looks := float64(len(r.preamble.ltf))
	for i, s := range spans {
		channel, noise := r.average(s, r.preamble.ltf)
		var power float64
		for _, h := range channel {
			power += dsp.MeanPower(h) * float64(s.size) / float64(len(s.used)*len(channel))
		}
		// Noise alone leaves noise/looks in the mean. A louder neighbour is no use either.
		if i > 0 && (power < 1.7*noise/looks || noise > max(4*r.noise, power/4)) {
			continue
		}
		for _, h := range channel {
			smoothChannel(h, s.used, noise/looks)
		}
		found, noises = append(found, subchannel{s, channel}), noises+noise
		r.noise = noises / float64(len(found))
	}
	return found
}

// refineClock compares the STF, and SIG once it is known, with LTF1.
func (r *reception) refineClock(copies []subchannel, sig [][]complex64) {
	fit := newClockFit(r.noise)
	received := grid(len(r.in), r.lock.size)
	known := func(at ppdu.Ticks, sent []complex64, gain float32) {
		for _, c := range copies {
			r.read(received, c.span, at)
			for bin, v := range sent {
				if v != 0 {
					product, power := compare(received, c.channel, bin, dsp.Scale(v, gain))
					fit.observe(middle(at)-r.origin, c.tone(bin), product, power)
				}
			}
		}
		fit.solve()
	}
	for _, c := range copies {
		for _, h := range c.channel {
			fit.anchor(dsp.MeanPower(h) * float64(len(h)*len(r.preamble.ltf)))
		}
	}
	boost := float32(1)
	if r.lock.format == ppdu.OneMHz {
		boost = (1 + rep2Boost) / 2 // either may have been sent
	}
	for at := r.preamble.stf - ppdu.Period; at > 0; at -= ppdu.Period {
		known(at, r.lock.stf, boost)
	}
	for n, tones := range sig {
		known(r.preamble.symbol(n), tones, 1)
	}
	r.clock.frequency += fit.frequency
	r.clock.drift += fit.drift
	r.fit = fit
}

// readSIG returns the format and the bits of SIGNAL, SIG or SIG-A.
func (r *reception) readSIG(copies []subchannel) (ppdu.Format, []byte) {
	format := r.lock.format
	p, mode := sigCoding(format)
	combined, received := grid(r.preamble.sigSymbols, len(p.data)), grid(len(r.in), p.size)
	for n, points := range combined {
		for _, c := range copies {
			r.read(received, c.span, r.preamble.symbol(n))
			for i, bin := range p.data {
				product, _ := compare(received, c.channel, bin, 1)
				points[i] += dsp.Scale(product, float32(1/r.noise))
			}
		}
	}
	if format == ppdu.Short && onRealAxis(combined[1]) {
		format = ppdu.Long
	}
	coded, soft := make([]float32, len(combined)*mode.Coded), make([]float32, len(p.data))
	for n, points := range combined {
		for i, v := range points {
			soft[i] = -real(dsp.MulConj(v, sigAxis(format, n)))
		}
		orderOf(mode).gather(coded[n*mode.Coded:], soft)
	}
	field := make([]byte, len(coded)/2)
	r.decoder.viterbi.Decode(field, coded, bcc.Half)
	return format, field
}

// onRealAxis tells BPSK from QBPSK.
func onRealAxis(points []complex64) bool {
	var sum float32
	for _, v := range points {
		sum += max(real(v), -real(v)) - max(imag(v), -imag(v))
	}
	return sum > 0
}

// readSIGB sets the user's MCS. All of a user's streams carry the same SIG-B,
// so they count as one, and other users' streams as interference.
func (r *reception) readSIGB(channel *estimate) error {
	f := &r.frame
	first, count := r.ownStreams()
	equaliser := newEqualiser(channel, r.noise, 0, 1, func(h mimo.Matrix) []mimo.Matrix {
		merged := mimo.Matrix{Rows: h.Rows, Cols: h.Cols - count + 1}
		for a := range h.Rows {
			for s := first; s < first+count; s++ {
				merged.At[a][0] += h.At[a][s] * complex(float64(trainingSigns[s][0]), 0)
			}
			copy(merged.At[a][1:], slices.Concat(h.At[a][:first], h.At[a][first+count:]))
		}
		return []mimo.Matrix{merged}
	})
	received, points := grid(len(r.in), channel.size), make([]complex64, len(channel.data))
	r.read(received, channel.span, f.Preamble()-ppdu.Period)
	equaliser.apply(points, 0, received)
	mode := sigBMode(f.Width)
	coded := make([]float32, mode.Coded)
	orderOf(mode).gather(coded, dsp.BPSK.AppendSoft(nil, points, equaliser.sinr[0]))

	length, copies := sigBLayout(f.Width)
	for c := 1; c < copies; c++ {
		for i, s := range coded[2*(c*length+c/4):][:2*length] {
			coded[i] += s
		}
	}
	field := make([]byte, length)
	r.decoder.viterbi.Decode(field, coded[:2*length], bcc.Half)
	if unseal(field, 8) == nil {
		return errCRC
	}
	f.Users[r.user()].MCS = int(dsp.Field(field[:4]))
	return f.CheckShape()
}

// ownStreams returns the space-time streams of the user being decoded.
func (r *reception) ownStreams() (first, count int) {
	for _, u := range r.frame.Users[:r.user()] {
		first += u.Streams
	}
	return first, r.frame.Users[r.user()].Streams * r.frame.SymbolGroup()
}
