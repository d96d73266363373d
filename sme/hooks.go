package sme

import (
	"wland/mlme"
	"wland/phyif"
)

// hooks are the moments at which a policy can take part. Each policy adds its
// functions when it is made, so that the AP and the client need not know of it.
type hooks struct {
	// reset: the radio has lost its state, and every peer has left.
	reset signal
	// reconfigured: the configuration has changed in place.
	reconfigured signal
	// tuned: an AP has started its BSS, or the BSS has moved.
	tuned signal
	// advertise: add elements to a frame that is being built.
	advertise hook[*advert]
	// beacon: a client has heard its AP. The BSS is valid only during the call.
	beacon hook[*mlme.BSS]
	// added: a peer is associated. joined: data may pass. left: it is gone.
	added, joined, left hook[*peer]
	// trained: beamforming with a station has succeeded.
	trained hook[*phyif.Trained]
	// event: the station has reported something.
	event hook[Event]
	// status, describe and stats: fill in a reply.
	status   hook[*Status]
	describe hook[*PeerInfo]
	stats    hook[*Stats]
}

type hook[T any] []func(T)

func (h *hook[T]) add(f func(T)) { *h = append(*h, f) }

func (h hook[T]) run(arg T) {
	for _, f := range h {
		f(arg)
	}
}

type signal []func()

func (s *signal) add(f func()) { *s = append(*s, f) }

func (s signal) run() {
	for _, f := range s {
		f()
	}
}
