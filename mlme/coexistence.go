package mlme

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// Coexistence has stations repeat their BSS's SPs for APs that cannot hear its
// beacons (802.11ad mmWave proposal, 9.15).
type Coexistence struct {
	port       *Port
	indication func(CoexistenceIndication)
	// A station repeats them in every so many beacon intervals; due counts down.
	every, due uint8
}

// CoexistenceIndication is what a station of another BSS has said of its SPs.
type CoexistenceIndication struct {
	BSSID    phyif.Addr
	Interval phyif.TU
	// TBTT is one of that BSS's, by this station's clock. The starts of the
	// allocations are counted from it.
	TBTT        phyif.TSF
	Allocations []frame.Allocation
}

// NewCoexistence adds the procedure to a port. Only an AP gets indications.
func NewCoexistence(p *Port, indication func(CoexistenceIndication)) *Coexistence {
	c := &Coexistence{port: p, indication: indication}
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
		c.every, c.due = every, 1
	}
	return err
}

func (c *Coexistence) repeat(b *BSS) {
	if c.every == 0 || b.BSSID != c.port.bssid || b.probed {
		return
	}
	if c.due--; c.due == 0 {
		c.due = c.every
		c.port.sendEcho(frame.EchoCoexistence, b, func(a frame.Allocation) bool { return a.Type == frame.SP && a.Channel == 0 })
	}
}

// sendEcho broadcasts some of a beacon's allocations.
func (p *Port) sendEcho(kind frame.EchoType, b *BSS, wanted func(frame.Allocation) bool) {
	allocations, _ := b.Elements.Schedule(nil)
	allocations = slices.DeleteFunc(allocations, func(a frame.Allocation) bool { return !wanted(a) })
	for i := range allocations {
		allocations[i].Start -= uint32(b.TBTT())
	}
	echo := frame.Echo{Type: kind, Sender: p.addr, BSSID: b.BSSID, Interval: b.Interval, Elements: frame.Elements{}.AddSchedule(allocations)}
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
	allocations, err := echo.Elements.Schedule(nil)
	if err != nil || echo.Interval == 0 {
		return frame.ErrMalformed
	}
	theirs := BSS{Timestamp: echo.Timestamp, Advertisement: Advertisement{Interval: echo.Interval}}
	c.indication(CoexistenceIndication{
		BSSID: echo.BSSID, Interval: echo.Interval, TBTT: in.rx.Start.Add(theirs.TBTT().Sub(echo.Timestamp)), Allocations: allocations,
	})
	return nil
}
