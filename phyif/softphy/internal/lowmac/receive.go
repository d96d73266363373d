package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/medium"
)

// reception is a good frame, parsed as far as the lower MAC needs. One is shared
// by a medium's stations, as it lasts only while one of them handles it.
type reception struct {
	*medium.Reception
	frame    []byte // without its FCS
	kind     frame.Kind
	flags    frame.Flags
	duration time.Duration
	ra, ta   phyif.Addr // zero where the frame has none
	// body is what follows the fields above in a control frame, the MAC header
	// in most others, and the HCS in a VA-MSDU.
	body        []byte
	wantsAnswer bool
	// These are set only in a VA-MSDU, and in a Short SSW packet.
	aggregate frame.VAMSDU
	short     frame.ShortSSW

	// keep says that the frame goes to the upper MAC, with these subframes marked.
	keep     bool
	damaged  frame.SubframeSet
	promised bool // its short ACK has More Data
}

// Received is called by the radio.
func (m *MAC) Received(ppdu *medium.Reception) {
	m.confirmRTS(ppdu.Start)
	rx := &m.Pool.reception
	if !m.parse(rx, ppdu) {
		return
	}
	m.access.penalty = 0
	m.measurement.noteHeard(rx.ta)
	mine := rx.ra == m.addr
	if mine || rx.ra.IsGroup() {
		m.counters.RxFrames++
	}
	if mine {
		m.counters.RxTime += rx.End.Sub(rx.Start)
		m.noteBand(rx)
		m.roster.current.noteData(rx)
		if rx.Vector.TRN.Units > 0 {
			m.track(rx)
		}
	}
	if rx.ta == m.bssid && !rx.kind.IsBeacon() {
		m.trainings.apHeard = m.now()
	}
	if m.dti.scheduled {
		m.noteService(rx)
	}
	if hear := m.exchange.hear; hear == nil || !hear(m, rx) {
		m.dispatch(rx)
	}
	if rx.keep && mine && m.doze.until != 0 {
		m.noteDelivery(rx)
	}
	if rx.keep {
		m.pass(phyif.Received{Vector: m.rxVector(rx), Damaged: rx.damaged, Promised: rx.promised, Frame: rx.frame})
	}
}

func (m *MAC) rxVector(rx *reception) phyif.RxVector {
	return phyif.RxVector{TxVector: rx.Vector, Channel: rx.Channel, Start: m.tsf.read(rx.Start), Signal: rx.Signal(), SNR: rx.SNR()}
}

// parse checks a PPDU and fills in rx. It counts a frame that fails.
func (m *MAC) parse(rx *reception, ppdu *medium.Reception) bool {
	b := ppdu.PSDU[:max(len(ppdu.PSDU)-frame.FCSLen, 0)]
	rx.Reception, rx.frame, rx.kind = ppdu, b, frame.KindOf(b)
	rx.duration, rx.ra, rx.ta, rx.body, rx.wantsAnswer, rx.keep, rx.damaged = 0, phyif.Addr{}, phyif.Addr{}, nil, false, false, 0
	if len(ppdu.PSDU) == frame.ShortSSWLen && m.band.Directional {
		rx.kind = frame.KindShortSSW
	}
	rx.flags, rx.promised = 0, false
	// A VA-MSDU is judged by its HCS, so that its good subframes survive. A Short
	// SSW packet has a check of its own.
	damaged := rx.kind != frame.KindVAMSDU && rx.kind != frame.KindShortSSW && !rx.passesFCS()
	var err error
	switch {
	case ppdu.Vector.NDP == phyif.NDPSounding: // it has no fields
	case ppdu.Vector.NDP == phyif.NDPControl:
		err = m.parseNDP(rx)
	case damaged:
		err = frame.ErrMalformed
	case rx.kind == frame.KindShortData:
		err = m.parseShort(rx)
	default:
		err = rx.parseFields()
	}
	if err == nil {
		return true
	}
	if ppdu.Intact {
		m.counters.Malformed++
		return false
	}
	m.counters.RxDamaged++
	m.freeze()
	m.access.penalty = m.now().Add(m.answerTime(m.robust(ppdu.Vector.Width), frame.AckLen))
	return false
}

func (rx *reception) passesFCS() bool {
	if rx.Intact {
		return true
	}
	_, ok := frame.CheckFCS(rx.PSDU)
	return ok
}

func (rx *reception) parseFields() (err error) {
	switch {
	case rx.kind == frame.KindShortSSW:
		// Four bits miss some errors, which the LDPC code of the header would not.
		if rx.short, err = frame.ParseShortSSW(rx.PSDU); !rx.Intact {
			err = frame.ErrMalformed
		}
	case rx.kind.IsControl():
		var c frame.Control
		c, rx.body, err = frame.ParseControl(rx.frame)
		rx.duration, rx.ra, rx.ta, rx.wantsAnswer = c.Duration, c.RA, c.TA, rx.kind == frame.KindPSPoll
	case rx.kind == frame.KindDMGBeacon || rx.kind == frame.KindS1GBeacon:
		rx.ra = frame.Broadcast
		rx.duration, rx.ta, err = frame.ParseExtension(rx.frame)
	case rx.kind == frame.KindVAMSDU:
		rx.body, err = rx.aggregate.Parse(rx.frame)
		rx.takeHeader(&rx.aggregate.Header)
	default:
		var h frame.Header
		h, rx.body, err = frame.ParseHeader(rx.frame)
		rx.takeHeader(&h)
	}
	return err
}

func (rx *reception) takeHeader(h *frame.Header) {
	rx.duration, rx.ra, rx.ta, rx.flags, rx.wantsAnswer = h.Duration, h.RA, h.TA, h.Flags, headerWantsAnswer(h)
}

// dispatch handles a frame that no exchange was waiting for.
func (m *MAC) dispatch(rx *reception) {
	switch {
	case rx.kind == frame.KindCFEnd:
		m.receiveCFEnd(rx)
	case rx.kind == frame.KindShortSSW:
		m.receiveShortSSW(rx)
	case rx.kind == frame.KindDMGBeacon:
		m.receiveDMGBeacon(rx)
	case rx.kind.IsBeacon():
		m.receiveBeacon(rx)
	case rx.kind == frame.KindNDPAnnouncement:
		m.receiveAnnouncement(rx)
	case rx.kind == frame.KindGrant:
		m.receiveGrant(rx)
	case rx.kind == frame.KindDMGDTS:
		m.receiveDTS(rx)
	case rx.ra != m.addr:
		m.overhear(rx)
		m.noteRival(rx)
		rx.keep = rx.ra.IsGroup() && !rx.kind.IsControl() && rx.kind != frame.KindVAMSDU && !m.isRepeat(rx) && !m.overrun()
	case m.exchange.active || rx.ta.IsGroup():
		// It cannot be answered now, so its sender will try again.
	case rx.kind == frame.KindSSW:
		m.receiveSSW(rx)
	case rx.kind == frame.KindSSWFeedback:
		m.receiveSweepFeedback(rx)
	case m.isAP() && m.inHeader():
		// An AP has the BHI for beacons and the A-BFT alone.
	case rx.kind == frame.KindSSWAck:
		rx.keep = m.isAP() && !m.overrun() // outside a sweep it is a report, for spatial sharing
	case isBRP(rx):
		m.receiveBRP(rx)
	case rx.kind == frame.KindReportPoll:
		m.receiveReportPoll(rx)
	case isAnnounce(rx):
		m.receiveAnnounce(rx)
	case rx.kind == frame.KindPoll:
		m.receivePoll(rx)
	case rx.kind == frame.KindSPR:
		m.receiveSPR(rx)
	case rx.kind == frame.KindRTS:
		m.receiveRTS(rx)
	case rx.kind == frame.KindVAMSDU:
		m.receiveAggregate(rx)
	case !rx.kind.IsControl() || rx.kind == frame.KindPSPoll:
		m.receiveSingle(rx)
	}
}
