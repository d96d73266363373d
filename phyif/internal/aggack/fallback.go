package aggack

import "wland/phyif"

// Slower returns the MCS for the next try of a PSDU that was lost at v: the
// fastest that needs less signal, is no slower than the floor, and still holds
// the PSDU. If there is none it is v's own. On the directional bands it never
// steps down to the control mode, which cannot share a PPDU with another.
func Slower(band *phyif.Band, v phyif.TxVector, floor phyif.MCS, length int) phyif.MCS {
	rates := band.Rates(v.Width)
	var current, lowest phyif.Rate
	for _, r := range rates {
		if r.MCS == v.MCS {
			current = r
		}
		if r.MCS == floor {
			lowest = r
		}
	}
	if band.Directional {
		rates = rates[1:]
	}
	best := phyif.Rate{MCS: v.MCS}
	for _, r := range rates {
		if r.Sensitivity >= current.Sensitivity || r.Speed >= current.Speed || r.Speed < lowest.Speed || r.Speed <= best.Speed {
			continue
		}
		v.MCS = r.MCS
		if _, err := band.Rate(v); err == nil && length <= band.MaxLength(v) && band.Airtime(v, length) <= band.MaxAirtime {
			best = r
		}
	}
	return best.MCS
}
