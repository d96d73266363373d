package sub6

import (
	"math"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// synthesiser turns the tones of space-time streams into samples at each antenna.
type synthesiser struct {
	*plan
	offset   int           // of the PPDU's centre from the channel's, in tones
	tones    [][]complex64 // the next symbol of each stream
	weights  [][][]complex64
	spectrum []complex64
	out      [][]complex64
}

func newSynthesiser(place ppdu.Placement, width, antennas int, length ppdu.Ticks) *synthesiser {
	s := &synthesiser{plan: plans[width], offset: place.Offset(width), spectrum: make([]complex64, plans[place.Width].size)}
	s.out = make([][]complex64, antennas)
	for a := range s.out {
		s.out[a] = make([]complex64, 0, s.samples(length))
	}
	return s
}

func (s *synthesiser) samples(t ppdu.Ticks) int { return int(t) * len(s.spectrum) / int(ppdu.Period) }

// route sets how many streams follow and how they reach the antennas: through
// a steering matrix for each bin or, without any, each by its own antenna. The
// weights, by antenna, stream and bin, also hold the cyclic shifts, the tone
// rotation and the scaling to a total power of 1.
func (s *synthesiser) route(streams int, steering []mimo.Matrix) {
	s.tones = grid(streams, s.size)
	s.weights = make([][][]complex64, len(s.out))
	gain := float32(1 / math.Sqrt(float64(len(s.used)*streams)))
	for a := range s.weights {
		s.weights[a] = make([][]complex64, streams)
		for stream := range streams {
			if steering == nil && stream != a {
				continue
			}
			weights := make([]complex64, s.size)
			slope := s.shiftSlope(stream)
			dsp.Rotate(weights, s.rotation, -slope*float64(s.size/2), slope)
			for bin := range weights {
				weights[bin] = dsp.Scale(weights[bin], gain)
				if steering != nil {
					weights[bin] = dsp.Mul(weights[bin], complex64(steering[bin].At[a][stream]))
				}
			}
			s.weights[a][stream] = weights
		}
	}
}

// emit sends the tones for a length of time, of which prefix comes before the
// start of a DFT period, and clears them.
func (s *synthesiser) emit(prefix, length ppdu.Ticks) {
	size := len(s.spectrum)
	for a, weights := range s.weights {
		clear(s.spectrum)
		for stream, w := range weights {
			for bin, tone := range s.tones[stream][:len(w)] {
				s.spectrum[(bin-s.size/2+s.offset)&(size-1)] += dsp.Mul(tone, w[bin])
			}
		}
		dsp.NewFFT(size).Inverse(s.spectrum)
		s.out[a] = append(s.out[a], s.spectrum[size-s.samples(prefix):]...)
		for left := s.samples(length - prefix); left > 0; left -= size {
			s.out[a] = append(s.out[a], s.spectrum[:min(left, size)]...)
		}
	}
	for _, tones := range s.tones {
		clear(tones)
	}
}

// spread puts the same tones on every stream, times gain and, if signed, the
// first column of P.
func (s *synthesiser) spread(tones []complex64, gain float32, signed bool) {
	for stream := range s.tones {
		g := gain
		if signed {
			g *= trainingSigns[stream][0]
		}
		for bin, v := range tones {
			s.tones[stream][bin] = dsp.Scale(v, g)
		}
	}
}

// firstTraining sends LTF1: two periods behind a double guard interval, and at
// 1 MHz two more symbols.
func (s *synthesiser) firstTraining(signed bool) {
	s.spread(s.ltf, 1, signed)
	s.emit(2*ppdu.Guard, 2*ppdu.Symbol)
	if s.width == 1 {
		for range 2 {
			s.spread(s.ltf, 1, signed)
			s.emit(ppdu.Guard, ppdu.Symbol)
		}
	}
}

// training sends the LTF for one column of P. Its pilot tones keep to the first
// column (R.3.2.A).
func (s *synthesiser) training(column int) {
	s.spread(s.ltf, 1, true)
	for stream, tones := range s.tones {
		for _, bin := range s.data {
			tones[bin] = dsp.Scale(s.ltf[bin], trainingSigns[stream][column])
		}
	}
	s.emit(ppdu.Guard, ppdu.Symbol)
}

// emitWithPilots adds the single-stream pilots of a field's nth symbol, and sends it.
func (s *synthesiser) emitWithPilots(first, n int, guard ppdu.Ticks) {
	for stream, tones := range s.tones {
		for i, bin := range s.pilots {
			tones[bin] = dsp.Scale(s.pilot(i, first, n), trainingSigns[stream][0])
		}
	}
	s.emit(guard, guard+ppdu.Period)
}

// grid returns rows of zeros that share one allocation.
func grid(rows, size int) [][]complex64 {
	all := make([]complex64, rows*size)
	g := make([][]complex64, rows)
	for i := range g {
		g[i] = all[i*size:][:size:size]
	}
	return g
}
