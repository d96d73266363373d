package datapath

import (
	"errors"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// eapolTID puts handshakes in the same queue as management frames, so that
// neither overtakes the other.
const eapolTID phyif.TID = 7

// errand is a frame of the MAC's own, which skips the queues.
type errand struct {
	header frame.Header
	body   []byte
	key    *key // of an EAPOL frame; others get theirs as they leave
	done   func(phyif.TxStatus)
	queued phyif.Time
}

// SendManagement sends a management frame to any receiver. The header gives its
// kind and addresses. It is protected if the link calls for that, and held if
// the receiver dozes.
//
// If done is not nil it is called exactly once, and never from inside this call.
func (p *Path) SendManagement(h frame.Header, body []byte, done func(phyif.TxStatus)) {
	pr := p.peers[h.RA]
	if h.RA.IsGroup() && h.Kind == frame.KindAction {
		pr = p.group
	}
	p.dispatch(pr, errand{header: h, body: body, done: done})
}

// SendEAPOL sends an EAPOL frame to a peer, whether or not its port is open.
// done is as for SendManagement.
func (p *Path) SendEAPOL(addr phyif.Addr, payload []byte, done func(phyif.TxStatus)) {
	pr := p.peers[addr]
	if pr == nil {
		p.confirmLater(done, phyif.TxRefused)
		return
	}
	body := append(be.AppendUint16(slices.Clone(rfc1042), uint16(typeEAPOL)), payload...)
	p.dispatch(pr, errand{header: p.linkHeader(pr, eapolTID), body: body, key: p.eapolKey(pr), done: done})
}

// SendNull sends a peer a frame with no data, to learn or to show that the link
// lives. done is as for SendManagement.
func (p *Path) SendNull(addr phyif.Addr, done func(phyif.TxStatus)) {
	if pr := p.peers[addr]; pr != nil {
		p.dispatch(pr, errand{header: p.nullHeader(pr), done: done})
	} else {
		p.confirmLater(done, phyif.TxRefused)
	}
}

func (p *Path) nullHeader(pr *peer) frame.Header {
	h := p.linkHeader(pr, eapolTID)
	if h.Kind = frame.KindNull; pr.QoS {
		h.Kind = frame.KindQoSNull
	}
	return h
}

// SendControl sends a control frame that nothing answers.
func (p *Path) SendControl(to phyif.Addr, control []byte) {
	mcs := p.ladder.all[0].MCS
	p.submit(phyif.Transmit{Receiver: to, Category: phyif.Voice, Vector: phyif.TxVector{MCS: mcs}, Fallback: mcs, Frame: control}, flight{})
}

// dispatch sends or holds an errand. The peer may be nil.
func (p *Path) dispatch(pr *peer, e errand) {
	p.noteErrand(e.header.Kind)
	if pr != nil && p.asleep(pr) && bufferable(e.header.Kind) {
		p.hold(pr, e)
	} else {
		p.run(pr, e)
	}
}

// bufferable reports whether a kind of frame waits for a dozing station
// (802.11-2020, 11.2.2).
func bufferable(k frame.Kind) bool {
	return k.IsData() || k == frame.KindAction || k == frame.KindDeauth || k == frame.KindDisassoc
}

// robust reports whether MFP covers a frame (802.11-2020, 12.2.7).
func robust(k frame.Kind, body []byte) bool {
	if k == frame.KindAction || k == frame.KindActionNoAck {
		action, _, err := frame.ParseAction(body)
		return err == nil && action.IsRobust()
	}
	return k == frame.KindDeauth || k == frame.KindDisassoc
}

// run sends an errand now, at the most robust rate.
func (p *Path) run(pr *peer, e errand) {
	h, category := &e.header, phyif.Voice
	if p.cfg.AP && answersCaller(pr, h) {
		var ok bool
		if category, ok = p.admitAnswer(&e); !ok {
			p.stats.Drops.QueueFull++
			p.confirmLater(e.done, phyif.TxRefused)
			return
		}
	}
	var s *stream
	switch h.Kind {
	case frame.KindQoSData:
		s = p.streamFor(pr, h.QoS.TID)
		p.finishMSDU(s)
	case frame.KindData:
		category = phyif.BestEffort // it shares a replay counter with all other data
	}
	h.Seq = p.nextSeq(s)
	if pr != nil && bufferable(h.Kind) {
		h.Flags |= p.powerFlags(pr)
	}
	isRobust := robust(h.Kind, e.body)
	if pr != nil && pr.switching && h.Kind == frame.KindAction && !isRobust {
		category = phyif.BestEffort // a new AID must not overtake frames sent to the old one
	}
	if isRobust && pr != nil && pr.MFP {
		e.key = pr.keys.current
	}
	mpdu, ok := appendMPDU(p.tx.frame[:0], h, e.body, e.key)
	if igtk := p.groupKeys.integrity[p.groupKeys.integrityID]; isRobust && h.RA.IsGroup() && p.cfg.AP && igtk != nil {
		var err error
		mpdu, err = igtk.Protect(mpdu)
		ok = err == nil
	}
	if !ok {
		p.confirmLater(e.done, phyif.TxRefused)
		return
	}
	p.tx.frame = mpdu
	var mcs phyif.MCS // while scanning: MCS 0 exists at every width
	if !p.bssid.IsZero() {
		mcs = p.ladder.robust(len(mpdu))
	}
	t := phyif.Transmit{Receiver: h.RA, Category: category, Vector: phyif.TxVector{MCS: mcs}, Fallback: mcs, Frame: mpdu}
	if p.s1g() && pr != nil && pr != p.group {
		// The handshakes of a crowd would take minutes of air at the lowest rate.
		if step := p.plainStep(pr); step.longest >= len(mpdu) {
			t.Vector.MCS = step.MCS
		}
	}
	t.Patient = !p.cfg.AP // every station hears an AP, but not every other station
	p.submit(t, flight{peer: pr, answered: !h.RA.IsGroup() && h.Kind != frame.KindActionNoAck, done: e.done})
}

// receiveManagement checks a management frame's protection (802.11-2020,
// 12.6.19), and passes it up. The peer may be nil.
func (p *Path) receiveManagement(pr *peer, h *frame.Header, body []byte, r *phyif.Received) {
	if h.Flags.Has(frame.MoreFragments) || h.Fragment != 0 {
		p.stats.Drops.Incomplete++
		return
	}
	now := p.clock.Now()
	last := p.rx.recentSender(h.TA, p.cfg.AP)
	if h.Flags.Has(frame.Retry) && last.addr == h.TA && last.seq == h.Seq && now < last.until {
		p.stats.Drops.Duplicate++
		return
	}
	f, protected, ok := r.Frame, false, true
	switch {
	case h.Flags.Has(frame.Protected):
		f, ok = p.decryptManagement(pr, h, r.Frame)
		protected = true
	case pr != nil && pr.MFP && robust(h.Kind, body):
		f, protected, ok = p.checkUnencrypted(pr, h, r.Frame)
	}
	if !ok {
		return
	}
	if !h.RA.IsGroup() {
		*last = recentSender{addr: h.TA, seq: h.Seq, until: now.Add(retryLifetime)}
	}
	if pr != nil {
		p.heard(pr, h, &r.Vector)
	}
	if p.hooks.Management != nil {
		p.hooks.Management(f, r.Vector, protected)
	}
}

func (p *Path) decryptManagement(pr *peer, h *frame.Header, mpdu []byte) ([]byte, bool) {
	if pr == nil || !pr.MFP || h.RA.IsGroup() {
		p.stats.Drops.Undecryptable++
		return nil, false
	}
	plain := *h
	plain.Flags &^= frame.Protected
	f, _, ok := p.unprotect(plain.Append(nil), pr, h, mpdu)
	return f, ok
}

// checkUnencrypted judges a robust frame from a peer with MFP that is not
// encrypted: it needs BIP, unless it ends a link that has no key yet.
func (p *Path) checkUnencrypted(pr *peer, h *frame.Header, mpdu []byte) (f []byte, protected, ok bool) {
	leaving := h.Kind == frame.KindDeauth || h.Kind == frame.KindDisassoc
	if leaving && pr.keys.current == nil {
		return mpdu, false, true
	}
	counter := &p.stats.Drops.Unprotected
	for _, igtk := range p.groupKeys.integrity {
		if igtk == nil || p.cfg.AP || !h.RA.IsGroup() {
			continue
		}
		switch f, err := igtk.Verify(mpdu); {
		case err == nil:
			return f, true, true
		case errors.Is(err, cipher.ErrReplay):
			counter = &p.stats.Drops.Replayed
		case errors.Is(err, cipher.ErrIntegrity):
			counter = &p.stats.Drops.Undecryptable
		}
	}
	*counter++
	if leaving && p.hooks.Forged != nil {
		p.hooks.Forged(pr.Addr)
	}
	return nil, false, false
}

// retryLifetime is how long after a management frame a retry of it may come.
// Later, the same number is taken for a sender that has restarted.
const retryLifetime = time.Second

// recentSender is an entry of the duplicate filter for management frames, which
// come from strangers too and so get a cache of fixed size.
type recentSender struct {
	addr  phyif.Addr
	seq   frame.Seq
	until phyif.Time
}

func (r *receiver) recentSender(addr phyif.Addr, ap bool) *recentSender {
	if r.senders == nil {
		size := 13
		if ap {
			size = 1021
		}
		r.senders = make([]recentSender, size)
	}
	return &r.senders[int(flowID(0).mix(addr[:])>>1)%len(r.senders)]
}
