package lowmac

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/internal/mimo"
)

// beamformee is a station's part in another's sounding.
type beamformee struct {
	from   phyif.Addr
	form   mimo.Control
	first  bool // it reports without being polled
	vector phyif.TxVector
	// end is when the exchange will be over.
	end phyif.Time
	// report is the last one made, which a poll asks for.
	report []byte
}

// reportOverhead is a report frame's MAC header, action and FCS.
const reportOverhead = 24 + 2 + frame.FCSLen

// reportForm is the one that this MAC sends: fine angles for one tone in four.
func reportForm(columns int, multiUser bool) mimo.Control {
	return mimo.Control{Columns: columns, Grouping: 4, Fine: true, MultiUser: multiUser}
}

func isReport(rx *reception) bool {
	if rx.kind != frame.KindActionNoAck {
		return false
	}
	action, _, err := frame.ParseAction(rx.body)
	return err == nil && action == frame.ActionBeamformingReport
}

// receiveAnnouncement listens for the NDP, if a peer has named this station.
func (m *MAC) receiveAnnouncement(rx *reception) {
	announcement, err := frame.ParseNDPAnnouncement(rx.body)
	if err != nil {
		m.counters.Malformed++
		return
	}
	i := slices.IndexFunc(announcement.Stations, func(s frame.Beamformee) bool {
		return rx.ra == m.addr || rx.ra.IsGroup() && rx.ta == m.bssid && m.aid != 0 && s.AID == m.aid
	})
	from := m.find(rx.ta)
	if i < 0 || from == nil || !from.known || m.exchange.active || !m.profile.ndp {
		m.reserve(rx.ra, rx.ta, rx.End.Add(rx.duration))
		return
	}
	info, columns := announcement.Stations[i], max(1, m.radio.Antennas)
	if info.MultiUser {
		columns = min(columns, info.Columns)
	}
	m.beamformee = beamformee{
		from: rx.ta, form: reportForm(columns, info.MultiUser), first: i == 0,
		vector: phyif.TxVector{MCS: rx.Vector.MCS, Width: rx.Vector.Width}, end: rx.End.Add(rx.duration),
	}
	m.beamformee.form.Token = int(announcement.Token)
	m.reserve(m.addr, rx.ta, m.beamformee.end)
	m.begin(nil)
	m.exchange.sent = m.now() // so that await takes what starts from now on
	m.await(m.band.SIFS, (*MAC).hearNDP, (*MAC).finish)
}

func (m *MAC) hearNDP(rx *reception) bool {
	if rx.Vector.NDP != phyif.NDPSounding {
		return false
	}
	b := &m.beamformee
	b.form.Columns = min(b.form.Columns, int(rx.Vector.Streams))
	b.report = rx.Feedback(b.form)
	if m.finish(); b.first {
		m.sendReport()
	}
	return true
}

func (m *MAC) receiveReportPoll(rx *reception) {
	if b := &m.beamformee; rx.ta == b.from {
		b.end = rx.End.Add(rx.duration)
		m.sendReport()
	}
}

func (m *MAC) sendReport() {
	b := &m.beamformee
	length := reportOverhead + len(b.report)
	if b.report == nil || !m.accepts(b.vector, length) {
		return
	}
	left := b.end.Sub(m.now()) - m.band.SIFS - m.band.Airtime(b.vector, length)
	header := frame.Header{Kind: frame.KindActionNoAck, Duration: left, RA: b.from, TA: m.addr, A3: m.bssid}
	psdu := append(frame.ActionBeamformingReport.Append(header.Append(m.blank())), b.report...)
	m.respond(m.band.SIFS, outgoing{psdu: m.sealed(psdu), vector: m.mark(b.vector, b.from, phyif.NoAckFollows), sector: phyif.QuasiOmni})
}
