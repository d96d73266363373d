package audit

import (
	"slices"
	"time"

	"wland/phyif"
)

// This file holds the rules of the mmwave band (802.11ad mmWave proposal, 9.14), and
// reads its elements as docs/mmwave.md lays them out.

const (
	assocRequest, reassocRequest, probeRequest = 0x00, 0x20, 0x40
	beacon                                     = 0x80
	oui                                        = "\x02\x77\x6c"
)

// periods is a run of DA-CPs or of DR-CPs, counted from the TBTT.
type periods struct {
	start, each              time.Duration
	directions, count, first int
	// shares has an octet for each direction, if the periods are unequal.
	shares []byte
}

func readPeriods(b []byte) periods {
	return periods{longMicroseconds(b), longMicroseconds(b[4:]), int(b[8]), int(b[9]), int(b[10]), nil}
}

func longMicroseconds(b []byte) time.Duration { return time.Duration(le.Uint32(b)) * time.Microsecond }

// holding returns the direction of the period that holds a whole span.
func (r periods) holding(from, to, slack time.Duration) (direction int, ok bool) {
	sums := make([]time.Duration, r.count+1)
	for i := range r.count {
		if sums[i+1] = sums[i] + 1; r.shares != nil {
			sums[i+1] = sums[i] + time.Duration(r.shares[(r.first+i)%r.directions])
		}
	}
	edge := func(i int) time.Duration { return r.start + r.each*time.Duration(r.count)*sums[i]/sums[r.count] }
	for i := range r.count {
		if from >= edge(i)-slack && to <= edge(i+1)+slack {
			return (r.first + i) % r.directions, true
		}
	}
	return 0, false
}

// vendorElement returns the body of one of wland's own elements, if it is long enough.
func vendorElement(b []byte, number byte, length int) []byte {
	const vendor = 221
	for ; len(b) >= 2 && len(b) >= 2+int(b[1]); b = b[2+int(b[1]):] {
		if body := b[2 : 2+int(b[1])]; b[0] == vendor && len(body) >= 4+length && string(body[:3]) == oui && body[3] == number {
			return body[4:]
		}
	}
	return nil
}

// readQuasiOmniBeacon returns nil for a beacon with no layout.
func readQuasiOmniBeacon(p *packet) *schedule {
	b := p.from(24, 12)
	if b == nil || le.Uint16(b[8:]) == 0 {
		return nil
	}
	e := vendorElement(b[12:], 17, 28)
	if e == nil {
		return nil
	}
	regular := readPeriods(e[17:])
	regular.shares = slices.Clone(vendorElement(b[12:], 22, 4))
	return &schedule{
		timestamp: le.Uint64(b), sent: p.Start, interval: 1024 * microseconds(b[8:]),
		association: readPeriods(e[6:]), regular: regular,
	}
}

// service is a service period that a pair has agreed on, in the AP's TSF.
type service struct {
	start            uint32
	period, duration time.Duration
}

// since returns how long after the start of one of its SPs an instant is.
func (v *service) since(t phyif.Time, told *schedule, slack time.Duration) time.Duration {
	first := told.tbtt().Add(told.offset(le.AppendUint32(nil, v.start)))
	if t < first.Add(-slack) {
		return v.period
	}
	return (t.Sub(first)+slack)%v.period - slack
}

// noteSchedule takes a frame that may be a Schedule Request or Response. A protected
// one cannot be read, so its pair is then allowed all of the CFP.
func (s *station) noteSchedule(p *packet, to *station) {
	const protected, request, response = 0x40, 16, 17
	b := p.from(24, 6)
	if p.kind != action || b == nil || to == nil {
		return
	}
	if p.Frame[1]&protected != 0 {
		s.secretive, to.secretive = true, true
		return
	}
	if string(b[1:4]) != oui || b[4] != request && b[4] != response || s.ap != s {
		return // only the AP says where an SP is
	}
	element, terms := vendorElement(b[6:], 20, 14), vendorElement(b[6:], 21, 7)
	if element == nil || terms == nil || le.Uint16(terms[4:]) != 0 || le.Uint32(terms) == 0 || le.Uint32(element[6:]) == 0 {
		return // one that ends may last while the news is on its way, so it is kept
	}
	source, destination := to, s
	if terms[6]&1 == 1 {
		source, destination = s, to
	}
	source.services[destination] = append(source.services[destination], service{le.Uint32(element[2:]), longMicroseconds(element[6:]), longMicroseconds(terms)})
}

// place returns when a frame starts and ends in its beacon interval, with the slack
// of the clocks, and whether a station that was last told so still has a layout.
func (s *schedule) place(p *packet) (from, to, slack time.Duration, fresh bool) {
	slack = rounding + p.Start.Sub(s.sent)*40/1e6
	elapsed := p.Start.Sub(s.tbtt())
	from = elapsed % s.interval
	return from, from + p.End.Sub(p.Start), slack, elapsed/s.interval <= maxLostBeacons
}

// noteDirection records the DA-CP in which an AP has heard a station.
func (s *station) noteDirection(p *packet, sender *station) {
	if own := s.schedules[s]; own != nil {
		from, to, slack, _ := own.place(p)
		if direction, ok := own.association.holding(from, to, slack); ok {
			sender.directions |= 1 << direction
		}
	}
}

// checkDirectional holds a frame of a member and its AP against the directional
// periods, the service periods and the NAV.
func (a *Auditor) checkDirectional(p *packet, s, to *station) {
	if to != nil && to.ap != s.ap {
		return
	}
	a.Checked++
	opens, told := s.opens(p, to), s.schedules[s.ap]
	from, until, slack, fresh := told.place(p)
	if s.inService(p, to, slack) || !opens && to != nil && to.inService(p, s, slack) {
		return
	}
	if !opens && to != nil && to.schedules[s.ap] != nil && (!fresh || to != s.ap) {
		told = to.schedules[s.ap] // it keeps to the time of the one that it answers
		from, until, slack, fresh = told.place(p)
	}
	_, associating := told.association.holding(from, until, slack)
	direction, regular := told.regular.holding(from, until, slack)
	contention := told.regular.start + time.Duration(told.regular.count)*told.regular.each
	switch joins := p.kind == assocRequest || p.kind == reassocRequest || p.kind == probeRequest; {
	case s.secretive && from >= contention-slack:
		return
	case !fresh:
		a.report(p, Outside, "it has heard no beacon for too long")
	case associating && opens && (s == s.ap || !joins):
		a.report(p, Outside, "a DA-CP is for joining")
	case !associating && !regular:
		a.report(p, Outside, "%v after the TBTT it is in no one period", from)
	case regular && opens && s != s.ap && s.directions&(1<<direction) == 0:
		a.report(p, Outside, "it is in the DR-CP of direction %d, where the AP never found it", direction)
	default:
		a.checkNAV(p, s, to, &allocation{cbap: true}, opens)
	}
}

// inService reports whether a frame lies in an SP from a station to another.
func (s *station) inService(p *packet, to *station, slack time.Duration) bool {
	told := s.ap.schedules[s.ap]
	return told != nil && slices.ContainsFunc(s.services[to], func(v service) bool {
		return v.since(p.Start, told, slack)+p.End.Sub(p.Start) <= v.duration+slack
	})
}
