package audit

import (
	"encoding/binary"
	"time"

	"wland/phyif"
	"wland/phyif/softphy"
)

// This file reads frames from their octets, as docs/scheduling.md and 802.11-2020
// lay them out. It shares no decoder with the MAC.

var le = binary.LittleEndian

type address = [6]byte

// The first two octets of Frame Control, without flags.
const (
	assocResponse, reassocResponse = 0x10, 0x30
	action, dmgBeacon              = 0xd0, 0x0c
	rts, ack, cfEnd                = 0xb4, 0xd4, 0xe4
	extension                      = 0x64
	poll, spr, grant               = 0x264, 0x364, 0x464
	dmgCTS, dmgDTS                 = 0x564, 0x664
	ssw, sswFeedback               = 0x864, 0x964
	shortSSW                       = -1
)

const everyone, noAID = 255, -1

// packet is a transmission with the fields that all frames have.
type packet struct {
	*softphy.Transmission
	kind     int
	duration time.Duration
	ra       address
}

func microseconds(b []byte) time.Duration { return time.Duration(le.Uint16(b)) * time.Microsecond }

func read(t *softphy.Transmission) packet {
	const shortest = 14
	b := t.Frame
	if len(b) < shortest {
		return packet{Transmission: t, kind: shortSSW}
	}
	p := packet{Transmission: t, kind: int(b[0]), duration: microseconds(b[2:]), ra: address(b[4:])}
	if p.kind == extension {
		p.kind |= int(b[1]&0x0f) << 8
	}
	return p
}

func (p *packet) isGroup() bool { return p.ra[0]&1 != 0 }

// from returns the frame from an offset up to its FCS, if that is at least n octets.
func (p *packet) from(offset, n int) []byte {
	if len(p.Frame) < offset+n+4 {
		return nil
	}
	return p.Frame[offset : len(p.Frame)-4]
}

// announcement returns an Announce frame from its timestamp on, or nil.
func (p *packet) announcement() []byte {
	const protected = 0x40
	if b := p.from(24, 12); p.kind == action && b != nil && p.Frame[1]&protected == 0 && b[0] == 20 && b[1] == 0 {
		return b[2:]
	}
	return nil
}

// allocation is one block of time on the medium's clock.
type allocation struct {
	start, end          phyif.Time
	cbap                bool
	source, destination int
	// channel is set if it is not the BSS's, and width bounds a frame.
	channel phyif.Channel
	width   phyif.MHz

	pseudoStatic, truncatable, extendable, protected bool
	// phase is set for an opportunistic SP.
	phase *phase
}

func (a *allocation) names(aid int) bool { return a.source == aid || a.destination == aid }

// schedule is what a beacon or an Announce frame says of its beacon interval.
type schedule struct {
	// large is the channel of a Notification frame.
	large     phyif.Channel
	timestamp uint64
	sent      phyif.Time
	interval  time.Duration
	width     phyif.MHz
	cbapOnly  bool
	// allocations are counted from the TBTT.
	allocations []allocation
	// headerEnd is the end of the A-BFT or the ATI.
	headerEnd phyif.Time
	// On mmwave these stand in place of allocations.
	association, regular periods
}

func (s *schedule) tbtt() phyif.Time {
	return s.sent.Add(-time.Duration(s.timestamp) * time.Microsecond % s.interval)
}

// readBeacon returns nil for a frame that is too short.
func readBeacon(p *packet) *schedule {
	b := p.from(10, 20)
	if b == nil || le.Uint16(b[11:]) == 0 {
		return nil
	}
	s := &schedule{timestamp: le.Uint64(b), sent: p.Start, interval: 1024 * microseconds(b[11:]), width: p.Channel.Width, cbapOnly: b[19]&4 != 0}
	band, control := p.Band.Band(), le.Uint16(b[13:])
	const sbifs, mbifs = time.Microsecond, 9 * time.Microsecond
	slot := time.Duration(control>>10&15+1)*(band.Airtime(p.Vector, 26)+sbifs) + band.Airtime(p.Vector, 28) + 2*mbifs - sbifs
	s.headerEnd = p.End.Add(p.duration + time.Duration(control>>7&7+1)*slot)
	if s.readElements(band, b[20:]); s.cbapOnly {
		s.allocations = []allocation{{end: phyif.Time(s.interval), cbap: true, source: everyone, destination: everyone, width: s.width, pseudoStatic: true}}
	}
	return s
}

func (s *schedule) readElements(band *phyif.Band, b []byte) {
	const extendedSchedule, nextATI, vendor, details, operation = 144, 147, 221, "\x02\x77\x6c\x30", "\x02\x77\x6c\x31"
	var fields, extras []byte
	phases := map[[2]int]*phase{} // by source and destination
	for ; len(b) >= 2 && len(b) >= 2+int(b[1]); b = b[2+int(b[1]):] {
		switch id, body := b[0], b[2:2+int(b[1])]; {
		case id == extendedSchedule:
			fields = append(fields, body...)
		case id == nextATI && len(body) == 6:
			s.headerEnd = s.tbtt().Add(s.offset(body) + microseconds(body[4:]))
		case id != vendor || len(body) < 5:
		case string(body[:4]) == details:
			extras = body[4:]
		case string(body[:4]) == alternativeSchedule && len(body) == alternativeLen:
			phases[[2]int{int(body[9]), int(body[10])}] = s.readPhase(body[5:])
		case string(body[:4]) == operation:
			c, _ := band.Channel(phyif.ChannelNumber(body[4]))
			s.width = c.Width
		}
	}
	for ; len(fields) >= 15; fields = fields[15:] {
		control := le.Uint16(fields)
		a := allocation{
			cbap: control>>4&7 == 1, source: int(fields[4]), destination: int(fields[5]), width: s.width,
			pseudoStatic: control>>7&1 != 0, truncatable: control>>8&1 != 0, extendable: control>>9&1 != 0,
		}
		if len(extras) >= 2 {
			if extras[0] != 0 {
				a.channel, _ = band.Channel(phyif.ChannelNumber(extras[0]))
				a.width, a.phase = a.channel.Width, phases[[2]int{a.source, a.destination}]
			}
			a.protected, extras = extras[1]&1 != 0, extras[2:]
		}
		s.addBlocks(a, s.offset(fields[6:]), microseconds(fields[10:]), microseconds(fields[13:]), int(fields[12]))
	}
}

// offset returns how long after the TBTT a 32-bit TSF value is.
func (s *schedule) offset(b []byte) time.Duration {
	return time.Duration(int32(le.Uint32(b)-uint32(s.timestamp)))*time.Microsecond + s.sent.Sub(s.tbtt())
}

// addBlocks joins the blocks that have no gap between them.
func (s *schedule) addBlocks(a allocation, start, duration, period time.Duration, blocks int) {
	for i := range blocks {
		a.start = phyif.Time(start + time.Duration(i)*period)
		if a.end = a.start.Add(duration); i > 0 && period == duration {
			s.allocations[len(s.allocations)-1].end = a.end
		} else {
			s.allocations = append(s.allocations, a)
		}
	}
}

// readGrant returns the allocation of a Grant frame.
func readGrant(p *packet) (a allocation, ok bool) {
	b := p.from(16, 7)
	if p.kind != grant || b == nil {
		return a, false
	}
	v := uint64(le.Uint32(b)) | uint64(b[4])<<32
	a = allocation{cbap: v>>4&7 == 1, source: int(v >> 7 & 255), destination: int(v >> 15 & 255), end: p.End.Add(p.duration), width: p.Channel.Width}
	a.start = a.end.Add(-time.Duration(v>>23&0xffff) * time.Microsecond)
	if v>>39 != 0 {
		a.width = 540
	}
	return a, true
}
