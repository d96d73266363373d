package datapath

import (
	"slices"
	"time"

	"wland/phyif"
)

// LossCause says why the hosts' traffic was lost. Unlike [Drops], losses leave out
// the MAC's own frames, duplicates, and frames that were meant for nobody here.
type LossCause string

// The causes of loss.
const (
	LossUnacknowledged LossCause = "unacknowledged" // the radio gave up
	LossQueueFull      LossCause = "queue-full"
	LossCoDel          LossCause = "codel"
	LossTCPPacing      LossCause = "tcp-pacing" // either of those, which is how TCP finds its rate
	LossAged           LossCause = "aged"
	LossFlushed        LossCause = "flushed"
	LossNoRoute        LossCause = "no-route"
	LossTooLong        LossCause = "too-long"
	LossNoFourAddress  LossCause = "no-four-address"
	LossIsolated       LossCause = "isolated"
	LossSkipped        LossCause = "skipped"       // the peer gave up
	LossUndecryptable  LossCause = "undecryptable" // or replayed, or misaddressed
	LossUnexpected     LossCause = "unexpected"    // no association, open port or agreement
	LossOverrun        LossCause = "overrun"
)

// lose reports lost packets. The peer is zero if it is not known.
func (p *Path) lose(cause LossCause, peer phyif.Addr, count int) {
	if p.hooks.Lost != nil && count > 0 {
		p.hooks.Lost(cause, peer, count)
	}
}

// loseQueued reports a packet that has left its stream for a counter of Drops.
func (p *Path) loseQueued(s *stream, packet *Packet, counter *uint64) {
	var cause LossCause
	switch d := &p.stats.Drops; counter {
	case &d.QueueFull:
		cause = LossQueueFull
	case &d.CoDel:
		cause = LossCoDel
	case &d.Aged:
		cause = LossAged
	case &d.Flushed:
		cause = LossFlushed
	case &d.TooLong:
		cause = LossTooLong
	default:
		cause = LossUnacknowledged
	}
	if ip, ok := parseIP(packet.Data); ok && ip.protocol == protocolTCP && (cause == LossQueueFull || cause == LossCoDel) {
		cause = LossTCPPacing
	}
	p.lose(cause, s.peer.Addr, 1)
}

// loseFlight reports the subframes that the radio did not deliver, if they held
// traffic.
func (p *Path) loseFlight(f *flight, result phyif.TxResult, subframes int) {
	if subframes == 0 || f.stream == nil || f.probe {
		return
	}
	cause := LossUnacknowledged
	switch result {
	case phyif.TxFailed:
		f.stream.peer.givenUp = p.clock.Now()
	case phyif.TxFlushed:
		cause = LossFlushed
	case phyif.TxRefused:
		cause = LossQueueFull
	}
	packets := 1
	if f.subframes > 0 { // taking each subframe to hold as many
		packets = (f.packets*subframes + f.subframes - 1) / f.subframes
	}
	p.lose(cause, f.stream.peer.Addr, max(packets, 1))
}

// loseReceived reports a frame from a peer. Until the port opens, its broadcasts
// are not yet meant for this station.
func (p *Path) loseReceived(cause LossCause, from *peer, receiver phyif.Addr) {
	if from.open || !receiver.IsGroup() {
		p.lose(cause, from.Addr, 1)
	}
}

// loseUnroutable reports a frame from the host that no peer leads to. A broadcast
// into an empty BSS is no loss, nor is what a bridge floods for hosts elsewhere.
func (p *Path) loseUnroutable(ethernet []byte) {
	to := destinationOf(ethernet)
	if !to.IsGroup() && (!p.cfg.AP || sourceOf(ethernet) == p.cfg.Addr || p.departed.has(to)) {
		p.lose(LossNoRoute, to, 1)
	}
}

// loseUnrelayed reports a station's frame for one that has left. If the AP's host
// is a bridge, it may yet find the way.
func (p *Path) loseUnrelayed(to phyif.Addr) {
	if !p.hostBridges && p.departed.has(to) {
		p.lose(LossNoRoute, to, 1)
	}
}

// LongestStall returns the longest time for which a queue, or the radio, has held packets and
// sent none, and its peer. For a peer that dozes, it leaves out the listen interval, or
// that between DTIMs if it is longer.
func (p *Path) LongestStall(dtim time.Duration) (longest time.Duration, peer phyif.Addr) {
	for _, pr := range p.roster {
		if pr.stats.QueuedPackets == 0 && p.tx.flying.frames == 0 {
			continue
		}
		var dozing time.Duration
		if p.asleep(pr) {
			dozing = max(pr.habits.Listen, dtim)
		}
		for _, s := range pr.streams {
			if s == nil {
				continue
			}
			moved := s.moved
			switch {
			case s.backlog() > 0:
			case s.flying.frames > 0 && p.power.hooks == nil: // one that dozes waits for its slot
				moved = s.progress
			default:
				continue
			}
			if d := p.clock.Now().Sub(max(moved, pr.doze.woke)) - dozing; d > longest {
				longest, peer = d, pr.Addr
			}
		}
	}
	return longest, peer
}

// departures holds the addresses of the peers that left last.
type departures []phyif.Addr

func (d departures) has(addr phyif.Addr) bool { return slices.Contains(d, addr) }

func (d *departures) add(addr phyif.Addr) {
	const most = 64
	*d = without(*d, addr)
	*d = append((*d)[max(len(*d)+1-most, 0):], addr)
}
