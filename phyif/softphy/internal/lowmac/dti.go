package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// dti is how the AP has divided the data transfer interval (802.11aj QMG
// proposal, 9.36.4 to 9.36.6).
type dti struct {
	// The beacon interval that was last announced. While interval is 0, none has.
	tbtt     phyif.TSF
	interval time.Duration
	// scheduled is false under CBAP Only, which apOnly keeps for the AP.
	scheduled, apOnly bool
	// allocations have their Start counted from the TBTT.
	allocations []frame.Allocation
	// grants rule over allocations, and the later over the earlier.
	grants []grant
	// tuned is when the radio last changed channel.
	tuned phyif.Time
}

// grant is a change that a control frame has made to the schedule.
type grant struct {
	terms
	start, end phyif.Time
}

// part is what a station is in an allocation, in rising order of precedence.
type part uint8

const (
	unallocated part = iota
	contending       // in a CBAP
	bystander        // in an SP of others
	polled           // in an SP that the AP deals out
	reclaiming       // the AP, in what is left of a truncated SP
	listening        // just before a protected period of its own
	destination
	source
)

// takeSchedule adopts what the BSS's beacon or Announce frame says of the beacon
// interval that it was sent in. All copies say the same (9.36.6.1).
func (m *MAC) takeSchedule(sent phyif.TSF, interval phyif.TU, parameters frame.DMGParameters, elements frame.Elements) {
	d, tbtt := &m.dti, floorTo(sent, interval)
	if !m.band.HasAllocations() || d.interval != 0 && d.tbtt == tbtt {
		return
	}
	allocations, err := elements.Schedule(d.allocations[:0])
	if err != nil {
		m.counters.Malformed++
	}
	allocations = slices.DeleteFunc(allocations, func(a frame.Allocation) bool {
		_, err := m.band.Channel(phyif.ChannelNumber(a.Channel))
		return err != nil || a.Blocks == 0 || a.Duration == 0
	})
	for i, a := range allocations {
		a.Start -= uint32(tbtt)
		allocations[i] = a.Runs()
	}
	d.tbtt, d.interval, d.allocations = tbtt, interval.Duration(), allocations
	d.scheduled, d.apOnly = parameters&frame.DMGCBAPOnly == 0, parameters&frame.DMGCBAPSource != 0
	m.rethink()
}

// allocationAt narrows a rule that no window has set to what the allocations allow.
func (m *MAC) allocationAt(t phyif.Time, r rule) rule {
	d := &m.dti
	for _, g := range slices.Backward(d.grants) {
		if t < g.start {
			r.until = min(r.until, g.start)
		} else if t < g.end {
			return rule{terms: g.terms, until: min(r.until, g.end), end: g.end}
		}
	}
	if !d.scheduled {
		if !m.isAP() && (d.apOnly || m.lostBeacons(t) > frame.MaxLostBeacons) {
			r.access = phyif.Respond
		}
		return r
	}
	best, edge := rule{terms: terms{access: phyif.Respond, channel: m.channel}}, phyif.Never
	for i := range d.allocations {
		candidate, next := m.partAt(&d.allocations[i], t)
		if edge = min(edge, next); candidate.part > best.part {
			best = candidate
		}
	}
	if best.part >= destination { // it goes on through the edges of any that it overlaps
		edge = best.end
	}
	if best.until = min(r.until, edge); best.until <= t { // only a TSF at the far end of its range does this
		best.until = r.until
	}
	return best
}

// lostBeacons returns how many beacon intervals have begun since the last that
// was announced.
func (m *MAC) lostBeacons(t phyif.Time) int {
	return int(max(m.tsf.read(t).Sub(m.dti.tbtt), 0) / m.dti.interval)
}

// blockAt returns the first block of an allocation that ends after t, in the same
// beacon interval. Only pseudo-static ones outlive their announcement (9.36.6.4).
func (m *MAC) blockAt(a *frame.Allocation, t phyif.Time) (start, end phyif.TSF, ok bool) {
	lost := m.lostBeacons(t)
	if lost > frame.MaxLostBeacons || lost > 0 && !a.Flags.Has(frame.PseudoStatic) {
		return 0, 0, false
	}
	first := m.dti.tbtt.Add(time.Duration(lost)*m.dti.interval) + phyif.TSF(a.Start)
	blocks := phyif.Window{Start: first, Duration: a.Duration, Period: a.Period, Count: a.Blocks}
	return blocks.Span(m.tsf.read(t))
}

// partAt returns the rule that one allocation gives, and when that changes.
func (m *MAC) partAt(a *frame.Allocation, t phyif.Time) (r rule, edge phyif.Time) {
	first, last, ok := m.blockAt(a, t)
	if !ok {
		return rule{}, phyif.Never
	}
	start, end := m.tsf.when(first), m.tsf.when(last)
	r = rule{terms: m.termsOf(a.AllocationTerms), end: end}
	if r.span = first; t >= start {
		return r, end
	}
	if r.part < destination || !r.protected() {
		return rule{}, start
	}
	if listen := start.Add(-m.band.ListeningTime()); t < listen {
		return rule{}, listen
	}
	r.part, r.access = listening, phyif.Respond
	return r, start
}

// termsOf returns what an allocation means for this station (9.36.5, 9.36.6.2a).
func (m *MAC) termsOf(a frame.AllocationTerms) terms {
	t := terms{access: phyif.Respond, part: bystander, allocation: a}
	t.channel, t.width = m.channelOf(&a)
	sends, receives := m.hasAID(a.Source), m.hasAID(a.Destination)
	other := a.Destination
	if receives {
		other = a.Source
	}
	peer, reachable := m.addressOf(other)
	switch {
	case a.Type == frame.CBAP && reachable && (sends || receives || a.Source == frame.BroadcastAID):
		t.access, t.part, t.peer = phyif.Contend, contending, peer
	case a.Type == frame.SP && reachable && sends:
		t.access, t.part, t.peer = phyif.Send, source, peer
	case a.Type == frame.SP && reachable && receives:
		t.part, t.peer = destination, peer
	case t.channel.Overlap(m.channel) == 0:
		return terms{}
	case a.ForAll() && a.Flags.Has(frame.Truncatable):
		if t.part = polled; !m.isAP() {
			t.peer = m.bssid
		}
	case a.ForAll():
		t.access = phyif.Silent
	case a.Type == frame.SP && a.Destination == frame.BroadcastAID: // all point at its source
		t.channel = m.channel
		t.peer, _ = m.addressOf(a.Source)
	default:
		t.channel = m.channel
	}
	return t
}

// channelOf returns where to tune for an allocation, and any bound on the width.
// For the primary part of the BSS's channel the radio stays on all of it, so that
// it still reads the claims of wider frames.
func (m *MAC) channelOf(a *frame.AllocationTerms) (phyif.Channel, phyif.MHz) {
	if a.Channel == 0 {
		return m.channel, 0
	}
	c, _ := m.band.Channel(phyif.ChannelNumber(a.Channel)) // takeSchedule has checked it
	if part := m.channel.Part(c.Width); part.Center == c.Center && part.Width == c.Width {
		return m.channel, c.Width
	}
	return c, 0
}

// noteAIDs follows a change in who has which AID.
func (m *MAC) noteAIDs() {
	if m.dti.scheduled {
		m.rethink()
	}
}

// hasAID reports whether an AID is this station's. Before association none is.
func (m *MAC) hasAID(aid phyif.AID) bool { return aid == m.aid && (aid != 0 || m.isAP()) }

// addressOf returns the station of an AID, which for the broadcast AID is zero.
func (m *MAC) addressOf(aid phyif.AID) (addr phyif.Addr, known bool) {
	switch aid {
	case frame.BroadcastAID:
		return phyif.Addr{}, true
	case 0:
		return m.bssid, !m.isAP()
	}
	for _, p := range m.peers.known {
		if m.aidOf(p) == aid {
			return p.addr, true
		}
	}
	return phyif.Addr{}, false
}

func (m *MAC) aidOf(p *peer) phyif.AID {
	if p.addr == m.bssid {
		return 0
	}
	return p.aid
}

// isAway reports whether a peer is taken up by an SP that overlaps this CBAP or
// polled SP, as one on another channel may.
func (m *MAC) isAway(p *peer) bool {
	if part := m.schedule.rule.part; part != contending && part != polled || !p.known {
		return false
	}
	return slices.ContainsFunc(m.dti.allocations, func(a frame.Allocation) bool {
		if a.Channel == 0 || a.Type != frame.SP || !a.Names(m.aidOf(p)) {
			return false
		}
		start, _, ok := m.blockAt(&a, m.now())
		return ok && m.tsf.when(start) <= m.now()
	})
}

// override puts terms in force for a while.
func (m *MAC) override(t terms, start, end phyif.Time) {
	const mostGrants = 4
	d := &m.dti
	d.grants = slices.DeleteFunc(d.grants, func(g grant) bool { return g.end <= m.now() })
	if len(d.grants) == mostGrants {
		d.grants = slices.Delete(d.grants, 1, 2)
	}
	d.grants = append(d.grants, grant{t, start, end})
	m.rethink()
}

// widest returns the bound on the width of what the station starts now.
func (m *MAC) widest() phyif.MHz {
	return m.radio.Channel().Part(m.schedule.rule.width).Part(m.service.width).Width
}

// mayAnswerWith reports whether reverse data is narrow enough. A station that has
// missed the schedule knows the allocation's width only from the frame it answers.
func (m *MAC) mayAnswerWith(p *packet, to phyif.TxVector) bool {
	return !m.band.HasAllocations() || p.vector.Width <= to.Width
}
