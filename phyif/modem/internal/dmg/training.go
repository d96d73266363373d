package dmg

import (
	"math"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

// A training unit has four AGC subfields and, after all of those, a CE and four
// TRN subfields (25.11.2.2.5 to 25.11.2.2.7).
const unitSubfields = 4

var trnSubfield = []preamble.Symbol{a, -b, a, b, a}

// appendTraining appends the AGC and TRN fields, without the pi/2 rotation.
func (v *Variant) appendTraining(chips []complex64, format *preamble.Format, units int) []complex64 {
	agc := ga64
	if format == v.control {
		agc = gb64
	}
	for range units * unitSubfields * v.agcRepeats {
		chips = append(chips, agc...)
	}
	for range units {
		chips = golay.AppendChips(chips, format.Estimation()...)
		for range unitSubfields {
			chips = golay.AppendChips(chips, trnSubfield...)
		}
	}
	return chips
}

// readTraining measures the strongest path in each TRN subfield against the CE
// before it, which is sent and heard as the preamble was (25.11.2.2.8). The AGC
// field starts so many chips after the preamble.
func (v *Variant) readTraining(found *preamble.Sync, start float64, r *ppdu.Received) error {
	units, ce, period := r.Vector.TRN.Appended(), found.Format.Estimation(), int(found.Period)
	if units == 0 {
		return nil
	}
	start += float64(units * unitSubfields * v.agcRepeats * len(ga64))
	if err := found.Reaches(start + float64(units*(len(ce)+unitSubfields*len(trnSubfield))*preamble.SymbolChips)); err != nil {
		return err
	}
	at := int(math.Round(start * found.Period.PerChip()))
	// Each field's first symbol is left out, for the antenna to settle in.
	measure := func(symbols []preamble.Symbol) complex64 {
		gain := found.Gain(at+period, symbols[1:])
		at += len(symbols) * period
		return gain
	}
	for range units {
		at = strongest(found, at+period, ce[1:]) - period
		reference := measure(ce)
		for range unitSubfields {
			relative := dsp.MulConj(measure(trnSubfield), reference)
			r.Training = append(r.Training, dsp.Scale(relative, 1/max(dsp.Power(reference), math.SmallestNonzeroFloat32)))
		}
	}
	return nil
}

// strongest returns the sample near at where symbols arrive best. The sender's
// clock has gone on drifting since the data.
func strongest(found *preamble.Sync, at int, symbols []preamble.Symbol) (best int) {
	const reach = 2
	highest := float32(-1)
	for candidate := at - reach; candidate <= at+reach; candidate++ {
		if power := dsp.Power(found.Gain(candidate, symbols)); power > highest {
			best, highest = candidate, power
		}
	}
	return best
}
