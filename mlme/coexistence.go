package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Coexistence has stations repeat their BSS's SPs for APs that cannot hear its
// beacons (802.11ad mmWave proposal, 9.15).
type Coexistence struct {
	port       *Port
	indication func(CoexistenceIndication)
	// services is set on mmwave. Its beacons list no SPs, so a station repeats its own.
	services *DirectionalSchedule
	// A station repeats them in every so many beacon intervals. lastTurn is the TBTT
	// of the last, or 0.
	every    uint8
	lastTurn phyif.TSF
}

// CoexistenceIndication is what a station of another BSS has said of its SPs.
type CoexistenceIndication struct {
	Sender, BSSID phyif.Addr
	Interval      phyif.TU
	// TBTT is one of that BSS's, by this station's clock. The starts of the
	// allocations are counted from it.
	TBTT        phyif.TSF
	Allocations []frame.Allocation
}

// NewCoexistence adds the procedure to a port. Only an AP gets indications, and
// only mmwave has services.
func NewCoexistence(p *Port, services *DirectionalSchedule, indication func(CoexistenceIndication)) *Coexistence {
	c := &Coexistence{port: p, services: services, indication: indication}
	p.actions[frame.ActionVendorPublic], p.actions[frame.ActionCoexistenceFrequency] = c.receive, c.receiveFrequency
	p.onBeacon = append(p.onBeacon, c.repeat)
	abortWithBSS(p, func() { c.every = 0 })
	return c
}

// Request sets how many beacon intervals lie between a station's frames; 0 stops
// them. If confirm is not nil, it learns whether the station has acknowledged.
func (c *Coexistence) Request(station phyif.Addr, every uint8, confirm func(Outcome)) {
	c.port.sendAction(station, frame.ActionCoexistenceFrequency, []byte{every}, func(acked bool) {
		if result := map[bool]Result{true: Success, false: Timeout}[acked]; confirm != nil {
			confirm(Outcome{Result: result})
		}
	})
}

func (c *Coexistence) receiveFrequency(in *incoming) error {
	every, err := frame.ParseCoexistenceFrequency(in.body)
	if err == nil && !c.port.isAP() && c.port.inBSS(in) {
		c.every, c.lastTurn = every, 0
	}
	return err
}

func (c *Coexistence) repeat(b *BSS) {
	if c.every == 0 || b.BSSID != c.port.bssid || b.probed || !c.takeTurn(b) {
		return
	}
	if c.services == nil {
		c.port.sendEcho(frame.EchoCoexistence, b, func(a frame.Allocation) bool { return a.Type == frame.SP && a.Channel == 0 })
	} else if own := c.services.describe(b.Timestamp); len(own) > 0 {
		c.port.broadcastEcho(frame.EchoCoexistence, b, own)
	}
}

// takeTurn reports whether a frame is due after a beacon. It goes by the TSF, so a
// missed beacon delays only its own frame.
func (c *Coexistence) takeTurn(b *BSS) bool {
	period, since := time.Duration(c.every)*b.Interval.Duration(), b.TBTT().Sub(c.lastTurn)
	switch {
	case c.lastTurn == 0 || since < 0:
		c.lastTurn = b.TBTT()
	case since < period:
		return false
	default:
		c.lastTurn = c.lastTurn.Add(since.Truncate(period))
	}
	return true
}

// sendEcho broadcasts some of a beacon's allocations.
func (p *Port) sendEcho(kind frame.EchoType, b *BSS, wanted func(frame.Allocation) bool) {
	allocations, _ := b.Elements.Schedule(nil)
	allocations = slices.DeleteFunc(allocations, func(a frame.Allocation) bool { return !wanted(a) })
	for i := range allocations {
		allocations[i].Start -= uint32(b.TBTT())
	}
	p.broadcastEcho(kind, b, frame.Elements{}.AddSchedule(allocations))
}

func (p *Port) broadcastEcho(kind frame.EchoType, b *BSS, schedule frame.Elements) {
	echo := frame.Echo{Type: kind, Sender: p.addr, BSSID: b.BSSID, Interval: b.Interval, Elements: schedule}
	p.sendPublic(frame.Broadcast, frame.ActionVendorPublic, echo.Append(nil), nil)
}

func (c *Coexistence) receive(in *incoming) error {
	if !frame.IsEcho(in.body) {
		c.port.stats.Unhandled++
		return nil
	}
	echo, err := frame.ParseEcho(in.body)
	if err != nil || echo.Type != frame.EchoCoexistence || !c.port.isAP() || echo.BSSID == c.port.addr {
		return err
	}
	if echo.Interval == 0 {
		return frame.ErrMalformed
	}
	allocations, err := c.allocationsOf(&echo)
	if err != nil {
		return err
	}
	theirs := BSS{Timestamp: echo.Timestamp, Advertisement: Advertisement{Interval: echo.Interval}}
	c.indication(CoexistenceIndication{
		Sender: echo.Sender, BSSID: echo.BSSID, Interval: echo.Interval,
		TBTT: in.rx.Start.Add(theirs.TBTT().Sub(echo.Timestamp)), Allocations: allocations,
	})
	return nil
}

// allocationsOf returns the SPs of a frame, in the same form on each band.
func (c *Coexistence) allocationsOf(echo *frame.Echo) (allocations []frame.Allocation, err error) {
	if c.services == nil {
		return echo.Elements.Schedule(nil)
	}
	schedules, err := echo.Elements.DirectionalSchedules()
	for _, s := range schedules {
		start := echo.Timestamp.Nearest(s.Start) % phyif.TSF(0).Add(echo.Interval.Duration())
		allocations = append(allocations, frame.Allocation{Start: uint32(start), Duration: s.Duration, Blocks: 1})
	}
	return allocations, err
}
