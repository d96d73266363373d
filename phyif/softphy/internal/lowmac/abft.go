package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// abft is association beamforming training (802.11-2020, 10.42.5).
type abft struct {
	// own is an AP's last A-BFT, and used counts its slots that had a sweep.
	own  abftTiming
	used int
	// offer is the last that another AP announced, with its best beacon.
	offer   abftTiming
	offerer phyif.Addr
	heard   choice
	channel phyif.Channel
}

// abftTiming lays out one A-BFT.
type abftTiming struct {
	start         phyif.Time
	slot          time.Duration
	slots, frames int
	// feedback is when in a slot the SSW-Feedback starts.
	feedback time.Duration
}

// abftAfter returns the A-BFT that follows a BTI.
func (m *MAC) abftAfter(bti phyif.Time, c frame.IntervalControl, v phyif.TxVector) abftTiming {
	const propagation = 100 * time.Nanosecond
	sweep := time.Duration(c.FramesPerSlot)*(m.band.Airtime(v, frame.SSWLen)+sbifs) - sbifs
	t := abftTiming{start: bti.Add(m.mbifs()), slots: c.ABFTSlots, frames: c.FramesPerSlot, feedback: propagation + sweep + m.mbifs()}
	t.slot = t.feedback + m.band.Airtime(v, frame.SweepReplyLen) + m.mbifs()
	return t
}

func (t *abftTiming) slotStart(i int) phyif.Time { return t.start.Add(time.Duration(i) * t.slot) }

func (t *abftTiming) end() phyif.Time { return t.slotStart(t.slots) }

// offerABFT follows the end of another AP's BTI.
func (m *MAC) offerABFT(s *beaconSweep) {
	a := &m.abft
	a.offer, a.offerer, a.channel = s.abft, s.bssid, s.vector.Channel
	a.heard = s.best
	m.tryABFT()
}

// The failures in a row after which a station sits out a random number of
// A-BFTs, and the bound of that number: dot11RSSRetryLimit and dot11RSSBackoff.
const rssRetryLimit, rssBackoff = 8, 8

// tryABFT sweeps in a random slot, if training is wanted with the AP whose A-BFT
// is about to begin.
func (m *MAC) tryABFT() {
	a := &m.abft
	t := m.trainingWith(m.find(a.offerer))
	if t == nil || t.stage != phyif.TrainABFT || a.offer.start < m.now() || m.exchange.active || a.channel != m.radio.Channel() {
		return
	}
	if t.sitOut > 0 {
		t.sitOut--
		return
	}
	timing, heard := a.offer, a.heard
	slot := m.Random.IntN(timing.slots)
	if !m.maySendUntil(timing.slotStart(slot + 1)) {
		return
	}
	m.begin(t.peer)
	m.radio.Steer(phyif.QuasiOmni)
	sectors := spread(m.antenna.Transmit.Sectors, timing.frames, t.failures)
	hear := func(m *MAC, rx *reception) bool {
		feedback, err := frame.ParseSweepReply(rx.body)
		if err != nil || rx.kind != frame.KindSSWFeedback || rx.ra != m.addr || rx.ta != t.peer.addr {
			return false
		}
		m.takeFeedback(t.peer, feedback.Select, heard)
		m.endTraining(t, true)
		// Refinement tries the sectors that the slot had no room for, or a sweep must.
		if next, wanted := m.followUp(); next != phyif.TrainRefine && len(sectors) < len(m.antenna.Transmit.Sectors) {
			m.train(t.peer, phyif.TrainSweep, m.patience())
		} else if wanted {
			m.train(t.peer, next, m.patience())
		}
		m.finish()
		return true
	}
	miss := func(m *MAC) {
		if t.failures++; t.failures > rssRetryLimit {
			t.sitOut = m.Random.IntN(rssBackoff)
		}
		m.finish()
	}
	m.listen(timing.slotStart(slot), nil, func(m *MAC) {
		t.airtime += timing.slot
		s := sweep{dialogue: dialogue{peer: t.peer.addr, responder: true}, sectors: sectors, feedback: heard.feedback(false)}
		m.sendSweep(&s, func(m *MAC) { m.listen(timing.slotStart(slot+1), hear, miss) })
	})
}

// spread picks at most n sectors evenly, and other ones on each attempt.
func spread(sectors []phyif.Sector, n, attempt int) []phyif.Sector {
	if len(sectors) <= n {
		return sectors
	}
	picked := make([]phyif.Sector, n)
	for i := range picked {
		picked[i] = sectors[(i*len(sectors)/n+attempt)%len(sectors)]
	}
	return picked
}

// serveABFTSlot follows the first SSW frame that an AP hears in a slot. It
// answers the station that it hears best.
func (m *MAC) serveABFTSlot(first *reception) {
	own := &m.abft.own
	if first.Start < own.start || first.End > own.end() {
		return
	}
	slot := int(first.Start.Sub(own.start) / own.slot)
	at := own.slotStart(slot).Add(own.feedback)
	if at < m.now() || !m.maySendUntil(own.slotStart(slot+1)) {
		return
	}
	var (
		station  phyif.Addr
		best     choice
		selected phyif.Sector
	)
	hear := func(m *MAC, rx *reception) bool {
		f, err := frame.ParseSSW(rx.body)
		if err != nil || rx.kind != frame.KindSSW || rx.ra != m.addr || rx.ta.IsGroup() || !f.Sweep.Responder {
			return false
		}
		if best.consider(m.choiceOf(rx, f.Sweep.Sector, 0)) {
			station, selected = rx.ta, f.Feedback.Select
		}
		return true
	}
	hear(m, first)
	m.abft.used++
	m.begin(nil)
	m.listen(at, hear, func(m *MAC) {
		p := m.meet(station)
		m.takeFeedback(p, selected, best)
		m.reportTrained(p, phyif.TrainABFT, own.slot)
		reply := best.feedback(false).AppendReply(m.control(frame.KindSSWFeedback, station, 0))
		m.transmit(outgoing{psdu: m.sealed(reply), vector: m.base(), sector: p.beams.transmit}, (*MAC).finish)
	})
}
