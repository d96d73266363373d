package lowmac

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Quasi-omni beacons and directional contention periods (802.11ad mmWave
// proposal, 9.14.1 and 9.14.2). On this band no pattern covers all directions:
// each array is one quasi-omni direction.

// periods is the layout of the station's own BSS, as the last beacon gave it.
type periods struct {
	layout frame.QuasiOmniOperation
	shares frame.PeriodShares
	tbtt   phyif.TSF
	// intervals counts an AP's, so that it can take its directions in turn.
	intervals int
}

// quasiOmniElement returns the body of a beacon's Quasi-omni Operation element.
func (m *MAC) quasiOmniElement(beacon []byte) ([]byte, bool) {
	if !m.profile.quasiOmni {
		return nil, false
	}
	body, ok := frame.FindInFrame(beacon, frame.ElementQuasiOmniOperation)
	return body, ok && len(body) >= frame.QuasiOmniOperationLen
}

// beginQuasiOmniBeacon repeats the beacon in each direction. The template's
// element says what is wanted, as phyif.SetBeacon describes. The rest is filled in
// here.
func (m *MAC) beginQuasiOmniBeacon(element []byte) {
	b, v, count := &m.beacon, m.base(), m.antenna.Transmit.Directions()
	shares := m.periodShares()
	if shares != frame.EqualShares {
		b.sending = frame.Elements(b.sending).Add(frame.ElementPeriodShares, shares[:])
		element, _ = m.quasiOmniElement(b.sending) // it may have moved
	}
	spacing := m.band.Airtime(v, len(b.sending)+frame.FCSLen) + sbifs
	end := m.now().Add(time.Duration(count)*spacing - sbifs)
	if !m.accepts(v, len(b.sending)+frame.FCSLen) || !m.maySendUntil(end) {
		m.endBeacon()
		return
	}
	m.begin(nil)
	m.header.tbtt, m.header.end, m.header.length = b.tbtt, end.Add(m.mbifs()), end.Sub(m.now())+m.mbifs()
	wanted, _ := frame.ParseQuasiOmniOperation(element) // it is long enough
	layout := m.layOut(wanted, m.tsf.read(m.header.end).Sub(b.tbtt)+time.Microsecond)
	m.periods = periods{layout: layout, shares: shares, tbtt: b.tbtt, intervals: m.periods.intervals + 1}
	m.rethink()

	var send step
	send = func(m *MAC) {
		now := m.tsf.read(m.now())
		frame.StampBeacon(b.sending, now)
		layout.Offset = now.Sub(b.tbtt)
		layout.Append(element[:0])
		out := outgoing{psdu: m.sealed(append(m.blank(), b.sending...)), vector: v, sector: antenna.Direction(int(layout.Index))}
		m.transmit(out, func(m *MAC) {
			if layout.Index++; layout.Index < layout.Beacons {
				m.wait(sbifs, send)
				return
			}
			m.endBeacon()
			m.finish()
		})
	}
	send(m)
}

// layOut divides a beacon interval, from an offset on, into DA-CPs and DR-CPs.
func (m *MAC) layOut(wanted frame.QuasiOmniOperation, start time.Duration) frame.QuasiOmniOperation {
	directions := m.antenna.Receive.Directions()
	// inTurn returns this interval's part of a run of directions.
	inTurn := func(first, length int, most uint8) frame.DirectionalPeriods {
		each := length
		if most > 0 {
			each = min(int(most), length)
		}
		skipped := m.periods.intervals % ((length + each - 1) / each) * each
		return frame.DirectionalPeriods{
			Directions: uint8(directions), Current: uint8(min(each, length-skipped)), First: uint8((first + skipped) % directions),
		}
	}
	steers := len(m.antenna.Transmit.Sectors) > 1
	q := frame.QuasiOmniOperation{
		Beacons: uint8(m.antenna.Transmit.Directions()), Symmetric: m.antenna.Reciprocal(), Beamforming: steers, SectorsOnly: steers,
		Association: inTurn(0, directions, wanted.Association.Current),
	}
	first, length := shortestRun(m.occupiedDirections(), directions)
	q.Regular = inTurn(first, length, wanted.Regular.Current)

	a, r := &q.Association, &q.Regular
	left := max(m.beacon.interval.Duration()-max(wanted.Regular.Start, 0)-headerGuard-start, 0)
	a.Start, a.Duration = start, min(wanted.Association.Duration, left/2/time.Duration(a.Current)).Truncate(time.Microsecond)
	r.Start = start + a.Duration*time.Duration(a.Current)
	r.Duration = ((left - (r.Start - start)) / time.Duration(r.Current)).Truncate(time.Microsecond)
	return q
}

// periodShares gives each direction time for the members in it that want long TXOPs.
// One that has none counts as having one.
func (m *MAC) periodShares() frame.PeriodShares {
	var need [len(frame.PeriodShares{})]float64
	fastest := m.roster.fastest()
	for _, e := range m.roster.entries {
		if m.now().Sub(e.served) < 2*m.beacon.interval.Duration() {
			need[e.peer.beams.place.pair.APReceive] += 1 / e.discount(fastest)
		}
	}
	most := max(slices.Max(need[:]), 1)
	const nearlyEqual = 1.15
	if most < nearlyEqual {
		return frame.EqualShares
	}
	var shares frame.PeriodShares
	for i := range shares {
		shares[i] = uint8(max(math.MaxUint8*max(need[i], 1)/most, math.MaxUint8/maxShareRatio))
	}
	return shares
}

// maxShareRatio keeps the shortest DR-CP long enough for a sweep.
const maxShareRatio = 8

// occupiedDirections has a bit for each direction with a member in it, or with a
// station that is about to be one.
func (m *MAC) occupiedDirections() (set uint) {
	const joining = 3 * time.Second
	for _, list := range [][]*peer{m.peers.known, m.peers.strangers} {
		for _, p := range list {
			if place := &p.beams.place; place.found && (p.known || m.now().Sub(place.at) < joining) {
				set |= 1 << place.pair.APReceive
			}
		}
	}
	return set
}

// shortestRun returns the fewest neighbouring directions that cover a set, or
// all of them if it is empty.
func shortestRun(set uint, directions int) (first, length int) {
	length = directions
	for i := range directions {
		turned := (set>>i | set<<(directions-i)) & (1<<directions - 1)
		if n := bits.Len(turned); n > 0 && n < length {
			first, length = i, n
		}
	}
	return first, length
}

func (m *MAC) receiveQuasiOmniBeacon(rx *reception, element []byte) {
	b, err := frame.ParseBeacon(rx.body)
	q, _ := frame.ParseQuasiOmniOperation(element) // it is long enough
	if err != nil || b.Interval == 0 || q.Index >= q.Beacons || q.Beacons > antenna.MaxArrays || !isSound(q.Association) || !isSound(q.Regular) {
		m.counters.Malformed++
		return
	}
	end := rx.End.Add(time.Duration(q.Beacons-1-q.Index) * (rx.End.Sub(rx.Start) + sbifs))
	if m.follows(rx.ta) {
		m.adopt(b.Timestamp, rx.Start)
		tbtt := floorTo(b.Timestamp, b.Interval)
		m.header = headerInterval{interval: b.Interval, tbtt: tbtt, end: end.Add(m.mbifs()), length: end.Sub(m.tsf.when(tbtt))}
		m.periods = periods{layout: q, shares: frame.EqualShares, tbtt: tbtt}
		if body, ok := frame.FindInFrame(rx.frame, frame.ElementPeriodShares); ok {
			if m.periods.shares, err = frame.ParsePeriodShares(body); err != nil {
				m.counters.Malformed++
			}
		}
	} else {
		m.yieldTo(rx, b.Timestamp, b.Interval, end, end.Add(min(q.Association.Duration*time.Duration(q.Association.Current), maxDeferral)))
	}
	c := m.choiceOf(rx, antenna.Direction(int(q.Index)), 0)
	m.noteBeacon(rx, c, end)
	m.noteDirection(rx.ta, c, b.Interval)
}

func isSound(p frame.DirectionalPeriods) bool {
	const shortest = 10 * time.Microsecond
	return p.Current == 0 || p.Directions <= antenna.MaxArrays && p.Current <= p.Directions && p.First < p.Directions && p.Duration >= shortest
}

// periodAt returns the direction of the period that an offset from the TBTT is
// in, if any, and the next offset at which a period starts or ends.
func periodAt(p frame.DirectionalPeriods, shares frame.PeriodShares, offset time.Duration) (direction phyif.Sector, edge time.Duration, ok bool) {
	if offset < p.Start {
		return 0, p.Start, p.Current > 0
	}
	if offset >= p.Start+p.Duration*time.Duration(p.Current) {
		return 0, 0, false
	}
	var all, passed time.Duration
	for i := range p.Current {
		all += time.Duration(shares[(p.First+i)%p.Directions])
	}
	for index := p.First; ; index = (index + 1) % p.Directions {
		passed += time.Duration(shares[index])
		if edge = p.Start + (p.Duration * time.Duration(p.Current) * passed / all).Truncate(time.Microsecond); offset < edge {
			return antenna.Direction(int(index)), edge, true
		}
	}
}

// divide narrows a rule of open contention to the directional period that an
// instant is in. A member that misses beacons keeps the last layout for a while.
func (m *MAC) divide(r *rule, t phyif.Time) {
	if !m.profile.quasiOmni || r.access != phyif.Contend || !r.peer.IsZero() || m.bssid.IsZero() {
		return
	}
	if r.access = phyif.Respond; m.header.interval == 0 {
		return
	}
	now := m.tsf.read(t)
	tbtt := floorTo(now, m.header.interval)
	if tbtt.Sub(m.periods.tbtt) > frame.MaxLostBeacons*m.header.interval.Duration() {
		return
	}
	direction, edge, ok := periodAt(m.periods.layout.Association, frame.EqualShares, now.Sub(tbtt))
	if r.association = ok; !ok {
		direction, edge, ok = periodAt(m.periods.layout.Regular, m.periods.shares, now.Sub(tbtt))
	}
	if ok {
		r.direction, r.until = direction, min(r.until, m.tsf.when(tbtt.Add(edge)))
	}
	if r.direction != 0 && m.mayContendIn(r.direction, r.association) {
		r.access = phyif.Contend
	}
}

// mayContendIn reports whether a directional period is this station's. An AP may
// send in any DR-CP, as its members always listen towards it.
func (m *MAC) mayContendIn(direction phyif.Sector, association bool) bool {
	if m.isAP() {
		return !association
	}
	place := m.beamsTo(m.bssid).place
	return association || place.found && direction == antenna.Direction(int(place.pair.APReceive))
}
