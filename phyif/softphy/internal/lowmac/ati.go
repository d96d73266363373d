package lowmac

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// ati is an AP's announcement transmission interval (802.11aj QMG proposal,
// 9.36.3), the last part of its BHI.
type ati struct {
	// peers get an Announce frame, the first of them next.
	peers []phyif.Addr
	// report is nil unless an ATI is due or under way. It has left peers to go.
	report     *phyif.Announced
	left       int
	start, end phyif.Time
	elements   frame.Elements
	seq        frame.Seq
}

func (m *MAC) setAnnounce(c *phyif.SetAnnounce) bool {
	if len(c.Peers) > int(m.band.MaxAID) {
		return false
	}
	m.ati.peers = slices.Clone(c.Peers)
	m.ati.left = min(m.ati.left, len(c.Peers))
	return true
}

// publish completes the schedule in the beacon that an AP is about to send, and
// follows it. It returns the end of the BHI, given that of the A-BFT.
func (m *MAC) publish(b *frame.DMGBeacon, abftEnd phyif.Time) phyif.Time {
	a, tbtt := &m.ati, m.beacon.tbtt
	b.Elements.StampSchedule(tbtt, m.tsf.read(abftEnd.Add(m.mbifs())))
	m.takeSchedule(tbtt, m.beacon.interval, b.Parameters, b.Elements)
	a.report = nil
	start, end, ok := m.atiOf(b, tbtt)
	if !ok {
		return abftEnd
	}
	a.report, a.left, a.start, a.end, a.elements = &phyif.Announced{}, len(a.peers), start, end, a.elements[:0]
	for id, body := range b.Elements.All() {
		if id == frame.ElementExtendedSchedule || id == frame.ElementAllocationDetails {
			a.elements = a.elements.Add(id, body)
		}
	}
	return end
}

// obey follows the schedule in a beacon of the station's AP. It returns the end
// of the BHI, given that of the A-BFT.
func (m *MAC) obey(b *frame.DMGBeacon, abftEnd phyif.Time) phyif.Time {
	m.takeSchedule(b.Timestamp, b.Interval, b.Parameters, b.Elements)
	if _, end, ok := m.atiOf(b, b.Timestamp); ok {
		return min(max(end, abftEnd), m.tsf.when(floorTo(b.Timestamp, b.Interval).Add(b.Interval.Duration())))
	}
	return abftEnd
}

func (m *MAC) atiOf(b *frame.DMGBeacon, near phyif.TSF) (start, end phyif.Time, ok bool) {
	if !b.Control.ATIPresent || !m.band.HasAllocations() {
		return 0, 0, false
	}
	element, ok := b.Elements.ATI()
	first := near.Nearest(element.Start)
	return m.tsf.when(first), m.tsf.when(first.Add(element.Duration)), ok
}

func (m *MAC) announcementTurn() phyif.Time {
	if m.ati.report == nil {
		return phyif.Never
	}
	return max(m.ati.start, m.exchange.ended.Add(m.band.SIFS))
}

// announce sends the next Announce frame, or ends the ATI. A station that did not
// answer the last gets the control mode, until it is heard again.
func (m *MAC) announce() {
	a := &m.ati
	if a.left == 0 {
		m.report(a.report)
		a.report = nil
		return
	}
	p, v := m.meet(a.peers[0]), m.base()
	if !m.isInBand(p) { // it cannot hear the ATI, and so misses nothing
		a.left, a.peers = a.left-1, append(a.peers[1:], p.addr)
		return
	}
	if !p.unheard {
		v.MCS = m.band.Rates(v.Width)[m.profile.basic[1]].MCS
	}
	a.seq = a.seq.Add(1)
	h := frame.Header{Kind: frame.KindAction, Duration: m.answerTime(v, frame.AckLen), RA: p.addr, TA: m.addr, A3: m.addr, Seq: a.seq}
	body := frame.Announce{Timestamp: m.tsf.read(m.now()), Interval: m.beacon.interval, Elements: a.elements}
	psdu := m.sealed(body.Append(frame.ActionAnnounce.Append(h.Append(m.blank()))))
	if !m.accepts(v, len(psdu)) || m.band.Airtime(v, len(psdu))+h.Duration > min(a.end.Sub(m.now()), m.room()) {
		a.left = 0
		return
	}
	a.left, a.peers = a.left-1, append(a.peers[1:], p.addr)
	m.begin(nil)
	m.radio.Steer(p.beams.receive)
	end := func(list *[]phyif.Addr, unheard bool) {
		*list, p.unheard = append(*list, p.addr), unheard
		m.wait(0, (*MAC).finish)
	}
	report := a.report
	hear := func(m *MAC, rx *reception) bool {
		acked := rx.kind == frame.KindAck && rx.ra == m.addr
		if acked {
			end(&report.Answered, false)
		}
		return acked
	}
	m.transmit(outgoing{psdu: psdu, vector: v, sector: p.beams.transmit}, func(m *MAC) {
		m.await(m.band.SIFS, hear, func(*MAC) { end(&report.Missed, true) })
	})
}

func isAnnounce(rx *reception) bool {
	if rx.kind != frame.KindAction || frame.Flags(rx.frame[1]).Has(frame.Protected) {
		return false
	}
	action, _, err := frame.ParseAction(rx.body)
	return err == nil && action == frame.ActionAnnounce
}

// receiveAnnounce takes the clock and the schedule from an Announce frame, which
// makes up for beacons that were lost.
func (m *MAC) receiveAnnounce(rx *reception) {
	_, fields, _ := frame.ParseAction(rx.body)
	f, err := frame.ParseAnnounce(fields)
	if err != nil || f.Interval == 0 {
		m.counters.Malformed++
		return
	}
	m.receiveSingle(rx)
	if rx.keep = false; m.follows(rx.ta) {
		m.adopt(f.Timestamp, rx.Start)
		m.takeSchedule(f.Timestamp, f.Interval, 0, f.Elements)
	}
}
