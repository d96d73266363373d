package medium

import (
	"math"
	"time"

	"wland/phyif"
	"wland/phyif/modem"
)

// curve is the error model of one rate: the modem's, as curves.go describes.
type curve struct {
	// At the threshold SINR an octet has a mean of atThreshold errors. They go
	// with the SINR to the power of minus steepness.
	threshold, atThreshold, steepness float64
	// As plain ratios: the SINR that a header needs, and that at which errors end.
	detectable, flawless float64
	tolerance            *tolerance
	// preamble is how long a PPDU lasts before its payload.
	preamble time.Duration
}

type curveKey struct {
	band   phyif.BandID
	vector phyif.TxVector
}

// newCurve takes a vector that the band accepts.
func newCurve(band *phyif.Band, v phyif.TxVector) curve {
	const negligible = 1e-10 // errors in an octet
	ldpc := v.LDPC && band.ID == phyif.S1G
	r := rate{band.ID, v.Width, v.MCS, ldpc}
	w := measured()[r]
	// The modem counts the noise in its chip rate, and the medium in the channel's width.
	profile, _ := modem.ProfileOf(band.ID, v)
	threshold := ratio(w.Threshold) * profile.NoiseBandwidth / (1e6 * float64(v.Width))
	atThreshold := -math.Log(1-w.Loss(w.Threshold)) / float64(w.length)
	c := curve{threshold: threshold, atThreshold: atThreshold, steepness: 10 * w.Slope}
	c.tolerance, c.preamble = newTolerance(r, c, w.length), band.Airtime(v, 0)
	c.threshold *= codingGain(phyif.TxVector{MCS: v.MCS, Width: v.Width, LDPC: ldpc}, w.length)
	c.detectable = c.threshold * ratio(-2)
	c.flawless = c.threshold * math.Pow(atThreshold/negligible, 1/c.steepness)
	return c
}

func (m *Medium) curve(band *phyif.Band, v phyif.TxVector) curve {
	v.PartialAID, v.Ack, v.TRN = 0, 0, phyif.TRN{}
	key := curveKey{band.ID, v}
	if key == m.lastKey { // each listener to a PPDU asks in turn
		return m.lastCurve
	}
	c, ok := m.curves[key]
	if !ok {
		const most = 4096 // a daemon could ask for ever new vectors
		if len(m.curves) >= most {
			clear(m.curves)
		}
		c = newCurve(band, v)
		m.curves[key] = c
	}
	m.lastKey, m.lastCurve = key, c
	return c
}

// improved returns the curve of a reception that needs less SINR by a factor.
func (c curve) improved(gain float64) curve {
	c.threshold, c.flawless = c.threshold/gain, c.flawless/gain
	return c
}

// hazard returns the mean number of errors in an octet.
func (c curve) hazard(sinr float64) float64 {
	if sinr >= c.flawless {
		return 0
	}
	return min(c.atThreshold*math.Pow(c.threshold/sinr, c.steepness), 1)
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
