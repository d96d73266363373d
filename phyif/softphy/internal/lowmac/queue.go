package lowmac

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/internal/aggack"
)

// packet is the frame of one Transmit.
type packet struct {
	next     *packet
	frame    []byte // with room for the FCS
	vector   phyif.TxVector
	widest   phyif.MHz // as the Transmit asked; 0 for no bound
	fallback phyif.MCS
	queued   phyif.Time
	// cost is about how long it and its answer will take.
	cost   time.Duration
	status phyif.TxStatus

	wantsAnswer, steered, patient bool
	// adaptive is whether it may go slower than it first does, and misses counts its
	// tries that got no answer.
	adaptive bool
	misses   uint8
	// unheard counts the RTSs, or polls, in a row that went unanswered.
	unheard uint8
	// covered counts the sectors that a group frame has been through.
	covered int
	// copied marks the second of a group frame that goes in two bands.
	copied bool
	// aggregate is set for a VA-MSDU; spare keeps it for the packet's next use.
	aggregate, spare *aggack.Outgoing
}

// queue holds one receiver's frames of one access category.
type queue struct {
	peer       *peer
	category   phyif.AccessCategory
	head, tail *packet
	cost       time.Duration
	// eager is whether the last TXOP suggests that the next will be filled.
	eager bool
	// heldUntil keeps a queue waiting for its receiver to have room.
	heldUntil phyif.Time
}

// backlog counts what is in all queues.
type backlog struct {
	frames, octets int
	timer          *timer.Timer
}

const (
	maxQueuedFrames = 16384
	maxQueuedOctets = 32 << 20
	// lifetime is how long a frame may wait, as one might for a window that
	// never comes.
	lifetime = 10 * time.Second
)

// lifetime allows for an s1g station that dozes, which may have one short slot in seconds.
func (m *MAC) lifetime() time.Duration {
	if (m.schedule.fallback == phyif.Respond || m.doze.until != 0) && m.profile.ndp {
		return 12 * lifetime
	}
	return lifetime
}

func (m *MAC) enqueue(c *phyif.Transmit) (valid bool) {
	refusal := notice{status: phyif.TxStatus{ID: c.ID, Result: phyif.TxRefused}}
	const shortest = frame.AckLen - frame.FCSLen
	size := len(c.Frame) + frame.FCSLen
	if m.band == nil || c.Category >= phyif.NumCategories || c.Receiver.IsZero() || c.Receiver == m.addr ||
		len(c.Frame) < shortest || size > m.band.MaxPSDU {
		m.post(refusal)
		return false
	}
	if m.backlog.frames >= maxQueuedFrames || m.backlog.octets+size > maxQueuedOctets {
		m.post(refusal)
		return true
	}
	p := m.Pool.get(size)
	p.frame = append(p.frame, c.Frame...)
	if !m.load(p, c, m.find(c.Receiver)) {
		m.Pool.put(p)
		m.post(refusal)
		return false
	}
	q := &m.meet(c.Receiver).queues[c.Category]
	if m.push(q, p); q.peer.signal.fallen() {
		m.slowDown(q, p)
	}
	m.copyToLargeBand(c)
	return true
}

// load fills in a packet, and reports whether the band can send it.
func (m *MAC) load(p *packet, c *phyif.Transmit, to *peer) bool {
	p.vector, p.widest, p.fallback, p.queued, p.status.ID = c.Vector, c.Vector.Width, c.Fallback, m.now(), c.ID
	p.vector.TRN, p.vector.Width = phyif.TRN{}, m.widthFor(p)
	if m.notifies() {
		p.vector.Width = m.bandOf(to).Width
	} else if m.away() { // it may well leave at home, where the width may differ
		p.vector.Width = m.channel.Part(p.widest).Width
	}
	if len(m.band.Rates(p.vector.Width)) == 0 || !m.accepts(p.vector, 0) {
		return false
	}
	p.steered, p.adaptive = c.Steered && !p.vector.STBC, c.Fallback != c.Vector.MCS
	p.patient = c.Patient
	p.wantsAnswer = !c.Receiver.IsGroup() && wantsAnswer(p.frame)
	if frame.KindOf(p.frame) == frame.KindVAMSDU {
		if p.spare == nil {
			p.spare = new(aggack.Outgoing)
		}
		own := phyif.Transmit{Vector: p.vector, Fallback: p.fallback, Frame: p.frame}
		if c.Receiver.IsGroup() || p.spare.Load(m.band, &own, m.profile.tries) != nil {
			return false
		}
		p.aggregate = p.spare
	} else if !m.accepts(p.vector, len(p.frame)+frame.FCSLen) {
		return false
	}
	p.cost = m.costOf(p)
	return true
}

func (m *MAC) accepts(v phyif.TxVector, length int) bool {
	_, err := m.band.Rate(v)
	antennas := max(1, int(v.Streams))
	if v.STBC {
		antennas *= 2
	}
	return err == nil && length <= m.band.MaxLength(v) && antennas <= max(1, m.radio.Antennas)
}

// widthFor returns the width at which a packet would go now.
func (m *MAC) widthFor(p *packet) phyif.MHz {
	return cmp.Or(m.radio.Channel(), m.channel, m.band.Channels[0]).Part(m.widest()).Part(p.widest).Width
}

// away reports whether a window has the radio on another channel than its own.
func (m *MAC) away() bool {
	tuned := m.radio.Channel()
	return !tuned.IsZero() && !m.channel.IsZero() && tuned != m.channel
}

// fitWidth follows a change of channel, and reports whether the packet can.
func (m *MAC) fitWidth(p *packet) bool {
	v := p.vector
	if v.Width = m.widthFor(p); v.Width == p.vector.Width {
		return true
	}
	length := len(p.frame) + frame.FCSLen
	if p.aggregate != nil {
		length = 0
	}
	if !m.accepts(v, length) || p.aggregate != nil && p.aggregate.SetWidth(v.Width) != nil {
		return false
	}
	p.vector = v
	return true
}

// wantsAnswer reports whether an individually addressed frame is acknowledged.
func wantsAnswer(b []byte) bool {
	if frame.KindOf(b) == frame.KindShortData {
		h, _, err := frame.ParseShortHeader(b)
		return err == nil && !h.NoAck
	}
	h, _, err := frame.ParseHeader(b)
	if err != nil {
		return frame.KindOf(b) == frame.KindPSPoll
	}
	return headerWantsAnswer(&h)
}

func headerWantsAnswer(h *frame.Header) bool {
	return h.Kind != frame.KindActionNoAck && h.QoS.Policy != frame.NoAck
}

func (m *MAC) push(q *queue, p *packet) {
	if q.head == nil {
		q.head = p
		m.activate(q)
	} else {
		q.tail.next = p
	}
	q.tail, q.cost = p, q.cost+p.cost
	m.backlog.frames++
	m.backlog.octets += len(p.frame)
	if !m.backlog.timer.Pending() {
		m.backlog.timer.Reset(m.lifetime())
	}
}

// complete ends the first frame of a queue.
func (m *MAC) complete(q *queue, result phyif.TxResult) {
	p := q.head
	if q.head, q.cost = p.next, q.cost-p.cost; q.head == nil {
		q.tail = nil
		c := &m.access.contenders[q.category]
		c.queues = without(c.queues, q)
	}
	m.backlog.frames--
	m.backlog.octets -= len(p.frame)
	if p.aggregate != nil {
		p.aggregate.Report(&p.status)
	} else if result != phyif.TxDone {
		p.status.Lost = 1
	}
	if p.status.Result = result; result == phyif.TxDone && p.status.Lost != 0 {
		p.status.Result = phyif.TxFailed
	}
	q.peer.signal.noteEnd(p)
	if !p.copied {
		m.post(notice{status: p.status})
	}
	if !m.radio.Sending() { // or it may be the one on the air
		m.Pool.put(p)
	}
}

// drain ends all of a peer's frames.
func (m *MAC) drain(p *peer, result phyif.TxResult) {
	for i := range p.queues {
		for q := &p.queues[i]; q.head != nil; {
			m.complete(q, result)
		}
	}
}

// expire fails the frames that have waited too long.
func (m *MAC) expire() {
	for i := range m.access.contenders {
		for _, q := range slices.Clone(m.access.contenders[i].queues) {
			for q != m.txop.queue && !m.pair.awaits(q) && q.head != nil && m.now().Sub(q.head.queued) >= m.lifetime() {
				m.complete(q, phyif.TxFailed)
			}
		}
	}
	if m.backlog.frames > 0 {
		m.backlog.timer.Reset(lifetime / 10)
	}
	m.review()
}
