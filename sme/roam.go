package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

const (
	// Another AP must be stronger by roamMargin, and if it is on the same channel for
	// roamPatience beacons in a row, so that a client does not flap. Less will do when
	// the link is about to end.
	roamMargin, urgentMargin     = phyif.DB(6), phyif.DB(2)
	roamPatience, urgentPatience = 5, 2
	// A signal is weak within weakMargin of the most robust rate's sensitivity, and
	// critical within criticalMargin. Only a weak one is worth a look at other channels.
	weakMargin, criticalMargin = phyif.DB(18), phyif.DB(3)
	// A weak signal that falls by fadeStep calls for a scan, and a critical one by criticalStep.
	fadeStep, criticalStep = phyif.DB(3), phyif.DB(1)
	// smoothingTime is that over which the signal is averaged.
	smoothingTime = 300 * time.Millisecond
	// A scan comes back to the APs that it has found after every so many channels.
	recheckEvery = 6
	// Scans for no other reason than a weak signal come ever more rarely.
	firstScanWait, longestScanWait = 10 * time.Second, 20 * time.Minute
)

// roamer moves a client to a better AP of the same network. APs on its own channel
// it hears anyway. For the others it scans: at once when its signal fades, and now
// and then while that is weak.
type roamer struct {
	*client
	roaming
}

// roaming is what a roamer knows of one association.
type roaming struct {
	lastBeacon phyif.Time
	beacons    int
	// signal is the average of the AP's beacons, peak the best that it has been, and
	// scanned what it was at the last scan.
	signal, peak, scanned phyif.DBm
	// latest holds the last beacons' signals, the newest first.
	latest [3]phyif.DBm

	nextScan phyif.Time
	scanWait time.Duration
	// request is set while a scan goes through channels, one at a time.
	request *mlme.ScanRequest
	// routine is whether that is for no other reason than a weak signal.
	routine bool
	// That began at scanBegan, and had so many channels left when it last came back to what it has found.
	scanBegan phyif.Time
	unscanned int
	// offAxis is how much stronger that has found the AP, in another direction on mmwave.
	offAxis phyif.DBm

	rival  phyif.Addr
	streak int
}

func newRoamer(c *client) *roamer {
	r := &roamer{client: c}
	c.on.beacon.add(r.hear)
	c.on.joined.add(func(p *peer) {
		if !p.direct {
			r.roaming = roaming{nextScan: c.clock.Now().Add(c.jitter(firstScanWait)), scanWait: firstScanWait}
		}
	})
	return r
}

// weakSignal returns the level below which another AP might give a better rate.
func (s *Station) weakSignal(channel phyif.Channel) phyif.DBm {
	return s.sensitivity(channel) + phyif.DBm(weakMargin)
}

func (s *Station) sensitivity(channel phyif.Channel) phyif.DBm {
	return s.band.Rates(s.band.HeaderWidth(channel))[0].Sensitivity
}

// hear takes each beacon of the client's own AP.
func (r *roamer) hear(own *mlme.BSS) {
	if r.state != StateAssociated || r.link.leaving() {
		return
	}
	since := r.lastBeacon
	r.follow(own)
	if r.request != nil && r.routine && r.busy() {
		r.cancel()
		r.nextScan = r.clock.Now().Add(firstScanWait)
	}
	if !r.cfg.Roaming || since == 0 || r.userScans > 0 || r.compare(since) || r.request != nil {
		return
	}
	step := fadeStep
	if r.critical() {
		step = criticalStep
	}
	switch now := r.clock.Now(); {
	case r.signal >= r.weakSignal(own.Rx.Channel):
	case phyif.DB(r.scanned-r.signal) >= step:
		r.scanWait, r.nextScan, r.routine = firstScanWait, now.Add(firstScanWait), false
		alike, _ := splitByWidth(r.cfg.channels(), own.Rx.Channel.Width)
		r.lookAround(alike, own.Interval)
	case now >= r.nextScan && !r.cfg.PowerSave && !r.busy():
		r.scanWait, r.routine = min(2*r.scanWait, longestScanWait), true
		r.nextScan = now.Add(r.scanWait)
		// A multiple of its own AP's interval does for that and for the usual one.
		r.lookAround(r.cfg.channels(), (usualInterval+own.Interval-1)/own.Interval*own.Interval)
	}
}

// follow averages the signal. The level of the last scan rises only with a clear gain,
// so that a signal which wavers soon stops calling for scans.
func (r *roamer) follow(own *mlme.BSS) {
	now, heard := r.clock.Now(), own.Rx.Signal
	if r.lastBeacon == 0 {
		r.signal, r.peak, r.scanned, r.latest = heard, heard, heard, [...]phyif.DBm{heard, heard, heard}
	}
	// A visit or a collision may hide the best of a sweep of beacons.
	if r.latest = [...]phyif.DBm{heard, r.latest[0], r.latest[1]}; r.band.Directional {
		heard = slices.Max(r.latest[:])
	}
	r.signal += (heard - r.signal) * phyif.DBm(min(float64(now.Sub(r.lastBeacon))/float64(smoothingTime), 1))
	if r.beacons++; r.beacons <= roamPatience && r.band.Directional { // the beams are still being trained
		r.signal, r.peak, r.scanned = heard, heard, heard
	}
	r.lastBeacon, r.peak, r.scanned = now, max(r.peak, r.signal), max(r.scanned, r.signal-phyif.DBm(fadeStep))
}

// busy reports whether the link has too much to do for a routine scan, which would slow it.
func (r *roamer) busy() bool {
	const light = 0.1
	air := r.meter.airtime()
	return air.Tx+air.Rx > light
}

func (r *roamer) critical() bool {
	return phyif.DB(r.signal-r.sensitivity(r.port.Channel())) < criticalMargin
}

// urgent reports whether the link has faded to near its end.
func (r *roamer) urgent() bool { return r.critical() && phyif.DB(r.peak-r.signal) >= urgentMargin }

// compare looks at the APs heard on this channel since a time, and reports whether
// the client moves to one.
func (r *roamer) compare(since phyif.Time) bool {
	if r.band.ID == phyif.MMWave { // only a scan hears each AP from its own direction
		return false
	}
	patience := roamPatience
	if r.urgent() {
		patience = urgentPatience
	}
	better := r.better(r.scan.Since(since), r.signal)
	switch {
	case better == nil:
		r.streak = 0
	case better.bss.BSSID != r.rival:
		r.rival, r.streak = better.bss.BSSID, 1
	default:
		r.streak++
	}
	if r.streak < patience {
		return false
	}
	r.move(better)
	return true
}

// lookAround scans channels, first those where APs of the network have been heard.
// Its own is among them if the client dozes, or listens only towards its AP.
func (r *roamer) lookAround(channels []phyif.Channel, interval phyif.TU) {
	r.scanned, r.offAxis, r.scanBegan = r.signal, 0, r.clock.Now()
	likely, own := r.rivalChannels(0), r.port.Channel()
	others := slices.DeleteFunc(slices.Clone(channels), func(c phyif.Channel) bool { return c == own || slices.Contains(likely, c) })
	if r.cfg.PowerSave || r.band.ID == phyif.MMWave {
		likely = slices.Insert(likely, 0, own)
	}
	request := r.scanRequest(interval)
	request.Named, request.SSIDs = true, []string{string(r.link.network.SSID)}
	r.unscanned = len(others)
	r.scanEach(&request, append(likely, others...))
}

// rivalChannels returns the other channels on which APs of the network have been heard since a time.
func (r *roamer) rivalChannels(since phyif.Time) (channels []phyif.Channel) {
	for _, b := range r.scan.Since(since) {
		c := b.Rx.Channel
		if r.isRival(b) && c != r.port.Channel() && slices.Contains(r.cfg.channels(), c) && !slices.Contains(channels, c) {
			channels = append(channels, c)
		}
	}
	return channels
}

// scanEach ends at the first AP that is worth the move. A long scan comes back to those
// that it has found, for one may become so before it ends.
func (r *roamer) scanEach(request *mlme.ScanRequest, channels []phyif.Channel) {
	if r.request = nil; len(channels) == 0 {
		return
	}
	l := r.link
	if len(channels)%recheckEvery == 0 && len(channels) < r.unscanned && !r.routine {
		r.unscanned = len(channels)
		channels = append(r.rivalChannels(r.scanBegan), channels...)
	}
	r.request, request.Channels = request, channels[:1]
	r.scan.Request(*request, func(result mlme.ScanConfirm) {
		if r.request != request {
			return
		}
		if r.request = nil; r.link != l || l.leaving() || !result.OK() {
			return
		}
		if i := slices.IndexFunc(result.Found, func(b *mlme.BSS) bool { return b.BSSID == l.bss.BSSID }); i >= 0 {
			r.offAxis = max(result.Found[i].Rx.Signal-r.signal, 0)
		}
		if better := r.better(result.Found, r.signal+r.offAxis); better != nil {
			r.move(better)
		} else {
			r.scanEach(request, channels[1:])
		}
	})
}

// cancel ends the roamer's scan, if there is one.
func (r *roamer) cancel() {
	if r.request != nil {
		r.request = nil
		r.scan.Abort()
	}
}

func (r *roamer) isRival(b *mlme.BSS) bool {
	return b.BSSID != r.link.bss.BSSID && SSID(b.SSID) == r.link.network.SSID
}

// better returns a link to the best AP that is worth leaving one with a signal for, or nil.
func (r *roamer) better(found []*mlme.BSS, signal phyif.DBm) *link {
	margin, weak := roamMargin, r.signal < r.weakSignal(r.port.Channel())
	if r.urgent() {
		margin = urgentMargin
	}
	l, _ := r.choose(slices.DeleteFunc(found, func(b *mlme.BSS) bool {
		failed := r.setbacks.find(b.BSSID)
		return !r.isRival(b) || phyif.DB(b.Rx.Signal-signal) < margin ||
			failed != nil && (failed.barsRoaming(b, r.clock.Now()) || failed.persistent() && !weak)
	}))
	return l
}

func (r *roamer) move(to *link) {
	r.cancel()
	r.streak, to.from = 0, r.link.bss.BSSID
	r.emit(Event{Kind: EventRoaming, Peer: to.bss.BSSID})
	r.leave(frame.ReasonLeavingBSS, func() { r.enter(to) }, func() {})
}
