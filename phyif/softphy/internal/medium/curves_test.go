package medium

import (
	"math"
	"testing"

	"wland/phyif"
	"wland/phyif/modem"
)

// Every rate has a curve by which, with the implementation loss, 4096 octets at
// its sensitivity are lost at most one time in a hundred. A control mode's
// sensitivity is defined for 256 octets (802.11-2020, 20.3.3.8).
func TestEveryRateHasACurveThatMeetsItsSensitivity(t *testing.T) {
	seen := map[rate]bool{}
	for id := phyif.DMG; id.Band() != nil; id++ {
		band := id.Band()
		for _, channel := range band.Channels {
			if seen[rate{band: id, width: channel.Width}] {
				continue
			}
			seen[rate{band: id, width: channel.Width}] = true
			for _, r := range band.Rates(channel.Width) {
				for _, ldpc := range []bool{false, id == phyif.S1G} {
					v := phyif.TxVector{MCS: r.MCS, Width: channel.Width, LDPC: ldpc}
					if measured()[rate{id, v.Width, v.MCS, ldpc}].length == 0 {
						t.Fatalf("%v has no curve for %+v: run go generate", id, v)
					}
					sinr := milliwatts(r.Sensitivity) / noiseIn(band, v.Width) / implementationLoss
					length := min(4096, band.MaxLength(v))
					if band.Directional && v.MCS == 0 {
						length = 256
					}
					if errors := newCurve(band, v).hazard(sinr) * float64(length); errors > 0.01 {
						t.Errorf("%v MCS %d at %d MHz: %.2g errors a frame", id, v.MCS, v.Width, errors)
					}
				}
			}
		}
	}
}

// The table is the modem's: half a decibel either side of where the model loses a
// tenth of the frames, the modem loses more and fewer. The lengths are not those
// that the table was measured with.
func TestCurvesAreTheModems(t *testing.T) {
	for _, link := range []modem.Link{
		{Band: phyif.DMG, Vector: phyif.TxVector{MCS: 9, Width: 2160}, Length: 400},
		{Band: phyif.S1G, Vector: phyif.TxVector{MCS: 10, Width: 1}, Length: 60},
		{Band: phyif.S1G, Vector: phyif.TxVector{MCS: 7, Width: 2}, Length: 1500},
		{Band: phyif.S1G, Vector: phyif.TxVector{MCS: 4, Width: 4, LDPC: true}, Length: 600},
		{Band: phyif.S1G, Vector: phyif.TxVector{MCS: 7, Width: 16, LDPC: true}, Length: 256},
		{Band: phyif.Legacy, Vector: phyif.TxVector{MCS: 4, Width: 20}, Length: 200},
	} {
		c := newCurve(link.Band.Band(), link.Vector).improved(codingGain(link.Vector, link.Length))
		sinr := c.threshold * math.Pow(c.atThreshold*float64(link.Length)/-math.Log(0.9), 1/c.steepness)
		profile, _ := modem.ProfileOf(link.Band, link.Vector)
		for _, side := range []phyif.DB{-0.5, 0.5} {
			link.SNR = decibels(sinr*1e6*float64(link.Vector.Width)/profile.NoiseBandwidth) + side
			const packets = 150
			lost := 0
			for seed := range uint64(packets) {
				if ok, _ := link.Try(seed); !ok {
					lost++
				}
			}
			if (lost > packets/10) != (side < 0) {
				t.Errorf("%v MCS %d, %+.1f dB: %d of %d lost", link.Band, link.Vector.MCS, side, lost, packets)
			}
		}
	}
}
