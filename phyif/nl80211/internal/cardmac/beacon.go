package cardmac

import (
	"encoding/binary"

	"wland/internal/frame"
	"wland/phyif"
)

// beacon is an AP's part in keeping time (802.11-2020, 11.1.3). A monitor
// interface has no beacon timer, so beacons are injected like any other frame.
type beacon struct {
	interval phyif.TU
	template []byte
	tbtt     phyif.TSF // the next
	seq      frame.Seq
}

func (m *MAC) setBeacon(c *phyif.SetBeacon, now phyif.Time) {
	b := &m.beacon
	if c.Interval == 0 {
		b.interval = 0
		return
	}
	if _, err := frame.BeaconTimestamp(c.Frame, 0); err != nil || len(c.Frame)+frame.FCSLen > MaxFrame {
		m.counters.Malformed++
		return
	}
	b.template = append(b.template[:0], c.Frame...)
	if c.Interval != b.interval {
		b.interval = c.Interval
		b.tbtt = b.lastTBTT(m.tsf(now)).Add(b.interval.Duration())
	}
}

func (b *beacon) lastTBTT(t phyif.TSF) phyif.TSF {
	return t - t%phyif.TSF(0).Add(b.interval.Duration())
}

// sendBeacon sends the beacon that is due, if the rule allows, and returns the
// next TBTT.
func (m *MAC) sendBeacon(now phyif.Time) phyif.Time {
	b := &m.beacon
	if b.interval == 0 {
		return phyif.Never
	}
	if reading := m.tsf(now); reading >= b.tbtt {
		// After a stall of a whole interval, its TIM would count to the wrong DTIM.
		stale := b.lastTBTT(reading) != b.tbtt
		if !stale && m.mayAnswer() && m.fits(m.airtime(0, len(b.template)), now) {
			b.seq = b.seq.Add(1)
			binary.LittleEndian.PutUint16(b.template[sequenceOffset:], uint16(b.seq)<<4)
			_ = m.inject(b.template, 0, phyif.Voice, nil, now) // a lost beacon is not repeated
		}
		m.report(&phyif.BeaconSent{TBTT: b.lastTBTT(reading)})
		b.tbtt = b.lastTBTT(reading).Add(b.interval.Duration())
	}
	return m.when(b.tbtt, now)
}

// adoptTSF follows a beacon of the station's own AP (802.11-2020, 11.1.3.9).
func (m *MAC) adoptTSF(f []byte, from phyif.Addr, start phyif.Time) {
	if from != m.bssid || m.beacon.interval != 0 {
		return
	}
	if timestamp, err := frame.BeaconTimestamp(f, 0); err == nil {
		m.tsfZero = start.Add(-timestamp.Sub(0))
	}
}
