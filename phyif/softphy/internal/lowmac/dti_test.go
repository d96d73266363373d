package lowmac_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// The tests here put in an AP's beacons what wland's own SME never announces, or
// place single frames to the microsecond. Clauses are the 802.11aj QMG proposal's.

// spStart and spLength place the one allocation of a cell's schedule.
const spStart, spLength = 50 * ms, 20 * ms

// cell is a dmg AP and its trained members, whose AIDs count from 1.
type cell struct {
	*bench
	ap      *station
	members []*station
}

func newCell(t *testing.T, places ...softphy.Point) *cell {
	c := &cell{bench: newBench(t, phyif.DMG, softphy.AirConfig{})}
	c.ap = c.add(0, 0)
	for i, place := range places {
		member, aid := c.add(place.X, place.Y), phyif.AID(i+1)
		c.link(member, c.ap, false)
		c.ap.Submit(&phyif.SetPeer{Addr: member.addr, AID: aid})
		member.Submit(&phyif.SetPeer{Addr: c.ap.addr})
		member.Submit(&phyif.SetBSS{BSSID: c.ap.addr, AID: aid})
		c.members = append(c.members, member)
	}
	c.ap.Submit(&phyif.SetBSS{BSSID: c.ap.addr})
	return c
}

// announce changes the beacon, runs past the next BHI, and returns its TBTT.
func (c *cell) announce(parameters frame.DMGParameters, elements frame.Elements) phyif.Time {
	b := frame.DMGBeacon{BSSID: c.ap.addr, Interval: 100, Parameters: parameters, Elements: elements}
	b.Control = frame.IntervalControl{ABFTSlots: 1, FramesPerSlot: 16}
	c.ap.Submit(&phyif.SetBeacon{Interval: 100, Frame: b.Append(nil)})
	c.log = nil
	c.until("a beacon", func() bool { return len(c.sent(frame.KindDMGBeacon)) > 0 })
	first := c.sent(frame.KindDMGBeacon)[0]
	heard, _ := frame.ParseDMGBeacon(first.mpdu())
	c.run(10 * ms)
	c.log = nil
	return first.Start.Add(-heard.Timestamp.Sub(0) % heard.Interval.Duration())
}

// schedule announces one SP and no CBAP, and returns when the SP starts.
func (c *cell) schedule(terms frame.AllocationTerms) phyif.Time {
	sp := frame.Allocation{AllocationTerms: terms, Start: uint32(spStart / us), Duration: spLength, Blocks: 1}
	return c.announce(0, frame.Elements{}.AddSchedule([]frame.Allocation{sp})).Add(spStart)
}

// 9.36.5
func TestCBAPSourceKeepsTheDTIForTheAP(t *testing.T) {
	c := newCell(t, softphy.Point{X: 2})
	member := c.members[0]
	c.announce(frame.DMGCBAPOnly|frame.DMGCBAPSource, nil)
	member.Submit(member.data(c.ap.addr, 4, 100))
	c.ap.Submit(c.ap.data(member.addr, 4, 100))
	c.run(50 * ms)
	c.expect(frame.KindRTS, frame.KindDMGCTS, frame.KindQoSData, frame.KindAck)
	if c.log[0].Sender != c.ap.name {
		t.Error("the member began a TXOP")
	}
	if c.announce(frame.DMGCBAPOnly, nil); len(member.statuses) != 1 || member.statuses[0].Result != phyif.TxDone {
		t.Errorf("without CBAP Source, the member's frame ends as %+v", member.statuses)
	}
}

// 9.36.6.2a. At 20 m, MCS 12 needs the beams of both ends.
func TestAllListenToTheSourceOfAnSPWithABroadcastDestination(t *testing.T) {
	c := newCell(t, softphy.Point{X: 20}, softphy.Point{Y: 20})
	start := c.schedule(frame.AllocationTerms{Destination: frame.BroadcastAID})
	for _, member := range c.members {
		c.ap.Submit(c.ap.data(member.addr, 12, 1000))
		member.Submit(member.data(c.ap.addr, 4, 100))
	}
	c.run(start.Add(spLength).Sub(c.clock.Now()))
	c.expect(frame.KindDMGCTS, frame.KindQoSData, frame.KindAck, frame.KindQoSData, frame.KindAck)
	if c.log[0].Start < start || c.log[1].Sender != c.ap.name || c.log[3].Sender != c.ap.name {
		t.Errorf("the first frame is %v into the SP; the data is from %s and %s", c.log[0].Start.Sub(start), c.log[1].Sender, c.log[3].Sender)
	}
}

// 9.36.6.6a.2. The destination is on another channel until just before the SP.
func TestADestinationThatHasNotListenedForLongEnoughDenies(t *testing.T) {
	const listened = 20 * us
	c := newCell(t, softphy.Point{X: 2})
	member := c.members[0]
	back := c.schedule(frame.AllocationTerms{Destination: 1, Flags: frame.ProtectedPeriod}).Add(-listened)
	member.window(phyif.Contend, back.Sub(c.clock.Now())-ms, phyif.Window{Access: phyif.Silent, Duration: ms, Channel: c.band.Channels[1]})
	c.ap.Submit(c.ap.data(member.addr, 4, 100))
	c.ap.awaitStatuses(1)
	c.expect(frame.KindRTS, frame.KindDMGDTS, frame.KindCFEnd, frame.KindRTS, frame.KindDMGCTS, frame.KindQoSData, frame.KindAck)
	c.gap(1, c.band.SIFS)
	dts, ready := c.log[1], back.Add(c.band.ListeningTime())
	_, fields, _ := frame.ParseControl(dts.mpdu())
	if names, _ := frame.ParseDTS(fields); names.Source != member.addr || names.Destination != member.addr || dts.Vector.MCS != 0 {
		t.Errorf("the DMG DTS names %+v, at MCS %d", names, dts.Vector.MCS)
	}
	if late := dts.End.Add(dts.duration()).Sub(ready); late.Abs() > 2*us || c.log[3].Start < ready {
		t.Errorf("its Duration ends %v after the listening time, and the next RTS is %v after", late, c.log[3].Start.Sub(ready))
	}
}

// 9.36.6.6a.4
func TestAClaimNamedInADTSEndsWithTheSP(t *testing.T) {
	c := newCell(t, softphy.Point{X: 2})
	member := c.members[0]
	sp := frame.Allocation{AllocationTerms: frame.AllocationTerms{Destination: 1, Flags: frame.ProtectedPeriod}, Start: uint32(spStart / us), Duration: ms, Blocks: 1}
	cbap := frame.Allocation{Start: uint32((spStart + 2*ms) / us), Duration: spLength, Blocks: 1}
	cbap.Type, cbap.Source, cbap.Destination = frame.CBAP, frame.BroadcastAID, frame.BroadcastAID
	start := c.announce(0, frame.Elements{}.AddSchedule([]frame.Allocation{sp, cbap})).Add(spStart)
	c.run(start.Sub(c.clock.Now()) + 10*us)
	denial := frame.Control{Kind: frame.KindDMGDTS, RA: c.ap.addr, Duration: 15 * ms}
	inject(c.bench, member, frame.DTS{Source: phyif.Addr{2, 8}, Destination: phyif.Addr{2, 9}}.Append(denial.Append(nil)))
	c.run(100 * us)
	c.ap.Submit(c.ap.data(member.addr, 4, 100))
	c.ap.awaitStatuses(1)
	if waited := c.sent(frame.KindRTS)[0].Start.Sub(start); waited < 2*ms || waited > 3*ms {
		t.Errorf("the source sends %v after its SP began, and not at the start of the CBAP", waited)
	}
}

// 9.36.10a. An Ack has no TA, so its timer would match any CF-End of its receiver's.
func TestATimerThatAnAckHasSetLearnsItsSecondAddress(t *testing.T) {
	const claimed = 5 * ms
	one, two, three := phyif.Addr{2, 7}, phyif.Addr{2, 8}, phyif.Addr{2, 9}
	for ended, want := range map[phyif.Addr]time.Duration{two: 0, three: claimed} {
		b, x, y := pair(t, phyif.DMG)
		start := b.clock.Now()
		for _, f := range []frame.Control{
			{Kind: frame.KindAck, RA: one, Duration: claimed},
			{Kind: frame.KindRTS, RA: two, TA: one, Duration: claimed},
			{Kind: frame.KindCFEnd, RA: ended, TA: one},
		} {
			inject(b, y, f.Append(nil))
			b.run(50 * us)
		}
		x.Submit(x.data(y.addr, 4, 100))
		x.awaitStatuses(1)
		first := b.log[slices.IndexFunc(b.log, func(s sent) bool { return s.Sender == x.name })]
		if waited := first.Start.Sub(start); waited < want || waited > want+ms {
			t.Errorf("after a CF-End for %v it waited %v, want %v", ended, waited, want)
		}
	}
}
