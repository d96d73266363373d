package datapath

import (
	"bytes"
	"cmp"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// Stored holds the addresses that a receiver keeps, so that short headers can
// leave them out (802.11ah framework, 4.4.4). A zero one is not stored.
type Stored struct {
	A3, A4 phyif.Addr
}

const (
	// commonVotes is the lead that makes addresses the common ones.
	commonVotes = 3
	commonGap   = 5 * time.Second
	// shortHeaderLen is that of a short header with no further address.
	shortHeaderLen = 12
)

// compression is the state of header compression with one peer.
type compression struct {
	// sent is what the peer has stored, unless unsure.
	sent   Stored
	unsure bool
	// kept is what this station has stored, and before that what it had before,
	// which frames that a request overtook still rely on.
	kept [2]Stored

	common Stored
	votes  int
	report limiter
}

// SetSent says what a peer has stored for this station's frames. While that is
// not sure, short headers carry every address.
func (p *Path) SetSent(addr phyif.Addr, s Stored, sure bool) {
	if pr := p.peers[addr]; pr != nil {
		pr.short.sent, pr.short.unsure, pr.short.votes = s, !sure, 0
	}
}

// SetKept stores addresses for the frames from a peer.
func (p *Path) SetKept(addr phyif.Addr, s Stored) {
	if pr := p.peers[addr]; pr != nil && s != pr.short.kept[0] {
		pr.short.kept = [2]Stored{s, pr.short.kept[0]}
	}
}

// Compression returns what a peer has stored, and what is stored for it.
func (p *Path) Compression(addr phyif.Addr) (sent, kept Stored) {
	pr := p.peers[addr]
	if pr == nil {
		return Stored{}, Stored{}
	}
	if !pr.short.unsure {
		sent = pr.short.sent
	}
	return sent, pr.short.kept[0]
}

// goesShort reports whether data for a peer has short headers now. A link that
// is failing falls back to full ones: they draw a Deauthentication from an AP
// that has forgotten the station.
func (pr *peer) goesShort() bool {
	return pr.Direct && !pr.direct.beamed || pr.habits.ShortHeaders && !pr.switching && pr.failures < maxFailures
}

// shorten returns the short form of a header, and the addresses A3 and A4 as the
// receiver will have them from the header or its store.
func (p *Path) shorten(pr *peer, h *frame.Header) (frame.ShortHeader, Stored) {
	c := &pr.short
	short := frame.ShortHeader{TID: h.QoS.TID, Flags: h.Flags, AID: pr.AID, Addr: h.RA, Seq: h.Seq, Fragment: h.Fragment}
	if p.cfg.AP {
		short.Addr = h.TA
	} else if short.Flags &^= frame.FromDS; pr.Direct {
		short.AID = p.roster[0].AID
		return short, Stored{}
	}
	meant := Stored{h.A3, h.A4}
	// A stored A4 makes every frame a four-address one.
	if meant.A4.IsZero() && (!c.sent.A4.IsZero() || c.unsure && pr.fourAddress()) {
		if meant.A4 = h.TA; p.cfg.AP {
			meant = Stored{h.RA, h.A3}
		}
	}
	if c.unsure || meant.A3 != cmp.Or(c.sent.A3, short.Addr) {
		short.A3 = meant.A3
	}
	if c.unsure || meant.A4 != c.sent.A4 {
		short.A4 = meant.A4
	}
	c.vote(Stored{h.A3, h.A4}, short.A3.IsZero() && short.A4.IsZero())
	return short, c.sent.resolve(&short)
}

// resolve returns A3 and A4 of a frame. An A3 that is neither sent nor stored
// stays zero, unless there is an A4 that could be mistaken for it.
func (s Stored) resolve(h *frame.ShortHeader) Stored {
	s = Stored{cmp.Or(h.A3, s.A3), cmp.Or(h.A4, s.A4)}
	if !s.A4.IsZero() {
		s.A3 = cmp.Or(s.A3, h.Addr)
	}
	return s
}

// vote finds the addresses that most frames have (Boyer and Moore's majority vote).
func (c *compression) vote(s Stored, saved bool) {
	switch {
	case saved || c.votes > 0 && s != c.common:
		c.votes = max(c.votes-1, 0)
	default:
		c.common, c.votes = s, min(c.votes+1, 2*commonVotes)
	}
}

func (p *Path) reportCommon(pr *peer) {
	if c := &pr.short; c.votes >= commonVotes && p.hooks.Common != nil && c.report.allow(p.clock.Now(), commonGap) {
		p.hooks.Common(pr.Addr, c.common)
	}
}

func protectionOf(h *frame.ShortHeader, ra, ta phyif.Addr, s Stored) cipher.PV1Header {
	return cipher.PV1Header{
		FrameControl: h.FrameControl(), A1: ra, A2: ta, SequenceControl: h.SequenceControl(),
		A3: s.A3, A4: s.A4, HasA3: !s.A3.IsZero(), HasA4: !s.A4.IsZero(),
	}
}

// appendShort is appendMPDU with the short header.
func (p *Path) appendShort(b []byte, pr *peer, h *frame.Header, body []byte, k *key) ([]byte, bool) {
	short, resolved := p.shorten(pr, h)
	fullLen := len(h.Append(b)) + len(body) + k.overhead()
	if k == nil {
		b = frame.AppendAddressCheck(append(short.Append(b), body...), h.RA, h.TA, resolved.A3, resolved.A4)
	} else {
		short.Flags |= frame.Protected
		protection := protectionOf(&short, h.RA, h.TA, resolved)
		counter := k.counterFor(h)
		base, ok := protection.BaseAfter(counter.Last())
		if !ok {
			return nil, false
		}
		counter.Spend(protection.PN(base))
		var err error
		if b, err = k.seal.SealPV1(short.Append(b), &protection, base, body); err != nil {
			return nil, false
		}
	}
	pr.stats.ShortHeaders++
	pr.stats.BytesSaved += uint64(max(fullLen-len(b), 0))
	return b, true
}

// receiveShort takes a frame with the short header. An AID can be stale, and so
// can a stored address, so nothing is believed until the MIC or the address
// check has vouched for every address.
func (p *Path) receiveShort(r *phyif.Received) {
	short, body, err := frame.ParseShortHeader(r.Frame)
	if err != nil || p.cfg.Band.ID != phyif.S1G {
		p.stats.Drops.Malformed++
		return
	}
	pr := p.byAID[short.AID]
	if short.Flags.Has(frame.FromDS) {
		if pr = p.peers[short.Addr]; p.cfg.AP || pr != nil && pr.Direct {
			pr = nil
		}
	}
	if pr == nil {
		p.stats.Drops.UnknownPeer++
		p.lose(LossUnexpected, phyif.Addr{}, 1)
		return
	}
	h := frame.Header{
		Kind: frame.KindQoSData, Flags: short.Flags, RA: p.cfg.Addr, TA: pr.Addr,
		Seq: short.Seq, Fragment: short.Fragment, QoS: frame.QoS{TID: short.TID},
	}
	if p.duplicateFilter(pr, &h).repeats(pr, &h) {
		p.stats.Drops.Duplicate++
		return
	}
	open := p.checkShort
	if short.Flags.Has(frame.Protected) {
		open = p.decryptShort
	}
	body, resolved, e, ok := open(pr, &short, body)
	if !ok {
		p.lose(LossUndecryptable, pr.Addr, 1)
		return
	}
	if h.A3, h.A4 = cmp.Or(resolved.A3, short.Addr), resolved.A4; !h.A4.IsZero() {
		h.Flags |= frame.ToDS | frame.FromDS
	}
	p.receiveMPDU(pr, &h, body, e, &r.Vector)
}

func (p *Path) checkShort(pr *peer, h *frame.ShortHeader, body []byte) ([]byte, Stored, envelope, bool) {
	for _, kept := range pr.short.kept {
		s := kept.resolve(h)
		p.rx.aad = frame.AppendAddressCheck(p.rx.aad[:0], p.cfg.Addr, pr.Addr, s.A3, s.A4)
		if body, ok := bytes.CutSuffix(body, p.rx.aad); ok {
			return body, s, envelope{}, true
		}
	}
	p.stats.Drops.Misaddressed++
	return nil, Stored{}, envelope{}, false
}

func (p *Path) decryptShort(pr *peer, h *frame.ShortHeader, sealed []byte) ([]byte, Stored, envelope, bool) {
	priority := cipher.Priority(h.TID)
	for guess := range uint32(baseGuesses) {
		for _, k := range pr.keys.candidates(priority, p.clock.Now()) {
			for i, kept := range pr.short.kept {
				if k == nil || i > 0 && kept == pr.short.kept[0] {
					continue
				}
				s := kept.resolve(h)
				protection := protectionOf(h, p.cfg.Addr, pr.Addr, s)
				base, _ := protection.BaseAfter(k.replay.Last(priority))
				body, err := k.open.UnsealPV1(p.rx.plain[:0], &protection, base+guess, sealed)
				if err != nil {
					continue
				}
				p.rx.plain = body
				e := envelope{k, protection.PN(base + guess)}
				return body, s, e, p.acceptShort(p.inboundFor(pr, h.TID), e)
			}
		}
	}
	p.stats.Drops.Undecryptable++
	return nil, Stored{}, envelope{}, false
}

// acceptShort is the replay check of an authentic short frame. The subframes that
// wait go first, as they share its counter.
func (p *Path) acceptShort(in *inbound, e envelope) bool {
	if p.releaseAll(in); !e.key.accept(cipher.Priority(in.tid), e.pn) {
		p.stats.Drops.Replayed++
		return false
	}
	return true
}
