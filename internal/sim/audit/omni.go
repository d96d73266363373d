package audit

import (
	"slices"
	"time"

	"wland/phyif"
	"wland/phyif/softphy"
)

// This file has the rules of s1g and legacy, where stations contend at all times:
// the NAV (802.11-2020, 10.3.2.4) and, on s1g, restricted access windows.

// The first octet of Frame Control, and what stands for it where there is none.
const (
	authentication, psPoll    = 0xb0, 0xa4
	cts, s1gBeacon            = 0xc4, 0x1c
	shortData, ndpCTS, ndpAck = -2, -3, -4
	soundingNDP               = -5
)

// readOmni is read, with the frames of s1g that have a header of their own.
func readOmni(t *softphy.Transmission) packet {
	p := packet{Transmission: t}
	switch {
	case t.Vector.NDP == phyif.NDPSounding:
		p.kind = soundingNDP
	case t.Vector.NDP == phyif.NDPControl:
		p.kind, p.duration = readNDP(t.Frame, t.Vector.Width == 1)
	case t.Frame[0]&3 == 1:
		p.kind = shortData
	default:
		if p = read(t); p.kind == psPoll { // it has an AID in place of a Duration
			p.duration = 0
		}
	}
	return p
}

func readNDP(b []byte, narrow bool) (kind int, duration time.Duration) {
	bits := time.Duration(le.Uint32(b)) | time.Duration(b[4])<<32
	kind, duration = ndpAck, bits>>21&0x3fff*time.Microsecond
	if bits&7 == 0 {
		kind, duration = ndpCTS, bits>>14&0x7fff*time.Microsecond
	}
	if narrow {
		duration = bits >> 14 & 0x3ff * 40 * time.Microsecond
	}
	return kind, duration
}

// contender is what a station of these bands has been told.
type contender struct {
	// txop is the end of the exchanges that it has begun, or been called into.
	txop phyif.Time
	// caller is the sender of the last frame that had its address.
	caller address
	restriction
}

// sentOmni checks a frame. Answers, and the later frames of a TXOP, are bound by
// neither rule; only a CTS has to heed the NAV.
func (a *Auditor) sentOmni(p *packet, s *station) {
	band := p.Band.Band()
	switch {
	case p.kind == cts || p.kind == ndpCTS:
		a.checkOmniNAV(p, s, s.caller)
	case p.kind == ack || p.kind == ndpAck:
	case p.Start.Sub(s.addressed.Add(band.SIFS)).Abs() <= rounding: // a VA-MSDU is answered even if damaged
	case p.Start > s.txop:
		a.checkOmniNAV(p, s, s.addr)
		a.checkWindows(p, s)
	}
	if to := a.byAddr[p.ra]; to != nil {
		to.addressed = p.End
	}
	s.noteSent(p)
	switch p.kind {
	case cfEnd:
		s.txop = p.End
	case shortData: // with no Duration, a TXOP lasts while frames follow answers
		answer := band.Airtime(phyif.TxVector{Width: p.Vector.Width, NDP: phyif.NDPControl}, 0)
		s.txop = max(s.txop, p.End.Add(2*band.SIFS+answer+rounding))
	default:
		s.txop = max(s.txop, p.End.Add(p.duration))
	}
}

func (a *Auditor) checkOmniNAV(p *packet, s *station, exempt address) {
	if len(s.claims) == 0 {
		return
	}
	a.Claims++
	for _, c := range s.claims {
		if !c.has(exempt) && c.until > p.Start.Add(rounding) && c.channel.Overlap(p.Channel) > 0 {
			a.report(p, AgainstNAV, "%x and %x have the channel for %v more", c.a, c.b, c.until.Sub(p.Start))
			return
		}
	}
}

func (s *station) heardOmni(p *packet, sender *station) {
	const ndpAnnouncement = 0x54
	switch {
	case p.kind == cfEnd:
		s.claims = slices.DeleteFunc(s.claims, func(c claim) bool { return c.until > p.End })
	case p.kind == s1gBeacon:
		s.noteBeacon(p, sender)
	case p.ra == s.addr || p.kind == ndpAnnouncement && sender == s.ap:
		s.caller, s.txop = sender.addr, max(s.txop, p.End.Add(p.duration))
		s.noteAID(p, sender)
	case (p.kind == ndpCTS || p.kind == ndpAck) && p.Start <= s.txop: // it has no address, and may be this station's
	case p.kind == rts: // its claim lapses unless a frame follows, which then repeats it
		band := p.Band.Band()
		p.duration = min(p.duration, 2*band.SIFS+2*band.Slot+band.Airtime(p.Vector, 0))
		s.claim(p, sender.addr, p.ra)
	default:
		s.claim(p, sender.addr, p.ra)
	}
}
