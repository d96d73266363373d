package medium

import (
	"math"

	"wland/phyif"
)

// waterfall is the error model: the base-10 logarithm of the errors in an
// octet, a decibel at a time from waterfallStart below a rate's threshold. At
// the threshold, 1% of frames of 4096 octets are lost.
var waterfall = [...]float64{0.5, -0.3, -1.7, -3.5, -5.61, -8, -11}

const waterfallStart phyif.DB = -4

// curve is the error model of one rate.
type curve struct {
	threshold phyif.DB
	// As plain ratios: the SINR that a header needs, and that at which errors end.
	detectable, flawless float64
}

type curveKey struct {
	band   phyif.BandID
	vector phyif.TxVector
}

// newCurve anchors the waterfall on a rate's published sensitivity.
func newCurve(band *phyif.Band, v phyif.TxVector) curve {
	rate, _ := band.Rate(v) // the lower MAC sends nothing that this refuses
	threshold := phyif.DB(rate.Sensitivity) - decibels(noiseIn(band, v.Width)) + physicsOf(band).anchor
	return curve{
		threshold:  threshold,
		detectable: ratio(threshold - 2),
		flawless:   ratio(threshold + waterfallStart + phyif.DB(len(waterfall)-1)),
	}
}

func (m *Medium) curve(band *phyif.Band, v phyif.TxVector) curve {
	v.PartialAID, v.Ack, v.TRN = 0, 0, phyif.TRN{}
	key := curveKey{band.ID, v}
	c, ok := m.curves[key]
	if !ok {
		const most = 4096 // a daemon could ask for ever new vectors
		if len(m.curves) >= most {
			clear(m.curves)
		}
		c = newCurve(band, v)
		m.curves[key] = c
	}
	return c
}

// hazard returns the mean number of errors in an octet.
func (c curve) hazard(sinr float64) float64 {
	if sinr >= c.flawless {
		return 0
	}
	x := max(float64(decibels(sinr)-c.threshold-waterfallStart), 0)
	i := min(int(x), len(waterfall)-2)
	return math.Pow(10, waterfall[i]+(x-float64(i))*(waterfall[i+1]-waterfall[i]))
}

// headerVector returns the rate whose robustness the preamble and PHY header of
// a PPDU have. On the directional bands only the control mode has the long ones.
func headerVector(band *phyif.Band, v phyif.TxVector) phyif.TxVector {
	rates := band.Rates(v.Width)
	header := phyif.TxVector{MCS: rates[0].MCS, Width: v.Width}
	if band.Directional && v.MCS != header.MCS {
		header.MCS = rates[1].MCS
	}
	return header
}

// energyThreshold is 20 dB above the sensitivity of an ordinary header: -48 dBm
// on dmg and -62 dBm on legacy (802.11-2020, 20.5.4.2.2 and 17.3.10.6).
func energyThreshold(band *phyif.Band, width phyif.MHz) phyif.DBm {
	rates := band.Rates(width)
	if band.Directional {
		rates = rates[1:]
	}
	return rates[0].Sensitivity + 20
}
