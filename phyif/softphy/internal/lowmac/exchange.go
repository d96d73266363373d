package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy/internal/medium"
)

// step is one move in a frame exchange.
type step func(*MAC)

// hearer is offered each good frame during a wait, and reports whether the frame
// was the exchange's. To end the wait it names another step.
type hearer func(*MAC, *reception) bool

// exchange is the frame exchange under way, if any.
type exchange struct {
	active bool
	// peer, if set, is the station whose removal abandons the exchange.
	peer *peer

	timer *timer.Timer
	next  step
	hear  hearer
	// answerBy, in a wait for an answer, is when that must have begun.
	answerBy phyif.Time

	// ended is when the last exchange did, and sent when its last PPDU did.
	ended, sent phyif.Time
	// scratch holds the frames that the MAC builds itself.
	scratch []byte
	// answer is the one that respond has made ready.
	answer outgoing
}

// begin starts an exchange, which has the radio to itself until finish.
func (m *MAC) begin(with *peer) {
	m.freeze()
	m.access.timer.Stop()
	m.exchange.active, m.exchange.peer = true, with
}

// finish ends the exchange.
func (m *MAC) finish() {
	e := &m.exchange
	e.timer.Stop()
	e.active, e.peer, e.next, e.hear, e.ended = false, nil, nil, nil, m.now()
	m.txop.queue, m.txop.overrun, m.pair.shares[1].queue = nil, 0, nil
	m.review()
}

// abandon ends the exchange as soon as the radio is free.
func (m *MAC) abandon() {
	m.exchange.peer, m.txop.queue, m.pair.shares[1].queue = nil, nil, nil
	if m.radio.Sending() {
		m.exchange.next = (*MAC).finish
	} else {
		m.wait(0, (*MAC).finish)
	}
}

// wait takes the next step after a time.
func (m *MAC) wait(d time.Duration, next step) { m.listen(m.now().Add(d), nil, next) }

// listen offers frames to hear until a deadline, and then takes the next step.
func (m *MAC) listen(until phyif.Time, hear hearer, next step) {
	e := &m.exchange
	e.next, e.hear, e.answerBy = next, hear, 0
	e.timer.At(until)
}

// await listens for an answer that is due after a gap. If none has begun a slot
// later, or what began turns out to be something else, it takes the step missed.
func (m *MAC) await(gap time.Duration, hear hearer, missed step) {
	deadline := m.now().Add(gap + m.band.Slot)
	m.listen(deadline, hear, missed)
	m.exchange.answerBy = deadline
}

func (m *MAC) proceed() {
	e := &m.exchange
	if start, end, ok := m.radio.Receiving(); ok && start >= e.sent && start < e.answerBy {
		e.timer.At(end)
		return
	}
	next := e.next
	e.next, e.hear = nil, nil
	next(m)
}

// Sent is called by the radio.
func (m *MAC) Sent() {
	m.exchange.sent = m.now()
	m.proceed()
}

// outgoing is a PPDU to send.
type outgoing struct {
	// psdu is whole: see sealed.
	psdu   []byte
	vector phyif.TxVector
	sector phyif.Sector
	// parts and airtime are set for a VA-MSDU.
	parts   []phyif.Segment
	airtime time.Duration
	// feedback steers it, and other is its second user.
	feedback *medium.Feedback
	other    *medium.User
}

// transmit sends a PPDU now, and takes the next step when it ends.
func (m *MAC) transmit(o outgoing, next step) (airtime time.Duration) {
	if o.airtime == 0 {
		o.airtime = m.band.Airtime(o.vector, len(o.psdu))
	}
	if m.profile.ndp && o.vector.Seed == 0 && o.vector.NDP == phyif.NoNDP { // not yet marked, and so for all
		o.vector = m.mark(o.vector, frame.Broadcast, phyif.NoAckFollows)
	}
	e := &m.exchange
	e.timer.Stop()
	e.next, e.hear, e.answerBy = next, nil, 0
	m.counters.TxFrames++
	m.counters.TxTime += o.airtime
	m.radio.Send(&medium.PPDU{
		Band: m.band, Channel: m.radio.Channel().Part(o.vector.Width), Vector: o.vector, Sector: o.sector,
		Power: m.power, Airtime: o.airtime, PSDU: o.psdu, Parts: o.parts, Feedback: o.feedback, Other: o.other,
	})
	return o.airtime
}

// blank returns empty space for a frame, which is free once the last one is sent.
func (m *MAC) blank() []byte { return m.exchange.scratch[:0] }

// sealed adds the FCS to a frame that was built in blank.
func (m *MAC) sealed(b []byte) []byte {
	m.exchange.scratch = frame.AppendFCS(b)
	return m.exchange.scratch
}

// control starts a control frame from this station in blank.
func (m *MAC) control(kind frame.Kind, to phyif.Addr, duration time.Duration) []byte {
	return frame.Control{Kind: kind, Duration: duration, RA: to, TA: m.addr}.Append(m.blank())
}

// respond sends an answer after a gap, unless the schedule forbids it.
func (m *MAC) respond(gap time.Duration, o outgoing) {
	o.airtime = m.band.Airtime(o.vector, len(o.psdu))
	if m.maySendUntil(m.now().Add(gap + o.airtime)) {
		m.begin(nil)
		m.exchange.answer = o
		m.wait(gap, func(m *MAC) { m.transmit(m.exchange.answer, (*MAC).finish) })
	}
}

// Inject sends a frame from the station's place, unknown to the rest of the MAC.
// It reports whether the station is tuned and the band has the vector.
func (m *MAC) Inject(v phyif.TxVector, b []byte) bool {
	channel := m.radio.Channel().Part(v.Width)
	if v.Width = channel.Width; channel.IsZero() || !m.accepts(v, len(b)+frame.FCSLen) {
		return false
	}
	var to phyif.Addr
	copy(to[:], b[min(len(b), 4):])
	psdu := frame.AppendFCS(append([]byte(nil), b...))
	m.radio.Twin().Send(&medium.PPDU{
		Band: m.band, Channel: channel, Vector: v, Sector: m.beamsTo(to).transmit,
		Power: m.power, Airtime: m.band.Airtime(v, len(psdu)), PSDU: psdu,
	})
	return true
}
