package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// training is beamforming that this station wants with a peer. It goes through
// stages, each of which but the A-BFT is an errand.
type training struct {
	peer *peer
	// method is what was asked for, and stage what is to be done next.
	method, stage phyif.Training
	short         bool
	// achieved is whether the method itself is done, and only follow-ups remain.
	achieved bool
	// invited is set when it follows the peer's own training.
	invited bool
	// lopsided is set if the last sweep may have been heard only in part, and resweeps
	// counts those repeated for that reason.
	lopsided bool
	resweeps int
	// requests counts the Train commands that wait for it.
	requests int
	deadline phyif.Time
	airtime  time.Duration
	failures int
	// It must let sitOut A-BFTs pass, or wait until notBefore.
	sitOut    int
	notBefore phyif.Time
}

type trainings struct {
	settings phyif.SetBeamforming
	timer    *timer.Timer
	all      []*training
	token    frame.Token // of the last BRP request
	// nameless is the sweep of an unassociated station that was answered last.
	nameless answeredSweep
	// apHeard is when a frame of the AP's, other than a beacon, was last decoded.
	apHeard phyif.Time
}

const (
	maxTrainings    = 1024
	longestTraining = time.Hour
	// followUpTries bounds the attempts at a stage that nobody asked for.
	followUpTries = 8
	// maxResweeps is small, as unequal powers make every sweep lopsided.
	maxResweeps = 2
)

// patience bounds the training that the MAC starts by itself. On mmwave that may
// take a beacon interval for each direction, at several stages.
func (m *MAC) patience() time.Duration {
	if m.profile.quasiOmni && !m.isAP() {
		return 16 * m.compass.beaconInterval()
	}
	return 200 * time.Millisecond
}

func (m *MAC) trainingWith(p *peer) *training {
	if i := slices.IndexFunc(m.trainings.all, func(t *training) bool { return t.peer == p }); i >= 0 {
		return m.trainings.all[i]
	}
	return nil
}

func (m *MAC) canTrain(c *phyif.Train) bool {
	return m.band != nil && m.band.Directional && !c.Peer.IsGroup() && !c.Peer.IsZero() && c.Peer != m.addr &&
		(c.Method < phyif.TrainRefine || c.Method == phyif.TrainRefine && m.profile.refines)
}

func (m *MAC) requestTraining(c *phyif.Train) bool {
	var t *training
	if m.canTrain(c) {
		t = m.train(m.meet(c.Peer), c.Method, min(c.Timeout, longestTraining))
	}
	if t == nil {
		m.report(&phyif.Trained{Peer: c.Peer, Method: c.Method, Requested: true})
		return false
	}
	t.requests++
	t.short = c.Short
	m.tryABFT()
	return true
}

// train starts training with a peer. Any that is under way starts again with the
// new method. It returns nil if there are too many.
func (m *MAC) train(p *peer, method phyif.Training, timeout time.Duration) *training {
	t := m.trainingWith(p)
	if t == nil {
		if len(m.trainings.all) >= maxTrainings {
			return nil
		}
		t = &training{peer: p}
		m.trainings.all = append(m.trainings.all, t)
	}
	fresh := training{peer: p, method: method, short: p.beams.short, requests: t.requests, deadline: m.now().Add(timeout)}
	if t.requests > 0 {
		fresh.deadline = max(fresh.deadline, t.deadline)
	}
	if *t = fresh; method > phyif.TrainSweep && !p.beams.trained {
		method = phyif.TrainSweep
	}
	m.enterStage(t, method)
	if t.deadline < m.trainings.timer.Deadline() {
		m.trainings.timer.At(t.deadline)
	}
	return t
}

func (m *MAC) enterStage(t *training, stage phyif.Training) {
	stage = m.gate(t, stage)
	t.stage, t.failures, t.notBefore = stage, 0, 0
	if m.access.errands = without(m.access.errands, errand(t)); stage != phyif.TrainABFT {
		m.addErrand(t)
	}
}

func (t *training) start(m *MAC) (bool, phyif.Time) {
	if t.notBefore > m.now() {
		return false, t.notBefore
	}
	if t.stage == stageAssociate {
		return m.startAssociation(t), phyif.Never
	}
	if !m.schedule.rule.serves(t.peer.addr) || !m.isInBand(t.peer) {
		return false, phyif.Never
	}
	switch t.stage {
	case phyif.TrainSweep:
		return m.startSweep(t), phyif.Never
	case phyif.TrainReceive:
		return m.startReceiveSweep(t), phyif.Never
	default:
		return m.startRefinement(t), phyif.Never
	}
}

// followUp returns the stage that should come after a sweep, if any.
func (m *MAC) followUp() (phyif.Training, bool) {
	if m.trainings.settings.Refine && m.profile.refines {
		return phyif.TrainRefine, true
	}
	return phyif.TrainReceive, !m.antenna.Reciprocal() && len(m.antenna.Receive.Sectors) > 1
}

// passStage moves on from a stage that has succeeded. A stage that is not the
// present one, because a Train command came meanwhile, counts for nothing.
func (m *MAC) passStage(t *training, stage phyif.Training) {
	if stage != t.stage {
		return
	}
	t.achieved = t.achieved || stage == t.method
	switch next, wanted := m.followUp(); {
	case !t.achieved:
		m.enterStage(t, t.method)
	case stage == phyif.TrainSweep && t.lopsided && !m.profile.refines && t.resweeps < maxResweeps: // nothing else would mend it
		t.lopsided, t.resweeps = false, t.resweeps+1
		m.enterStage(t, stage)
	case stage == phyif.TrainSweep && wanted:
		m.enterStage(t, next)
	default:
		m.endTraining(t, true)
	}
}

// followPeer trains this station's side after the peer has trained its own.
func (m *MAC) followPeer(p *peer) {
	if next, wanted := m.followUp(); wanted && m.trainingWith(p) == nil {
		if t := m.train(p, next, m.patience()); t != nil {
			t.invited = true
		}
	}
}

// passAttempt ends an exchange that completed a stage.
func (m *MAC) passAttempt(t *training, stage phyif.Training) {
	m.passStage(t, stage)
	m.backOff(errandCategory, false)
	m.finish()
}

// failAttempt ends an exchange that came to nothing. The next waits for a random
// time, in case the peer is busy with someone that this station cannot hear.
func (m *MAC) failAttempt(t *training) {
	t.failures++
	doublings := min(t.failures, 6)
	if m.callsNeighbour(t.peer) {
		doublings = min(t.failures, 3)
	}
	t.notBefore = m.now().Add(time.Duration(m.Random.Int64N(int64(500*time.Microsecond) << doublings)))
	if t.achieved && t.failures >= followUpTries {
		m.endTraining(t, true)
	} else if t.failures >= lostAfter && t.peer.beams.place.found && !m.isAP() {
		t.deadline = max(t.deadline, m.now().Add(m.patience()))
		m.enterStage(t, phyif.TrainABFT)
	}
	m.backOff(errandCategory, false)
	m.finish()
}

// needsTraining reports whether a peer's frames must wait for a sweep.
func (m *MAC) needsTraining(p *peer) bool {
	return m.band.Directional && !p.beams.trained && !p.addr.IsGroup()
}

// isPlaceless reports whether an mmwave station has yet to find its direction in a
// BSS. An AP that takes it for its former self may sweep for it, and with the beams
// from that it would never ask for a direction.
func (m *MAC) isPlaceless() bool {
	return m.profile.quasiOmni && m.aid == 0 && m.follows(m.bssid) && !m.beamsTo(m.bssid).place.found
}

// trainFirst starts the sweep that a peer's frames wait for, and reports whether
// it was not already under way.
func (m *MAC) trainFirst(p *peer) bool {
	return m.trainingWith(p) == nil && m.train(p, phyif.TrainSweep, m.patience()) != nil
}

func (m *MAC) expireTrainings() {
	next := phyif.Never
	for _, t := range slices.Clone(m.trainings.all) {
		switch {
		case t.deadline > m.now():
			next = min(next, t.deadline)
		case m.exchange.peer == t.peer: // let the attempt finish
			next = min(next, m.now().Add(100*time.Microsecond))
		default:
			if m.endTraining(t, t.achieved); m.needsTraining(t.peer) {
				m.drain(t.peer, phyif.TxFailed)
			}
		}
	}
	if next != phyif.Never {
		m.trainings.timer.At(next)
	}
	m.review()
}

func (m *MAC) endTraining(t *training, ok bool) {
	m.trainings.all, m.access.errands = without(m.trainings.all, t), without(m.access.errands, errand(t))
	if len(m.trainings.all) == 0 {
		m.trainings.timer.Stop()
	}
	if ok && t.requests == 0 {
		m.reportTrained(t.peer, t.method, t.airtime)
	}
	for range t.requests {
		report := &phyif.Trained{Peer: t.peer.addr, Method: t.method}
		if ok {
			report = trainedEvent(t.peer, t.method, t.airtime)
		}
		report.Requested = true
		m.report(report)
	}
	t.peer.beams.watch.reset()
	m.alertAll()
}
