package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Beam refinement (802.11-2020, 10.42.6.4). A station trains its own antenna with
// a few transactions, each a request and its answer SIFS apart. Its peer then
// does likewise.

// transaction is one request.
type transaction struct {
	transmit bool
	// beams are those to try; nil for the ones around the present beam.
	beams []phyif.Sector
	// wide asks the peer to answer quasi-omni, as in the MID subphase (10.42.6.3).
	// The present beam is then tried too, and so the best of all is kept.
	wide bool
}

const (
	// fineBeams is how many beams around the present one are tried.
	fineBeams = 16
	// wideBeams is how many fit in a packet beside the present one.
	wideBeams = 4*frame.MaxTRNUnits - 1
)

// transactions returns those that an antenna needs. The receive beam of a
// reciprocal one is its transmit beam too.
//
// A sweep can misjudge two paths by as much as the gain dips between sectors, and
// no refinement against the peer's beam sees a path that this does not light. So
// the station that refines first then chooses the path again, among all its beams.
func (m *MAC) transactions(t *training) (list []transaction) {
	a := m.antenna
	if len(a.Receive.Beams) > 1 {
		list = append(list, transaction{beams: a.Receive.Sectors}, transaction{})
	}
	if !a.Reciprocal() || len(list) == 0 {
		list = append(list, transaction{transmit: true, beams: a.Transmit.Sectors})
	}
	if !a.Reciprocal() && len(a.Transmit.Beams) > len(a.Transmit.Sectors) {
		list = append(list, transaction{transmit: true})
	}
	if !t.invited && a.Reciprocal() && len(a.Receive.Beams) > len(a.Receive.Sectors) && m.schedule.rule.access == phyif.Contend {
		for beams := range slices.Chunk(a.Receive.Beams, wideBeams) {
			list = append(list, transaction{beams: beams, wide: true})
		}
	}
	return list
}

func (m *MAC) candidates(p *peer, x transaction) []phyif.Sector {
	book, present := m.antenna.Receive, p.beams.receive
	if x.transmit {
		book, present = m.antenna.Transmit, p.beams.transmit
	}
	switch {
	case x.wide:
		return append([]phyif.Sector{present}, x.beams...)
	case x.beams != nil:
		return x.beams
	case book.Has(present):
		return book.Nearest(present, fineBeams)
	}
	return book.Sectors
}

func unitsFor(beams []phyif.Sector) uint8 { return uint8((len(beams) + 3) / 4) }

// brpPSDU builds a BRP frame.
func (m *MAC) brpPSDU(to *peer, f frame.BRP, duration time.Duration) []byte {
	h := frame.Header{Kind: frame.KindActionNoAck, Duration: duration, RA: to.addr, TA: m.addr, A3: m.bssid}
	f.Sector = to.beams.transmit
	return m.sealed(f.Append(frame.ActionBRP.Append(h.Append(m.blank()))))
}

// brpTime returns the airtime of a BRP packet with so many training units.
func (m *MAC) brpTime(units uint8) time.Duration {
	const length = 24 + 14 + frame.FCSLen
	v := m.base()
	v.TRN.Units = units
	return m.band.Airtime(v, length)
}

// transactionsTime returns how long transactions take, with SIFS after each frame.
func (m *MAC) transactionsTime(p *peer, list []transaction) (total time.Duration) {
	for _, x := range list {
		total += m.brpTime(0) + m.brpTime(unitsFor(m.candidates(p, x))) + 2*m.band.SIFS
	}
	return total
}

func (m *MAC) startRefinement(t *training) bool {
	list := m.transactions(t)
	if m.transactionsTime(t.peer, list) > m.room() {
		return false
	}
	m.begin(t.peer)
	m.sendBRPRequest(t, list, 0)
	return true
}

func (m *MAC) sendBRPRequest(t *training, list []transaction, repeats int) {
	p, x := t.peer, list[0]
	beams, total := m.candidates(p, x), m.transactionsTime(p, list)
	if total > m.room() {
		m.failAttempt(t)
		return
	}
	if x.wide { // two quasi-omni patterns would not reach far
		m.radio.Steer(p.beams.receive)
	} else {
		m.radio.Steer(m.wideBeam(p.addr))
	}
	m.trainings.token = m.trainings.token.Next()
	request, v := frame.BRP{Token: m.trainings.token, Initiator: !t.invited, TransmitRequest: x.transmit, WideRequest: x.wide}, m.base()
	if x.transmit {
		v.TRN = phyif.TRN{Units: unitsFor(beams), Transmit: true}
		m.radio.Try(beams)
	} else {
		request.ReceiveUnits = unitsFor(beams)
	}
	hear := func(m *MAC, rx *reception) bool {
		answer, ok := parseBRP(rx)
		if !ok || rx.ra != m.addr || rx.ta != p.addr || answer.Token != request.Token || !m.takeBRPAnswer(p, x, beams, answer, rx) {
			return false
		}
		if len(list) == 1 || x.wide && !answer.WideGrant {
			m.passAttempt(t, phyif.TrainRefine)
		} else {
			m.wait(m.band.SIFS, func(m *MAC) { m.sendBRPRequest(t, list[1:], 0) })
		}
		return true
	}
	// Once the peer has answered, the medium is this station's to try again in.
	miss := func(m *MAC) {
		if repeats < maxMisses && len(list) < len(m.transactions(t)) {
			m.sendBRPRequest(t, list, repeats+1)
		} else {
			m.failAttempt(t)
		}
	}
	t.airtime += m.transactionsTime(p, list[:1])
	out := outgoing{psdu: m.brpPSDU(p, request, total-m.brpTime(v.TRN.Units)-m.band.SIFS), vector: v, sector: p.beams.transmit}
	m.transmit(out, func(m *MAC) { m.await(m.band.SIFS, hear, miss) })
}

// takeBRPAnswer adopts the best beam, and reports whether the answer gave one.
func (m *MAC) takeBRPAnswer(p *peer, x transaction, beams []phyif.Sector, answer frame.BRP, rx *reception) bool {
	p.beams.theirs = answer.Sector
	if x.transmit {
		if !answer.TransmitResponse || int(answer.Best) >= len(beams) {
			return false
		}
		p.beams.transmit = beams[answer.Best]
		return true
	}
	best, snr, ok := rx.BestReceive(beams)
	if answer.WideGrant { // which says nothing of the link through the peer's beam
		snr = p.beams.snr
	}
	if ok = ok && answer.ReceiveResponse; ok {
		m.takeReceiveBeam(p, beams[best], snr)
	}
	return ok
}

func isBRP(rx *reception) bool {
	if rx.kind != frame.KindActionNoAck {
		return false
	}
	action, _, err := frame.ParseAction(rx.body)
	return err == nil && action == frame.ActionBRP
}

func parseBRP(rx *reception) (frame.BRP, bool) {
	if !isBRP(rx) {
		return frame.BRP{}, false
	}
	_, fields, _ := frame.ParseAction(rx.body)
	f, err := frame.ParseBRP(fields)
	return f, err == nil
}

// receiveBRP answers a request.
func (m *MAC) receiveBRP(rx *reception) {
	request, ok := parseBRP(rx)
	if !ok || !m.profile.refines {
		m.counters.Malformed++
		return
	}
	p := m.find(rx.ta)
	if p == nil || !p.beams.trained || request.ReceiveUnits == 0 && !request.TransmitRequest || !m.schedule.rule.serves(rx.ta) {
		return
	}
	answer, v := frame.BRP{Token: request.Token, Initiator: !request.Initiator, ReceiveResponse: request.ReceiveUnits > 0}, m.base()
	v.TRN.Units = request.ReceiveUnits
	if request.TransmitRequest {
		best, _, heard := rx.BestTransmit(p.beams.receive)
		answer.TransmitResponse, answer.Best = heard, uint8(best)
	}
	p.beams.theirs = request.Sector
	p.beams.watch.reset()
	m.reserve(m.addr, p.addr, rx.End.Add(rx.duration))
	if request.Initiator {
		m.followPeer(p)
	}
	// The peer may then turn to another path, so this station must be free to follow.
	sector := p.beams.transmit
	if request.WideRequest && request.Initiator && m.trainings.settings.Refine && m.schedule.rule.access == phyif.Contend {
		answer.WideGrant, sector = true, phyif.QuasiOmni
	}
	duration := rx.duration - m.band.SIFS - m.brpTime(v.TRN.Units)
	m.respond(m.band.SIFS, outgoing{psdu: m.brpPSDU(p, answer, duration), vector: v, sector: sector})
}
