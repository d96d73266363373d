package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Directional association (802.11ad mmWave proposal, 9.14.3). A station first
// listens for its AP's beacons in each of its directions: the stage TrainABFT.
// It then sends requests in DA-CPs until one is answered: stageAssociate.

const stageAssociate phyif.Training = 0xff

// place is how a station and its AP face each other.
type place struct {
	// wide is this station's receive direction towards the peer; 0 if unknown.
	wide phyif.Sector
	// pair is whole once found is set. Until then it has only APTransmit.
	pair  frame.DirectionPair
	found bool
	at    phyif.Time
}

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

// gate returns the stage to do first, if a member wants the given one with its AP.
func (m *MAC) gate(t *training, stage phyif.Training) phyif.Training {
	if !m.profile.quasiOmni || t.peer.addr != m.bssid || m.isAP() {
		return stage
	}
	b := &t.peer.beams
	switch {
	case stage == phyif.TrainABFT || b.place.wide == 0:
		*b, m.compass = untrained, compass{interval: m.compass.interval}
		m.rethink()
		return phyif.TrainABFT
	case !b.place.found:
		return stageAssociate
	}
	return stage
}

// associationRequest returns the queue whose first frame is an Association
// Request that can carry the directions, or nil.
func associationRequest(ap *peer) *queue {
	for i := range ap.queues {
		if q := &ap.queues[i]; q.head != nil {
			if _, ok := directionElement(q.head.frame); ok {
				return q
			}
		}
	}
	return nil
}

func directionElement(b []byte) ([]byte, bool) {
	body, ok := frame.FindInFrame(b, frame.ElementDirectionPair)
	return body, ok && len(body) >= frame.DirectionPairLen
}

// stampDirections fills in the element of an association frame, if it has one.
func stampDirections(b []byte, pair frame.DirectionPair) {
	if body, ok := directionElement(b); ok {
		pair.Append(body[:0])
	}
}

// startAssociation sends one request in a DA-CP: the Association Request, if that
// is what waits, and otherwise a Probe Request. With symmetric antennas at both
// ends the directions are known; otherwise each attempt tries another pair.
func (m *MAC) startAssociation(t *training) bool {
	r, b := &m.schedule.rule, &t.peer.beams
	pair := frame.DirectionPair{APTransmit: b.place.pair.APTransmit, APReceive: uint8(antenna.IndexOf(r.direction))}
	if !r.association || r.access != phyif.Contend || m.periods.layout.Symmetric && pair.APReceive != pair.APTransmit {
		return false
	}
	if pair.StationTransmit = uint8(t.failures % m.antenna.Transmit.Directions()); m.antenna.Reciprocal() {
		pair.StationTransmit = uint8(antenna.IndexOf(b.place.wide))
	}
	v := m.base()
	probe := frame.Header{Kind: frame.KindProbeRequest, RA: m.bssid, TA: m.addr, A3: m.bssid}
	request := []byte(frame.Elements(probe.Append(m.blank())).Add(frame.ElementSSID, nil).Add(frame.ElementDirectionPair, pair.Append(nil)))
	q := associationRequest(t.peer)
	if q != nil {
		request = append(m.blank(), q.head.frame...)
		stampDirections(request, pair)
	}
	if t.failures > 0 {
		frame.SetRetry(request)
	}
	frame.SetDuration(request, m.answerTime(v, frame.AckLen))
	length := m.band.Airtime(v, len(request)+frame.FCSLen) + m.answerTime(v, frame.AckLen)
	if length > m.room() {
		return false
	}
	m.begin(t.peer)
	m.radio.Steer(b.place.wide)
	t.airtime += length
	hear := func(m *MAC, rx *reception) bool {
		if rx.kind != frame.KindAck || rx.ra != m.addr {
			return false
		}
		m.settleIn(t, pair, q)
		m.backOff(errandCategory, false)
		m.finish()
		return true
	}
	// A crowd thins out, as each waits longer the more it has failed.
	miss := func(m *MAC) {
		t.failures++
		t.notBefore = m.now().Add(time.Duration(m.Random.IntN(min(t.failures*t.failures, 10_000))) * m.band.Slot)
		m.backOff(errandCategory, false)
		m.finish()
	}
	m.transmit(outgoing{psdu: m.sealed(request), vector: v, sector: antenna.Direction(int(pair.StationTransmit))}, func(m *MAC) {
		m.await(m.band.SIFS, hear, miss)
	})
	return true
}

// settleIn ends a member's directional association. If a queue is given, its
// first frame was the request.
func (m *MAC) settleIn(t *training, pair frame.DirectionPair, q *queue) {
	if q != nil && q.head != nil {
		q.head.status.Attempts = 1
		m.complete(q, phyif.TxDone)
	}
	m.takePair(t.peer, pair, pair.StationTransmit, pair.APTransmit)
	m.rethink()
	m.passStage(t, stageAssociate)
}

// takePair records a peer's place. Its directions serve until sectors are trained.
func (m *MAC) takePair(p *peer, pair frame.DirectionPair, own, theirs uint8) {
	b := &p.beams
	if b.place.pair, b.place.found, b.place.at = pair, true, m.now(); m.isAP() || !b.trained {
		b.trained, b.transmit, b.receive, b.theirs = true, antenna.Direction(int(own)), b.place.wide, antenna.Direction(int(theirs))
	}
	b.watch.reset()
	m.alertAll()
}

// takeDirections looks for the directions in a frame for this station, before it
// is acknowledged. It reports whether the frame was sent for those alone.
func (m *MAC) takeDirections(rx *reception) (spent bool) {
	body, ok := directionElement(rx.frame)
	pair, _ := frame.ParseDirectionPair(body)
	if !ok || max(pair.APTransmit, pair.StationTransmit, pair.APReceive) >= antenna.MaxArrays {
		return false
	}
	r := &m.schedule.rule
	if m.isAP() && r.association && r.direction != 0 {
		p := m.meet(rx.ta)
		pair.APReceive, p.beams.place.wide, p.beams.snr = uint8(antenna.IndexOf(r.direction)), r.direction, rx.SNR()
		m.takePair(p, pair, pair.APTransmit, pair.StationTransmit)
		m.reportTrained(p, phyif.TrainABFT, rx.End.Sub(rx.Start))
	} else if t := m.trainingWith(m.find(rx.ta)); t != nil && t.stage == stageAssociate {
		// The Ack was lost, and the response says which request got through.
		m.settleIn(t, pair, associationRequest(t.peer))
	}
	return rx.kind == frame.KindProbeRequest
}

// lostAfter is how many sweeps in a row fail before a member searches anew.
const lostAfter = 6

// followArray keeps a member listening through the array that receives its AP best.
func (m *MAC) followArray(p *peer) {
	if b := &p.beams; b.place.wide != 0 && !m.isAP() && m.antenna.Receive.Has(b.receive) {
		b.place.wide = antenna.Direction(antenna.ArrayOf(b.receive))
	}
}
