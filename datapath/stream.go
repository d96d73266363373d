package datapath

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// The bounds on what waits for the air.
const (
	// maxQueued bounds the memory of all queued packets.
	maxQueued = 12 << 20
	// A stream holds what its rate sends in streamSpan, but at least
	// minStreamLimit octets. That is also what a dozing peer's stream holds.
	streamSpan     = 50 * time.Millisecond
	minStreamLimit = 128 << 10

	codelTarget   = 5 * time.Millisecond
	codelInterval = 100 * time.Millisecond
)

// stream is all that goes to one peer on one TID.
type stream struct {
	peer  *peer
	tid   phyif.TID
	queue fairQueue
	// ready has left the queue, and goes next.
	ready     fifo
	packets   int // in both
	footprint int
	// speed is the rate that its limit goes by, until a time.
	speed      phyif.Mbps
	speedUntil phyif.Time
	// moved is when a packet last went into a frame, or into an empty queue. framed
	// counts those that went into a frame since the last was submitted.
	moved  phyif.Time
	framed int

	seq     frame.Seq // of the next ordinary frame
	va      aggregator
	traffic limiter

	// The scheduler's state.
	next     *stream
	active   bool
	deficit  time.Duration
	flying   load
	progress phyif.Time // when the radio last finished a frame, or got the first
	// waited is the recent time for which a frame has been in the radio and not on the air.
	waited  time.Duration
	stalled bool
	// hurried is whether the frames in flight went as voice, whatever their TID.
	hurried bool
}

func (p *Path) streamFor(pr *peer, tid phyif.TID) *stream {
	if pr.streams[tid] == nil {
		pr.streams[tid] = &stream{peer: pr, tid: tid, deficit: p.ladder.quantum}
	}
	return pr.streams[tid]
}

// backlog returns the octets that wait.
func (s *stream) backlog() int { return s.queue.octets + s.ready.octets }

// enqueue takes over a well-formed packet for a peer.
func (p *Path) enqueue(pr *peer, packet *Packet) {
	if !pr.open {
		p.stats.Drops.NoRoute++
		p.loseUnroutable(packet.Data)
		packet.Release()
		return
	}
	tid, id := classify(packet.Data)
	if !pr.QoS {
		tid = 0
	}
	s, now := p.streamFor(pr, tid), p.clock.Now()
	packet.queued = now
	if s.backlog() == 0 {
		s.moved = now
	}
	if p.travelsWhole(s, packet) {
		p.admit(s, packet, id)
	} else {
		frames := p.pool.finish(packet)
		for f := frames.pop(); f != nil; f = frames.pop() {
			p.admit(s, f, id)
		}
	}
	p.activate(s)
	p.noteBuffered(pr)
	if !p.cfg.AP {
		p.notePacket()
	}
	// On s1g a VA-MSDU's header costs more than it saves, until packets queue up.
	worthwhile := !p.s1g() || int(pr.stats.QueuedPackets)+s.flying.frames > p.usualQueue(pr)
	if !s.va.on && pr.QoS && worthwhile && p.hooks.Traffic != nil && s.traffic.allow(now, time.Second) {
		p.hooks.Traffic(pr.Addr, tid)
	}
}

// travelsWhole reports whether a packet can be sent with its offloads undone. A
// super-frame must also be short on the air, for other flows wait behind it.
func (p *Path) travelsWhole(s *stream, packet *Packet) bool {
	if packet.Offload == (Offload{}) {
		return true
	}
	return s.va.on && s.peer.Features.Has(frame.FeatureLargeMSDU) &&
		(packet.Offload.GSO == GSONone || len(packet.Data) <= p.stepFor(s.peer).aggregate)
}

// limitOf returns the octets that a stream may hold. That follows a fall in the rate only
// by halves, for a link whose beam is being trained anew is slow just briefly.
func (p *Path) limitOf(s *stream) int {
	if s.peer.doze.dozing && !p.cfg.Band.Directional { // where it is away only to scan
		return minStreamLimit
	}
	if speed, now := p.stepFor(s.peer).Speed, p.clock.Now(); speed >= s.speed || now >= s.speedUntil {
		s.speed, s.speedUntil = max(speed, s.speed/2), now.Add(streamSpan)
	}
	return max(minStreamLimit, int(float64(s.speed)*1e6/8*streamSpan.Seconds()))
}

// admit queues a packet. Room is made at the expense of whoever holds most.
func (p *Path) admit(s *stream, packet *Packet, id flowID) {
	for limit := p.limitOf(s); s.queue.octets > limit; {
		p.drop(s, s.queue.popFattest(), &p.stats.Drops.QueueFull)
	}
	s.queue.push(packet, id)
	p.account(s, packet, 1)
	for p.tx.footprint > maxQueued {
		victim := p.tx.fattest
		if victim.queue.octets == 0 {
			victim = s
		}
		if victim.queue.octets == 0 {
			break
		}
		p.drop(victim, victim.queue.popFattest(), &p.stats.Drops.QueueFull)
	}
}

// account counts a packet into a stream, with sign 1, or out of it, with -1.
func (p *Path) account(s *stream, packet *Packet, sign int) {
	packets, octets := uint64(sign), uint64(sign*len(packet.Data))
	p.stats.QueuedPackets += packets
	p.stats.QueuedBytes += octets
	s.peer.stats.QueuedPackets += packets
	s.peer.stats.QueuedBytes += octets
	s.packets += sign
	s.footprint += sign * packet.footprint()
	p.tx.footprint += sign * packet.footprint()
	if p.tx.fattest == nil || s.footprint > p.tx.fattest.footprint {
		p.tx.fattest = s
	}
}

// drop ends a packet that has been taken from a stream's lists.
func (p *Path) drop(s *stream, packet *Packet, counter *uint64) {
	if *counter++; counter != &p.stats.TxPackets {
		p.loseQueued(s, packet, counter)
	}
	p.account(s, packet, -1)
	packet.Release()
}

// retire ends the packet that peek returned, which is now in a frame.
func (p *Path) retire(s *stream) {
	packet := s.ready.pop()
	p.stats.TxBytes += uint64(len(packet.Data))
	s.peer.stats.TxBytes += uint64(len(packet.Data))
	s.peer.stats.TxPackets++
	s.moved, s.framed = p.clock.Now(), s.framed+1
	p.drop(s, packet, &p.stats.TxPackets)
}

// peek returns the packet to send next, or nil.
func (p *Path) peek(s *stream) *Packet {
	if s.ready.first != nil {
		return s.ready.first
	}
	target := max(codelTarget, 3*p.stepFor(s.peer).packetTime)
	c := codel{now: p.clock.Now(), since: s.peer.doze.woke, target: target, interval: max(codelInterval, 10*target)}
	if p.asleep(s.peer) {
		c.since = c.now
	}
	var dropped fifo
	packet := s.queue.pop(&c, &dropped)
	for late := dropped.pop(); late != nil; late = dropped.pop() {
		p.drop(s, late, &p.stats.Drops.CoDel)
	}
	if packet != nil {
		s.ready.push(packet)
		if !p.travelsWhole(s, packet) {
			p.finishReady(s)
		}
	}
	return s.ready.first
}

// finishReady does the offloaded work of the one packet that is ready, because
// the link has changed since it was queued.
func (p *Path) finishReady(s *stream) {
	packet := s.ready.pop()
	p.account(s, packet, -1)
	s.ready = p.pool.finish(packet)
	for f := s.ready.first; f != nil; f = f.next {
		p.account(s, f, 1)
	}
}

func (p *Path) emptyStream(s *stream) {
	for s.ready.first != nil {
		p.drop(s, s.ready.pop(), &p.stats.Drops.Flushed)
	}
	for s.queue.octets > 0 {
		p.drop(s, s.queue.popFattest(), &p.stats.Drops.Flushed)
	}
	s.va.retry.Stop()
	s.va = aggregator{}
}
