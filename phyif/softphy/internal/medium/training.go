package medium

import "wland/phyif"

// Try names the patterns that the TRN-T fields of the radio's PPDUs go through.
func (r *Radio) Try(beams []phyif.Sector) { r.trying = beams }

// BestReceive listens to the TRN-R fields of a PPDU through each of the given
// patterns, and returns the index of the best and its SNR.
func (rx *Reception) BestReceive(beams []phyif.Sector) (int, phyif.DB, bool) {
	if rx.Vector.TRN.Transmit {
		return 0, 0, false
	}
	return rx.best(beams, func(s phyif.Sector) float64 { return rx.radio.powerOf(rx.ppdu, rx.ppdu.Sector, s) })
}

// BestTransmit listens to the TRN-T fields of a PPDU through one pattern, and
// returns the index of the best and its SNR.
func (rx *Reception) BestTransmit(through phyif.Sector) (int, phyif.DB, bool) {
	if !rx.Vector.TRN.Transmit {
		return 0, 0, false
	}
	return rx.best(rx.ppdu.Sender.trying, func(s phyif.Sector) float64 { return rx.radio.powerOf(rx.ppdu, s, through) })
}

// best measures as many patterns as the PPDU has fields for. The first of equals
// wins.
func (rx *Reception) best(beams []phyif.Sector, power func(phyif.Sector) float64) (index int, snr phyif.DB, ok bool) {
	const perUnit = 4
	var most float64
	for i, s := range beams[:min(len(beams), perUnit*rx.Vector.TRN.Appended())] {
		if p := power(s); p > most {
			index, most = i, p
		}
	}
	return index, decibels(most * implementationLoss / rx.ppdu.noise), most > 0
}
