package audit

import (
	"time"

	"wland/phyif"
)

const tu = 1024 * time.Microsecond

// restriction is an s1g station's part in the restricted access windows of its AP
// (802.11ah framework, R.4.2.B and R.4.2.C), as docs/s1g.md has them.
type restriction struct {
	// member is set once it has sent what only a station that has joined does.
	member bool
	// windows are those of the last full beacon that it heard since, and synced is
	// when it last set its clock.
	windows []window
	synced  phyif.Time
}

// window is a periodic span of the AP's clock, and the station's slot in it, if any.
type window struct {
	// start is any one of its starts, on the medium's clock.
	start                    phyif.Time
	period, length           time.Duration
	slotOffset, slotDuration time.Duration
}

// noteSent follows a station into and out of its BSS.
func (s *station) noteSent(p *packet) {
	switch p.kind {
	case authentication, assocRequest, reassocRequest:
		s.restriction = restriction{}
	case shortData, psPoll:
		s.member = true
	}
}

// element returns the body of the first element with an ID, or nil.
func element(b []byte, id byte) []byte {
	for ; len(b) >= 2 && len(b) >= 2+int(b[1]); b = b[2+int(b[1]):] {
		if b[0] == id {
			return b[2:][:b[1]]
		}
	}
	return nil
}

// noteAID takes the AID of an association response, or of an AID Switch Response.
func (s *station) noteAID(p *packet, sender *station) {
	const aidResponse, unprotectedS1G, protected = 211, 22, 0x40
	var elements []byte
	switch b := p.from(24, 4); {
	case b == nil || p.Band != phyif.S1G || p.Frame[1]&protected != 0:
	case p.kind == assocResponse || p.kind == reassocResponse:
		elements = b[4:]
	case p.kind == action && b[0] == unprotectedS1G && b[1] == 1:
		elements = b[3:]
	}
	if b := element(elements, aidResponse); len(b) >= 2 {
		s.ap, s.aids[sender] = sender, int(le.Uint16(b))
	}
}

// noteBeacon takes the windows of a full beacon.
func (s *station) noteBeacon(p *packet, sender *station) {
	const rps, compatibility, shortInterval, assignmentLen = 208, 213, 214, 10
	b := p.from(10, 5)
	if !s.member || sender != s.ap || b == nil {
		return
	}
	elements := b[min(5+int(3*(p.Frame[1]&1)+4*(p.Frame[1]>>1&1)+p.Frame[1]>>2&1), len(b)):]
	full, beacons := element(elements, compatibility), element(elements, shortInterval)
	if len(full) < 8 || len(beacons) < 2 || le.Uint16(beacons) == 0 {
		return
	}
	interval := time.Duration(le.Uint16(beacons)) * tu
	timestamp := time.Duration(uint64(le.Uint32(full[4:]))<<32|uint64(le.Uint32(b))) * time.Microsecond
	s.windows, s.synced = nil, p.Start
	for b := element(elements, rps); len(b) >= assignmentLen; b = b[assignmentLen:] {
		s.windows = append(s.windows, readWindow(b, p.Start.Add(-timestamp%interval), interval, s.aid()))
	}
}

// readWindow reads a RAW Assignment that has a start, a group and a period.
func readWindow(b []byte, tbtt phyif.Time, interval time.Duration, aid int) window {
	definition, countBits := int(le.Uint16(b[1:])), 8+3*(b[1]&1)
	slot, slots := time.Duration(500+120*(definition>>2&(1<<countBits-1)))*time.Microsecond, definition>>(2+countBits)
	w := window{
		start:  tbtt.Add(time.Duration(b[9])*interval + 2*tu*time.Duration(b[3])),
		period: time.Duration(max(b[7], 1)) * interval, length: time.Duration(slots) * slot,
	}
	group := int(le.Uint32(b[3:]) >> 8)
	if inPage := aid % 2048; slots > 0 && aid/2048 == group&3 && group>>2&2047 <= inPage && inPage <= group>>13 {
		w.slotOffset, w.slotDuration = time.Duration(aid%slots)*slot, slot
	}
	return w
}

// checkWindows sees that a frame which opens an exchange starts in its sender's
// slot, or else lies outside all windows.
func (a *Auditor) checkWindows(p *packet, s *station) {
	if len(s.windows) == 0 {
		return
	}
	a.Checked++
	slack := rounding + p.Start.Sub(s.synced)*40/1e6 // two clocks of 20 ppm
	var into *window
	for i, w := range s.windows {
		at := (p.Start.Sub(w.start)%w.period + w.period) % w.period
		if at > w.period-slack {
			at -= w.period
		}
		if w.slotDuration > 0 && at >= w.slotOffset-slack && at < w.slotOffset+w.slotDuration+slack {
			return
		}
		if end := at + p.End.Sub(p.Start); at < w.length-slack && end > slack || end > w.period+slack {
			into = &s.windows[i]
		}
	}
	if into != nil {
		a.report(p, Outside, "AID %d is in a window of %v, and not in its slot", s.aid(), into.length)
	}
}
