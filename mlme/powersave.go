package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// idleTime without traffic ends a spell in active mode.
	idleTime = 150 * time.Millisecond
	// groupTime is how long a station waits for the next group addressed frame.
	groupTime = 60 * time.Millisecond
	// lostPolls in a row tell a station that hears no beacon that its AP has gone.
	lostPolls = 3
)

// DozeLink is what power save needs of the data path.
type DozeLink interface {
	SendNull(peer phyif.Addr, done func(phyif.TxStatus))
	SendPoll(done func(phyif.TxStatus))
	IdleFor() time.Duration
}

// PowerSaveRequest holds the parameters of MLME-POWERMGT.request.
type PowerSaveRequest struct {
	// Listen is the longest doze. A station wakes for at least every DTIM that it
	// allows, and 0 is for each of them.
	Listen time.Duration
	// NonTIM hears no beacon, and polls once in Listen (802.11ah framework, R.4.1.E).
	NonTIM bool
}

// PowerSaveIndications are what PowerSave tells the SME.
type PowerSaveIndications struct {
	// Mode says that the frames from now on are to tell the AP of a new mode.
	Mode func(powerSave bool)
	// Lost says that the AP does not answer a non-TIM station.
	Lost func()
}

type powerMode uint8

const (
	powerOff     powerMode = iota // not requested
	powerActive                   // until the link falls idle
	powerTelling                  // the AP has yet to acknowledge the change
	powerSaving
)

// PowerSave is a station's power management (802.11-2020, 11.2.3.7, and 802.11ah
// framework, 4.1).
type PowerSave struct {
	port   *Port
	join   *Join
	link   DozeLink
	on     PowerSaveIndications
	wanted PowerSaveRequest

	mode    powerMode
	polling bool
	missed  int
	// turn changes with the mode, so that late confirms are ignored.
	turn int

	// dtim is the next DTIM to hear, and wake the next beacon of any kind; 0 until
	// a beacon has told. sequence is the Change Sequence of the last full beacon.
	dtim, wake phyif.TSF
	sequence   *uint8

	idle, listen, group *timer.Timer
}

// NewPowerSave adds the procedure to a port.
func NewPowerSave(join *Join, link DozeLink, on PowerSaveIndications) *PowerSave {
	p := join.port
	s := &PowerSave{port: p, join: join, link: link, on: on}
	s.idle, s.listen, s.group = p.clock.New(s.settle), p.clock.New(s.pollUnasked), p.clock.New(s.doze)
	p.onBeacon = append(p.onBeacon, s.receiveBeacon)
	p.onScan = func() { s.Rouse(true) } // a poll's answer could come during a visit
	abortWithBSS(p, s.stop)
	return s
}

// Request is MLME-POWERMGT.request. It holds until the association ends.
func (s *PowerSave) Request(r PowerSaveRequest) {
	s.wanted, s.mode = r, powerActive
	s.idle.Reset(idleTime)
}

// Saving reports whether the station is in power save mode now.
func (s *PowerSave) Saving() bool { return s.mode == powerSaving }

func (s *PowerSave) stop() {
	s.enter(powerOff)
	s.idle.Stop()
	s.polling, s.missed, s.dtim, s.wake, s.sequence = false, 0, 0, 0, nil
}

func (s *PowerSave) enter(mode powerMode) {
	was := s.mode
	s.mode = mode
	s.turn++
	s.listen.Stop()
	s.group.Stop()
	if saving := mode >= powerTelling; saving != (was >= powerTelling) {
		s.on.Mode(saving)
	}
	s.port.confine(mode == powerSaving)
	if was == powerSaving {
		s.join.Wake()
	}
}

// Rouse leaves power save until the link falls idle again. With tell, a frame
// goes to the AP to say so.
func (s *PowerSave) Rouse(tell bool) {
	if s.mode < powerTelling {
		return
	}
	s.enter(powerActive)
	if s.idle.Reset(idleTime); tell {
		s.link.SendNull(s.port.bssid, nil)
	}
}

// settle enters power save, once the link is idle and the AP has been told.
func (s *PowerSave) settle() {
	if s.port.scanning {
		s.idle.Reset(idleTime)
		return
	}
	if idle := s.link.IdleFor(); idle < idleTime {
		s.idle.Reset(idleTime - idle)
		return
	}
	s.enter(powerTelling)
	turn := s.turn
	s.link.SendNull(s.port.bssid, func(status phyif.TxStatus) {
		switch {
		case s.turn != turn:
		case status.Result != phyif.TxDone:
			s.Rouse(false)
		case status.MoreData:
			// The AP's radio already holds frames, and would send them to a deaf station.
			s.Rouse(true)
		default:
			s.enter(powerSaving)
			s.doze()
		}
	})
}

func (s *PowerSave) doze() {
	switch {
	case s.mode != powerSaving || s.group.Pending():
	case s.wanted.NonTIM && s.sequence != nil:
		s.join.DozeUntil(phyif.Indefinitely)
		if !s.listen.Pending() {
			// This leaves time for the slot to come, and to win the medium.
			s.listen.Reset(max(s.wanted.Listen-max(s.wanted.Listen/8, s.port.restriction.period()), s.wanted.Listen/2))
		}
	case !s.wanted.NonTIM && s.wake != 0:
		s.join.DozeUntil(s.wake)
	}
}

func (s *PowerSave) pollUnasked() {
	s.Poll()
	s.doze()
}

// Poll asks the AP for what it holds.
func (s *PowerSave) Poll() {
	if s.mode == powerOff || s.polling {
		return
	}
	s.polling = true
	s.link.SendPoll(func(status phyif.TxStatus) {
		s.polling = false
		if status.Result != phyif.TxFailed || !s.wanted.NonTIM || s.mode == powerOff {
			s.missed = 0
		} else if s.missed++; s.missed == lostPolls {
			s.on.Lost()
		} else {
			s.Poll()
		}
	})
}

// Group takes the More Data bit of a group addressed frame.
func (s *PowerSave) Group(more bool) {
	if !s.group.Pending() {
		return
	}
	if s.group.Reset(groupTime); !more {
		s.group.Stop()
		s.doze()
	}
}

func (s *PowerSave) receiveBeacon(b *BSS) {
	if s.mode == powerOff || b.BSSID != s.port.bssid || b.probed {
		return
	}
	tim, err := s.port.timOf(b)
	if err != nil || tim.DTIMCount >= tim.DTIMPeriod {
		s.port.stats.Malformed++
		return // and stay awake for one that makes sense
	}
	if !b.S1G.Short && (s.sequence == nil || *s.sequence != b.S1G.ChangeSequence) {
		s.sequence = new(b.S1G.ChangeSequence)
	}
	if slices.Contains(tim.Paged, s.port.aid) {
		s.Poll()
	}
	if tim.Group && tim.DTIMCount == 0 && !s.wanted.NonTIM {
		s.group.Reset(groupTime)
	}
	s.plan(b, &tim)
	s.doze()
}

func (p *Port) timOf(b *BSS) (frame.TIM, error) {
	if p.band.ID == phyif.S1G {
		return b.Elements.S1GTIM()
	}
	body, _ := b.Elements.Find(frame.ElementTIM)
	return frame.ParseTIM(body)
}

// plan chooses the next beacon to hear: a DTIM, the one with this station's
// segment of the TIM if its block has traffic, or a full one that has news.
func (s *PowerSave) plan(b *BSS, tim *frame.TIM) {
	interval, tbtt := b.Interval.Duration(), b.TBTT()
	period := time.Duration(tim.DTIMPeriod) * interval
	next := tbtt.Add(time.Duration(tim.DTIMCount) * interval)
	if tim.DTIMCount == 0 {
		s.dtim = tbtt.Add(max(s.wanted.Listen/period, 1) * period)
	} else if s.dtim < next || s.dtim.Sub(next)%period != 0 {
		s.dtim = next
	}
	if s.wake <= tbtt || s.wake > s.dtim {
		s.wake = s.dtim
	}
	if slice, ok := b.Elements.PageSlice(s.port.aid.Page()); ok && tim.DTIMCount == 0 {
		if beacons, traffic := slice.Locate(s.port.aid); traffic && beacons > 0 {
			s.wake = min(s.wake, tbtt.Add(time.Duration(beacons)*interval))
		}
	}
	if b.S1G.Short && (s.sequence == nil || *s.sequence != b.S1G.ChangeSequence) {
		s.wake = min(s.wake, max(b.S1G.NextFull, tbtt.Add(interval)))
	}
}

// Refresh makes the station hear a full beacon before it dozes for long again.
func (s *PowerSave) Refresh() {
	if s.sequence, s.wake = nil, 0; s.mode == powerSaving {
		s.join.Wake()
	}
}
