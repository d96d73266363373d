package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// compass turns the antenna of a station that does not know where its AP is.
type compass struct {
	direction phyif.Sector
	until     phyif.Time
	// interval is that of the last beacon heard.
	interval phyif.TU
	// A search has tried so many directions, and heard its best beacon in one.
	tried   int
	best    choice
	heardIn phyif.Sector
	// unserved counts the beacons in a row with no DR-CP for a member's direction.
	unserved int
}

func (m *MAC) setListening(c *phyif.SetListening) bool {
	if !m.profile.quasiOmni || int(c.Array) >= m.antenna.Receive.Directions() {
		return false
	}
	m.listening = *c
	return true
}

// wideBeam returns the pattern through which to hear a peer without its sector.
func (m *MAC) wideBeam(addr phyif.Addr) phyif.Sector {
	if !m.profile.quasiOmni {
		return phyif.QuasiOmni
	}
	if wide := m.beamsTo(addr).place.wide; wide != 0 {
		return wide
	}
	return max(m.compass.direction, antenna.Direction(0))
}

// restingBeam returns the pattern of a station that expects nobody in particular,
// and when that will change.
func (m *MAC) restingBeam() (phyif.Sector, phyif.Time) {
	if !m.profile.quasiOmni || m.radio.Channel().IsZero() {
		return phyif.QuasiOmni, phyif.Never
	}
	c := &m.compass
	if m.isAP() {
		if r := &m.schedule.rule; r.direction != 0 {
			c.direction = r.direction
		}
		return m.wideBeam(phyif.Addr{}), m.schedule.rule.until
	}
	t := m.trainingWith(m.find(m.bssid))
	if t != nil && t.stage == phyif.TrainABFT {
		m.searchOn(t)
	}
	if wide := m.beamsTo(m.bssid).place.wide; wide != 0 {
		c.direction = wide
		return wide, phyif.Never
	}
	if m.now() >= c.until { // at random, so as not to keep step with a scan
		m.turnCompass(m.Random.IntN(m.antenna.Receive.Directions()))
	}
	return c.direction, c.until
}

// beaconInterval returns the best guess at the AP's.
func (c *compass) beaconInterval() time.Duration {
	if c.interval == 0 {
		return phyif.TU(100).Duration()
	}
	return c.interval.Duration()
}

func (m *MAC) turnCompass(direction int) {
	c := &m.compass
	c.direction, c.until = antenna.Direction(direction), m.now().Add(c.beaconInterval()*11/10)
}

// searchOn moves a search to its next direction, or ends it, if that is due.
func (m *MAC) searchOn(t *training) {
	c := &m.compass
	if m.now() < c.until {
		return
	}
	directions := m.antenna.Receive.Directions()
	if c.tried < directions || !c.best.found {
		m.turnCompass(c.tried % directions)
		c.tried++
		return
	}
	b := &t.peer.beams
	b.place.wide, b.place.pair.APTransmit = c.heardIn, uint8(antenna.IndexOf(c.best.sector))
	b.receive, b.theirs, b.snr = c.heardIn, c.best.sector, c.best.snr
	m.passStage(t, phyif.TrainABFT)
}

// noteDirection takes a quasi-omni beacon into a search.
func (m *MAC) noteDirection(ap phyif.Addr, beacon choice, interval phyif.TU) {
	c := &m.compass
	if ap != m.bssid && !m.bssid.IsZero() {
		return
	}
	if c.interval = interval; ap == m.bssid && antenna.IsDirection(m.radio.Sector()) && c.best.consider(beacon) {
		c.heardIn = m.radio.Sector()
	}
}

// endQuasiOmniBTI follows the last of an AP's beacons. A search can turn at once,
// and a member may find that it has come into another direction.
func (m *MAC) endQuasiOmniBTI(s *beaconSweep) {
	ap := m.find(s.bssid)
	if ap == nil || !m.follows(s.bssid) {
		return
	}
	b := &ap.beams
	if ap.known && !b.place.found { // a search was cut short, and it has no DR-CP
		m.trainFirst(ap)
	}
	switch {
	case b.place.wide == 0:
		m.compass.until = 0
	case b.place.found && m.overlooked(b.place.pair) && m.trainFirst(ap):
		m.enterStage(m.trainingWith(ap), stageAssociate)
	case !b.place.found || s.usual.found && s.best.quality < s.usual.quality+strayMargin:
		b.watch.strays = 0
	default:
		if b.watch.strays++; b.watch.strays >= straysToSweep && m.trainFirst(ap) {
			b.place.pair.APTransmit = uint8(antenna.IndexOf(s.best.sector))
			m.enterStage(m.trainingWith(ap), stageAssociate)
		}
	}
	m.review()
}

// overlooked takes a beacon into account, and reports whether the AP has gone
// through all its directions without a DR-CP for this member. It has then lost
// the member's place, as it does when an association replaces an older one.
func (m *MAC) overlooked(pair frame.DirectionPair) bool {
	c, r := &m.compass, m.periods.layout.Regular
	if c.unserved++; r.Current == 0 || (pair.APReceive+r.Directions-r.First)%r.Directions < r.Current {
		c.unserved = 0
	}
	return c.unserved > int(r.Directions)
}
