package datapath

import (
	"bytes"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// maxOrdinaryMSDU bounds what the fragments of ordinary frames add up to.
	maxOrdinaryMSDU = 1<<16 - 1
	// staleSpan is how far behind the last sequence number a repeat is recognised.
	staleSpan = 256
)

// receiver is the state of the direction from the air.
type receiver struct {
	senders   []recentSender
	strangers strangers
	held      int // memory of all subframes and fragments that wait

	head     frame.VAMSDU
	plain    []byte
	ethernet []byte
	aad      []byte
}

// lastSeen is the duplicate filter of one sequence number space (802.11-2020,
// 10.3.2.14.3).
type lastSeen struct {
	position
	valid bool
}

func positionIn(h *frame.Header) position { return position{h.Seq, uint16(h.Fragment)} }

// repeats reports whether a frame has been seen before. A wland station numbers
// its QoS and group addressed frames in order, so older numbers are repeats
// too, with or without the Retry bit.
func (l *lastSeen) repeats(pr *peer, h *frame.Header) bool {
	order := positionIn(h).compare(l.position)
	if pr.native() && (pr.QoS || h.RA.IsGroup()) {
		return l.valid && order <= 0 && order > -staleSpan
	}
	return l.valid && order == 0 && h.Flags.Has(frame.Retry)
}

// Receive takes any frame from the radio but a beacon. It neither changes nor
// keeps r.
func (p *Path) Receive(r *phyif.Received) {
	switch frame.KindOf(r.Frame) {
	case frame.KindPSPoll:
		p.receivePoll(r)
		return
	case frame.KindShortData:
		p.receiveShort(r)
		return
	}
	h, body, err := frame.ParseHeader(r.Frame)
	if err != nil || h.QoS.TID >= frame.NumTIDs || h.TA.IsGroup() {
		p.stats.Drops.Malformed++
		return
	}
	if h.RA != p.cfg.Addr && !h.RA.IsGroup() || h.TA == p.cfg.Addr {
		return
	}
	switch pr := p.peers[h.TA]; {
	case h.Kind.IsManagement():
		p.receiveManagement(pr, &h, body, r)
	case pr == nil:
		if !h.RA.IsGroup() { // a neighbouring BSS's broadcasts are no concern
			if h.Kind == frame.KindData || h.Kind == frame.KindQoSData { // the radio has acknowledged it
				p.lose(LossUnexpected, h.TA, 1)
			}
			p.meetStranger(h.TA)
		}
	case !p.directed(pr, &h):
		p.stats.Drops.Malformed++
	case h.Kind == frame.KindVAMSDU:
		p.receiveAggregate(pr, r)
	case h.Kind == frame.KindNull || h.Kind == frame.KindQoSNull:
		p.heard(pr, &h, &r.Vector)
	case h.Kind == frame.KindData || h.Kind == frame.KindQoSData:
		p.receiveOrdinary(pr, &h, body, r)
	default:
		p.stats.Drops.Malformed++
	}
}

// directed reports whether a data frame's DS bits and receiver suit the link.
func (p *Path) directed(pr *peer, h *frame.Header) bool {
	if pr.Direct {
		// On s1g a direct link's data has only short headers.
		return (pr.direct.beamed || h.Kind == frame.KindQoSNull) && !h.RA.IsGroup() && h.Flags&(frame.ToDS|frame.FromDS) == 0
	}
	if h.RA.IsGroup() {
		return !p.cfg.AP && h.Flags&(frame.ToDS|frame.FromDS|frame.MoreFragments) == frame.FromDS &&
			h.Fragment == 0 && !h.QoS.AMSDU
	}
	if p.cfg.AP {
		return h.Flags.Has(frame.ToDS)
	}
	return h.Flags.Has(frame.FromDS)
}

// heard notes a frame that came from a peer.
func (p *Path) heard(pr *peer, h *frame.Header, v *phyif.RxVector) {
	now := p.clock.Now()
	if p.noteMoreData(h); h.RA.IsGroup() {
		return
	}
	pr.stats.LastHeard, pr.stats.Signal, pr.stats.SNR = now, v.Signal, v.SNR
	pr.stats.Measured = now
	if h.Kind.IsData() {
		pr.stats.RxMCS = v.MCS
		pr.rate.heard(p.ladderOf(pr), v.SNR, now)
	}
	if (p.cfg.AP || pr.Direct) && bufferable(h.Kind) && !h.Flags.Has(frame.MoreFragments) {
		p.setDozing(pr, h.Flags.Has(frame.PowerManagement))
	}
}

func (p *Path) receiveOrdinary(pr *peer, h *frame.Header, body []byte, r *phyif.Received) {
	last := p.duplicateFilter(pr, h)
	if last.repeats(pr, h) {
		p.stats.Drops.Duplicate++
		return
	}
	var e envelope
	if h.Flags.Has(frame.Protected) {
		var ok bool
		if body, e, ok = p.unprotect(p.rx.plain[:0], pr, h, r.Frame); !ok {
			p.loseReceived(LossUndecryptable, pr, h.RA)
			return
		}
		p.rx.plain = body
	}
	p.receiveMPDU(pr, h, body, e, &r.Vector)
}

func (p *Path) duplicateFilter(pr *peer, h *frame.Header) *lastSeen {
	if h.RA.IsGroup() {
		return &pr.lastGroup
	}
	return &p.inboundFor(pr, h.QoS.TID).last
}

// receiveMPDU takes the plaintext of an ordinary data frame that is no duplicate.
func (p *Path) receiveMPDU(pr *peer, h *frame.Header, body []byte, e envelope, v *phyif.RxVector) {
	s := subframe{position: positionIn(h), envelope: e, more: h.Flags.Has(frame.MoreFragments)}
	whole := s.fragment == 0 && !s.more
	if pr.Secure && e.key == nil {
		// Only the first handshake is in the clear. Anyone could have sent it, so it
		// leaves the filters alone.
		if t, ok := msduType(body); !ok || t != typeEAPOL || !whole || h.QoS.AMSDU || h.RA.IsGroup() || pr.keys.proven() {
			p.stats.Drops.Unprotected++
			return
		}
		if h.Flags.Has(frame.Retry) && pr.lastPlain == (lastSeen{s.position, true}) {
			p.stats.Drops.Duplicate++
			return
		}
		pr.lastPlain = lastSeen{s.position, true}
	} else {
		*p.duplicateFilter(pr, h) = lastSeen{s.position, true}
	}
	p.heard(pr, h, v)
	if h.RA.IsGroup() {
		p.receiveMSDU(pr, h, body, e)
		return
	}

	in := p.inboundFor(pr, h.QoS.TID)
	p.releaseAll(in) // the sender's radio is past any earlier VA-MSDU
	if whole {
		p.receiveMSDU(pr, h, body, e)
		return
	}
	if s.fragment == 0 {
		in.first = *h
	}
	msdu := p.assemble(&in.fragments, s, body, maxOrdinaryMSDU)
	if p.watch(in); msdu != nil {
		p.receiveMSDU(pr, &in.first, msdu.Data, e)
		p.unhold(msdu)
	}
}

func (p *Path) receiveMSDU(pr *peer, h *frame.Header, msdu []byte, e envelope) {
	if h.QoS.AMSDU {
		p.receiveAMSDU(pr, msdu)
		return
	}
	destination, source := h.A3, h.TA
	if h.Flags.Has(frame.ToDS | frame.FromDS) {
		source = h.A4
	} else if h.Flags.Has(frame.FromDS) {
		destination, source = h.RA, h.A3
	} else if pr.Direct {
		destination = h.RA
	}
	if t, ok := msduType(msdu); ok && t == typeEAPOL && source == pr.Addr && destination == p.cfg.Addr {
		if pr.keys.eapol = e.key; p.hooks.EAPOL != nil {
			p.hooks.EAPOL(pr.Addr, msdu[snapLen:], e.key != nil)
		}
		return
	}
	p.forwardMSDU(pr, destination, source, msdu)
}

// receiveAMSDU takes an A-MSDU (802.11-2020, 9.3.2.2). Only on directional bands
// is one ever offered, and only there does the MIC cover the bit that marks it.
func (p *Path) receiveAMSDU(pr *peer, b []byte) {
	if !p.cfg.Band.Directional || bytes.HasPrefix(b, rfc1042) {
		p.stats.Drops.Malformed++
		return
	}
	for len(b) > 0 {
		if len(b) < ethernetLen || ethernetLen+int(typeOf(b)) > len(b) {
			p.stats.Drops.Malformed++
			return
		}
		end := ethernetLen + int(typeOf(b))
		p.forwardMSDU(pr, destinationOf(b), sourceOf(b), b[ethernetLen:end])
		b = b[min(len(b), (end+3)&^3):]
	}
}

func (p *Path) forwardMSDU(pr *peer, destination, source phyif.Addr, msdu []byte) {
	ethernet, ok := appendEthernet(p.rx.ethernet[:0], destination, source, msdu)
	if p.rx.ethernet = ethernet; !ok {
		p.stats.Drops.Malformed++
		return
	}
	p.forward(pr, ethernet, Offload{})
}
