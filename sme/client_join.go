package sme

import (
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// The steps of joining a BSS, in order. Each goes on only if its link is still
// the client's.

const (
	// answerTime is how long an AP may take to answer.
	answerTime = time.Second
	// trainingIntervals is how many A-BFTs a client contends in before it gives up.
	trainingIntervals = 30
	// listenInterval is how many beacon intervals a client may doze for.
	listenInterval = 10
)

// exchangeTimeout bounds a request and its answer.
func (c *client) exchangeTimeout(l *link) time.Duration {
	return answerTime + c.accessDelay(l.bss.Interval)
}

// accessDelay returns how long a station may have to wait for its turn to send: on a
// directional band for a CBAP, and on mmwave for the period of its direction.
func (s *Station) accessDelay(interval phyif.TU) time.Duration {
	switch {
	case s.band.ID == phyif.MMWave:
		return 4 * interval.Duration()
	case s.band.Directional:
		return interval.Duration()
	}
	return 0
}

func (c *client) enter(l *link) {
	c.link = l
	c.sync.TSFAccuracy = frame.PPM(c.cfg.TSFAccuracy)
	c.sync.Request(l.bss)
	c.path.SetBSS(l.bss.BSSID, l.bss.Rx.Channel)
	if c.member != nil {
		c.member.queue(l)
		return
	}
	if !c.band.Directional {
		c.guard.prove(l)
		return
	}
	c.setState(StateTraining, "")
	train := phyif.Train{Peer: l.bss.BSSID, Method: phyif.TrainABFT, Timeout: trainingIntervals * l.bss.Interval.Duration()}
	if c.cfg.ShortSSW && l.bss.ShortSSW && !l.bss.Scheduled { // it needs a CBAP
		train.Method, train.Short = phyif.TrainSweep, true
	}
	c.beams.procedure.Request(train, func(result mlme.BeamformConfirm) {
		if c.passed(l, "beamforming", result.Outcome) {
			c.guard.prove(l)
		}
	})
}

func (c *client) identify(l *link) {
	// DMG stations do not use Open System authentication (802.11-2020, 11.3.4.1).
	if c.band.Directional {
		c.apply(l)
		return
	}
	c.setState(StateAuthenticating, "")
	c.authenticate.Request(c.exchangeTimeout(l), func(o mlme.Outcome) {
		if c.passed(l, "authentication", o) {
			c.apply(l)
		}
	})
}

func (c *client) apply(l *link) {
	c.setState(StateAssociating, "")
	self := c.describeSelf(advert{kind: frame.KindAssocRequest, peer: l.bss.BSSID}, l.network.SSID)
	request := mlme.AssociateRequest{
		CurrentAP: l.from, Privacy: self.Privacy, ListenInterval: c.listenField(l.bss), Elements: self.Elements, Timeout: c.exchangeTimeout(l),
	}
	c.associate.Request(request, func(result mlme.AssociateConfirm) {
		if !c.guard.retries(l, result) && c.passed(l, "association", result.Outcome) {
			l.peer = c.addPeer(l.bss.BSSID, result.AID, result.Elements, result.Rx, l.protection)
			c.monitor.associated()
			c.guard.secure(l)
		}
	})
}

func (c *client) arrive(l *link) {
	l.worked = true
	c.setbacks.forgive(l.bss.BSSID)
	c.setState(StateAssociated, "")
	c.join(l.peer)
}

// passed reports whether to go on after a step. It deals with a failure.
func (c *client) passed(l *link, step string, o mlme.Outcome) bool {
	if c.link != l || o.OK() {
		return c.link == l
	}
	s := c.fail(l, fmt.Sprintf("%s with %v: %v", step, l.bss.BSSID, o))
	s.refused = o.Result == mlme.Refused
	// The likely cause of silence is a crowd that joins at once. A scan now would add
	// probes to it, find the AP still held, and go on to a worse one.
	if o.Result == mlme.Timeout && !s.persistent() && c.search.timer.Pending() {
		c.search.timer.At(s.until)
	}
	return false
}

// fail gives up a link, and leaves its BSS alone for a while.
func (c *client) fail(l *link, why string) *setback {
	const first, longest = 100 * time.Millisecond, 8 * time.Second
	return c.failFor(l, why, first, longest)
}

// failFor is fail with a wait that starts at first, and doubles with each failure in
// a row up to longest. A station that dozes lets it grow to its search interval.
func (c *client) failFor(l *link, why string, first, longest time.Duration) *setback {
	if c.cfg.PowerSave {
		longest = max(longest, c.cfg.searchInterval())
	}
	s := c.setbacks.record(l.bss, why, c.clock.Now())
	s.until, s.roamed = s.at.Add(c.jitter(s.doubled(first, longest))), !l.from.IsZero()
	c.emit(Event{Kind: EventJoinFailed, Peer: l.bss.BSSID, Detail: why})
	c.rejoin(why)
	return s
}
