package frame

import (
	"slices"
	"time"
)

// MMWaveCapability is the 40-bit Capability Information field (802.11ad mmWave
// proposal, 7.3.1.4).
type MMWaveCapability struct {
	// Base is B0-15, which the frame's own field repeats.
	Base                                          Capability
	SC, OFDM, VAMSDU, QAB, PilotWord, Coexistence bool
	// LQI is 0 for RSSI, 1 for SNR and 2 for SINR.
	LQI uint8
	// There are 1 to 4 quasi-omni directions. Sectors go in fours, up to 64.
	TxDirections, TxSectors, RxDirections, RxSectors int
	Beamforming                                      bool
}

// AddMMWaveCapability appends the element that holds the field. From B24 on, the
// figure's bit numbers give widths of 2, 2, 4, 4 and 3, and the text their order.
func (e Elements) AddMMWaveCapability(c MMWaveCapability) Elements {
	lessOne := func(count int) uint64 { return uint64(max(count, 1) - 1) }
	v := uint64(c.Base) | flag(c.SC, 16) | flag(c.OFDM, 17) | flag(c.VAMSDU, 18) | flag(c.QAB, 19) | flag(c.PilotWord, 20) |
		flag(c.Coexistence, 21) | place(uint64(c.LQI), 22, 2) |
		place(lessOne(c.TxDirections), 24, 2) | place(lessOne(c.RxDirections), 26, 2) |
		place(lessOne(c.TxSectors)/4, 28, 4) | place(lessOne(c.RxSectors)/4, 32, 4) | flag(c.Beamforming, 36)
	return e.Add(ElementMMWaveCapability, appendUint(nil, v, 5))
}

// ParseMMWaveCapability decodes the body of the element.
func ParseMMWaveCapability(body []byte) (MMWaveCapability, error) {
	r := reader{b: body}
	v := r.uint(5)
	return MMWaveCapability{
		Base: Capability(v), SC: isSet(v, 16), OFDM: isSet(v, 17), VAMSDU: isSet(v, 18), QAB: isSet(v, 19), PilotWord: isSet(v, 20),
		Coexistence: isSet(v, 21), LQI: uint8(field(v, 22, 2)),
		TxDirections: int(field(v, 24, 2)) + 1, RxDirections: int(field(v, 26, 2)) + 1,
		TxSectors: 4 * int(field(v, 28, 4)+1), RxSectors: 4 * int(field(v, 32, 4)+1), Beamforming: field(v, 36, 3) == 1,
	}, r.err("mmWave Capability Information")
}

// Multiband is the body of the Multiband Support element.
type Multiband uint8

// The other bands that a station may support.
const (
	Multiband2GHz Multiband = 1 << 0
	Multiband5GHz Multiband = 1 << 1
)

// QuasiOmniOperation is the element of that name (802.11ad mmWave proposal,
// 7.3.2.x), which each of an AP's quasi-omni beacons has.
type QuasiOmniOperation struct {
	// Offset is when this beacon began, after the TBTT. It is beacon Index of Beacons.
	Offset         time.Duration
	Index, Beacons uint8

	Symmetric, Beamforming, SectorsOnly, Tracking bool

	// Association describes the DA-CPs, and Regular the DR-CPs.
	Association, Regular DirectionalPeriods
}

// DirectionalPeriods is a run of equal contention periods, in each of which the
// AP listens in the next of its receive directions.
type DirectionalPeriods struct {
	// Start is after the TBTT, and Duration is that of one period.
	Start, Duration time.Duration
	// Of the AP's Directions, this beacon interval has Current, from First on.
	Directions, Current, First uint8
}

// QuasiOmniOperationLen is the length of the element's body.
const QuasiOmniOperationLen = 28

// Append appends the body of the element to b.
func (q *QuasiOmniOperation) Append(b []byte) []byte {
	b = append(le.AppendUint16(b, uint16(q.Offset/time.Microsecond)), q.Index, q.Beacons,
		byte(flag(q.Symmetric, 0)|flag(q.Beamforming, 1)|flag(q.SectorsOnly, 2)|flag(q.Tracking, 3)),
		byte(flag(q.Association.Current > 0, 0)|flag(q.Regular.Current > 0, 1)))
	for _, p := range []DirectionalPeriods{q.Association, q.Regular} {
		b = le.AppendUint32(le.AppendUint32(b, uint32(p.Start/time.Microsecond)), uint32(p.Duration/time.Microsecond))
		b = append(b, p.Directions, p.Current, p.First)
	}
	return b
}

// ParseQuasiOmniOperation decodes the body of the element.
func ParseQuasiOmniOperation(body []byte) (q QuasiOmniOperation, err error) {
	r := reader{b: body}
	q.Offset, q.Index, q.Beacons = time.Duration(r.u16())*time.Microsecond, r.u8(), r.u8()
	antenna, sections := r.uint(1), r.uint(1)
	q.Symmetric, q.Beamforming, q.SectorsOnly, q.Tracking = isSet(antenna, 0), isSet(antenna, 1), isSet(antenna, 2), isSet(antenna, 3)
	for i, p := range []*DirectionalPeriods{&q.Association, &q.Regular} {
		p.Start, p.Duration = time.Duration(r.u32())*time.Microsecond, time.Duration(r.u32())*time.Microsecond
		if p.Directions, p.Current, p.First = r.u8(), r.u8(), r.u8(); !isSet(sections, i) {
			p.Current = 0
		}
	}
	return q, r.err("Quasi-omni Operation element")
}

// PeriodShares makes the DR-CPs of a beacon interval unequal. They divide their whole
// time in proportion to the shares of their receive directions.
type PeriodShares [4]uint8

// EqualShares is what a beacon without the element means.
var EqualShares = PeriodShares{1, 1, 1, 1}

// ParsePeriodShares decodes the body of the element, in which no share may be 0.
func ParsePeriodShares(body []byte) (s PeriodShares, err error) {
	if copy(s[:], body) < len(s) || slices.Contains(s[:], 0) {
		return EqualShares, malformed("DR-CP Shares element needs %d shares above 0", len(s))
	}
	return s, nil
}

// DirectionPair is what the frames of directional association say of the
// quasi-omni directions in use (802.11ad mmWave proposal, 9.14.3).
type DirectionPair struct {
	// APTransmit is the beacon that the station heard best.
	APTransmit uint8
	// StationTransmit and APReceive are the directions that the request took.
	StationTransmit, APReceive uint8
}

// DirectionPairLen is the length of the element's body.
const DirectionPairLen = 3

// Append appends the body of the element to b.
func (d DirectionPair) Append(b []byte) []byte {
	return append(b, d.APTransmit, d.StationTransmit, d.APReceive)
}

// ParseDirectionPair decodes the body of the element.
func ParseDirectionPair(body []byte) (DirectionPair, error) {
	r := reader{b: body}
	return DirectionPair{r.u8(), r.u8(), r.u8()}, r.err("Direction Pair element")
}

// FindInFrame returns the body of an element of a whole Beacon, Probe Request or
// association frame, in place.
func FindInFrame(b []byte, id ElementID) ([]byte, bool) {
	start := managementHeaderLen
	switch KindOf(b) {
	case KindProbeRequest:
	case KindAssocRequest:
		start += 4
	case KindAssocResponse, KindReassocResponse:
		start += 6
	case KindReassocRequest:
		start += 10
	case KindBeacon:
		start += 12
	default:
		return nil, false
	}
	return Elements(b[min(start, len(b)):]).Find(id)
}
