package mlme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// maxKnownBSSs bounds the table of BSSs. When it is full, a new one takes the
// place of the one heard longest ago.
const maxKnownBSSs = 128

// Scan looks for BSSs (802.11-2020, 11.1.4), and remembers every BSS that it
// hears of, also between scans.
type Scan struct {
	port  *Port
	known []*BSS

	request *pending[ScanConfirm]
	wanted  ScanRequest
	began   phyif.Time
	// visiting is the channel being scanned, and stays counts how often short
	// beacons have kept the scan there.
	visiting phyif.Channel
	stays    int
}

// ScanRequest holds the parameters of MLME-SCAN.request.
type ScanRequest struct {
	Channels []phyif.Channel
	// Dwell is the time spent on each channel.
	Dwell time.Duration
	// SSIDs are probed for, where the band has probes.
	SSIDs []string
	// Named makes the scan wait for full S1G beacons only of the SSIDs, and Eager
	// ends it with the channel where the first of them is found.
	Named, Eager bool
}

// ScanConfirm is MLME-SCAN.confirm.
type ScanConfirm struct {
	Outcome
	// Found lists the BSSs heard during the scan, strongest first.
	Found []*BSS
}

// NewScan adds the procedure to a port.
func NewScan(p *Port) *Scan {
	s := &Scan{port: p}
	p.onBeacon = append(p.onBeacon, s.remember)
	p.onNotification = append(p.onNotification, s.remember)
	p.onShortBeacon = s.hearShort
	p.onReset = append(p.onReset, s.Abort)
	return s
}

// Request is MLME-SCAN.request. A station in a BSS returns to it between
// channels, for as long as it was away.
func (s *Scan) Request(r ScanRequest, confirm func(ScanConfirm)) {
	if s.request.active() {
		s.port.soon(func() { confirm(ScanConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	s.wanted, s.began = r, s.port.clock.Now()
	s.port.setScanning(true)
	s.request = await(s.port, confirm, 0, s.visitNext)
}

// Abort is MLME-SCAN-STOP.request.
func (s *Scan) Abort() {
	s.port.setWindows(layerScan, nil)
	s.port.setScanning(false)
	s.request.abort(ScanConfirm{Outcome: Outcome{Result: Aborted}})
}

func (s *Scan) visitNext() {
	p := s.port
	if len(s.wanted.Channels) == 0 || s.wanted.Eager && s.foundFirst() {
		p.setScanning(false)
		p.setWindows(layerScan, nil)
		s.request.end(ScanConfirm{Outcome: Outcome{Result: Success}, Found: s.Since(s.began)})
		return
	}
	channel, stay := s.wanted.Channels[0], s.wanted.Dwell
	s.wanted.Channels, s.visiting, s.stays = s.wanted.Channels[1:], channel, 0
	switch {
	case p.bssid.IsZero():
		p.tune(channel)
		s.probe()
	case channel != p.channel:
		p.setWindows(layerScan, []phyif.Window{{Access: phyif.Silent, Start: p.TSF(), Duration: s.wanted.Dwell, Channel: channel}})
		stay *= 2
	}
	s.request.timeout.Reset(stay)
}

func (s *Scan) probe() {
	if !s.port.format().probes {
		return
	}
	for _, ssid := range s.wanted.SSIDs {
		s.port.send(frame.KindProbeRequest, frame.Broadcast, frame.Elements{}.Add(frame.ElementSSID, []byte(ssid)).AddOFDMRates(), nil)
	}
}

// Since returns the BSSs heard since t, strongest first.
func (s *Scan) Since(t phyif.Time) []*BSS {
	var found []*BSS
	for _, b := range s.known {
		if b.Heard >= t {
			found = append(found, b.clone())
		}
	}
	slices.SortStableFunc(found, func(a, b *BSS) int { return cmp.Compare(b.Rx.Signal, a.Rx.Signal) })
	return found
}

// Find returns what was last heard from a BSS, or nil.
func (s *Scan) Find(bssid phyif.Addr) *BSS {
	if b := s.entry(bssid); b != nil {
		return b.clone()
	}
	return nil
}

func (s *Scan) entry(bssid phyif.Addr) *BSS {
	if i := slices.IndexFunc(s.known, func(b *BSS) bool { return b.BSSID == bssid }); i >= 0 {
		return s.known[i]
	}
	return nil
}

func (s *Scan) remember(heard *BSS) {
	if heard.S1G.Short {
		return
	}
	b := s.entry(heard.BSSID)
	switch {
	case b != nil:
	case len(s.known) < maxKnownBSSs:
		b = new(BSS)
		s.known = append(s.known, b)
	default:
		b = slices.MinFunc(s.known, func(a, b *BSS) int { return cmp.Compare(a.Heard, b.Heard) })
		b.SSID = ""
	}
	ssid, elements := cmp.Or(heard.SSID, b.SSID), append(b.Elements[:0], heard.Elements...)
	*b = *heard
	b.SSID, b.Elements = ssid, elements // a hidden SSID shows only in probe responses
}
