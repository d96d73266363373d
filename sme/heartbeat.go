package sme

import (
	"fmt"
	"slices"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// AnnounceRequest has an AP send a station an Announce frame in the next ATI. It
// succeeds when the station answers.
type AnnounceRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
}

const (
	// After so many ATIs in a row without an answer, a station's heartbeat counts
	// as lost, and after so many more the station as gone.
	missesToWorry, missesToDismiss = 3, 20
	// announceIntervals bounds the wait of an AnnounceRequest.
	announceIntervals = 16
)

// heartbeat decides whom an AP addresses in its ATIs (802.11aj QMG proposal,
// 9.36.3): the stations that asked for that when they joined, and those that a
// user asks about.
type heartbeat struct {
	*Station
	procedure *mlme.Announce
	calls     []*call
}

// call is one reason to address a station.
type call struct {
	peer   *peer
	misses int
	// done and timeout are set for an AnnounceRequest.
	done    replyFunc
	timeout *timer.Timer
}

func newHeartbeat(s *Station) *heartbeat {
	h := &heartbeat{Station: s}
	h.procedure = mlme.NewAnnounce(s.port, h.announced)
	s.on.joined.add(func(p *peer) {
		if capabilities, _ := p.elements.DMGCapabilities(); capabilities.Heartbeat {
			h.change(append(h.calls, &call{peer: p}))
		}
	})
	s.on.left.add(func(p *peer) { h.end(func(c *call) bool { return c.peer == p }, ErrAborted) })
	return h
}

func (h *heartbeat) wanted() bool { return len(h.calls) > 0 }

func (h *heartbeat) change(calls []*call) {
	h.calls = calls
	var addrs []phyif.Addr
	for _, c := range calls {
		if !slices.Contains(addrs, c.peer.addr) {
			addrs = append(addrs, c.peer.addr)
		}
	}
	h.procedure.Request(addrs)
}

// end drops the calls that match, and answers their requests.
func (h *heartbeat) end(match func(*call) bool, err error) {
	if !slices.ContainsFunc(h.calls, match) {
		return
	}
	for _, c := range h.calls {
		if match(c) && c.done != nil {
			c.timeout.Stop()
			c.done(nil, err)
		}
	}
	h.change(slices.DeleteFunc(h.calls, match))
}

func (h *heartbeat) announced(ati *phyif.Announced) {
	h.end(func(c *call) bool { return c.done != nil && slices.Contains(ati.Answered, c.peer.addr) }, nil)
	for _, c := range slices.Clone(h.calls) {
		if slices.Contains(ati.Answered, c.peer.addr) {
			c.misses = 0
		}
		if c.done != nil || !slices.Contains(ati.Missed, c.peer.addr) {
			continue
		}
		switch c.misses++; c.misses {
		case missesToWorry:
			h.emit(Event{Kind: EventHeartbeatLost, Peer: c.peer.addr})
			h.beams.failing(c.peer.addr)
		case missesToDismiss:
			h.dismiss(c.peer, frame.ReasonInactivity, nil)
		}
	}
}

func (r AnnounceRequest) run(s *Station, done replyFunc) {
	p, err := s.findPeer(r.Peer)
	if s.scheduler == nil {
		err = invalid("only an AP on dmg, cdmg or qmg has an ATI")
	}
	if err != nil {
		done(nil, err)
		return
	}
	h, c := s.scheduler.heartbeat, &call{peer: p, done: done}
	c.timeout = s.clock.After(announceIntervals*s.cfg.BeaconInterval.Std(), func() {
		h.end(func(other *call) bool { return other == c }, fmt.Errorf("the station did not answer: %w", ErrTimeout))
	})
	h.change(append(h.calls, c))
}
