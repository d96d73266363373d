package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// maxBIDuration is aMaxBIDuration: how long a scan lasts, and how often the
	// prime source sends an echo beacon.
	maxBIDuration phyif.TU = 1000
	// A scan is made in stretches, between which the station hears its AP.
	scanStretch = frame.MaxLostBeacons
	// intoWindow is how far into a window a frame is queued, so as not to go at home,
	// and echoSlack how much later than that a busy host may queue an echo beacon.
	intoWindow = time.Millisecond
	echoSlack  = 6 * time.Millisecond
)

// EchoBeaconTime returns how much of an SP on an alternative channel is needed for an echo
// beacon through so many sectors.
func EchoBeaconTime(band *phyif.Band, channel phyif.Channel, sectors int) time.Duration {
	const sbifs, longestEcho = time.Microsecond, 140 // with four allocations
	each := band.Airtime(phyif.TxVector{Width: band.HeaderWidth(channel)}, longestEcho) + sbifs
	return frame.CeilTU(intoWindow + time.Duration(max(sectors, 1))*each).Duration()
}

// AlternativeScanIntervals returns how many beacon intervals the scan of an alternative
// channel takes.
func AlternativeScanIntervals(interval phyif.TU) int {
	return (scanStretch + 1) * int((maxBIDuration+scanStretch*interval-1)/(scanStretch*interval))
}

// AlternativeChannel takes a station through the phases of its SP in an alternative
// channel: scan, transmission and suspension (802.11aj CDMG proposal, 9.33.11). The
// SP itself is in every beacon; outside a transmission phase that follows a clear
// scan, windows keep the station at home during it.
type AlternativeChannel struct {
	port *Port
	on   AlternativeChannelIndications

	beacon *BSS // the last, if it had an SP of this station's
	sp     frame.Alternative
	// phase is the TBTT that starts the present or coming transmission phase, and
	// scanned for how long the channel has been found clear before it.
	phase   phyif.TSF
	scanned time.Duration
	block   *timer.Timer
}

// AlternativeChannelIndications are what AlternativeChannel tells the SME.
type AlternativeChannelIndications struct {
	// AID returns the station's own, or 0.
	AID func() phyif.AID
	// Occupied says that the scan has found another network.
	Occupied func(frame.AllocationTerms)
	// Sending says that a block has begun, with this station as its source.
	Sending func(frame.AllocationTerms)
}

// NewAlternativeChannel adds the procedure to a station's port.
func NewAlternativeChannel(p *Port, on AlternativeChannelIndications) *AlternativeChannel {
	a := &AlternativeChannel{port: p, on: on}
	a.block = p.clock.New(a.blockBegan)
	p.onBeacon = append(p.onBeacon, a.follow)
	listen(p, a.note)
	abortWithBSS(p, a.stop)
	return a
}

func (a *AlternativeChannel) stop() {
	a.beacon, a.phase = nil, 0
	a.block.Stop()
}

// alternatives returns those of a beacon's SPs that can be made sense of.
func (a *AlternativeChannel) alternatives(b *BSS) (found []frame.Alternative) {
	for id, body := range b.Elements.All() {
		if id != frame.ElementAlternativeSchedule {
			continue
		}
		sp, err := frame.ParseAlternative(body)
		if _, known := a.port.channelNumbered(sp.Channel); err != nil || !known {
			a.port.stats.Malformed++
			continue
		}
		sp.Allocation = sp.Runs()
		found = append(found, sp)
	}
	return found
}

func (a *AlternativeChannel) follow(b *BSS) {
	if b.BSSID != a.port.bssid || b.probed {
		return
	}
	all := a.alternatives(b)
	i := slices.IndexFunc(all, func(sp frame.Alternative) bool { return a.on.AID() != 0 && sp.Names(a.on.AID()) })
	if i < 0 {
		a.stop()
		a.port.setWindows(layerAlternative, nil)
		return
	}
	sp := all[i]
	first := BSS{Timestamp: b.Timestamp.Nearest(sp.Start), Advertisement: b.Advertisement}
	if first.TBTT() != a.phase || sp.Channel != a.sp.Channel {
		a.phase, a.scanned = first.TBTT(), 0
	}
	a.beacon, a.sp = b.clone(), sp
	a.plan()
}

// blockIn returns the station's block in the beacon interval that starts at tbtt.
func (a *AlternativeChannel) blockIn(tbtt phyif.TSF) phyif.Window {
	return phyif.Window{Start: tbtt + phyif.TSF(a.sp.Start-uint32(a.phase)), Duration: a.sp.Duration}
}

// transmits reports whether the station uses its block in a beacon interval.
func (a *AlternativeChannel) transmits(tbtt phyif.TSF) bool {
	n := tbtt.Sub(a.phase) / a.beacon.Interval.Duration()
	return n >= 0 && n < time.Duration(a.sp.Transmit) && a.scanned >= maxBIDuration.Duration()
}

// echoes reports whether the station opens its block with an echo beacon. The prime
// source is the one whose SP on the channel starts first, which one that waits for
// the next phase does not.
func (a *AlternativeChannel) echoes(tbtt phyif.TSF) bool {
	interval, into := a.beacon.Interval.Duration(), tbtt.Sub(a.phase)
	earlier := func(other frame.Alternative) bool {
		return other.Channel == a.sp.Channel && int32(other.Start-a.sp.Start) < 0
	}
	return a.sp.Source == a.on.AID() && a.transmits(tbtt) && into >= interval && into%maxBIDuration.Duration() >= maxBIDuration.Duration()-interval &&
		!slices.ContainsFunc(a.alternatives(a.beacon), earlier)
}

// plan sets the windows for as many beacon intervals as the SP could outlive its
// last announcement.
func (a *AlternativeChannel) plan() {
	interval, now := a.beacon.Interval.Duration(), a.beacon.TBTT()
	channel, _ := a.port.channelNumbered(a.sp.Channel)
	var windows []phyif.Window
	for n := range time.Duration(frame.MaxLostBeacons + 2) {
		tbtt := now.Add(n * interval)
		switch w := a.blockIn(tbtt); {
		case !a.transmits(tbtt):
			w.Access = phyif.Respond
			windows = append(windows, w)
		case a.echoes(tbtt):
			echo := EchoBeaconTime(a.port.band, channel, a.port.radio.Abilities().Sectors) + echoSlack
			w.Access, w.Peer, w.Channel, w.Duration = phyif.Send, frame.Broadcast, channel, min(w.Duration, echo)
			windows = append(windows, w)
		}
	}
	// Each stretch starts and ends in the middle of a beacon interval.
	intervals := AlternativeScanIntervals(a.beacon.Interval)
	a.port.setWindows(layerAlternative, append(windows, phyif.Window{
		Access: phyif.Measure, Channel: channel, Start: a.phase.Add(interval/2 - time.Duration(intervals)*interval),
		Duration: scanStretch * interval, Period: (scanStretch + 1) * interval, Count: intervals / (scanStretch + 1),
	}))
	if a.sp.Source == a.on.AID() && a.transmits(now) {
		a.block.Reset(a.blockIn(now).Start.Sub(a.port.TSF()) + intoWindow)
	}
}

func (a *AlternativeChannel) blockBegan() {
	if a.echoes(a.beacon.TBTT()) {
		a.port.sendEcho(frame.EchoBeacon, a.beacon, func(other frame.Allocation) bool { return other.Channel == a.sp.Channel })
	}
	a.on.Sending(a.sp.AllocationTerms)
}

func (a *AlternativeChannel) note(m *phyif.Measured) {
	if a.beacon == nil || uint8(m.Channel.Number) != a.sp.Channel || m.Start >= a.phase {
		return
	}
	if a.port.Occupied(m) {
		a.scanned = 0
		a.on.Occupied(a.sp.AllocationTerms)
		return
	}
	a.scanned += m.Duration
	a.plan()
}
