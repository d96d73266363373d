package datapath

import (
	"wland/internal/frame"
	"wland/phyif"
)

const (
	// maxHeaderLen is the longest MAC header sent: four addresses and QoS Control.
	maxHeaderLen = 32
	// maxFragments is what the Fragment Number field can count.
	maxFragments = 16

	// Where groupLoss of first attempts fail, a group addressed frame, which
	// nobody acknowledges, is sent groupCopies times.
	groupLoss   = 0.05
	groupCopies = 3
)

// linkHeader returns the header of a data frame between this station and a peer.
func (p *Path) linkHeader(pr *peer, tid phyif.TID) frame.Header {
	h := frame.Header{Kind: frame.KindData, Flags: frame.ToDS, RA: pr.Addr, TA: p.cfg.Addr, A3: pr.Addr}
	if p.cfg.AP {
		h.Flags, h.A3 = frame.FromDS, p.cfg.Addr
	} else if pr.Direct {
		h.Flags, h.A3 = 0, p.bssid
	}
	if pr.QoS {
		h.Kind, h.QoS.TID = frame.KindQoSData, tid
	}
	return h
}

// address fits a link header to an Ethernet frame (802.11-2020, Table 9-30).
func (p *Path) address(h *frame.Header, pr *peer, ethernet []byte) {
	destination, source := destinationOf(ethernet), sourceOf(ethernet)
	switch {
	case pr.Direct:
	case pr == p.group:
		h.RA, h.A3 = destination, source
	case p.cfg.AP && destination == pr.Addr:
		h.A3 = source
	case !p.cfg.AP && source == p.cfg.Addr:
		h.A3 = destination
	case p.cfg.AP && destination.IsGroup() && pr.QoS:
		h.QoS.AMSDU = true // a copy for one station, as in DMS (11.22.16.2)
	default:
		h.Flags |= frame.ToDS | frame.FromDS
		h.A3, h.A4 = destination, source
	}
}

// sendOrdinary sends a stream's next packet as one data frame, or as fragments
// if its rate cannot carry that much.
func (p *Path) sendOrdinary(s *stream) bool {
	packet := p.peek(s)
	if packet == nil {
		return false
	}
	if packet.Offload != (Offload{}) {
		p.finishReady(s)
		packet = s.ready.first
	}
	pr, k := s.peer, p.sendKey(s.peer)
	h := p.linkHeader(pr, s.tid)
	p.address(&h, pr, packet.Data)
	body := p.tx.body[:0]
	if h.QoS.AMSDU {
		body = appendMSDU(append(body, packet.Data[:ethernetLen]...), packet.Data)
		be.PutUint16(body[typeOffset:], uint16(len(body)-ethernetLen))
	} else {
		body = appendMSDU(body, packet.Data)
	}
	p.tx.body = body

	size := p.fragmentSize(pr, len(body), k)
	if len(body) > p.longestMSDU(pr, size) {
		p.drop(s, s.ready.pop(), &p.stats.Drops.TooLong)
		return true
	}
	p.retire(s)
	h.Seq = p.nextSeq(s)
	h.Flags |= p.powerFlags(pr)
	short := pr.goesShort() && !h.A3.IsZero() && k.mayOmitPN(&h)
	whole := len(body) + maxHeaderLen + k.overhead()
	for ; len(body) > size; h.Fragment++ {
		part := h
		part.Flags |= frame.MoreFragments
		p.sendMPDU(s, &part, body[:size], k, short, whole)
		body = body[size:]
	}
	p.sendMPDU(s, &h, body, k, short, 0)
	p.reportCommon(pr)
	return true
}

// fragmentSize returns the most of an MSDU that one frame takes. That is what a
// safe rate carries, unless the MSDU would then have too many fragments.
func (p *Path) fragmentSize(pr *peer, length int, k *key) int {
	overhead := maxHeaderLen + k.overhead()
	size := p.rateFor(pr).longest - overhead
	if length > maxFragments*(size&^1) {
		size = min(length/maxFragments+2, p.stepFor(pr).longest-overhead)
	}
	return min(size, p.cfg.Band.MaxMSDU) &^ 1
}

// longestMSDU returns what ordinary frames of the given size carry to a peer.
// Between wland stations, fragments may add up to more than the band's limit.
func (p *Path) longestMSDU(pr *peer, size int) int {
	switch {
	case pr == p.group:
		return size
	case pr.native():
		return min(maxFragments*size, maxOrdinaryMSDU)
	}
	return min(maxFragments*size, p.cfg.Band.MaxMSDU)
}

// nextSeq takes a sequence number (802.11-2020, 10.3.2.14.2). The stream may be nil.
func (p *Path) nextSeq(s *stream) frame.Seq {
	counter := &p.tx.seq
	if s != nil && (s.peer.QoS || s.peer == p.group) {
		counter = &s.seq
	}
	seq := *counter
	*counter = seq.Add(1)
	return seq
}

func (p *Path) sendMPDU(s *stream, h *frame.Header, body []byte, k *key, short bool, whole int) {
	var mpdu []byte
	var ok bool
	if short {
		mpdu, ok = p.appendShort(p.tx.frame[:0], s.peer, h, body, k)
	} else {
		mpdu, ok = appendMPDU(p.tx.frame[:0], h, body, k)
	}
	if !ok {
		p.stats.Drops.Failed++
		return
	}
	p.tx.frame = mpdu
	rate := p.rateFor(s.peer)
	if s.peer != p.group {
		p.submitData(h.RA, mpdu, rate, flight{
			peer: s.peer, stream: s, answered: true, sealed: k.lastEnvelope(h), whole: whole, tail: h.Fragment > 0,
		})
		return
	}
	copies := 1
	if p.tx.loss > groupLoss && p.census.foreign == 0 { // others would deliver each copy
		copies = groupCopies
	}
	for range copies {
		p.submitData(h.RA, mpdu, rate, flight{stream: s})
	}
}
