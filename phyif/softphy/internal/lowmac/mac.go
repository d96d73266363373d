package lowmac

import (
	"math"
	"math/rand/v2"
	"time"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/internal/mimo"
	"wland/phyif/softphy/internal/antenna"
	"wland/phyif/softphy/internal/medium"
)

// Upper is the upper MAC, as softphy.Upper describes it.
type Upper interface {
	Deliver(phyif.Event)
	Backlog() int
}

// Hardware is what a MAC keeps through a Reset.
type Hardware struct {
	Clock *timer.Queue
	// Antenna is used on the directional bands.
	Antenna *antenna.Antenna
	// Drift is the share by which its clock runs fast.
	Drift float64
	// FirstTSF is the least that it reads after a Reset.
	FirstTSF phyif.TSF
	Random   *rand.Rand
	Pool     *Pool
	Upper    Upper
}

// MAC is one station's lower MAC.
type MAC struct {
	Hardware
	radio  *medium.Radio
	outbox outbox
	timers []*timer.Timer
	closed bool
	state
}

// state is all that a Reset forgets.
type state struct {
	addr, bssid phyif.Addr
	aid         phyif.AID
	band        *phyif.Band // nil before the first Reset
	profile     *profile
	antenna     *antenna.Antenna
	power       phyif.DBm
	channel     phyif.Channel // the tuned one; a window may choose another

	tsf          tsf
	doze         doze
	peers        peers
	backlog      backlog
	access       access
	nav          nav
	crowd        crowd
	roster       roster
	standBy      standBy
	schedule     schedule
	measurement  measurement
	exchange     exchange
	txop         txop
	pair         pair
	sounding     sounding
	beamformee   beamformee
	groups       groupFilter
	beacon       beacon
	header       headerInterval
	neighbours   []*neighbour
	notification notification
	sweeps       beaconSweeps
	abft         abft
	trainings    trainings
	dti          dti
	service      service
	polling      polling
	ati          ati
	handOver     bool
	periods      periods
	compass      compass
	listening    phyif.SetListening

	counters   phyif.Counters
	resetAt    phyif.Time
	busyBefore time.Duration
}

// New puts a station on a medium. Its first event is State.
func New(air *medium.Medium, name string, place medium.Point, heading antenna.Bearing, h Hardware) *MAC {
	m := &MAC{Hardware: h}
	m.radio = air.NewRadio(name, place, heading, m)
	m.radio.Drift = h.Drift
	m.outbox.timer = h.Clock.New(m.flush)
	m.report(&phyif.State{Up: true})
	return m
}

// Radio returns the station's radio, so that it can be moved.
func (m *MAC) Radio() *medium.Radio { return m.radio }

// Close takes the station off the medium. It reports nothing more.
func (m *MAC) Close() {
	m.forget()
	m.closed = true
}

// Submit carries out a command, or counts it as malformed. Commands come from
// untrusted daemons.
func (m *MAC) Submit(c phyif.Command) {
	if m.closed {
		return
	}
	if !m.execute(c) {
		m.counters.Malformed++
	}
	m.review()
}

func (m *MAC) execute(command phyif.Command) (valid bool) {
	switch c := command.(type) {
	case *phyif.Reset:
		return m.reset(c)
	case *phyif.Transmit:
		return m.enqueue(c)
	case *phyif.Train:
		return m.requestTraining(c)
	case *phyif.ReadCounters:
		m.reportCounters()
		return true
	}
	if m.band == nil {
		return false
	}
	switch c := command.(type) {
	case *phyif.Tune:
		return m.tune(c)
	case *phyif.SetBSS:
		return m.setBSS(c)
	case *phyif.SetBeacon:
		return m.setBeacon(c)
	case *phyif.SetPeer:
		return m.setPeer(c)
	case *phyif.RemovePeer:
		m.removePeer(c.Addr)
		return true
	case *phyif.SetAggregation:
		return m.setAggregation(c)
	case *phyif.SetBeamforming:
		return m.setBeamforming(c)
	case *phyif.SetListening:
		return m.setListening(c)
	case *phyif.Doze:
		m.doze.until = c.Until
		return true
	case *phyif.SetSpatial:
		return m.setSpatial(c)
	case *phyif.SetBuffered:
		return m.setBuffered(c)
	case *phyif.SetAnnounce:
		return m.setAnnounce(c)
	case *phyif.SetHandOver:
		m.handOver = c.On
		return true
	case *phyif.SetSchedule:
		return m.setSchedule(c)
	case *phyif.SetNotification:
		return m.setNotification(c)
	case *phyif.AdvanceTSF:
		return m.advanceTSF(c)
	}
	return false
}

// forget stops everything. Buffers are left to the collector, as one may be in
// a receiver's hands.
func (m *MAC) forget() {
	for _, t := range m.timers {
		t.Stop()
	}
	m.timers, m.state = nil, state{}
	m.outbox.clear()
	m.radio.Abort()
	m.radio.Tune(phyif.Channel{})
}

func (m *MAC) reset(c *phyif.Reset) bool {
	const mostPower = 40
	band := c.Band.Band()
	if band == nil || c.Addr.IsGroup() || c.Addr.IsZero() || !(math.Abs(float64(c.Power)) <= mostPower) ||
		c.Antennas > mimo.MaxSize || c.Antennas > 1 && c.Band != phyif.S1G {
		return false
	}
	m.forget()
	m.addr, m.band, m.profile, m.antenna, m.power = c.Addr, band, &profiles[c.Band], antenna.Omni, c.Power
	if c.Power == 0 {
		m.power = band.Power
	}
	if band.Directional {
		m.antenna = m.Antenna
	}
	m.radio.Fit(band, m.antenna)
	m.radio.Antennas, m.radio.AID = int(c.Antennas), 0
	m.resetAt, m.busyBefore = m.now(), m.radio.BusyTime()
	// APs that start together must not share their TBTTs.
	m.tsf = tsf{reading: m.FirstTSF + phyif.TSF(m.Random.Uint32N(1<<20)), at: m.now(), rate: 1 + m.Drift}
	m.exchange.timer = m.newTimer(m.proceed)
	m.backlog.timer = m.newTimer(m.expire)
	m.trainings.timer = m.newTimer(m.expireTrainings)
	m.beacon.timer = m.newTimer(m.reachTBTT)
	m.notification.timer = m.newTimer(m.reachNotification)
	m.roster.timer = m.newTimer(m.callNext)
	m.initAccess()
	if c.Sensor && m.profile.ndp {
		m.access.contenders[phyif.BestEffort] = contender{edcaParameters: &sensorAccess, cw: sensorAccess.cwMin}
	}
	return true
}

// newTimer returns a timer that a Reset stops.
func (m *MAC) newTimer(fire func()) *timer.Timer {
	t := m.Clock.New(fire)
	m.timers = append(m.timers, t)
	return t
}

func (m *MAC) now() phyif.Time { return m.Clock.Now() }

func (m *MAC) isAP() bool { return m.bssid == m.addr }

func (m *MAC) tune(c *phyif.Tune) bool {
	if c.Channel != m.channel && !m.band.Has(c.Channel) {
		return false
	}
	m.channel = c.Channel
	m.rethink()
	return true
}

func (m *MAC) setBSS(c *phyif.SetBSS) bool {
	if c.BSSID.IsGroup() || c.AID > m.band.MaxAID {
		return false
	}
	if c.BSSID != m.bssid {
		m.header, m.dti, m.standBy = headerInterval{}, dti{}, standBy{}
		m.rethink()
	}
	m.noteAIDs()
	m.bssid, m.aid, m.radio.AID = c.BSSID, c.AID, c.AID
	if c.TSF != 0 && m.follows(c.BSSID) {
		m.adopt(c.TSF, m.now())
	}
	return true
}

func (m *MAC) reportCounters() {
	c := m.counters
	c.Elapsed = m.now().Sub(m.resetAt)
	busy := m.radio.BusyTime() - m.busyBefore - c.RxTime
	if start, _, receiving := m.radio.Receiving(); receiving {
		busy -= m.now().Sub(start) // only its end will show whose it is
	}
	m.counters.BusyTime = max(busy, m.counters.BusyTime)
	c.BusyTime = m.counters.BusyTime
	if m.doze.off {
		c.DozeTime += m.now().Sub(m.doze.since)
	}
	m.report(&c)
}
