package datapath

import (
	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

// baseGuesses is how many base PNs a receiver tries on a short frame.
const baseGuesses = 3

// numberSpace holds the packet numbers of one TID on a link that can have short
// headers. Frames of every kind draw on it, so that one replay counter orders them
// all. CCMP's nonce keeps the TIDs apart (802.11-2020, 12.5.3.3.4).
type numberSpace struct {
	sent cipher.Counter
	// acked is where the peer's replay counter is known to have come.
	acked cipher.PN
}

// counterFor returns the counter that numbers a frame.
func (k *key) counterFor(h *frame.Header) *cipher.Counter {
	switch {
	case k.spaces == nil || h.Kind.IsManagement():
		return &k.sent
	case h.Kind == frame.KindData: // its nonce has priority 0
		return &k.spaces[0].sent
	}
	return &k.spaces[h.QoS.TID].sent
}

// lastEnvelope returns that of the frame just sealed. The key may be nil.
func (k *key) lastEnvelope(h *frame.Header) envelope {
	if k == nil {
		return envelope{}
	}
	return envelope{k, k.counterFor(h).Last()}
}

// acknowledged notes that the peer has the frame that was sent under e.
func (e envelope) acknowledged(tid frame.TID) {
	if e.key != nil && e.key.spaces != nil {
		space := &e.key.spaces[tid]
		space.acked = max(space.acked, e.pn)
	}
}

// mayOmitPN reports whether the peer would find the base PN of a short frame, with
// a guess to spare for an Ack that was not true. Plaintext needs none.
func (k *key) mayOmitPN(h *frame.Header) bool {
	if k == nil || k.spaces == nil {
		return k == nil
	}
	space, short := &k.spaces[h.QoS.TID], frame.ShortHeader{Seq: h.Seq}
	protection := cipher.PV1Header{SequenceControl: short.SequenceControl()}
	base, _ := protection.BaseAfter(space.sent.Last())
	first, _ := protection.BaseAfter(space.acked)
	return base-first < baseGuesses-1
}
