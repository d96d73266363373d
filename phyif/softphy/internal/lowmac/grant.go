package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// This file holds all that a Grant frame does (802.11aj QMG proposal, 9.36.7.3 and
// 9.36.9). Its allocation ends when its Duration does.

// recipient is where one copy of a Grant goes.
type recipient struct {
	addr   phyif.Addr
	sector phyif.Sector
}

// shortestGrant is the least time that is worth a Grant.
func (m *MAC) shortestGrant() time.Duration { return m.controlTime(8, frame.GrantLen) }

// recipientsOf returns those who must hear of an allocation, its source last. One
// that is for all goes through every sector that has a station.
func (m *MAC) recipientsOf(a *frame.DynamicAllocation) (all []recipient) {
	if a.Source == frame.BroadcastAID {
		for _, p := range m.peers.known {
			if r := (recipient{frame.Broadcast, antenna.Coarse(p.beams.transmit)}); p.beams.trained && !slices.Contains(all, r) {
				all = append(all, r)
			}
		}
		return all
	}
	for _, aid := range []phyif.AID{a.Destination, a.Source} {
		if addr, known := m.addressOf(aid); known && !addr.IsZero() && !m.hasAID(aid) {
			all = append(all, recipient{addr, m.beamsTo(addr).transmit})
		}
	}
	return all
}

// sendGrants announces an allocation that ends at a given time, takes part in it,
// and ends the exchange.
func (m *MAC) sendGrants(a frame.DynamicAllocation, end phyif.Time, to []recipient) {
	if len(to) == 0 {
		m.takeGrant(&a, end)
		m.finish()
		return
	}
	v := m.controlVector()
	a.Narrow = v.Width < m.radio.Channel().Width
	b := a.Append(m.control(frame.KindGrant, to[0].addr, end.Sub(m.now())-m.band.Airtime(v, frame.GrantLen)))
	m.transmit(outgoing{psdu: m.sealed(b), vector: v, sector: to[0].sector}, func(m *MAC) {
		m.wait(sbifs, func(m *MAC) { m.sendGrants(a, end, to[1:]) })
	})
}

// grantNext has an AP grant time that begins two SIFS after its last Grant, as
// much of it as the allocation in force holds.
func (m *MAC) grantNext(a frame.DynamicAllocation) {
	to := m.recipientsOf(&a)
	lead := m.controlTime(len(to), frame.GrantLen) + 2*m.band.SIFS
	if m.worthGiving(lead) {
		a.Duration = min(a.Duration, min(m.room(), frame.MaxSPBlock)-lead).Truncate(time.Microsecond)
		m.begin(nil)
		m.sendGrants(a, m.now().Add(lead+a.Duration), to)
	}
}

// openToAll makes a CBAP of what is left of a truncated SP.
func (m *MAC) openToAll() {
	m.grantNext(frame.DynamicAllocation{Type: frame.CBAP, Source: frame.BroadcastAID, Destination: frame.BroadcastAID, Duration: frame.MaxSPBlock})
}

// handOverService swaps the roles for the rest of an SP.
func (m *MAC) handOverService() {
	air := m.controlTime(1, frame.GrantLen) - sbifs
	if !m.worthGiving(air) {
		return
	}
	a := frame.DynamicAllocation{
		Source: m.schedule.rule.allocation.Destination, Destination: m.aid,
		Duration: min(m.room()-air, frame.MaxSPBlock).Truncate(time.Microsecond),
	}
	m.counters.Allocations.HandedOver++
	m.begin(nil)
	m.sendGrants(a, m.now().Add(air+a.Duration), m.recipientsOf(&a))
}

// takeGrant puts a granted allocation in force. One that continues the SP under
// way keeps its terms.
func (m *MAC) takeGrant(a *frame.DynamicAllocation, end phyif.Time) {
	r, start := &m.schedule.rule, max(end.Add(-a.Duration), m.now())
	granted := frame.AllocationTerms{Type: a.Type, Source: a.Source, Destination: a.Destination}
	if in := &r.allocation; r.part != unallocated && in.Type == a.Type && in.Source == a.Source && in.Destination == a.Destination {
		if r.part == source && end > r.end {
			m.counters.Allocations.Extended++
		}
		m.override(r.terms, m.now(), end)
		return
	}
	t := m.termsOf(granted)
	if t.channel, t.span = m.radio.Channel(), m.tsf.read(start); a.Narrow {
		t.width = m.band.HeaderWidth(t.channel)
	}
	m.override(t, start, end)
}

// receiveGrant takes a Grant that concerns this station. Any other is a claim.
func (m *MAC) receiveGrant(rx *reception) {
	a, err := frame.ParseDynamicAllocation(rx.body)
	if err != nil || !m.band.HasAllocations() || a.Duration > rx.duration {
		m.counters.Malformed++
		return
	}
	// A Duration is rounded up, so its last microsecond may not be there.
	end, r := rx.End.Add(rx.duration-time.Microsecond), &m.schedule.rule
	fromAP, mine := m.follows(rx.ta), rx.ra == m.addr && m.hasAID(a.Source)
	switch {
	case r.silent():
	case a.Type == frame.CBAP && a.Source == frame.BroadcastAID:
		if fromAP {
			m.takeGrant(&a, end)
		}
	case a.Type == frame.CBAP && mine:
		m.inheritTXOP(rx, end)
	case a.Type == frame.SP && fromAP && (m.hasAID(a.Source) || m.hasAID(a.Destination)),
		a.Type == frame.SP && mine && m.isSource(rx.ta):
		if a.Duration > 0 {
			m.takeGrant(&a, end)
		}
	case rx.ra != m.addr:
		m.overhear(rx)
	}
}

// askExtension has the source of an SP ask for the time that its queues need.
func (m *MAC) askExtension() {
	r := &m.schedule.rule
	m.service.asked = r.end
	answer := m.band.SIFS + m.controlTime(2, frame.GrantLen)
	if m.room() < m.controlTime(1, frame.GrantLen)+answer {
		return
	}
	a := frame.DynamicAllocation{Source: m.aid, Destination: r.allocation.Destination, Duration: min(m.find(r.peer).need(), longestGrant)}
	m.begin(nil)
	if m.isAP() {
		m.extend(a)
		return
	}
	m.radio.Steer(m.beamsTo(m.bssid).receive)
	m.sendControl(a.Append(m.control(frame.KindSPR, m.bssid, answer)), m.bssid, func(m *MAC) { m.wait(answer, (*MAC).finish) })
}

// receiveSPR takes a request to extend an SP. Those that answer a Poll are heard
// in its exchange.
func (m *MAC) receiveSPR(rx *reception) {
	a, err := frame.ParseDynamicAllocation(rx.body)
	if err != nil {
		m.counters.Malformed++
		return
	}
	in := &m.schedule.rule.allocation
	if m.isAP() && m.isSource(rx.ta) && in.Flags.Has(frame.Extendable) && m.room() > m.band.SIFS+m.controlTime(2, frame.GrantLen) {
		m.begin(nil)
		m.wait(m.band.SIFS, func(m *MAC) {
			m.extend(frame.DynamicAllocation{Source: in.Source, Destination: in.Destination, Duration: a.Duration})
		})
	}
}

// extend has an AP add to the SP in force what is free after it: the time of an
// SP that it may deal out. A Grant of no time is a refusal.
func (m *MAC) extend(a frame.DynamicAllocation) {
	end := m.schedule.rule.end
	after := m.ruleAt(end.Add(m.band.GuardTime(frame.CeilTU(m.dti.interval)) + 2*time.Microsecond))
	if after.part != polled {
		after.until = end
	}
	a.Duration = max(min(a.Duration, after.until.Sub(end), frame.MaxSPBlock-end.Sub(m.now())), 0).Truncate(time.Microsecond)
	if a.Duration == 0 && a.Source == 0 {
		m.finish()
		return
	}
	m.sendGrants(a, end.Add(a.Duration), m.recipientsOf(&a))
}

// handsOver reports whether a TXOP with a peer is to end in a Grant.
func (m *MAC) handsOver(p *peer) bool {
	return m.handOver && p.known && (m.isAP() || m.aid != 0) && m.schedule.rule.access == phyif.Contend
}

// handOverTXOP gives the responder what is left of a TXOP, if that is worth it.
func (m *MAC) handOverTXOP() bool {
	t := &m.txop
	p := t.queue.peer
	if !t.holder || !t.answered || t.misses > 0 || t.inherited || !m.handsOver(p) || m.usable() < m.shortestGrant() {
		return false
	}
	rest := (m.usable() - m.controlTime(1, frame.GrantLen)).Truncate(time.Microsecond)
	a := frame.DynamicAllocation{Type: frame.CBAP, Source: m.aidOf(p), Destination: m.aid, Duration: rest, Narrow: m.widest() < m.radio.Channel().Width}
	m.counters.Allocations.HandedOver++
	m.nav.partner, m.nav.partnerUntil = p.addr, t.end
	m.sendControl(a.Append(m.control(frame.KindGrant, p.addr, rest)), p.addr, (*MAC).closeTXOP)
	return true
}

// inheritTXOP makes this station the holder of the TXOP that it was answering in.
// With nothing to send, it ends that at once.
func (m *MAC) inheritTXOP(rx *reception, end phyif.Time) {
	p := m.find(rx.ta)
	if p == nil || m.exchange.active || m.nav.partner != rx.ta || m.nav.partnerUntil <= m.now() || m.schedule.rule.access != phyif.Contend {
		return
	}
	q := &p.queues[phyif.BestEffort]
	for i := range p.queues {
		if p.queues[i].head != nil {
			q = &p.queues[i]
		}
	}
	m.hold(q, min(end, m.nav.partnerUntil).Sub(m.now()))
	m.txop.inherited = true
	m.wait(m.band.SIFS, (*MAC).sendNext)
}
