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
