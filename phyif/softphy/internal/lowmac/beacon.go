package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// beacon is an AP's part in keeping time (802.11-2020, 11.1.3).
type beacon struct {
	timer    *timer.Timer
	interval phyif.TU
	template []byte
	// offersShortSSW is whether the last DMG Beacon had RX Unassociated Short SSW.
	offersShortSSW bool

	// late is whether the timer is for a beacon that has been put off.
	late bool
	// listened counts the BTIs that firstListening has considered.
	listened int
	// due is whether the beacon of tbtt waits for the medium, which it needs
	// idle for gap.
	due  bool
	tbtt phyif.TSF
	gap  time.Duration
	// sending is a copy of the template, which may change meanwhile.
	sending []byte
}

const maxBeaconInterval phyif.TU = 65535

const maxBeaconLen = 2304

func (m *MAC) setBeacon(c *phyif.SetBeacon) bool {
	b := &m.beacon
	if c.Interval == 0 {
		b.timer.Stop()
		b.interval, b.due = 0, false
		m.keepHeader(0)
		return true
	}
	if c.Interval > maxBeaconInterval || len(c.Frame) > maxBeaconLen || !isBeacon(c.Frame, m.band) {
		return false
	}
	b.template = append(b.template[:0], c.Frame...)
	if c.Interval != b.interval {
		b.interval = c.Interval
		m.aimAtTBTT()
		if _, quasiOmni := m.quasiOmniElement(c.Frame); quasiOmni || frame.KindOf(c.Frame) == frame.KindDMGBeacon {
			m.keepHeader(c.Interval)
		}
	}
	return true
}

func isBeacon(b []byte, band *phyif.Band) bool {
	var err error
	if frame.KindOf(b) == frame.KindDMGBeacon {
		_, err = frame.ParseDMGBeacon(b)
		return err == nil && band.Directional
	}
	_, err = frame.BeaconTimestamp(b, 0)
	return err == nil && frame.KindOf(b).IsBeacon()
}

func (m *MAC) aimAtTBTT() {
	b := &m.beacon
	b.timer.At(m.tsf.when(floorTo(m.tsf.read(m.now()), b.interval).Add(b.interval.Duration())))
	b.late = false
}

// beaconDelay returns how long after its TBTT a beacon begins. Those of two APs that
// cannot hear each other may overlap for minutes at a station between them. So on
// legacy and s1g some are late by their own length, unless a member would stay awake
// for that, or a window follows the TBTT.
func (m *MAC) beaconDelay() time.Duration {
	const oneIn = 3
	if m.band.Directional {
		return m.firstListening()
	}
	if m.radio.Channel().IsZero() || len(m.schedule.windows) > 0 || m.Random.IntN(oneIn) > 0 ||
		slices.ContainsFunc(m.peers.known, func(p *peer) bool { return p.power.saving }) {
		return 0
	}
	airtime := m.band.Airtime(m.base(), len(m.beacon.template)+frame.FCSLen)
	if airtime > m.beacon.interval.Duration()/4 {
		return 0
	}
	return airtime + m.pifs()
}

// firstListening puts off half of a new AP's first BTIs. A neighbour whose BTIs begin
// along with its own would otherwise never be heard, and so never be waited for. It
// stops when the first member joins.
func (m *MAC) firstListening() time.Duration {
	const beacons = 16
	b := &m.beacon
	if b.listened == beacons || m.header.length == 0 || len(m.peers.known) > 0 {
		return 0
	}
	if b.listened++; m.Random.IntN(2) == 0 {
		return 0
	}
	return min(m.header.length/2, maxDeferral/2)
}

func (m *MAC) reachTBTT() {
	b := &m.beacon
	if !b.late {
		if delay := m.beaconDelay(); delay > 0 {
			b.late = true
			b.timer.Reset(delay)
			return
		}
	}
	if b.due {
		m.endBeacon() // the medium was never free
	}
	// The random part keeps APs that wait for the same frame from colliding.
	b.due, b.tbtt = true, floorTo(m.tsf.read(m.now()), b.interval)
	b.gap = m.pifs() + time.Duration(m.Random.IntN(3))*m.band.Slot
	m.aimAtTBTT()
	m.review()
}

// beaconTurn returns when the beacon that is due may start.
func (m *MAC) beaconTurn() phyif.Time {
	b := &m.beacon
	if m.schedule.rule.silent() {
		return m.now() // to be skipped
	}
	turn := phyif.Never
	if busy, _ := m.radio.Carrier(); !busy {
		turn = m.idleSince().Add(b.gap)
	}
	if m.header.interval != 0 { // the members are waiting
		turn = min(turn, m.latestBTI(b.tbtt))
	}
	return turn
}

func (m *MAC) sendBeacon() {
	b := &m.beacon
	b.due, b.sending = false, append(b.sending[:0], b.template...)
	if m.schedule.rule.silent() || !m.accepts(m.base(), len(b.sending)+frame.FCSLen) {
		m.endBeacon()
		return
	}
	if frame.KindOf(b.sending) == frame.KindDMGBeacon {
		m.beginBTI()
		return
	}
	if element, ok := m.quasiOmniElement(b.sending); ok && m.header.interval != 0 {
		m.beginQuasiOmniBeacon(element)
		return
	}
	if !m.maySendUntil(m.now().Add(m.band.Airtime(m.base(), len(b.sending)+frame.FCSLen))) {
		m.endBeacon()
		return
	}
	m.begin(nil)
	frame.StampBeacon(b.sending, m.tsf.read(m.now()))
	b.sending = frame.AppendFCS(b.sending)
	m.transmit(outgoing{psdu: b.sending, vector: m.base(), sector: phyif.QuasiOmni}, func(m *MAC) {
		m.endBeacon()
		m.finish()
	})
}

// endBeacon reports that a beacon has been sent or skipped.
func (m *MAC) endBeacon() {
	b, h := &m.beacon, &m.header
	if h.interval != 0 && h.tbtt != b.tbtt {
		h.tbtt, h.end = b.tbtt, m.now()
		m.rethink()
	}
	m.reviewRoster()
	m.report(&phyif.BeaconSent{TBTT: b.tbtt})
}

// follows reports whether a beacon is from the AP whose clock this station keeps.
func (m *MAC) follows(bssid phyif.Addr) bool {
	return bssid == m.bssid && !m.isAP() && !bssid.IsZero() && m.beacon.interval == 0
}

// receiveBeacon takes a Beacon or an S1G Beacon.
func (m *MAC) receiveBeacon(rx *reception) {
	if element, ok := m.quasiOmniElement(rx.frame); ok {
		m.receiveQuasiOmniBeacon(rx, element)
		return
	}
	timestamp, err := frame.BeaconTimestamp(rx.frame, m.tsf.read(rx.Start))
	if err != nil {
		m.counters.Malformed++
		return
	}
	if m.follows(rx.ta) {
		m.adopt(timestamp, rx.Start)
	}
	rx.keep = !m.overrun()
}
