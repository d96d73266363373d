package datapath

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// aggregateHeaderLen is all that comes before the subframes.
	aggregateHeaderLen = 26 + frame.CombinedHeaderLen + frame.HCSLen
	// maxRecordHeader is all that comes before an Ethernet frame in a bundle.
	maxRecordHeader = frame.RecordHeaderLen + frame.RecordOffloadLen

	// dot11PreferredFragmentSize lies between these. It is a sixteenth of the
	// frame, or an eighth on a link that loses less than cleanLoss.
	minFragmentSize = 1600
	maxFragmentSize = 32 << 10
	cleanLoss       = 0.05

	// Below 6 GHz, a frame longer than rtsThreshold costs an RTS and a CTS.
	rtsThreshold = 2347
	// reverseSlots is what a VA-MSDU's TXOP keeps free for data that comes back.
	reverseSlots = 4
	briefTurn    = 3 * time.Millisecond

	// maxUnanswered bounds the subframes given up in a row. Many more, and the
	// receiver could not tell new MSDU numbers from old.
	maxUnanswered = 512
	// probeGap is the least time between frames that only ask for an answer.
	probeGap = time.Millisecond
)

// aggregator is the sending end of VA-MSDU operation for one stream (802.11ad
// mmWave proposal, 9.7j).
type aggregator struct {
	on, ack bool
	// allocated is the peer's receive buffer, and free what it last said was left
	// of it, in octets.
	allocated, free int

	// The next subframe. MSDU numbers run on from one agreement to the next.
	position
	// sent counts the octets already in frames of the MSDU being fragmented, and
	// envelope is its next fragment's.
	sent     int
	envelope envelope

	unanswered int
	// outstanding is set until the receiver is known to be past every subframe sent.
	outstanding bool
	// gap is set while the receiver may be waiting for a subframe that was given up.
	// unsettled is too, but lasts until a frame has got through.
	gap, unsettled bool
	nextProbe      phyif.Time
	retry          *timer.Timer
}

// position orders the subframes of a TID.
type position struct {
	number   frame.Seq
	fragment uint16
}

func (a position) compare(b position) int {
	if d := a.number.Sub(b.number); d != 0 {
		return d
	}
	return int(a.fragment) - int(b.fragment)
}

func (a position) successor(more bool) position {
	if more {
		return position{a.number, a.fragment + 1}
	}
	return position{number: a.number.Add(1)}
}

func (va *aggregator) agree(a Agreement) {
	if va.on = a.Send; va.on {
		va.ack, va.unanswered = a.Ack, 0
		va.allocated = max(int(a.SendBuffers), 1) * frame.VABufferSize
		va.free = va.allocated
	}
}

// landed takes the fate of one VA-MSDU.
func (va *aggregator) landed(f *flight, status *phyif.TxStatus, o outcome) {
	va.outstanding = o.lost > 0 || f.stream.flying.frames > 0
	if !f.answered {
		return
	}
	va.gap = o.lost > 0 && !f.probe
	va.unsettled = va.gap
	if o.lost < o.sent {
		va.unanswered = 0
		va.free = min(int(status.RXBuffer)*frame.VABufferSize, va.allocated)
	} else if !f.probe {
		va.unanswered += o.sent
	}
}

// aggregationPays reports whether a stream's packets take less of the air in VA-MSDUs
// than in ordinary frames. At a low rate they may not: a VA-MSDU has a long header and
// a long answer, and room for only one or two.
func (p *Path) aggregationPays(s *stream) bool {
	pr, step := s.peer, p.stepFor(s.peer)
	size, header := s.backlog()/s.packets, maxHeaderLen
	switch {
	case pr.goesShort() && s.packets == 1 && !s.va.outstanding && size <= minFragmentSize:
		return false // a lone packet keeps the short header
	case p.cfg.Band.Directional || !s.va.ack:
		return true
	case pr.goesShort():
		header = shortHeaderLen
	}
	protection := p.sendKey(pr).overhead()
	pieces := size/min(p.cfg.Band.MaxMSDU, step.longest-maxHeaderLen-protection) + 1
	ordinary := time.Duration(pieces) * step.time(float64(size/pieces+header+protection))

	room, record := step.aggregate-aggregateHeaderLen, size+frame.RecordHeaderLen+protection+frame.SFCSLen
	if record <= min(room, minFragmentSize) {
		room -= room % record // it is not split
	}
	aggregate := step.time(float64(aggregateHeaderLen+room)) + step.aggregationAck
	l := p.ladderOf(pr)
	aggregate += reverseSlots * l.band.Slot
	if room > rtsThreshold {
		aggregate += 2 * (l.airtime(l.all[0].MCS, frame.AckLen) + l.band.SIFS)
	}
	// Where others contend each turn is dear, but a long one keeps them waiting.
	if s.waited > 3*step.packetTime && aggregate <= briefTurn {
		ordinary, aggregate = ordinary+time.Duration(pieces)*s.waited, aggregate+s.waited
	}
	return aggregate*time.Duration(record) < ordinary*time.Duration(room)
}

// sendAggregate builds and submits a stream's next VA-MSDU, if one may go now.
func (p *Path) sendAggregate(s *stream) bool {
	va, backlog, idle := &s.va, s.backlog(), s.flying.frames == 0
	room := min(p.rateFor(s.peer).aggregate-aggregateHeaderLen, va.allocated)
	spare := p.spareOctets(s)
	if idle || !va.on || p.asleep(s.peer) {
		room = min(room, max(spare, octetBudget.least))
	}
	credit := va.allocated
	if va.ack {
		credit = va.free - s.flying.octets
	}
	switch {
	case !va.on:
		// The agreement has ended in the middle of an MSDU, which is finished.
	case backlog == 0:
		return va.gap && idle && p.sendProbe(s)
	case credit <= 0 || va.unanswered >= maxUnanswered:
		return idle && p.sendProbe(s)
	case p.asleep(s.peer) || idle:
		room = min(room, credit)
	case min(credit, spare) < min(room, backlog) || backlog < room && s.flying.frames >= minFrames:
		return false // the radio has work, and a fuller frame can follow
	default:
		room = min(room, credit)
	}

	b := p.newBuilder(s, room)
	b.fill()
	va.outstanding = va.outstanding || b.count > 0
	return b.count > 0 && b.submit(false)
}

// sendProbe sends an MSDU with nothing in it. Its number tells the receiver to
// wait for no earlier one, and its answer brings the RX Buffer Size.
func (p *Path) sendProbe(s *stream) bool {
	va, now := &s.va, p.clock.Now()
	if now < va.nextProbe {
		if va.retry == nil {
			va.retry = p.clock.New(func() { p.activate(s) })
		}
		va.retry.At(va.nextProbe)
		return false
	}
	va.gap, va.nextProbe = false, now.Add(max(probeGap, p.stepFor(s.peer).packetTime))
	b := p.newBuilder(s, 0)
	b.begin()
	b.frame = append(b.frame, make([]byte, frame.EmptyBundleLen)...)
	return b.end(position{number: va.number}, false, b.reserve(1)) && b.submit(true)
}

// finishMSDU submits the rest of the MSDU being fragmented, if there is one. Its packet
// numbers are taken, so any other frame of the TID would make them look replayed.
func (p *Path) finishMSDU(s *stream) {
	for s.va.sent > 0 {
		b := p.newBuilder(s, min(p.rateFor(s.peer).aggregate-aggregateHeaderLen, s.va.allocated))
		b.finishing = true
		if b.fill(); b.count > 0 {
			s.va.outstanding = true
			b.submit(false)
		}
	}
}

// abandonMSDU gives up the rest of the MSDU being fragmented, if there is one.
func (va *aggregator) abandonMSDU() {
	if va.sent > 0 {
		va.sent, va.position = 0, va.successor(false)
	}
}
