package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

const (
	// roamMargin is by how much another AP must be stronger, and roamPatience
	// for how many beacons in a row, so that a client does not flap.
	roamMargin   = phyif.DB(6)
	roamPatience = 5
	// weakMargin is how far above the sensitivity of the most robust rate a
	// signal is still weak. Only then is a look at other channels worth its cost.
	weakMargin    = phyif.DB(18)
	roamScanEvery = 10 * time.Second
)

// roamer moves a client to a better AP of the same network. APs on its own
// channel it hears anyway; for the others it scans while its signal is weak.
type roamer struct {
	*client
	lastBeacon phyif.Time
	nextScan   phyif.Time
	rival      phyif.Addr
	streak     int
}

func watchForBetterAP(s *Station) {
	r := &roamer{client: s.client}
	s.on.beacon.add(r.compare)
}

func (r *roamer) compare(own *mlme.BSS) {
	since, now := r.lastBeacon, r.clock.Now()
	r.lastBeacon = now
	// A station that dozes hears no rival.
	if !r.cfg.Roaming || r.state != StateAssociated || r.link.leaving() || r.power.procedure.Saving() {
		r.streak, r.nextScan = 0, now.Add(roamScanEvery/2)
		return
	}
	signal := own.Rx.Signal
	switch better := r.better(r.scan.Since(since), signal); {
	case better == nil:
		r.streak = 0
	case better.bss.BSSID != r.rival:
		r.rival, r.streak = better.bss.BSSID, 1
	default:
		if r.streak++; r.streak >= roamPatience {
			r.move(better)
			return
		}
	}
	floor := r.band.Rates(own.Rx.Channel.Width)[0].Sensitivity
	if now >= r.nextScan && phyif.DB(signal-floor) < weakMargin && !r.cfg.PowerSave {
		r.nextScan = now.Add(roamScanEvery)
		r.lookAround(signal)
	}
}

func (r *roamer) lookAround(signal phyif.DBm) {
	request, l := r.scanRequest(), r.link
	if len(request.Channels) == 1 {
		return
	}
	r.scan.Request(request, func(result mlme.ScanConfirm) {
		if r.link != l || l.leaving() {
			return
		}
		if better := r.better(result.Found, signal); better != nil {
			r.move(better)
		}
	})
}

// better returns a link to the best AP that is worth the move, or nil.
func (r *roamer) better(found []*mlme.BSS, signal phyif.DBm) *link {
	l, _ := r.choose(slices.DeleteFunc(found, func(b *mlme.BSS) bool {
		return b.BSSID == r.link.bss.BSSID || SSID(b.SSID) != r.link.network.SSID || phyif.DB(b.Rx.Signal-signal) < roamMargin
	}))
	return l
}

func (r *roamer) move(to *link) {
	r.streak, to.from = 0, r.link.bss.BSSID
	r.emit(Event{Kind: EventRoaming, Peer: to.bss.BSSID})
	r.leave(frame.ReasonLeavingBSS, func() { r.enter(to) }, func() {})
}
