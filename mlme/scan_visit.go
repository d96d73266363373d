package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// A station in a BSS scans in short visits. Where it may probe, one visit does for
// a channel. Otherwise the other BSS's beacon interval is cut into an odd number of
// slots, and visits in every second slot hear each part of it once:
//
//	slot       0    1    2    0    1    2
//	station    away home away home away home
//
// Before each visit a member tells its AP, which then holds its frames. An AP has
// its stations keep quiet: see scan_ap.go.
const (
	// longestSlot bounds a visit. A card takes tens of milliseconds to tune.
	longestSlot, longestCardSlot = 36 * time.Millisecond, 120 * time.Millisecond
	maxSlots                     = 63
	// slotOverlap lengthens each visit, so that one of them holds the whole of a
	// late beacon, or of a sweep of beacons.
	slotOverlap = 8 * time.Millisecond
	// usualLead is how long before its slot a member starts to tell its AP.
	usualLead = 3 * time.Millisecond
	// cardLinger lets a chip send what it holds, which its host cannot call back.
	cardLinger = 8 * time.Millisecond
	// A link that has carried a packet within busyGap puts a visit off by a slot, up
	// to maxDeferrals times, so that the queues empty.
	busyGap      = 2 * time.Millisecond
	maxDeferrals = 3
	// After maxLateVisits to one stop, a visit counts even if it began late.
	maxLateVisits = 3
)

// absenceLink is what a member's visits need of the data path.
type absenceLink interface {
	Depart(done func())
	Return(done func())
	IdleFor() time.Duration
}

// visits takes a station from its BSS to the stops of a scan, and back.
type visits struct {
	scan  *Scan
	port  *Port
	link  absenceLink // nil if the data path has none
	step  func()      // what the timer does next
	steps int         // counts those that it has been set for
	wait  *timer.Timer

	// Slot 0 starts at origin, and slots of them make a beacon interval. A slot of 0
	// says that no visit has been planned in this scan.
	origin phyif.Time
	slot   time.Duration
	slots  int
	ap     apAbsence
	// lead is how long a member takes to tell its AP.
	lead time.Duration
	// dtim is when a member's AP sends group addressed frames, if that is known.
	dtim phyif.Window

	// unheard has a bit for each slot that is yet to be heard at this stop.
	unheard         uint64
	late, deferrals int
	// fullBeacon, if not 0, is when an s1g BSS at this stop sends its next one.
	fullBeacon phyif.Time

	visit visit
	away  bool
	// departed is when the last absence began, and rested when the next may.
	departed, rested phyif.Time
	// skipped is the end of the last visit that covered a beacon at home.
	skipped phyif.Time
}

// visit is one absence.
type visit struct {
	start, end phyif.Time
	// hears has the bits of its slots; none if it is for a full beacon.
	hears uint64
}

func newVisits(s *Scan) *visits {
	v := &visits{scan: s, port: s.port, lead: usualLead, ap: apAbsence{port: s.port}}
	v.link, _ = s.port.link.(absenceLink)
	v.wait = s.port.clock.New(func() { v.step() })
	return v
}

func (v *visits) at(t phyif.Time, step func()) {
	v.step = step
	v.steps++
	v.wait.At(max(t, v.port.clock.Now()))
}

// unlessLate returns f, for as long as the step that is now awaited still is.
func (v *visits) unlessLate(f func()) func() {
	steps := v.steps
	return func() {
		if v.steps == steps && v.wait.Pending() {
			f()
		}
	}
}

// patience bounds the wait for an AP to be told. If that takes longer, the link is
// failing, and the scan is needed all the more.
func (v *visits) patience() time.Duration { return 2*v.port.interval.Duration() + 4*longestSlot }

// longestLead is short, unless a member's turn to send comes only once in a beacon interval.
func (v *visits) longestLead() time.Duration {
	if v.port.format().turns {
		return v.patience()
	}
	return v.slot * 3 / 4
}

// depart tells a member's AP.
func (v *visits) depart() {
	p, asked := v.port, v.port.clock.Now()
	if p.isAP() || v.link == nil {
		v.leave()
		return
	}
	if v.deferrals < maxDeferrals && v.visit.hears != 0 && v.link.IdleFor() < busyGap {
		v.deferrals++
		v.plan(asked.Add(v.slot / 2))
		return
	}
	v.deferrals, v.departed = 0, asked
	v.at(asked.Add(v.patience()), v.leave)
	v.link.Depart(v.unlessLate(func() {
		told := p.clock.Now()
		if !p.radio.Abilities().Exact {
			told = told.Add(cardLinger)
		}
		if told > v.visit.start {
			v.lead = min(told.Sub(asked)+usualLead, v.longestLead())
		}
		v.at(told, v.leave)
	}))
}

func (v *visits) leave() {
	c, now := &v.visit, v.port.clock.Now()
	if v.scan.mayProbe() {
		c.start, c.end = now, now.Add(v.scan.firstDwell())
	}
	if now > c.start.Add(slotOverlap/4) && v.late < maxLateVisits {
		if v.late++; c.hears == 0 { // it has missed a full beacon, and must learn when the next comes
			v.unheard = 1<<v.slots - 1
		}
	} else {
		v.unheard &^= c.hears
	}
	if c.start = now; c.end <= now {
		v.comeBack()
		return
	}
	v.away = true
	v.port.turn(v.scan.at.direction)
	v.stayUntil(c.end)
	v.scan.probe()
}

func (v *visits) stayUntil(end phyif.Time) {
	p := v.port
	v.visit.end = end
	w := phyif.Window{Access: phyif.Silent, Start: p.TSF(), Duration: max(end.Sub(p.clock.Now()), time.Microsecond), Channel: v.scan.at.channel}
	if v.scan.mayProbe() {
		w.Access, w.Peer = phyif.Contend, frame.Broadcast
	}
	p.setWindows(layerScan, []phyif.Window{w})
	if missed := p.beaconsIn(visit{start: p.clock.Now(), end: end}); missed > 0 {
		if v.skipped = end; p.onAbsence != nil {
			p.onAbsence(missed)
		}
	}
	v.at(end, v.comeBack)
}

// await has the station at the stop when a full S1G beacon is due there.
func (v *visits) await(fullBeacon phyif.Time) {
	if fullBeacon < v.visit.end.Add(v.lead+slotOverlap) {
		v.stayUntil(max(v.visit.end, fullBeacon.Add(beaconDelay/2)))
	} else if v.fullBeacon == 0 {
		v.fullBeacon = fullBeacon
	}
}

// comeBack plans the next visit only once the AP knows that the station is back, and
// so sends what it has held. The longer that has taken, the more it has to send.
func (v *visits) comeBack() {
	p := v.port
	rest := func() {
		now := p.clock.Now()
		v.rested = now.Add(max(v.slot/4, now.Sub(v.departed)-2*v.slot))
		v.plan(v.rested)
	}
	if v.home(); v.link == nil || p.isAP() {
		v.departed = p.clock.Now()
		rest()
		return
	}
	v.at(p.clock.Now().Add(v.patience()), rest)
	v.link.Return(v.unlessLate(func() { v.at(p.clock.Now(), rest) }))
}

func (v *visits) home() {
	if p := v.port; v.away {
		v.away = false
		p.setWindows(layerScan, nil)
		p.turn(phyif.SetListening{})
	}
}

// end follows the end of a scan.
func (v *visits) end() {
	if v.slot == 0 {
		return
	}
	v.wait.Stop()
	if v.home(); v.link != nil {
		v.link.Return(func() {})
	}
	v.ap.end()
	v.slot = 0
}
