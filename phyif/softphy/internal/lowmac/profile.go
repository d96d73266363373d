package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// profile holds a band's habits of channel access.
type profile struct {
	edca [phyif.NumCategories]edcaParameters
	// basic lists the rates that may carry an answer, as indices into the band's.
	basic []int
	// A TXOP opens with an RTS if its first frame is longer than rtsThreshold.
	rtsThreshold int
	// A frame or subframe is given up after so many tries, or after so many
	// unanswered RTSs in a row.
	tries, rtsTries uint8
	// ndp is whether Acks and CTSs are short frames, and headers may be.
	ndp bool
	// refines is whether PPDUs can have training fields.
	refines bool
	// quasiOmni is whether beacons and contention go by directions: see quasiomni.go.
	quasiOmni bool
}

type edcaParameters struct {
	aifsn        int
	cwMin, cwMax int
	// limit bounds a TXOP; 0 allows one frame.
	limit time.Duration
}

// directional always opens with an RTS, as that is how a receiver learns where
// to point. A receiver that points elsewhere is deaf for a whole TXOP, so every
// category may back off for that long, and an RTS is tried many times.
var directional = profile{
	edca: [...]edcaParameters{
		phyif.Background: {7, 15, 1023, 2 * time.Millisecond},
		phyif.BestEffort: {3, 15, 1023, 2 * time.Millisecond},
		phyif.Video:      {2, 7, 1023, 2 * time.Millisecond},
		phyif.Voice:      {2, 3, 1023, time.Millisecond},
	},
	basic: []int{0, 1, 4}, tries: 12, rtsTries: 24, refines: true,
}

var mmwave = func() profile {
	p := directional
	p.basic, p.refines, p.quasiOmni = []int{0, 5, 4}, false, true
	return p
}()

var profiles = [...]profile{
	phyif.DMG: directional, phyif.MMWave: mmwave, phyif.CDMG: directional, phyif.QMG: directional,
	// 802.11-2020, Table 9-155.
	phyif.S1G: {
		edca: [...]edcaParameters{
			phyif.Background: {7, 15, 1023, 0},
			phyif.BestEffort: {3, 15, 1023, 0},
			phyif.Video:      {2, 7, 15, 15008 * time.Microsecond},
			phyif.Voice:      {2, 3, 7, 15008 * time.Microsecond},
		},
		basic: []int{0, 1}, rtsThreshold: 2347, tries: 10, rtsTries: 10, ndp: true,
	},
	phyif.Legacy: {
		edca: [...]edcaParameters{
			phyif.Background: {7, 15, 1023, 0},
			phyif.BestEffort: {3, 15, 1023, 0},
			phyif.Video:      {2, 7, 15, 4096 * time.Microsecond},
			phyif.Voice:      {2, 3, 7, 2080 * time.Microsecond},
		},
		basic: []int{0, 2, 4}, rtsThreshold: 2347, tries: 7, rtsTries: 7,
	},
}

// sbifs separates the frames of a sweep (802.11-2020, 10.3.2.3.10).
const sbifs = time.Microsecond

// mbifs separates the phases of beamforming.
func (m *MAC) mbifs() time.Duration { return 3 * m.band.SIFS }

func (m *MAC) pifs() time.Duration { return m.band.SIFS + m.band.Slot }

// robust returns the vector of the most robust rate at a width.
func (m *MAC) robust(width phyif.MHz) phyif.TxVector {
	return phyif.TxVector{MCS: m.band.Rates(width)[0].MCS, Width: width}
}

// base returns the vector of beacons and sweeps.
func (m *MAC) base() phyif.TxVector { return m.robust(m.band.HeaderWidth(m.radio.Channel())) }

// answerVector returns the vector of the answer to a frame: the fastest basic
// rate that needs no more signal (802.11-2020, 10.6.6.5 and 10.6.7.2).
func (m *MAC) answerVector(to phyif.TxVector) phyif.TxVector {
	rates := m.band.Rates(to.Width)
	answer := phyif.TxVector{MCS: rates[0].MCS, Width: to.Width}
	for _, asked := range rates {
		if asked.MCS != to.MCS {
			continue
		}
		for _, i := range m.profile.basic {
			if rates[i].Sensitivity <= asked.Sensitivity {
				answer.MCS = rates[i].MCS
			}
		}
		break
	}
	if to.TRN.Tracking && m.tracks(answer) {
		answer.TRN.Units = min(to.TRN.Units, trackingUnits)
	}
	return answer
}

// answerTime returns SIFS and the airtime of an answer of the given length.
func (m *MAC) answerTime(to phyif.TxVector, length int) time.Duration {
	if m.profile.ndp && length == frame.AckLen {
		return m.band.SIFS + m.band.Airtime(m.ndpVector(to), frame.NDPLen)
	}
	return m.band.SIFS + m.band.Airtime(m.answerVector(to), length)
}
