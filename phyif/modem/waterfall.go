package modem

import (
	"context"
	"errors"
	"math"

	"wland/phyif"
)

// Waterfall is how a Link's losses fall with SNR. Errors strike a packet at
// random, and their mean number falls by Slope decades for each decibel.
type Waterfall struct {
	// Threshold is the SNR at which a tenth of the packets are lost.
	Threshold phyif.DB
	Slope     float64
}

// Loss returns the share of packets that are lost at an SNR.
func (w Waterfall) Loss(snr phyif.DB) float64 { return -math.Expm1(-w.errors(snr)) }

func (w Waterfall) errors(snr phyif.DB) float64 {
	return -math.Log(0.9) * math.Pow(10, -w.Slope*float64(snr-w.Threshold))
}

// outcome is one packet's fate.
type outcome struct {
	snr  phyif.DB
	lost bool
}

// Waterfall measures the link's curve, whatever its SNR, with about so many
// packets. It spends them where they tell most: it finds the edge by bisection,
// and then alternates between 4% and 50% loss on the curve fitted so far.
func (l Link) Waterfall(ctx context.Context, packets int, seed uint64) (Waterfall, error) {
	var outcomes []outcome
	try := func(snr phyif.DB) (bool, error) {
		l.SNR = snr
		ok, err := l.Try(seed<<32 + uint64(len(outcomes)))
		outcomes = append(outcomes, outcome{snr, !ok})
		return ok, errors.Join(err, ctx.Err())
	}
	const lowest, highest = -30, 50
	low, high := phyif.DB(lowest), phyif.DB(highest)
	for high-low > 0.1 {
		middle := (low + high) / 2
		switch ok, err := try(middle); {
		case err != nil:
			return Waterfall{}, err
		case ok:
			high = middle
		default:
			low = middle
		}
	}
	if high == highest {
		return Waterfall{}, errors.New("no packet arrived, even at 50 dB")
	}

	const batch = 10
	w, bisection := Waterfall{Threshold: high + 0.5, Slope: 1.5}, len(outcomes)
	for sent := 0; sent < packets; sent += batch {
		for i := range batch {
			decades := [2]float64{0.4, -0.8}[i%2]
			if _, err := try(w.Threshold + phyif.DB(decades/w.Slope)); err != nil {
				return Waterfall{}, err
			}
		}
		w = w.fit(outcomes[bisection:])
	}
	return w, nil
}

// fit climbs from w to the likeliest curve. A weak prior keeps it near w while
// the outcomes are too few to say.
func (w Waterfall) fit(outcomes []outcome) Waterfall {
	likelihood := func(c Waterfall) float64 {
		sum := -math.Pow(float64(c.Threshold-w.Threshold), 2) - 2*math.Pow(math.Log(c.Slope/1.5), 2)
		for _, o := range outcomes {
			if o.lost {
				sum += math.Log(c.Loss(o.snr))
			} else {
				sum -= min(c.errors(o.snr), 10) // so that one fluke cannot rule
			}
		}
		return sum
	}
	best, highest := w, likelihood(w)
	for step := 0.2; step > 0.004; {
		from := best
		for _, c := range []Waterfall{
			{from.Threshold + phyif.DB(step), from.Slope}, {from.Threshold - phyif.DB(step), from.Slope},
			{from.Threshold, from.Slope * (1 + step)}, {from.Threshold, from.Slope / (1 + step)},
		} {
			if value := likelihood(c); value > highest {
				best, highest = c, value
			}
		}
		if best == from {
			step /= 2
		}
	}
	return best
}
