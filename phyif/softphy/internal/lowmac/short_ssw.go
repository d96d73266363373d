package lowmac

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Sweeps of Short SSW packets (802.11ay Short SSW proposal, 10.38.2). The AP's
// AID in them is 0.

// shortAddress returns the addressing of an initiator's packets to a peer, or nil
// if it has to use SSW frames.
func (m *MAC) shortAddress(p *peer) *frame.ShortSSW {
	switch {
	case m.isAP() && p.aid != 0:
		return &frame.ShortSSW{Destination: uint8(p.aid), BSSID: frame.ShortBSSID(m.bssid)}
	case m.isAP():
		return nil
	case p.addr == m.bssid && m.aid != 0:
		return &frame.ShortSSW{Source: uint8(m.aid), BSSID: frame.ShortBSSID(m.bssid)}
	}
	// 10.38.2.2.2: the random values stay the same through one sweep.
	random := m.Random.Uint32()
	return &frame.ShortSSW{Source: uint8(random), Destination: uint8(random >> 8), BSSID: frame.ShortBSSID(p.addr), Unassociated: true}
}

// responderAIDs returns the Source and Destination AID of the answer to an
// initiator. Those of an unassociated one are echoed as they are (10.38.2.3.2).
func responderAIDs(initiator *frame.ShortSSW) (source, destination uint8) {
	if initiator.Unassociated {
		return initiator.Source, initiator.Destination
	}
	return initiator.Destination, initiator.Source
}

func (m *MAC) shortPSDU(s *sweep, sector phyif.Sector, countdown int) []byte {
	p := *s.short
	p.Responder, p.Countdown, p.Chain, p.Feedback = s.responder, uint16(countdown), uint8(antenna.ArrayOf(sector)), s.feedback.Countdown
	if s.responder {
		p.Source, p.Destination = responderAIDs(s.short)
	}
	m.exchange.scratch = p.Append(m.blank())
	return m.exchange.scratch
}

// parseShort is parseSweep for a Short SSW packet.
func (d dialogue) parseShort(rx *reception) (frame.SSW, bool) {
	if rx.kind != frame.KindShortSSW {
		return frame.SSW{}, false
	}
	p, want := rx.short, *d.short
	if p.Responder {
		want.Source, want.Destination = responderAIDs(d.short)
		want.BSSID, want.Unassociated = 0, false
	}
	f := frame.SSW{
		Sweep:    frame.SectorSweep{Responder: p.Responder, Countdown: p.Countdown, Sector: antenna.FirstOf(int(p.Chain))},
		Feedback: frame.SweepFeedback{Short: true, Countdown: p.Feedback},
	}
	return f, p.Source == want.Source && p.Destination == want.Destination && p.BSSID == want.BSSID && p.Unassociated == want.Unassociated
}

// receiveShortSSW takes a packet that no exchange was waiting for.
func (m *MAC) receiveShortSSW(rx *reception) {
	p := rx.short
	if p.Countdown >= longestSweep {
		return
	}
	d := dialogue{responder: true, short: &p}
	if from, mine := m.shortInitiator(&p); mine && !m.exchange.active && !m.inHeader() {
		if from != nil {
			d.peer = from.addr
		}
		if m.schedule.rule.serves(d.peer) {
			m.answerSweep(from, d, rx)
			return
		}
	}
	// The packet has no Duration, but its CDOWN says as much.
	entries := int(p.Countdown)
	if !p.Responder {
		entries += len(m.antenna.Transmit.Sectors) // a guess at the responder's
	}
	nobody := phyif.Addr{0, p.Source, p.Destination, 1}
	m.reserve(nobody, nobody, rx.End.Add(m.sweepTime(d, entries)+m.replyTime()))
}

// shortInitiator reports whether a packet begins a sweep with this station, and
// whose it is, unless its sender is unassociated.
func (m *MAC) shortInitiator(p *frame.ShortSSW) (*peer, bool) {
	switch {
	case p.Responder || m.bssid.IsZero() || p.BSSID != frame.ShortBSSID(m.bssid):
		return nil, false
	case p.Unassociated:
		return nil, m.isAP() && m.beacon.offersShortSSW && m.schedule.rule.access == phyif.Contend
	case !m.isAP():
		ap := m.find(m.bssid)
		return ap, ap != nil && m.aid != 0 && p.Source == 0 && phyif.AID(p.Destination) == m.aid
	}
	i := slices.IndexFunc(m.peers.known, func(member *peer) bool { return member.aid == phyif.AID(p.Source) })
	if i < 0 || p.Source == 0 || p.Destination != 0 {
		return nil, false
	}
	return m.peers.known[i], true
}
