package sub6

import (
	"math"
	"slices"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// estimate is the channel over a PPDU's whole width, as its LTFs show it.
type estimate struct {
	span
	streams [][][]complex64 // by stream, antenna and bin
	pilot   [][]complex64   // by antenna and bin: the single stream of the pilots
	times   []ppdu.Ticks    // of the periods that it was taken from
}

// train estimates the channel. Cyclic shifts made the PPDU seem early, so once
// the streams are apart it corrects the timing and estimates again.
func (r *reception) train() *estimate {
	e := r.estimate()
	const furthest = float64(ppdu.Guard)
	if shift := math.Round(e.delay() * float64(r.unit)); shift != 0 && math.Abs(shift) <= furthest*float64(r.unit) {
		r.start += int(shift)
		e = r.estimate()
	}
	return e
}

// trainingTimes returns the DFT periods of each LTF that trains the streams.
func (r *reception) trainingTimes() [][]ppdu.Ticks {
	times := make([][]ppdu.Ticks, ppdu.TrainingFields(r.frame.SpaceTimeStreams()))
	for i := range times {
		switch {
		case r.frame.Format == ppdu.Long:
			times[i] = []ppdu.Ticks{r.preamble.symbol(r.preamble.sigSymbols + 1 + i)} // after D-STF
		case i == 0:
			times[i] = r.preamble.ltf
		default:
			times[i] = []ppdu.Ticks{r.preamble.symbol(r.preamble.sigSymbols + i - 1)}
		}
	}
	return times
}

func (r *reception) estimate() *estimate {
	fields := r.trainingTimes()
	e := &estimate{span: span{plans[r.frame.Width], r.place.Offset(r.frame.Width)}, times: slices.Concat(fields...)}
	_, r.noise = r.average(e.span, r.preamble.ltf)
	e.pilot = grid(len(r.in), e.size)
	for range r.frame.SpaceTimeStreams() {
		e.streams = append(e.streams, grid(len(r.in), e.size))
	}
	var noise float64 // in the estimate
	for column, times := range fields {
		mean, _ := r.average(e.span, times)
		noise += r.noise / float64(len(times)*len(fields)*len(fields))
		for a, tones := range mean {
			for _, bin := range e.pilots {
				e.pilot[a][bin] += dsp.Scale(tones[bin], float32(len(times))/float32(len(e.times)))
			}
			for s, stream := range e.streams {
				for bin, v := range tones {
					stream[a][bin] += dsp.Scale(v, trainingSigns[s][column]/float32(len(fields)))
				}
			}
		}
	}
	bins := e.data
	if len(e.streams) == 1 {
		bins, e.pilot = e.used, e.streams[0]
	}
	for _, h := range slices.Concat(e.streams...) {
		smoothChannel(h, bins, noise)
	}
	if len(e.streams) > 1 {
		e.smoothPilots(r.noise / float64(len(e.times)))
	}
	return e
}

// smoothPilots replaces the pilots' channel, which has the given noise, by the
// sum of the smoothed streams, unless the two differ by more than that explains.
func (e *estimate) smoothPilots(noise float64) {
	sum := grid(len(e.pilot), e.size)
	var difference float64
	for a, measured := range e.pilot {
		for _, bin := range e.pilots {
			for s, stream := range e.streams {
				sum[a][bin] += dsp.Scale(stream[a][bin], trainingSigns[s][0])
			}
			difference += float64(dsp.Power(sum[a][bin] - measured[bin]))
		}
	}
	if difference < 2.5*noise*float64(len(e.pilot)*len(e.pilots)) {
		e.pilot = sum
	}
}

// delay returns the mean delay of the paths in ticks, without cyclic shifts.
func (e *estimate) delay() float64 {
	var sum complex64
	for s, stream := range e.streams {
		var product complex64
		for _, h := range stream {
			for i, bin := range e.data[1:] {
				if e.data[i] == bin-1 {
					product += dsp.MulConj(h[bin], h[bin-1])
				}
			}
		}
		sum += dsp.Mul(product, dsp.Phasor(-e.shiftSlope(s)))
	}
	return -dsp.Phase(sum) * float64(ppdu.Period) / (2 * math.Pi)
}

// power returns the signal's power at one antenna, as a mean over all bins.
func (e *estimate) power() float64 {
	var sum float64
	for _, h := range slices.Concat(e.streams...) {
		for _, bin := range e.data {
			sum += float64(dsp.Power(h[bin]))
		}
	}
	return sum * float64(len(e.used)) / float64(len(e.data)*e.size*len(e.pilot))
}

// matrix returns the channel that a bin's data meets, tone rotation included.
func (e *estimate) matrix(bin int) mimo.Matrix {
	m := mimo.Matrix{Rows: len(e.pilot), Cols: len(e.streams)}
	for s, stream := range e.streams {
		for a, h := range stream {
			m.At[a][s] = complex128(dsp.Mul(h[bin], e.rotation[bin]))
		}
	}
	return m
}

// report returns the channel from each of the sender's antennas, for feedback:
// without cyclic shifts, and as if the antenna had all the power.
func (e *estimate) report(noise float64) []mimo.Matrix {
	channel := make([]mimo.Matrix, e.size)
	gain := complex(math.Sqrt(float64(len(e.streams))/noise), 0)
	for _, bin := range e.data {
		channel[bin] = e.matrix(bin)
		for s := range e.streams {
			channel[bin].ScaleColumn(s, gain*complex128(dsp.Phasor(-e.shiftSlope(s)*float64(bin-e.size/2))))
		}
	}
	return channel
}

// equaliser holds the MMSE weights of some streams on every data tone.
type equaliser struct {
	bins    []int
	weights [][][]complex64 // by stream, observation and data tone
	sinr    [][]float32     // by stream and data tone
}

// newEqualiser solves for count columns, from first, of the blocks that shape
// makes of each tone's channel. An observation is one antenna of one block.
func newEqualiser(e *estimate, noise float64, first, count int, shape func(mimo.Matrix) []mimo.Matrix) *equaliser {
	q := &equaliser{bins: e.data}
	for i, bin := range e.data {
		blocks := shape(e.matrix(bin))
		sinr := mimo.Equalise(noise, blocks...)
		for s := range count {
			if i == 0 {
				q.weights = append(q.weights, grid(len(blocks)*len(e.pilot), len(e.data)))
				q.sinr = append(q.sinr, make([]float32, len(e.data)))
			}
			q.sinr[s][i] = float32(sinr[first+s])
			for o, weights := range q.weights[s] {
				weights[i] = complex64(blocks[o/len(e.pilot)].At[first+s][o%len(e.pilot)])
			}
		}
	}
	return q
}

// apply sets points to one stream's data tones.
func (q *equaliser) apply(points []complex64, stream int, observations [][]complex64) {
	clear(points)
	for o, tones := range observations {
		weights := q.weights[stream][o][:len(points)]
		for i, bin := range q.bins[:len(points)] {
			points[i] += dsp.Mul(weights[i], tones[bin])
		}
	}
}
