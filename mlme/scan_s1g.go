package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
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
	wait := min(short.S1G.NextFull.Sub(short.Timestamp), longestStay) + beaconDelay
	if !p.bssid.IsZero() && s.visiting != p.channel {
		if short.BSSID == p.bssid {
			return
		}
		p.setWindows(layerScan, []phyif.Window{{Access: phyif.Silent, Start: p.TSF(), Duration: max(wait, s.wanted.Dwell), Channel: s.visiting}})
		wait += s.wanted.Dwell
	}
	if until := p.clock.Now().Add(wait); until > s.request.timeout.Deadline().Add(beaconDelay/2) {
		s.stays++
		s.request.timeout.At(until)
	}
}

func (s *Scan) foundFirst() bool {
	return len(s.wanted.SSIDs) > 0 && slices.ContainsFunc(s.known, func(b *BSS) bool { return b.Heard >= s.began && b.SSID == s.wanted.SSIDs[0] })
}
