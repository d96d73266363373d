package medium

import (
	_ "embed"
	"math"
	"sync"

	"wland/phyif"
)

// Another PPDU does not harm a reception as noise of its power would. A preamble
// that starts together with the wanted one passes for an echo of it, and spoils
// the channel estimate. One that starts in the payload finds a decoder that
// trusts its soft bits too much. How much harm is done also depends on phases and
// oscillators, which the link model does not have. So it weighs each interferer
// by when it began, and draws the weight from what the modem was measured to bear.

// onset is when an interferer began, as seen from the PPDU being received.
type onset uint8

const (
	before onset = iota
	// together is only for a PPDU with the same preamble, on the same channel.
	together
	inPreamble
	inPayload
	onsets
)

// onsetOf classes another PPDU that overlaps p.
func (p *PPDU) onsetOf(other *PPDU) onset {
	physics := physicsOf(p.Band)
	switch delay := other.Start.Sub(p.Start); {
	case delay.Abs() <= physics.echo && other.header == p.header && other.Channel.Center == p.Channel.Center && physicsOf(other.Band).waveform == physics.waveform:
		return together
	case delay < 0:
		return before
	case delay < p.preamble:
		return inPreamble
	}
	return inPayload
}

// interference is the power of the other PPDUs in a reception's spectrum.
type interference struct {
	power [onsets]float64
	// squares sums the squares of the powers that began together.
	squares float64
}

// count adds an arrival to what disturbs p, or with a sign of -1 takes it away.
func (i *interference) count(p *PPDU, a arrival, sign float64) {
	if p == nil || a.ppdu == p {
		return
	}
	o, power := p.onsetOf(a.ppdu), a.power*share(a.ppdu.Channel, p.Channel)
	if i.power[o] += sign * power; o == together {
		i.squares += sign * power * power
	}
}

// relativeTo returns the powers as shares of a signal's.
func (i *interference) relativeTo(signal float64) (shares [onsets]float64) {
	for o, power := range i.power {
		shares[o] = max(power, 0) / signal
	}
	// Equal preambles add in amplitude as well as in power. For the modem, two cost
	// 0.3 to 1.8 dB more than one that has the power of both.
	if sum := i.power[together]; sum > 0 && i.squares > 0 {
		const several = 0.3
		shares[together] *= 1 + several*min(max(sum*sum/i.squares-1, 0), 1)
	}
	return shares
}

// overlapsCSV has a row for each of curvesCSV. For each onset it gives the SIR in
// dB that a fifth of the frames survive, and the mean of the SIRs that they need.
//
//go:embed overlaps.csv
var overlapsCSV string

// need is one onset's pair of columns.
type need struct{ lucky, mean phyif.DB }

var measuredOverlaps = sync.OnceValue(func() map[rate][onsets]need {
	return readTable(overlapsCSV, func(row *[onsets]need) (fields []any) {
		for o := range row {
			fields = append(fields, &row[o].lucky, &row[o].mean)
		}
		return fields
	})
})

// weight is by how much an interferer counts for more than noise: least, and an
// exponentially distributed amount with a mean of spread.
type weight struct{ least, spread phyif.DB }

// tolerance is how a rate bears interference.
type tolerance struct {
	weights [onsets]weight
	// A rate is robust if it decodes below 0 dB of SNR. That does not help it to tell
	// two equal preambles apart, so its weight for together is the lead that it needs
	// over them, whatever its length.
	robust bool
}

// newTolerance compares what a rate needs under interference with what its curve
// needs in noise, for PSDUs of the length that both were measured with.
func newTolerance(r rate, c curve, length int) *tolerance {
	const (
		euler = 0.5772
		// By so much the 20th percentile lies below the mean: of the Gumbel
		// distribution, which a curve's thresholds have in dB, and of the exponential.
		gumbelFifth, exponentialFifth = 1.053, 0.777
	)
	scale := decibels(math.E) / phyif.DB(c.steepness)
	inNoise := decibels(c.threshold) + scale*phyif.DB(math.Log(c.atThreshold*float64(length))+euler)
	t := &tolerance{robust: inNoise < 0}
	for o, n := range measuredOverlaps()[r] {
		mean, fifth := inNoise, float64(gumbelFifth*scale)
		if t.robust && onset(o) == together {
			mean, fifth = 0, 0
		}
		below := float64(max(n.mean-n.lucky, 0))
		spread := phyif.DB(math.Sqrt(max(below*below-fifth*fifth, 0)) / exponentialFifth)
		t.weights[o] = weight{least: n.mean - mean - spread, spread: spread}
	}
	return t
}

// misfortune draws how badly a reception's interferers happen to fall, in
// multiples of a weight's spread.
func (m *Medium) misfortune() phyif.DB {
	const worst = 3
	return phyif.DB(min(m.random.ExpFloat64(), worst))
}

// weigh returns a span's noise, and the further noise that would do the harm of
// its interference, as shares of the signal.
func (t *tolerance) weigh(s *span, misfortune phyif.DB) (noise, interference float64) {
	noise = 1 / s.sinr
	for o, share := range s.interference {
		if share == 0 {
			continue
		}
		weighed := share * ratio(t.weights[o].least+misfortune*t.weights[o].spread)
		if t.robust && onset(o) == together {
			if weighed >= 1 {
				return noise, math.Inf(1)
			}
			weighed = share
		}
		noise, interference = max(noise-share, 0), interference+weighed
	}
	return noise, interference
}
