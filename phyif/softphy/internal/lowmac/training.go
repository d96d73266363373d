package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// beams is the outcome of beamforming with one peer.
type beams struct {
	trained bool
	// transmit and receive are this station's, and theirs is the peer's.
	transmit, receive, theirs phyif.Sector
	snr                       phyif.DB
	// sectors is how many the peer sweeps; 0 if that is not known.
	sectors int
	// answered is the sweep that this station has answered and awaits feedback on.
	answered answeredSweep
}

var untrained = beams{transmit: phyif.QuasiOmni, receive: phyif.QuasiOmni, theirs: phyif.QuasiOmni}

// beamsTo returns the beams for any address.
func (m *MAC) beamsTo(addr phyif.Addr) *beams {
	if m.band.Directional {
		if p := m.find(addr); p != nil {
			return &p.beams
		}
	}
	return &untrained
}

// choice is the best frame of a sweep so far.
type choice struct {
	found  bool
	sector phyif.Sector
	signal phyif.DBm
	snr    phyif.DB
}

// consider reports whether a frame is the new best. It goes by signal, so that
// passing interference does not spoil the choice.
func (c *choice) consider(rx *reception, sector phyif.Sector) bool {
	if c.found && rx.Signal() <= c.signal {
		return false
	}
	*c = choice{found: true, sector: sector, signal: rx.Signal(), snr: rx.SNR()}
	return true
}

func (c choice) feedback() frame.SweepFeedback {
	return frame.SweepFeedback{Select: c.sector, SNR: frame.ReportSNR(float64(c.snr))}
}

// takeFeedback adopts the sector that a peer selected, and notes the peer's own
// that was heard best.
func (m *MAC) takeFeedback(p *peer, selected phyif.Sector, heard choice) {
	b := &p.beams
	b.trained, b.transmit, b.theirs, b.snr = true, selected, heard.sector, heard.snr
	if m.antenna.Reciprocal() {
		b.receive = selected
	}
	m.alertAll()
}

// training is beamforming that this station wants with a peer.
type training struct {
	peer   *peer
	method phyif.Training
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
	timer *timer.Timer
	all   []*training
}

const (
	maxTrainings = 1024
	// trainingPatience bounds the training that the MAC starts by itself.
	trainingPatience = 200 * time.Millisecond
	longestTraining  = time.Hour
)

func (m *MAC) trainingWith(p *peer) *training {
	if i := slices.IndexFunc(m.trainings.all, func(t *training) bool { return t.peer == p }); i >= 0 {
		return m.trainings.all[i]
	}
	return nil
}

func (m *MAC) requestTraining(c *phyif.Train) bool {
	var t *training
	if m.band != nil && m.band.Directional && c.Method <= phyif.TrainSweep && !c.Peer.IsGroup() && !c.Peer.IsZero() && c.Peer != m.addr {
		t = m.train(m.meet(c.Peer), c.Method, min(c.Timeout, longestTraining))
	}
	if t == nil {
		m.report(&phyif.Trained{Peer: c.Peer, Method: c.Method, Requested: true})
		return false
	}
	t.requests++
	m.tryABFT()
	return true
}

// train starts training with a peer, or joins that under way, which takes on the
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
	if t.requests == 0 {
		t.deadline = 0
	}
	t.method, t.deadline = method, max(t.deadline, m.now().Add(timeout))
	if m.access.errands = without(m.access.errands, errand(t)); method != phyif.TrainABFT {
		m.addErrand(t)
	}
	if t.deadline < m.trainings.timer.Deadline() {
		m.trainings.timer.At(t.deadline)
	}
	return t
}

// needsTraining reports whether a peer's frames must wait for a sweep.
func (m *MAC) needsTraining(p *peer) bool {
	return m.band.Directional && !p.beams.trained && !p.addr.IsGroup()
}

// trainFirst starts the sweep that a peer's frames wait for, and reports whether
// it was not already under way.
func (m *MAC) trainFirst(p *peer) bool {
	return m.trainingWith(p) == nil && m.train(p, phyif.TrainSweep, trainingPatience) != nil
}

// loseBeams follows a frame that was given up with no sign of its receiver. The
// next frame sweeps first.
func (m *MAC) loseBeams(p *peer) { p.beams.trained = false }

func (m *MAC) expireTrainings() {
	next := phyif.Never
	for _, t := range slices.Clone(m.trainings.all) {
		switch {
		case t.deadline > m.now():
			next = min(next, t.deadline)
		case m.exchange.peer == t.peer: // let the attempt finish
			next = min(next, m.now().Add(100*time.Microsecond))
		default:
			if m.endTraining(t, false); m.needsTraining(t.peer) {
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
	m.alertAll()
}

// reportTrained reports training that no Train command asked for.
func (m *MAC) reportTrained(p *peer, method phyif.Training, airtime time.Duration) {
	m.report(trainedEvent(p, method, airtime))
}

func trainedEvent(p *peer, method phyif.Training, airtime time.Duration) *phyif.Trained {
	b := &p.beams
	return &phyif.Trained{
		Peer: p.addr, Method: method, OK: true,
		TxSector: b.transmit, RxSector: b.receive, PeerSector: b.theirs, SNR: b.snr, Airtime: airtime,
	}
}

// failAttempt ends an exchange that came to nothing. The next waits for a random
// time, in case the peer is busy with someone that this station cannot hear.
func (m *MAC) failAttempt(t *training) {
	t.failures++
	t.notBefore = m.now().Add(time.Duration(m.Random.Int64N(int64(time.Millisecond) << min(t.failures, 5))))
	m.backOff(errandCategory, false)
	m.finish()
}
