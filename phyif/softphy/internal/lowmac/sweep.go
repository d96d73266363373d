package lowmac

import (
	"math"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// This file sends and hears one sweep (802.11-2020, 10.42.2). The exchanges that
// are made of sweeps are in sls.go, rxss.go and abft.go.

// dialogue is how the two ends of a sweep name each other.
type dialogue struct {
	// peer is zero for an unassociated initiator of a short sweep.
	peer phyif.Addr
	// responder is whether this station is that.
	responder bool
	// short, if set, makes the sweeps of Short SSW packets. It has the AIDs, the
	// BSSID and the Unassociated field of the initiator's.
	short *frame.ShortSSW
}

// sweep is one station's run of frames.
type sweep struct {
	dialogue
	// sectors has an entry for each value of CDOWN, the highest first.
	sectors  []phyif.Sector
	feedback frame.SweepFeedback
	// receiveLength is the RXSS Length field.
	receiveLength uint8
	// after is the time that each frame claims beyond the end of the sweep.
	after time.Duration
}

// pause, in place of a sector, is the LBIFS in which the antenna is changed. It
// lasts as long as a frame.
const pause phyif.Sector = 0xfffe

// fullSweep returns every sector, with a pause between arrays.
func (m *MAC) fullSweep() (sectors []phyif.Sector) {
	for i, s := range m.antenna.Transmit.Sectors {
		if i > 0 && antenna.ArrayOf(s) != antenna.ArrayOf(sectors[len(sectors)-1]) {
			sectors = append(sectors, pause)
		}
		sectors = append(sectors, s)
	}
	return sectors
}

// longestSweep is the most entries that a full sweep has.
const longestSweep = antenna.MaxSectors + antenna.MaxArrays - 1

// sweepTime returns how long so many entries last, each with its SBIFS.
func (m *MAC) sweepTime(d dialogue, entries int) time.Duration {
	length := frame.SSWLen
	if d.short != nil {
		length = frame.ShortSSWLen
	}
	return time.Duration(entries) * (m.band.Airtime(m.base(), length) + sbifs)
}

// sendSweep sends all the frames of a sweep, and then takes the next step.
func (m *MAC) sendSweep(s *sweep, next step) {
	left := len(s.sectors)
	var send step
	sent := func(m *MAC) {
		if left == 0 {
			next(m)
		} else {
			m.wait(sbifs, send)
		}
	}
	send = func(m *MAC) {
		sector := s.sectors[len(s.sectors)-left]
		if left--; sector == pause {
			m.wait(m.sweepTime(s.dialogue, 1), send)
		} else {
			m.transmit(outgoing{psdu: m.sweepPSDU(s, sector, left), vector: m.base(), sector: sector}, sent)
		}
	}
	send(m)
}

func (m *MAC) sweepPSDU(s *sweep, sector phyif.Sector, countdown int) []byte {
	if s.short != nil {
		return m.shortPSDU(s, sector, countdown)
	}
	f := frame.SSW{
		Sweep:    frame.SectorSweep{Responder: s.responder, Countdown: uint16(countdown), Sector: sector, RXSSLength: s.receiveLength},
		Feedback: s.feedback,
	}
	return m.sealed(f.Append(m.control(frame.KindSSW, s.peer, m.sweepTime(s.dialogue, countdown)+s.after)))
}

// parseSweep returns a frame, in the form of an SSW, if it is of the other end's
// sweep.
func (m *MAC) parseSweep(d dialogue, rx *reception) (f frame.SSW, ok bool) {
	if d.short != nil {
		f, ok = d.parseShort(rx)
	} else if rx.kind == frame.KindSSW && rx.ra == m.addr && rx.ta == d.peer {
		var err error
		f, err = frame.ParseSSW(rx.body)
		ok = err == nil
	}
	return f, ok && f.Sweep.Responder != d.responder && f.Sweep.Countdown < longestSweep
}

// heardSweep is a peer's sweep, as far as it has been heard.
type heardSweep struct {
	best     choice
	feedback frame.SweepFeedback
	entries  int
}

// hearSweep listens to a peer's sweep until MBIFS after it ends, or until a
// deadline if none of it is heard. The first frame may already have come.
func (m *MAC) hearSweep(d dialogue, first *reception, deadline phyif.Time, next func(*MAC, *heardSweep)) {
	var heard heardSweep
	done := func(m *MAC) { next(m, &heard) }
	var hear hearer
	hear = func(m *MAC, rx *reception) bool {
		f, ok := m.parseSweep(d, rx)
		if !ok {
			return false
		}
		if !heard.best.found {
			heard.entries = int(f.Sweep.Countdown) + 1
			m.listen(rx.End.Add(m.sweepTime(d, heard.entries-1)+m.mbifs()), hear, done)
		}
		heard.best.consider(m.choiceOf(rx, f.Sweep.Sector, f.Sweep.Countdown))
		heard.feedback = f.Feedback
		return true
	}
	wide := m.wideBeam(d.peer)
	if m.listen(deadline, hear, done); first != nil {
		if hear(m, first); m.radio.Sector() != wide {
			heard.best.quality = math.Inf(-1) // it came through another pattern than the rest will
		}
	}
	m.radio.Steer(wide)
}
