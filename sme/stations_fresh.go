package sme

import (
	"time"

	"wland/mlme"
	"wland/phyif"
)

// staleAfter is the age at which a measurement no longer describes a link. It spans
// the gaps of a ping, and the longest beacon interval.
const staleAfter = 2 * time.Second

// markStaleLinks says of each peer whether its signal and rate are current.
func markStaleLinks(s *Station) {
	var beacon struct {
		from   phyif.Addr
		signal phyif.DBm
		snr    phyif.DB
		at     phyif.Time
	}
	if !s.band.Directional { // there a beacon comes on other beams than data
		s.on.beacon.add(func(b *mlme.BSS) {
			beacon.from, beacon.signal, beacon.snr, beacon.at = b.BSSID, b.Rx.Signal, b.Rx.SNR, s.clock.Now()
		})
	}
	old := func(t phyif.Time) bool { return s.clock.Now().Sub(t) > staleAfter }
	s.on.describe.add(func(p *PeerInfo) {
		measured := p.Measured
		if beacon.from == p.Address && beacon.at > measured {
			p.Signal, p.SNR, measured = beacon.signal, beacon.snr, beacon.at
		}
		p.SignalAge = s.age(measured)
		p.SignalStale = old(measured) || p.Unanswered
		p.RateStale = old(p.LastHeard) || p.Unanswered
		if old(p.LastMissed) { // the average moves only with frames
			p.Loss = 0
		}
	})
}
