package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// headerInterval is the BHI of the station's own BSS: the BTI, the A-BFT and any
// ATI (802.11-2020, 10.39.2).
type headerInterval struct {
	interval phyif.TU // 0 if there is no BHI, or none is known yet
	// The last BHI that was sent or heard: its TBTT, its end and its length.
	tbtt   phyif.TSF
	end    phyif.Time
	length time.Duration
}

const (
	// maxDeferral is how long an AP waits for a free medium before its BTI, from
	// the TBTT or from the end of a neighbour's BHI.
	maxDeferral = 5 * time.Millisecond
	// headerGuard is kept free before each TBTT. It covers the drift between two
	// clocks of 20 ppm over four intervals of 100 TU.
	headerGuard = 20 * time.Microsecond
)

// keepHeader starts or stops the BHIs of an AP.
func (m *MAC) keepHeader(interval phyif.TU) {
	m.dti, m.ati.report = dti{}, nil
	if m.header = (headerInterval{interval: interval}); interval != 0 {
		m.header.tbtt = floorTo(m.tsf.read(m.now()), interval)
	}
	m.rethink()
}

// headerAt reports whether an instant is in a BHI, and when that changes. Until a
// beacon says when its BHI ends, it lasts as long as it possibly could.
func (m *MAC) headerAt(t phyif.Time) (inside bool, edge phyif.Time) {
	h := &m.header
	if h.interval == 0 {
		return false, phyif.Never
	}
	if end := m.notification.headerEnd; t < end {
		return true, end
	}
	tbtt := floorTo(m.tsf.read(t).Add(headerGuard), h.interval)
	end := h.end
	if tbtt != h.tbtt {
		end = min(m.latestBTI(tbtt).Add(h.length), m.tsf.when(tbtt).Add(h.interval.Duration()*3/4))
	}
	if t < end {
		return true, end
	}
	return false, max(m.tsf.when(tbtt.Add(h.interval.Duration()-headerGuard)), t+1)
}

func (m *MAC) inHeader() bool {
	inside, _ := m.headerAt(m.now())
	return inside
}

// leaveHeader takes an RTS. One from its AP tells a member that has missed the
// beacons that the BHI is over, so that it points at the AP for the data.
func (m *MAC) leaveHeader(sender phyif.Addr) {
	if h := &m.header; m.follows(sender) && m.inHeader() {
		h.tbtt, h.end = floorTo(m.tsf.read(m.now()), h.interval), m.now()
		m.rethink()
		m.followSchedule()
	}
}

// latestBTI returns when the BTI of a TBTT begins at the latest, even on a busy
// medium. A neighbour's BHI is waited out, as long as the AP's own still fits.
func (m *MAC) latestBTI(tbtt phyif.TSF) phyif.Time {
	h, start := &m.header, m.tsf.when(tbtt)
	last := start.Add(h.interval.Duration()*7/8 - h.length)
	return max(start.Add(maxDeferral), min(m.neighbourHeaderEnd().Add(maxDeferral), last))
}

// abftSlots returns how many of the slots that a beacon may offer it does: as many
// as keep the BHI to a fifth of the beacon interval, so that three BSSs leave each
// other time for data. But each slot that was used in the last A-BFT earns two, so
// that a crowd still joins quickly.
func (m *MAC) abftSlots(b *frame.DMGBeacon, btiEnd phyif.Time) int {
	room := m.beacon.interval.Duration()/5 - btiEnd.Sub(m.now())
	slot := m.abftAfter(btiEnd, b.Control, m.base()).slot
	return min(max(int(room/slot), 2*m.abft.used, 1), b.Control.ABFTSlots)
}

// beginBTI begins the BHI of an AP.
func (m *MAC) beginBTI() {
	b, _ := frame.ParseDMGBeacon(m.beacon.sending) // setBeacon has checked it
	end := m.btiEnd(&b)
	if !m.maySendUntil(end) {
		m.endBeacon()
		return
	}
	m.begin(nil)
	m.beacon.offersShortSSW = b.Sweep.RXSSLength&frame.UnassociatedShortSSW != 0
	b.Control.ABFTSlots = m.abftSlots(&b, end)
	m.abft.own, m.abft.used = m.abftAfter(end, b.Control, m.base()), 0
	m.header.tbtt, m.header.end = m.beacon.tbtt, m.publish(&b, m.abft.own.end())
	m.header.length = m.header.end.Sub(m.now())
	m.rethink()
	m.sweepBeacon(&b, 0, func(m *MAC) {
		m.endBeacon()
		m.finish()
	})
}

func (m *MAC) beaconSpacing(b *frame.DMGBeacon) time.Duration {
	return m.band.Airtime(m.base(), len(b.Append(m.blank()))+frame.FCSLen) + sbifs
}

// btiEnd returns the end of a BTI that begins now.
func (m *MAC) btiEnd(b *frame.DMGBeacon) phyif.Time {
	return m.now().Add(time.Duration(len(m.antenna.Transmit.Sectors))*m.beaconSpacing(b) - sbifs)
}

// sweepBeacon sends a DMG Beacon through every sector (10.42.4), with timestamps
// that are ahead of the TSF by lead. It starts at a random sector, so that two APs
// which cannot hear each other spoil different ones each time.
func (m *MAC) sweepBeacon(b *frame.DMGBeacon, lead time.Duration, done step) {
	sectors, v, spacing := m.antenna.Transmit.Sectors, m.base(), m.beaconSpacing(b)
	first, left := m.Random.IntN(len(sectors)), len(sectors)
	var send step
	next := func(m *MAC) {
		if left > 0 {
			m.wait(sbifs, send)
			return
		}
		done(m)
	}
	send = func(m *MAC) {
		left--
		b.Timestamp, b.Duration = m.tsf.read(m.now()).Add(lead), time.Duration(left)*spacing
		b.Sweep.Countdown, b.Sweep.Sector = uint16(left), sectors[(first+left)%len(sectors)]
		m.transmit(outgoing{psdu: m.sealed(b.Append(m.blank())), vector: v, sector: b.Sweep.Sector}, next)
	}
	send(m)
}

// beaconSweeps holds the best beacon so far of each BTI that is being heard.
type beaconSweeps []*beaconSweep

type beaconSweep struct {
	timer  *timer.Timer // pending while the entry is in use
	bssid  phyif.Addr
	frame  []byte
	vector phyif.RxVector
	start  phyif.Time
	// usual is the beacon of the sector that the AP last trained.
	best, usual choice
	abft        abftTiming
}

const maxBeaconSweeps = 8

func (m *MAC) receiveDMGBeacon(rx *reception) {
	b, err := frame.ParseDMGBeacon(rx.frame)
	if err != nil || !m.band.Directional || b.Interval == 0 {
		m.counters.Malformed++
		return
	}
	end := rx.End.Add(b.Duration)
	abft := m.abftAfter(end, b.Control, m.robust(rx.Vector.Width))
	m.followLeader(&b, rx)
	if m.follows(b.BSSID) && rx.Channel == m.channel { // a large band has another clock
		m.adopt(b.Timestamp, rx.Start)
		h, headerEnd := &m.header, m.obey(&b, abft.end())
		if tbtt := floorTo(b.Timestamp, b.Interval); tbtt != h.tbtt || h.interval == 0 {
			h.tbtt, h.length = tbtt, headerEnd.Sub(m.tsf.when(tbtt))
		}
		h.interval, h.end = b.Interval, headerEnd
	} else {
		m.yieldTo(rx, b.Timestamp, b.Interval, end, abft.end())
	}
	if s := m.noteBeacon(rx, m.choiceOf(rx, b.Sweep.Sector, 0), end); s != nil {
		s.abft = abft
	}
}

// noteBeacon keeps a beacon, and returns its entry, if it is the best so far of a
// BTI that ends at the given time.
func (m *MAC) noteBeacon(rx *reception, c choice, end phyif.Time) *beaconSweep {
	s := m.sweepOf(rx.ta)
	if s == nil {
		return nil
	}
	if !s.timer.Pending() {
		s.bssid, s.best, s.usual = rx.ta, choice{}, choice{}
	}
	if c.sector == m.beamsTo(rx.ta).beacon() {
		s.usual = c
	}
	if !s.best.consider(c) {
		return nil
	}
	s.frame, s.vector, s.start = append(s.frame[:0], rx.frame...), m.rxVector(rx), rx.Start
	s.vector.Signal -= m.beamGain()
	// The last beacon may end up to a microsecond before the rounded Duration does.
	s.timer.At(end.Add(sbifs))
	return s
}

// sweepOf returns the entry for an AP's BTI, a free one, or nil.
func (m *MAC) sweepOf(bssid phyif.Addr) (free *beaconSweep) {
	for _, s := range m.sweeps {
		if !s.timer.Pending() {
			free = s
		} else if s.bssid == bssid {
			return s
		}
	}
	if free == nil && len(m.sweeps) < maxBeaconSweeps {
		s := &beaconSweep{}
		s.timer = m.newTimer(func() { m.endBeaconSweep(s) })
		free, m.sweeps = s, append(m.sweeps, s)
	}
	return free
}

func (m *MAC) endBeaconSweep(s *beaconSweep) {
	if m.profile.quasiOmni {
		m.endQuasiOmniBTI(s)
	} else {
		m.offerABFT(s)
		m.watchBTI(s)
	}
	if !m.overrun() {
		s.vector.Start = m.tsf.read(s.start)
		m.pass(phyif.Received{Vector: s.vector, Frame: s.frame})
	}
}
