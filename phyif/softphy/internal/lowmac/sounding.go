package lowmac

import (
	"bytes"
	"math"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/mimo"
	"wland/phyif/softphy/internal/medium"
)

// This file is the beamformer's side of the sounding protocol (802.11ac 9.31.5,
// by R.3.5.A of the 802.11ah framework): an NDP Announcement, the NDP, the first
// station's report, and a poll and a report for each other.

// steering is what is known of the channel to one peer.
type steering struct {
	streams   int // the most that the peer receives; 0 if it cannot be sounded
	multiUser bool
	feedback  *medium.Feedback
	// signal is that of its last report; 0 if that did not come.
	signal phyif.DBm

	// The last sounding began at sounded and took cost. Since then the peer's
	// frames have taken used, and the last misses of them got no answer.
	sounded    phyif.Time
	cost, used time.Duration
	misses     int
}

// sounding is the exchange under way.
type sounding struct {
	token    uint8
	category phyif.AccessCategory
	vector   phyif.TxVector // of all but the NDP
	// waiting are those that have yet to report, the one that is due first.
	waiting []*peer
	end     phyif.Time
}

const (
	// A busy link is sounded every soundingGap, if that takes less than one part
	// in soundingShare of its airtime. One that loses frames may take twice that.
	soundingGap    = 100 * time.Millisecond
	soundingShare  = 20
	maxBeamformees = 4
)

func (m *MAC) setSpatial(c *phyif.SetSpatial) bool {
	p := m.find(c.Peer)
	if p == nil || !p.known || m.radio.Antennas < 2 || c.Streams > mimo.MaxSize {
		return false
	}
	p.steering = steering{streams: min(int(c.Streams), m.radio.Antennas), multiUser: c.MultiUser && m.isAP()}
	return true
}

// feedbackFor returns what steers a queue's first frame, or nil.
func (q *queue) feedbackFor() *medium.Feedback {
	p, feedback := q.head, q.peer.steering.feedback
	if !p.steered || feedback == nil || feedback.Width != int(p.vector.Width) || feedback.Columns < int(p.vector.Streams) {
		return nil
	}
	return feedback
}

func (m *MAC) needsSounding(q *queue) bool {
	s := &q.peer.steering
	if !q.head.steered || s.streams == 0 || q.head.vector.Width < 2 {
		return false
	}
	age := m.now().Sub(s.sounded)
	if q.feedbackFor() == nil || s.misses > 1 {
		return s.cost == 0 || age >= s.cost*soundingShare/2
	}
	return age >= soundingGap && s.used >= soundingShare*s.cost
}

// beamformees returns a queue's peer, and those others with frames waiting that
// could share a PPDU with it and are worth sounding too.
func (m *MAC) beamformees(q *queue) []*peer {
	shares := func(q *queue) bool {
		return q.head.steered && q.peer.steering.multiUser && q.peer.aid <= frame.MaxAnnouncedAID && m.schedule.rule.serves(q.peer.addr)
	}
	all := []*peer{q.peer}
	for _, other := range m.access.contenders[q.category].queues {
		due := other.peer.steering.feedback == nil || m.now().Sub(other.peer.steering.sounded) >= soundingGap/2
		if other != q && len(all) < maxBeamformees && shares(q) && shares(other) && due {
			all = append(all, other.peer)
		}
	}
	return all
}

// reportVector returns the fastest rate up to 16-QAM that the stations' last
// reports were strong enough for. They answer at the announcement's rate.
func (m *MAC) reportVector(stations []*peer, width phyif.MHz) phyif.TxVector {
	const fastest = 4
	v := m.robust(width)
	for _, rate := range m.band.Rates(width)[:fastest+1] {
		if !slices.ContainsFunc(stations, func(p *peer) bool { return p.steering.signal == 0 || p.steering.signal < rate.Sensitivity }) {
			v.MCS = rate.MCS
		}
	}
	return v
}

func (m *MAC) soundingVector(width phyif.MHz) phyif.TxVector {
	return phyif.TxVector{Width: width, NDP: phyif.NDPSounding, Streams: uint8(m.radio.Antennas)}
}

// reportTime returns SIFS and the airtime of a peer's report.
func (m *MAC) reportTime(p *peer, v phyif.TxVector) time.Duration {
	form := reportForm(p.steering.streams, p.steering.multiUser)
	form.Rows, form.Width = m.radio.Antennas, int(v.Width)
	return m.band.SIFS + m.band.Airtime(v, reportOverhead+form.Length())
}

// openSounding sounds before a queue's first frame, if there is the time.
func (m *MAC) openSounding(q *queue) bool {
	stations := m.beamformees(q)
	v := m.reportVector(stations, q.head.vector.Width)
	announcement := frame.NDPAnnouncement{Token: (m.sounding.token + 1) % 64}
	rest := m.band.SIFS + m.band.Airtime(m.soundingVector(v.Width), 0)
	for i, p := range stations {
		info := frame.Beamformee{MultiUser: p.steering.multiUser, Columns: p.steering.streams}
		if m.isAP() {
			info.AID = p.aid & frame.MaxAnnouncedAID
		}
		announcement.Stations = append(announcement.Stations, info)
		if rest += m.reportTime(p, v); i > 0 {
			rest += m.band.SIFS + m.band.Airtime(v, frame.RTSLen+1)
		}
	}
	to := q.peer.addr
	if len(stations) > 1 {
		to = frame.Broadcast
	}
	psdu := m.sealed(announcement.Append(m.control(frame.KindNDPAnnouncement, to, rest)))
	total := m.band.Airtime(v, len(psdu)) + rest
	if total > m.room() {
		return false
	}
	for _, p := range stations {
		s := &p.steering
		s.sounded, s.cost, s.used, s.misses, s.signal = m.now(), total/time.Duration(len(stations)), 0, 0, 0
	}
	m.begin(nil)
	m.sounding = sounding{token: announcement.Token, category: q.category, vector: v, waiting: stations, end: m.now().Add(total)}
	m.transmit(outgoing{psdu: psdu, vector: m.mark(v, to, phyif.AckFollows), sector: phyif.QuasiOmni}, func(m *MAC) {
		m.wait(m.band.SIFS, (*MAC).sendNDP)
	})
	return true
}

func (m *MAC) sendNDP() {
	v := m.soundingVector(m.sounding.vector.Width)
	if stations := m.sounding.waiting; len(stations) == 1 {
		v.PartialAID = m.partialAID(stations[0].addr, v.Width)
	}
	m.transmit(outgoing{vector: v, sector: phyif.QuasiOmni}, (*MAC).awaitReport)
}

func (m *MAC) awaitReport() { m.await(m.band.SIFS, (*MAC).hearReport, (*MAC).pollNext) }

func (m *MAC) hearReport(rx *reception) bool {
	p := m.sounding.waiting[0]
	if !isReport(rx) || rx.ra != m.addr || rx.ta != p.addr {
		return false
	}
	_, fields, _ := frame.ParseAction(rx.body)
	report, err := mimo.ParseReport(fields)
	if err == nil && report.Token != int(m.sounding.token) {
		return false // it answers an earlier sounding
	}
	if err != nil || report.Rows != m.radio.Antennas {
		m.counters.Malformed++
		return true
	}
	p.steering.feedback, p.steering.signal = &medium.Feedback{Octets: bytes.Clone(fields), Report: report}, rx.Signal()
	event := &phyif.Sounded{Peer: p.addr, Heard: rx.SNR()}
	for streams := 1; streams <= min(report.Columns, p.steering.streams); streams++ {
		event.SNR = append(event.SNR, predicted(mimo.Target{Report: report, Streams: streams})[0])
	}
	m.report(event)
	m.wait(m.band.SIFS, (*MAC).pollNext)
	return true
}

// predicted returns the SNR that steering gives each user, as radios report it.
func predicted(targets ...mimo.Target) (snr []phyif.DB) {
	for _, ratio := range mimo.Predict(targets...) {
		snr = append(snr, phyif.DB(10*math.Log10(ratio))+medium.ImplementationLoss())
	}
	return snr
}

// pollNext follows a report, or the lack of one.
func (m *MAC) pollNext() {
	s := &m.sounding
	failed := s.waiting[0].steering.signal == 0
	if s.waiting = s.waiting[1:]; len(s.waiting) == 0 {
		m.backOff(s.category, failed)
		m.finish()
		return
	}
	airtime := m.band.Airtime(s.vector, frame.RTSLen+1)
	poll := append(m.control(frame.KindReportPoll, s.waiting[0].addr, s.end.Sub(m.now())-airtime), frame.ReportPollBody)
	v := m.mark(s.vector, s.waiting[0].addr, phyif.AckFollows)
	m.transmit(outgoing{psdu: m.sealed(poll), vector: v, sector: phyif.QuasiOmni}, (*MAC).awaitReport)
}
