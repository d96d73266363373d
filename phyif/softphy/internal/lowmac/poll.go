package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// polling is an AP's dynamic allocation of service periods (802.11-2020, 10.39.7):
// it polls a few stations, grants what they ask for in turn, and polls the next.
type polling struct {
	next     int // among the known peers
	requests []frame.DynamicAllocation
	// notBefore spaces out the rounds that find nothing to do.
	notBefore phyif.Time
}

const (
	pollsPerRound = 8
	longestGrant  = 3 * time.Millisecond
	pollPause     = 500 * time.Microsecond
)

// deal grants the next request, or else polls.
func (m *MAC) deal() {
	p := &m.polling
	if p.requests = slices.DeleteFunc(p.requests, m.needsOneAway); len(p.requests) == 0 {
		m.poll()
	} else if m.grantNext(p.requests[0]); !m.service.finished {
		p.requests = p.requests[1:]
		m.counters.Allocations.Granted++
	}
}

// needsOneAway reports whether an end of a request has left for another channel.
func (m *MAC) needsOneAway(a frame.DynamicAllocation) bool {
	return slices.ContainsFunc(m.peers.known, func(p *peer) bool {
		return (p.aid == a.Source || p.aid == a.Destination) && m.isAway(p)
	})
}

// request returns what this station would ask for to empty its queues for a peer.
func (m *MAC) request(p *peer) frame.DynamicAllocation {
	a := frame.DynamicAllocation{Source: m.aid, Destination: m.aidOf(p)}
	if need := p.need(); need > 0 {
		a.Duration = min(need+m.shortestGrant(), longestGrant)
	}
	return a
}

// poll runs a polling period (10.39.7.2): all the Polls, and then all the SPRs.
// What the AP itself has for the same stations counts as requests too.
func (m *MAC) poll() {
	var round []*peer
	for known, tried := m.peers.known, 0; tried < len(known) && len(round) < pollsPerRound; tried++ {
		m.polling.next = (m.polling.next + 1) % len(known)
		if p := known[m.polling.next]; p.beams.trained && m.isInBand(p) && !m.isAway(p) {
			round = append(round, p)
		}
	}
	slot := m.controlTime(1, frame.GrantLen) + m.band.SIFS
	first := m.now().Add(m.controlTime(len(round), frame.PollLen) + m.band.SIFS)
	end := first.Add(time.Duration(len(round)) * slot)
	if !m.worthGiving(end.Sub(m.now())) {
		return
	}
	m.begin(nil)
	var send func(i int)
	send = func(i int) {
		if i == len(round) {
			m.hearRequests(round, first, slot)
			return
		}
		sent := m.now().Add(m.controlTime(1, frame.PollLen) - sbifs)
		poll := frame.Poll{ResponseOffset: first.Add(time.Duration(i) * slot).Sub(sent)}
		m.sendControl(poll.Append(m.control(frame.KindPoll, round[i].addr, end.Sub(sent))), round[i].addr, func(m *MAC) {
			m.wait(sbifs, func(*MAC) { send(i + 1) })
		})
	}
	send(0)
}

// hearRequests turns to each polled station for its slot, the first of which
// begins at a given time.
func (m *MAC) hearRequests(round []*peer, at phyif.Time, slot time.Duration) {
	note := func(a frame.DynamicAllocation) {
		if a.Duration > 0 {
			a.Type, a.Duration = frame.SP, min(a.Duration, longestGrant)
			m.polling.requests = append(m.polling.requests, a)
		}
	}
	if len(round) == 0 {
		if len(m.polling.requests) == 0 {
			m.polling.notBefore = m.now().Add(pollPause)
		}
		m.finish()
		return
	}
	p := round[0]
	note(m.request(p))
	m.radio.Steer(p.beams.receive)
	hear := func(m *MAC, rx *reception) bool {
		a, err := frame.ParseDynamicAllocation(rx.body)
		if err != nil || rx.kind != frame.KindSPR || rx.ra != m.addr || rx.ta != p.addr || a.Source != p.aid {
			return false
		}
		note(a)
		return true
	}
	m.listen(at.Add(slot-sbifs), hear, func(m *MAC) { m.hearRequests(round[1:], at.Add(slot), slot) })
}

// receivePoll answers with an SPR for the peer that most is queued for.
func (m *MAC) receivePoll(rx *reception) {
	poll, err := frame.ParsePoll(rx.body)
	if err != nil || poll.ResponseOffset > rx.duration {
		m.counters.Malformed++
		return
	}
	if !m.follows(rx.ta) || m.aid == 0 || !m.band.HasAllocations() {
		return
	}
	a, most := frame.DynamicAllocation{Source: m.aid}, time.Duration(0)
	for _, p := range m.peers.known {
		if need := p.need(); need > most {
			a, most = m.request(p), need
		}
	}
	v := m.robust(rx.Vector.Width)
	spr := m.control(frame.KindSPR, rx.ta, rx.duration-poll.ResponseOffset-m.band.Airtime(v, frame.GrantLen))
	m.respond(poll.ResponseOffset, outgoing{psdu: m.sealed(a.Append(spr)), vector: v, sector: m.beamsTo(rx.ta).transmit})
}
