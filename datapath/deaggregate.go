package datapath

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// receiveAggregate takes a VA-MSDU (802.11ad mmWave proposal, 9.7j).
func (p *Path) receiveAggregate(pr *peer, r *phyif.Received) {
	v := &p.rx.head
	subframes, err := v.Parse(r.Frame)
	if err != nil || !ordered(v) || v.Header.RA.IsGroup() {
		p.stats.Drops.Malformed++
		return
	}
	h := &v.Header
	in := p.inboundFor(pr, h.QoS.TID)
	if len(subframes) == 0 || !p.admitAggregate(in, h) {
		return
	}
	p.stats.RxAggregates++
	trusted := false
	for i, sub := range v.Subheaders {
		if sub.Length == 0 || pr.gone {
			continue
		}
		data := subframes[:sub.Length]
		if subframes = subframes[sub.Size():]; r.Damaged.Has(i) {
			continue
		}
		s := subframe{position: positionOf(v, i), more: sub.More}
		plain, ok := p.openSubframe(in, h, &s, data, sub.Retry || h.Flags.Has(frame.Retry))
		if !ok {
			continue
		}
		// The header moves the window only on the word of an authentic subframe,
		// and never beyond that subframe.
		if h.QoS.Policy != frame.AggregationAck {
			p.skipTo(in, s.position)
		} else if !trusted {
			p.skipTo(in, positionOf(v, 0))
		}
		trusted = true
		if s.fragment != 0 || s.more || len(plain) != frame.EmptyBundleLen {
			p.place(in, s, plain)
		}
	}
	if trusted && !pr.gone {
		p.heard(pr, h, &r.Vector)
		p.watch(in)
	}
}

func positionOf(v *frame.VAMSDU, i int) position {
	return position{v.Header.Seq.Add(int(v.Subheaders[i].Offset)), v.Subheaders[i].Fragment}
}

// ordered reports whether the subframes are in their original order.
func ordered(v *frame.VAMSDU) bool {
	previous := 0
	for i := 1; i < frame.MaxSubframes; i++ {
		if v.Subheaders[i].Length == 0 {
			continue
		}
		if v.Subheaders[0].Length == 0 || positionOf(v, i).compare(positionOf(v, previous)) <= 0 {
			return false
		}
		previous = i
	}
	return true
}

func (p *Path) admitAggregate(in *inbound, h *frame.Header) bool {
	pr, link := in.peer, in.peer.links[in.tid]
	switch {
	case pr.Secure && !h.Flags.Has(frame.Protected):
		p.stats.Drops.Unprotected++
	case !pr.open:
		p.stats.Drops.PortClosed++
		p.lose(LossUnexpected, pr.Addr, 1)
	case link == nil || !link.honoured.Receive:
		p.stats.Drops.NoAgreement++
		p.lose(LossUnexpected, pr.Addr, 1)
		if p.hooks.Orphan != nil && in.orphan.allow(p.clock.Now(), time.Second) {
			p.hooks.Orphan(pr.Addr, in.tid)
		}
	default:
		return true
	}
	return false
}

// openSubframe returns a subframe's plaintext and fills in its envelope, or
// counts why not. The replay counter moves later, in order of delivery.
func (p *Path) openSubframe(in *inbound, h *frame.Header, s *subframe, data []byte, retry bool) ([]byte, bool) {
	if !h.Flags.Has(frame.Protected) {
		return data, true
	}
	_, pn, err := cipher.ParseHeader(data)
	if err != nil {
		p.stats.Drops.Malformed++
		return nil, false
	}
	p.rx.aad = appendSubframeAAD(p.rx.aad[:0], h, s.position, s.more)
	nonce := subframeNonce(h, pn)
	for _, k := range in.peer.keys.candidates(nonce.Priority, p.clock.Now()) {
		if k == nil {
			continue
		}
		plain, err := k.open.Unseal(p.plaintextBuffer(in, s, len(data)), nonce, data[cipher.HeaderLen:], p.rx.aad)
		switch {
		case err != nil:
			continue
		case k.replay.Fresh(nonce.Priority, pn):
			s.envelope = envelope{k, pn}
			return plain, true
		case retry:
			p.stats.Drops.Duplicate++
		default:
			p.stats.Drops.Replayed++
			p.lose(LossUndecryptable, in.peer.Addr, 1)
		}
		return nil, false
	}
	p.stats.Drops.Undecryptable++
	p.lose(LossUndecryptable, in.peer.Addr, 1)
	return nil, false
}

// plaintextBuffer returns where to decrypt a subframe: if it continues an MSDU,
// right where it belongs. One that starts an MSDU ends the last, whose buffer is
// then the pool's again.
func (p *Path) plaintextBuffer(in *inbound, s *subframe, size int) []byte {
	continues := s.position == in.next && s.fragment != 0
	if packet := in.msdu.packet; packet != nil && continues && cap(packet.Data)-len(packet.Data) >= size {
		return packet.Data[len(packet.Data):]
	}
	p.rx.plain = slices.Grow(p.rx.plain[:0], size)
	return p.rx.plain
}

// deliverBundle forwards the Ethernet frames of one MSDU.
func (p *Path) deliverBundle(pr *peer, bundle []byte) {
	for len(bundle) > 0 {
		record, rest, err := frame.ParseRecord(bundle)
		var o Offload
		if len(record.Offload) == OffloadLen {
			o = ParseOffload([OffloadLen]byte(record.Offload)).normal()
		}
		if err != nil || !wellFormed(record.Ethernet, o) || o != (Offload{}) && !pr.Features.Has(frame.FeatureLargeMSDU) {
			p.stats.Drops.Malformed++
			return
		}
		p.forward(pr, record.Ethernet, o)
		bundle = rest
	}
}
