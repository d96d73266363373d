package mlme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// Scan looks for BSSs (802.11-2020, 11.1.4), and remembers every BSS that it
// hears of, also between scans.
//
// Outside a BSS it tunes to each channel in turn. Inside one it leaves only for
// short visits: see scan_visit.go.
type Scan struct {
	port  *Port
	known []*BSS

	request *pending[ScanConfirm]
	wanted  ScanRequest
	began   phyif.Time
	// stops are yet to be scanned, and at is being so.
	stops []scanStop
	at    scanStop
	// stays counts how often what was heard has kept the scan at its stop.
	stays   int
	reprobe *timer.Timer
	visits  *visits
}

// scanStop is a channel, and on mmwave one of the directions to listen in.
type scanStop struct {
	channel   phyif.Channel
	direction phyif.SetListening
}

// ScanRequest holds the parameters of MLME-SCAN.request.
type ScanRequest struct {
	Channels []phyif.Channel
	// Dwell is the time spent on each channel, and on mmwave in each direction.
	Dwell time.Duration
	// MinDwell, if set, is the time after which a channel is left where probes have
	// found no BSS: MinChannelTime.
	MinDwell time.Duration
	// Interval is the beacon interval to expect. With it, a station in a BSS hears
	// as much in several short visits as in one of Dwell.
	Interval phyif.TU
	// SSIDs are probed for, where the band has probes.
	SSIDs []string
	// Named makes the scan stay longer, as for a full S1G beacon, only for BSSs of the
	// SSIDs. Eager ends it with the channel where the first of them is found. On mmwave
	// it then takes further directions only on the channels where that is so.
	Named, Eager bool
	// Enough, if set, is the least signal that ends an Eager scan.
	Enough phyif.DBm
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
	s.reprobe, s.visits = p.clock.New(s.sendProbes), newVisits(s)
	p.onBeacon = append(p.onBeacon, s.remember, s.hear)
	p.onNotification = append(p.onNotification, s.remember)
	p.onShortBeacon = s.hearShort
	abortWithBSS(p, s.Abort)
	return s
}

// Request is MLME-SCAN.request. It is aborted if the station leaves its BSS.
func (s *Scan) Request(r ScanRequest, confirm func(ScanConfirm)) {
	if s.request.active() {
		s.port.soon(func() { confirm(ScanConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	s.wanted, s.began, s.stops, s.at = r, s.port.clock.Now(), s.port.scanStops(r.Channels), scanStop{}
	s.port.setScanning(true)
	s.request = await(s.port, confirm, 0, s.next)
}

// scanStops takes all channels in one direction before the next, since a near AP
// is heard in any.
func (p *Port) scanStops(channels []phyif.Channel) (stops []scanStop) {
	directions := 1
	if p.format().turns {
		directions = max(p.radio.Abilities().Antennas, 1)
	}
	for array := range uint8(directions) {
		for _, channel := range channels {
			stops = append(stops, scanStop{channel, phyif.SetListening{Fixed: directions > 1, Array: array}})
		}
	}
	return stops
}

// Abort is MLME-SCAN-STOP.request.
func (s *Scan) Abort() {
	if s.request.active() {
		s.tidy()
		s.request.abort(ScanConfirm{Outcome: Outcome{Result: Aborted}})
	}
}

func (s *Scan) tidy() {
	s.reprobe.Stop()
	s.visits.end()
	s.port.turn(phyif.SetListening{})
	s.port.setScanning(false)
}

// next goes on to the next stop, or ends the scan.
func (s *Scan) next() {
	p := s.port
	// It ends early only after a stop, and on mmwave after all those of a direction.
	if s.wanted.Eager && !s.at.channel.IsZero() && len(s.stops) > 0 && (!s.at.direction.Fixed || s.stops[0].direction != s.at.direction) {
		s.narrow()
	}
	if len(s.stops) == 0 {
		s.tidy()
		s.request.end(ScanConfirm{Outcome: Outcome{Result: Success}, Found: s.Since(s.began)})
		return
	}
	s.at, s.stops, s.stays = s.stops[0], s.stops[1:], 0
	s.reprobe.Stop()
	switch {
	case p.bssid.IsZero():
		p.tune(s.at.channel)
		p.turn(s.at.direction)
		s.probe()
		s.request.timeout.Reset(s.firstDwell())
	case s.at.channel == p.channel && !s.at.direction.Fixed:
		s.request.timeout.Reset(s.wanted.Dwell)
	default:
		s.visits.cover()
	}
}

// narrow drops the stops that an Eager scan no longer needs.
func (s *Scan) narrow() {
	heard := func(ok func(*BSS) bool) bool {
		return slices.ContainsFunc(s.known, func(b *BSS) bool { return b.Heard >= s.began && b.SSID == s.wanted.SSIDs[0] && ok(b) })
	}
	if len(s.wanted.SSIDs) == 0 || !heard(func(b *BSS) bool { return s.wanted.Enough == 0 || b.Rx.Signal >= s.wanted.Enough }) {
		return
	}
	s.stops = slices.DeleteFunc(s.stops, func(stop scanStop) bool {
		return !stop.direction.Fixed || !heard(func(b *BSS) bool { return b.Rx.Channel == stop.channel })
	})
}

// mayProbe reports whether the station may ask for APs at its stop.
func (s *Scan) mayProbe() bool {
	p := s.port
	return p.format().probes && len(s.wanted.SSIDs) > 0 && !p.isAP() && !p.radio.Abilities().Barred.Has(s.at.channel.Number)
}

// firstDwell returns how long to stay at a stop where nothing is heard.
func (s *Scan) firstDwell() time.Duration {
	if s.mayProbe() {
		return cmp.Or(s.wanted.MinDwell, s.wanted.Dwell)
	}
	return s.wanted.Dwell
}

// probe asks twice, for nothing repeats a broadcast that collides.
func (s *Scan) probe() {
	if s.mayProbe() {
		s.sendProbes()
		s.reprobe.Reset(s.firstDwell() / 2)
	}
}

func (s *Scan) sendProbes() {
	h := frame.Header{Kind: frame.KindProbeRequest, RA: frame.Broadcast, TA: s.port.addr, A3: frame.Broadcast}
	for _, ssid := range s.wanted.SSIDs {
		s.port.link.SendManagement(h, frame.Elements{}.Add(frame.ElementSSID, []byte(ssid)).AddOFDMRates(), nil)
	}
}

// hear keeps a scan for the whole Dwell on a channel that is in use.
func (s *Scan) hear(b *BSS) {
	switch {
	case !s.request.active():
	case !s.port.bssid.IsZero():
		s.visits.hear(b)
	case s.stays == 0 && s.firstDwell() < s.wanted.Dwell && (!s.wanted.Named || slices.Contains(s.wanted.SSIDs, b.SSID)):
		s.stays++
		s.request.timeout.At(s.request.timeout.Deadline().Add(s.wanted.Dwell - s.wanted.MinDwell))
		s.reprobe.Reset(s.wanted.Dwell / 2)
	}
}

// turn has an mmwave radio listen in a direction, or leaves that to it.
func (p *Port) turn(direction phyif.SetListening) {
	if direction != p.direction {
		p.direction = direction
		p.radio.Submit(&direction)
	}
}
