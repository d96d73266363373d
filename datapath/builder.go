package datapath

import (
	"slices"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

// builder assembles one VA-MSDU in the path's frame buffer.
type builder struct {
	path   *Path
	stream *stream
	key    *key
	rate   frameRate
	head   frame.VAMSDU
	frame  []byte
	limit  int // of len(frame)
	count  int
	first  envelope // of the first subframe
	start  int      // of the open subframe
	// outside, if set, is the open subframe's plaintext, to be encrypted from where it lies.
	outside []byte
	// finishing keeps it from starting another MSDU.
	finishing bool
}

func (p *Path) newBuilder(s *stream, room int) builder {
	b := builder{path: p, stream: s, key: p.sendKey(s.peer), rate: p.rateFor(s.peer), limit: aggregateHeaderLen + room}
	b.finishing = s.va.sent > 0 && len(s.peer.doze.held) > 0 // an EAPOL frame may be waiting for that
	b.frame = slices.Grow(p.tx.frame[:0], aggregateHeaderLen)[:aggregateHeaderLen]
	h := &b.head.Header
	*h = p.linkHeader(s.peer, s.tid)
	h.Kind, h.Seq, h.QoS.Policy = frame.KindVAMSDU, s.va.number, frame.NoAck
	if s.va.ack {
		h.QoS.Policy = frame.AggregationAck
	}
	if b.key != nil {
		h.Flags |= frame.Protected
	}
	return b
}

// room returns the most plaintext that another subframe can hold.
func (b *builder) room() int { return b.limit - len(b.frame) - b.key.overhead() - frame.SFCSLen }

// fill adds subframes until the frame is full or the stream empty.
func (b *builder) fill() {
	p, s := b.path, b.stream
	share := b.room() / frame.MaxSubframes
	// Packets share a subframe only as far as sixteen would not hold them all.
	bundleSize := min(share, (s.backlog()-1)/frame.MaxSubframes)
	fragmentSize := share
	if s.peer.stats.Loss < cleanLoss {
		fragmentSize *= 2
	}
	fragmentSize = min(max(fragmentSize, minFragmentSize), maxFragmentSize, b.longestSubframe())

	for b.count < frame.MaxSubframes && (s.va.on && !b.finishing || s.va.sent > 0) {
		packet := p.peek(s)
		if packet == nil {
			return
		}
		length := recordLen(packet)
		small := s.va.sent == 0 && length <= min(fragmentSize, frame.MaxFineLength-b.key.overhead())
		switch {
		case s.va.sent == 0 && length > b.longestMSDU():
			p.drop(s, s.ready.pop(), &p.stats.Drops.TooLong)
		case small && length <= b.room():
			b.addBundle(bundleSize)
		case b.count > 0 && (small || b.room() < min(fragmentSize, minFragmentSize)):
			return
		default:
			b.addFragment(packet, fragmentSize)
		}
	}
}

// longestSubframe returns the most plaintext that a retry can take to a safe rate.
func (b *builder) longestSubframe() int {
	return b.rate.longest - aggregateHeaderLen - b.key.overhead() - frame.SFCSLen
}

// longestMSDU is what the peer takes, and the fragment numbers reach.
func (b *builder) longestMSDU() int {
	fragment := min(b.path.stepFor(b.stream.peer).longest-aggregateHeaderLen, b.stream.va.allocated)
	return min(longestVideoMSDU(b.stream.peer), (fragment-cipher.MaxOverhead-frame.SFCSLen)*frame.MaxFragment)
}

func longestVideoMSDU(pr *peer) int {
	if pr.Features.Has(frame.FeatureLargeMSDU) {
		return frame.MaxVideoMSDU
	}
	return frame.MaxFineLength
}

func recordLen(packet *Packet) int {
	if packet.Offload == (Offload{}) {
		return frame.RecordHeaderLen + len(packet.Data)
	}
	return maxRecordHeader + len(packet.Data)
}

func appendRecordHeader(b []byte, packet *Packet) []byte {
	if packet.Offload == (Offload{}) {
		return frame.AppendRecordHeader(b, len(packet.Data), false)
	}
	return packet.Offload.Append(frame.AppendRecordHeader(b, len(packet.Data), true))
}

// addBundle makes one MSDU of the next packet, and of those after it until it
// has the given size.
func (b *builder) addBundle(size int) {
	p, s := b.path, b.stream
	room := min(b.room(), b.longestSubframe(), frame.MaxFineLength-b.key.overhead())
	b.begin()
	for used, packet := 0, p.peek(s); packet != nil && used+recordLen(packet) <= room; packet = p.peek(s) {
		used += recordLen(packet)
		b.frame = append(appendRecordHeader(b.frame, packet), packet.Data...)
		if p.retire(s); used >= size {
			break
		}
	}
	b.end(s.va.position, false, b.reserve(1))
	s.va.position = s.va.successor(false)
}

// addFragment adds the next part of a packet that is an MSDU by itself.
func (b *builder) addFragment(packet *Packet, size int) {
	va, length := &b.stream.va, recordLen(packet)
	if va.sent == 0 {
		va.envelope = b.reserve(min(length/maxRecordHeader, frame.MaxFragment) + 1)
	}
	left := length - va.sent
	least := max(maxRecordHeader, left/(frame.MaxFragment+1-int(va.fragment))+1)
	n := min(left, max(least, min(size, b.room())))
	if overhead := b.key.overhead(); n+overhead > frame.MaxFineLength {
		n = (n+overhead)/frame.CoarseUnit*frame.CoarseUnit - overhead
	}

	b.begin()
	if va.sent == 0 {
		b.frame = appendRecordHeader(b.frame, packet)
	}
	header := length - len(packet.Data)
	if part := packet.Data[max(va.sent-header, 0) : va.sent+n-header]; va.sent > 0 && va.envelope.key != nil {
		b.outside = part
	} else {
		b.frame = append(b.frame, part...)
	}
	more := n < left
	b.end(va.position, more, va.envelope)
	va.position = va.successor(more)
	va.envelope.pn++
	if va.sent += n; !more {
		va.sent = 0
		b.path.retire(b.stream)
	}
}

// reserve takes consecutive packet numbers. If they have run out, the one
// returned is beyond what a key will seal.
func (b *builder) reserve(n int) envelope {
	if b.key == nil {
		return envelope{}
	}
	pn, err := b.key.counterFor(&b.head.Header).Take(n)
	if err != nil {
		pn = cipher.MaxPN + 1
	}
	return envelope{b.key, pn}
}

// begin opens a subframe, whose plaintext the caller appends.
func (b *builder) begin() {
	if b.start = len(b.frame); b.key != nil {
		b.frame = append(b.frame, make([]byte, cipher.HeaderLen)...)
	}
}

// end protects and closes the open subframe.
func (b *builder) end(at position, more bool, e envelope) bool {
	p, h := b.path, &b.head.Header
	if e.key != nil {
		body := b.start + cipher.HeaderLen
		b.frame = slices.Grow(b.frame, len(b.outside)+cipher.MaxOverhead)
		plain := b.frame[body:]
		if b.outside != nil {
			plain, b.outside = b.outside, nil
		}
		cipher.AppendHeader(b.frame[:b.start], e.key.seal.ID(), e.pn)
		p.tx.aad = appendSubframeAAD(p.tx.aad[:0], h, at, more)
		sealed, err := e.key.seal.Seal(b.frame[:body], subframeNonce(h, e.pn), plain, p.tx.aad)
		if err != nil {
			p.stats.Drops.Failed++
			b.frame = b.frame[:b.start]
			return false
		}
		b.frame = sealed
	}
	if b.count == 0 {
		h.Seq, b.first = at.number, e
	}
	b.head.Subheaders[b.count] = frame.Subheader{
		MCS: b.rate.mcs, SFCS: true, Length: len(b.frame) - b.start,
		Offset: uint8(at.number.Sub(h.Seq)), Fragment: at.fragment, More: more,
	}
	b.frame = frame.AppendSFCS(b.frame, b.start)
	b.count++
	return true
}

func (b *builder) submit(probe bool) bool {
	p, s := b.path, b.stream
	b.head.Header.Flags |= p.powerFlags(s.peer)
	b.head.RXBuffer = s.peer.links[s.tid].honoured.ReceiveBuffers
	b.head.Append(b.frame[:0])
	p.tx.frame = b.frame
	p.stats.TxAggregates++
	p.submitData(s.peer.Addr, b.frame, b.rate,
		flight{peer: s.peer, stream: s, subframes: b.count, answered: s.va.ack, probe: probe, sealed: b.first})
	return true
}

// appendSubframeAAD appends what ties a subframe to its link and its place. It
// leaves out all that a retransmission changes, and starts with a Frame Control
// octet that no ordinary frame's AAD has.
func appendSubframeAAD(b []byte, h *frame.Header, at position, more bool) []byte {
	b = append(b, byte(frame.KindVAMSDU), byte(h.Flags&(frame.ToDS|frame.FromDS)))
	b = append(append(append(b, h.RA[:]...), h.TA[:]...), byte(h.QoS.TID))
	fragment := at.fragment
	if more {
		fragment |= 1 << 15
	}
	return le.AppendUint16(le.AppendUint16(b, uint16(at.number)), fragment)
}

func subframeNonce(h *frame.Header, pn cipher.PN) cipher.Nonce {
	return cipher.Nonce{Transmitter: h.TA, Priority: cipher.Priority(h.QoS.TID), PN: pn}
}
