package lowmac

import (
	"time"

	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// watch is what tells whether the beams to a peer are still good.
type watch struct {
	// nextTrack is when to ask again for TRN-R fields, and owed is the units that
	// the peer has asked for on this station's next data frame.
	nextTrack phyif.Time
	owed      uint8
	// level is the strongest answer since the last training; 0 before the first.
	level phyif.DBm
	// misses counts the answers in a row that have not come, since firstMiss.
	misses    int
	firstMiss phyif.Time
	// strays counts the BTIs in a row whose best beacon was not the trained one.
	strays int
}

func (w *watch) reset() { w.level, w.misses, w.strays = 0, 0, 0 }

const (
	trackingInterval = 10 * time.Millisecond
	trackingUnits    = 2
	// A fade is a fall in the signal that tracking has not made good.
	fade phyif.DBm = 6
	// After so many missed answers, or stray BTIs, the peer is swept for.
	missesToSweep, straysToSweep = 12, 3
	// strayMargin is how much better another beacon must be, in decibels.
	strayMargin = 3
)

// tracks reports whether a frame may take part in beam tracking (802.11-2020,
// 10.42.7), which the control mode cannot.
func (m *MAC) tracks(v phyif.TxVector) bool {
	return m.profile.refines && v.MCS != m.robust(v.Width).MCS
}

// trackingRequest returns the Beam Tracking Request for a peer, if one is due.
func (m *MAC) trackingRequest(p *peer, v phyif.TxVector) phyif.TRN {
	if !m.trainings.settings.Track || p == nil || p.beams.watch.nextTrack > m.now() ||
		!m.tracks(v) || len(m.antenna.Receive.Beams) == 1 || !m.antenna.Receive.Has(p.beams.receive) {
		return phyif.TRN{}
	}
	return phyif.TRN{Units: trackingUnits, Tracking: true}
}

// trackingFields returns the TRN of the next data frame for a peer.
func (m *MAC) trackingFields(p *peer, v phyif.TxVector) phyif.TRN {
	if owed := p.beams.watch.owed; owed > 0 && m.tracks(v) {
		return phyif.TRN{Units: owed}
	}
	return m.trackingRequest(p, v)
}

// withTracking adds a request, if one is due, to an answer that has no fields.
func (m *MAC) withTracking(p *peer, answer phyif.TxVector) phyif.TxVector {
	if answer.TRN.Units == 0 {
		answer.TRN = m.trackingRequest(p, answer)
	}
	return answer
}

// sentTracking notes the TRN of a data frame that is sent.
func (w *watch) sentTracking(trn phyif.TRN) {
	if trn.Appended() > 0 {
		w.owed = 0
	}
}

// track takes the TRN of a frame for this station, other than a BRP frame.
func (m *MAC) track(rx *reception) {
	p, trn := m.find(rx.ta), rx.Vector.TRN
	if rx.ta.IsZero() {
		p = m.exchange.peer
	}
	if p == nil || trn.Transmit || isBRP(rx) {
		return
	}
	w := &p.beams.watch
	if trn.Tracking {
		if !rx.wantsAnswer { // or the answer has the fields
			w.owed = min(trn.Units, trackingUnits)
		}
		return
	}
	beams := m.antenna.Receive.Nearest(p.beams.receive, 4*trackingUnits)
	best, snr, ok := rx.BestReceive(beams)
	if w.nextTrack = m.now().Add(trackingInterval); ok && best > 0 {
		m.takeReceiveBeam(p, beams[best], snr)
		m.reportTrained(p, phyif.TrainTrack, 0)
	}
}

// watchAnswer notes an answer from the receiver of a queue. If the signal has
// faded, the queue makes way for a sweep.
func (m *MAC) watchAnswer(q *queue, rx *reception) {
	w := &q.peer.beams.watch
	if w.misses = 0; !m.band.Directional || !m.trainings.settings.Track {
		return
	}
	switch signal := rx.Signal(); {
	case w.level == 0 || signal > w.level:
		w.level = signal
	case signal < w.level-fade:
		if w.level = signal; m.trainFirst(q.peer) {
			q.heldUntil = m.now().Add(time.Millisecond)
		}
	}
}

// watchMiss notes an answer that did not come. An AP that is heard talking to
// others is not lost, only busy.
func (m *MAC) watchMiss(p *peer) {
	w := &p.beams.watch
	if w.misses++; w.misses == 1 {
		w.firstMiss = m.now()
	}
	if m.band.Directional && w.misses >= missesToSweep {
		if w.misses = 0; p.addr != m.bssid || m.trainings.apHeard < w.firstMiss {
			m.trainFirst(p)
		}
	}
}

// watchBTI compares the best beacon of the AP's BTI with that of the sector that
// was trained. It is how an idle station notices that it has moved, and how any
// notices that a better path has opened.
func (m *MAC) watchBTI(s *beaconSweep) {
	ap := m.find(s.bssid)
	if ap == nil || !ap.beams.trained || !m.follows(s.bssid) || !m.trainings.settings.Track {
		return
	}
	b := &ap.beams
	switch {
	case b.theirs == phyif.QuasiOmni:
		b.theirs = s.best.sector
	case s.usual.found && s.best.quality < s.usual.quality+strayMargin, s.best.sector == antenna.Coarse(b.theirs):
		b.watch.strays = 0
	default:
		if b.watch.strays++; b.watch.strays >= straysToSweep {
			m.trainFirst(ap)
			m.review()
		}
	}
}
