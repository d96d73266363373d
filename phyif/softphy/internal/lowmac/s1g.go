package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// sensorAccess replaces the parameters of best effort in a sensor, which has the
// highest priority (802.11ah framework, R.4.2.A). Its window still grows, for
// sensors come in crowds.
var sensorAccess = edcaParameters{aifsn: 2, cwMin: 3, cwMax: 1023}

// ndpVector returns the vector of the short frame that answers a PPDU.
func (m *MAC) ndpVector(to phyif.TxVector) phyif.TxVector {
	v := m.robust(to.Width)
	v.NDP, v.Ack = phyif.NDPControl, phyif.NoAckFollows
	return v
}

// mark gives an S1G PPDU a scrambler seed, and says in SIG whom it is for and what
// will answer it (802.11ah framework, R.3.2.1.1.E and R.3.2.1.C).
func (m *MAC) mark(v phyif.TxVector, to phyif.Addr, answer phyif.AckIndication) phyif.TxVector {
	if m.profile.ndp {
		v.Seed, v.Ack, v.PartialAID = uint8(1+m.Random.IntN(127)), answer, m.partialAID(to, v.Width)
	}
	return v
}

// answerIf returns the Ack Indication of a frame that may want an answer.
func answerIf(wanted bool, answer phyif.AckIndication) phyif.AckIndication {
	if !wanted {
		return phyif.NoAckFollows
	}
	return answer
}

// partialAID names a receiver in SIG. It is 0 for a group and for a station that
// has no AID, and 1 MHz has none.
func (m *MAC) partialAID(to phyif.Addr, width phyif.MHz) uint16 {
	if width == 1 || to.IsGroup() {
		return 0
	}
	if to == m.bssid {
		return frame.PartialBSSID(m.bssid)
	}
	if p := m.find(to); p != nil && p.aid != 0 {
		return frame.PartialAID(p.aid, m.bssid)
	}
	return 0
}

// respondShort answers a frame with an NDP (802.11ah framework, 4.4.2).
func (m *MAC) respondShort(rx *reception, answer frame.NDP) {
	delay := m.answerDelay(rx, frame.AckLen)
	answer.Duration = rx.duration - delay - m.answerTime(rx.Vector, frame.AckLen)
	m.exchange.scratch = answer.Append(m.blank(), rx.Vector.Width == 1)
	m.respond(delay+m.band.SIFS, outgoing{psdu: m.exchange.scratch, vector: m.ndpVector(rx.Vector), sector: phyif.QuasiOmni})
}

func (m *MAC) sendShortAck(rx *reception) {
	rx.promised = m.hasMoreFor(rx.ta)
	m.respondShort(rx, frame.NDP{Type: frame.NDPAck, ID: frame.AckID(rx.Vector.Seed, rx.PSDU, rx.Vector.Width == 1), MoreData: rx.promised})
}

// shortCTS returns the short CTS for a station of this BSS.
func (m *MAC) shortCTS(to phyif.Addr) frame.NDP {
	if to == m.bssid {
		return frame.NDP{Type: frame.NDPCTS, ToAP: true, ID: frame.PartialBSSID(m.bssid)}
	}
	aid := m.aid
	if to != m.addr {
		if aid = 0; m.find(to) != nil {
			aid = m.find(to).aid
		}
	}
	return frame.NDP{Type: frame.NDPCTS, ID: frame.PartialAID(aid, m.bssid)}
}

// parseNDP makes an Ack or a CTS of an NDP. It has no address, so it counts as
// this station's if it has the ID that the station is waiting for.
func (m *MAC) parseNDP(rx *reception) error {
	f, err := frame.ParseNDP(rx.PSDU, rx.Vector.Width == 1)
	if err != nil || !rx.Intact { // SIG has its own CRC
		return frame.ErrMalformed
	}
	rx.duration = f.Duration
	var ours bool
	if f.Type == frame.NDPAck {
		rx.kind, ours = frame.KindAck, f.ID == m.txop.ackID
	} else {
		own := m.shortCTS(m.addr)
		rx.kind, ours = frame.KindCTS, f.ID == own.ID && f.ToAP == own.ToAP
	}
	if f.MoreData {
		rx.flags = frame.MoreData
	}
	if ours && m.exchange.hear != nil {
		rx.ra = m.addr
	}
	return nil
}

// parseShort resolves the AID in a short header, as far as this station can
// (802.11ah framework, R.4.4.4.1.B). The header has no Duration, so bystanders
// wait for the answer that SIG announces.
func (m *MAC) parseShort(rx *reception) error {
	h, body, err := frame.ParseShortHeader(rx.frame)
	if err != nil || !m.profile.ndp {
		return frame.ErrMalformed
	}
	rx.body, rx.flags, rx.wantsAnswer = body, h.Flags, !h.NoAck
	if rx.Vector.Ack == phyif.AckFollows {
		rx.duration = m.answerTime(rx.Vector, frame.AckLen)
		if _, shared := rx.Turn(); shared {
			rx.duration *= 2
		}
	}
	switch from := m.peers.byAID[h.AID]; {
	case h.Flags.Has(frame.FromDS):
		if rx.ta = h.Addr; h.Addr == m.bssid && h.AID == m.aid && m.aid != 0 {
			rx.ra = m.addr
		}
	case h.Addr != m.addr:
	case from != nil:
		rx.ra, rx.ta = m.addr, from.addr
	case m.isAP():
		rx.ra = m.addr // its answer has More Data, so the stranger polls with its address
	}
	return nil
}

// setAID files a peer under its AID. A member's AP has the member's own.
func (m *MAC) setAID(p *peer, aid phyif.AID) {
	all := &m.peers
	if all.byAID[p.aid] == p {
		delete(all.byAID, p.aid)
	}
	if p.aid = aid; aid == 0 || p.addr == m.bssid || !m.profile.ndp {
		return
	}
	if all.byAID == nil {
		all.byAID = map[phyif.AID]*peer{}
	}
	all.byAID[aid] = p
}

// overrunFor returns how far past the end of its slot a queue's TXOP may run. A
// frame that a whole slot holds with ease waits for the next one, for the owner
// of the following slot may not hear it.
func (m *MAC) overrunFor(q *queue) time.Duration {
	r := &m.schedule.rule
	if r.crossable == 0 || q.head.cost < r.crossable/2 {
		return 0
	}
	next := m.windowAt(r.until)
	if next.silent() {
		return 0
	}
	return min(next.until.Sub(r.until), q.head.cost+m.protectionTime(q.head))
}
