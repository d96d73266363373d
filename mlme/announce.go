package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Announce runs an AP's ATI, in which the radio sends chosen stations an Announce
// frame (802.11aj QMG proposal, 9.36.3). It also knows how long a BHI lasts.
type Announce struct {
	port  *Port
	peers int
}

// NewAnnounce adds the procedure to a port. The indication follows each ATI.
func NewAnnounce(p *Port, indication func(*phyif.Announced)) *Announce {
	a := &Announce{port: p}
	listen(p, indication)
	p.onReset = append(p.onReset, func() { a.peers = 0 })
	return a
}

// Request lists the stations for every ATI from now on. With none there is no ATI.
func (a *Announce) Request(peers []phyif.Addr) {
	a.peers = len(peers)
	a.port.radio.Submit(&phyif.SetAnnounce{Peers: peers})
}

// The lengths of frames with their FCS and without elements, and the most that
// one allocation adds to either.
const (
	dmgBeaconLen  = 34
	announceLen   = 40
	allocationLen = 18
)

// sweepTime returns how long so many frames take in the control mode, SBIFS apart.
func (a *Announce) sweepTime(frames, length int) time.Duration {
	band := a.port.band
	return time.Duration(frames) * (band.Airtime(phyif.TxVector{Width: band.HeaderWidth(a.port.channel)}, length) + time.Microsecond)
}

// ATI returns the length of an ATI whose schedule has so many allocations: at most
// an eighth of the beacon interval.
func (a *Announce) ATI(interval phyif.TU, allocations int) time.Duration {
	each := a.sweepTime(1, announceLen+allocationLen*(allocations+1)) + a.sweepTime(1, frame.AckLen) + 2*a.port.band.SIFS + a.port.band.Slot
	return min(time.Duration(a.peers)*each, max(each, interval.Duration()/8), frame.MaxTSPECTime).Truncate(time.Microsecond)
}

// Header returns the time from the TBTT to the first allocation, for beacons with
// so many octets of other elements, if the BTI is not deferred.
func (a *Announce) Header(interval phyif.TU, octets, allocations int) time.Duration {
	// aMinAllocationDeliveryTime. Without an ATI, the A-BFT gives more.
	const deliveryTime = 300 * time.Microsecond
	band := a.port.band
	mbifs := 3 * band.SIFS
	slot := a.sweepTime(abftFramesPerSlot, frame.SSWLen) + a.sweepTime(1, frame.SweepReplyLen) + 2*mbifs
	total := band.SIFS + 3*band.Slot + a.sweepTime(a.sectors(), dmgBeaconLen+octets+allocationLen*allocations) + mbifs + abftSlots*slot
	if a.peers > 0 {
		total += mbifs + a.ATI(interval, allocations) + deliveryTime
	}
	return total.Truncate(time.Microsecond)
}

// Sweep returns how long a sector sweep takes with a station like this one.
func (a *Announce) Sweep() time.Duration {
	const repliesAndContention = 16
	return a.sweepTime(2*a.sectors()+repliesAndContention, frame.SSWLen)
}

func (a *Announce) sectors() int { return max(a.port.radio.Abilities().Sectors, 1) }
