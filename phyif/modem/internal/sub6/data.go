package sub6

import (
	"math/cmplx"

	"wland/phyif/internal/mimo"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// readData returns the soft coded bits of the user's Data field.
func (r *reception) readData(channel *estimate, field dataField) []float32 {
	symbols := r.readSymbols(channel)
	first, count := r.ownStreams()
	equaliser := newEqualiser(channel, r.noise, first, count, blocksOf(r.frame.STBC))
	r.soft = resize(r.soft, field.symbols*field.Coded)
	clear(r.soft)
	order, group, antennas := orderOf(field.Mode), r.frame.SymbolGroup(), len(r.in)
	points, soft := make([]complex64, len(channel.data)), make([]float32, 0, len(order))
	for n := range field.symbols {
		observations := symbols[n/group*group*antennas:][:group*antennas]
		if r.frame.STBC && n%2 == 0 {
			conjugate(observations[antennas:]...)
		}
		soft = soft[:0]
		for stream := range field.Streams {
			column := stream*group + n%group
			equaliser.apply(points, column, observations)
			if n%group == 1 {
				conjugate(points)
			}
			soft = dsp.Modulation(field.Bits).AppendSoft(soft, points, equaliser.sinr[column])
			if r.KeepPoints {
				r.frame.Points = append(r.frame.Points, points...)
			}
		}
		order.gather(r.soft[n*field.Coded:], soft)
	}
	return r.soft
}

// blocksOf returns how a tone's channel becomes the blocks to equalise. Of an
// STBC pair, the second symbol's tones and points are taken conjugated, which
// makes the pair linear.
func blocksOf(stbc bool) func(mimo.Matrix) []mimo.Matrix {
	blocks := make([]mimo.Matrix, 2)
	return func(h mimo.Matrix) []mimo.Matrix {
		blocks[0] = h
		if !stbc {
			return blocks[:1]
		}
		blocks[1] = h
		for a := range h.Rows {
			for s := 0; s < h.Cols; s += 2 {
				blocks[0].At[a][s+1] = -h.At[a][s+1]
				blocks[1].At[a][s], blocks[1].At[a][s+1] = cmplx.Conj(h.At[a][s+1]), cmplx.Conj(h.At[a][s])
			}
		}
		return blocks
	}
}

func conjugate(rows ...[]complex64) {
	for _, row := range rows {
		for i, v := range row {
			row[i] = dsp.Conj(v)
		}
	}
}

// readSymbols returns the tones of each data symbol at each antenna, turned to
// the phase that they had during training. It fits the clock error to all the
// pilots before it corrects any symbol, so the first gain as much as the last.
func (r *reception) readSymbols(channel *estimate) [][]complex64 {
	antennas, count := len(r.in), r.size.Symbols
	r.tones = resize(r.tones, count*antennas*channel.size)
	symbols := make([][]complex64, count*antennas)
	for i := range symbols {
		symbols[i] = r.tones[i*channel.size:][:channel.size]
	}
	fit := newClockFit(r.noise)
	fit.inherit(r.fit)
	var pilotPower float64
	for _, bin := range channel.pilots {
		_, power := compare(channel.pilot, channel.pilot, bin, 1)
		pilotPower += float64(power)
	}
	fit.anchor(pilotPower * float64(len(channel.times)))

	trained := centreOf(channel.times)
	times, pilots := make([]float64, count), grid(count, len(channel.pilots))
	for n := range count {
		at, received := r.frame.Spec.End(n+1)-ppdu.Period, symbols[n*antennas:][:antennas]
		times[n] = middle(at) - trained
		r.readGuarded(received, channel.span, at, r.frame.GuardOf(n), fit.drift*times[n])
		for i, bin := range channel.pilots {
			sent := dsp.Mul(channel.plan.pilot(i, firstDataSymbol(r.frame.Format), n), channel.rotation[bin])
			product, power := compare(received, channel.pilot, bin, sent)
			pilots[n][i] = product
			fit.observe(times[n], channel.tone(bin), product, power)
		}
		fit.solve()
	}

	// What the fit leaves is the oscillators' phase noise.
	wander := make([]complex64, count)
	for n, products := range pilots {
		for i, product := range products {
			wander[n] += dsp.Mul(product, dsp.Phasor(-fit.at(times[n], channel.tone(channel.pilots[i]))))
		}
		wander[n] = dsp.Scale(wander[n], float32(1/pilotPower))
	}
	smooth(wander, 1.5*r.noise/pilotPower)
	for i, tones := range symbols {
		n := i / antennas
		dsp.Rotate(tones, tones, -fit.at(times[n], channel.tone(0))-dsp.Phase(wander[n]), -fit.drift*times[n])
	}
	r.clock.frequency += fit.frequency
	return symbols
}
