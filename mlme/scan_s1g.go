package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
)

const (
	// A scan stays on a channel for up to maxStays full beacons, each of which may
	// be beaconDelay late.
	maxStays    = 4
	beaconDelay = 40 * time.Millisecond
	longestStay = 70 * time.Second // the longest beacon interval
)

// hearShort takes a short beacon. If nothing has changed it refreshes what a full
// one has said; otherwise a scan waits for the next full one.
func (s *Scan) hearShort(short *BSS) {
	p := s.port
	if b := s.entry(short.BSSID); b != nil && b.S1G.ChangeSequence == short.S1G.ChangeSequence &&
		frame.CompressSSID(b.SSID) == short.S1G.CompressedSSID {
		b.Timestamp = b.Timestamp.Add(short.Heard.Sub(b.Heard)).Nearest(uint32(short.Timestamp))
		b.Heard, b.Rx.Signal, b.Rx.SNR = short.Heard, short.Rx.Signal, short.Rx.SNR
		return
	}
	wanted := func(ssid string) bool { return frame.CompressSSID(ssid) == short.S1G.CompressedSSID }
	if !s.request.active() || s.stays == maxStays || s.wanted.Named && !slices.ContainsFunc(s.wanted.SSIDs, wanted) {
		return
	}
	due := p.clock.Now().Add(min(short.S1G.NextFull.Sub(short.Timestamp), longestStay))
	switch {
	case short.BSSID == p.bssid:
	case s.visits.away:
		s.stays++
		s.visits.await(due)
	case s.request.timeout.Pending() && due.Add(beaconDelay/2) > s.request.timeout.Deadline():
		s.stays++
		s.request.timeout.At(due.Add(beaconDelay))
	}
}
