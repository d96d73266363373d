package datapath

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// busyPackets within busySpan is more than polling should carry.
const (
	busyPackets = 8
	busySpan    = 250 * time.Millisecond
)

// PowerHooks are the indications of a station in power save.
type PowerHooks struct {
	// Waiting reports that the AP has a frame that needs a PS-Poll.
	Waiting func()
	// Group reports a group addressed frame, and whether more follow.
	Group func(more bool)
	// Asking reports that a frame is about to leave that cannot wait for
	// the next beacon or slot: a request, or a goodbye.
	Asking func()
	// Busy reports heavy traffic.
	Busy func()
	// Queued reports that the radio has been given a frame. Ended reports what
	// became of one, and whether the radio has more.
	Queued func()
	Ended  func(result phyif.TxResult, more bool)
}

// powerSave is a station's side of power management (802.11-2020, 11.2.3).
type powerSave struct {
	hooks *PowerHooks // nil in active mode
	// active is when the last packet or request passed, and packets counts those
	// since the span began.
	active, began phyif.Time
	packets       int
}

// SetPowerSave sets the Power Management bit of a station's frames from now on,
// and names the hooks, all of which must be set. With nil it clears the bit.
func (p *Path) SetPowerSave(hooks *PowerHooks) { p.power.hooks, p.power.packets = hooks, 0 }

// IdleFor returns how long a station has had nothing to send or receive.
func (p *Path) IdleFor() time.Duration {
	if p.tx.flying.frames > 0 || p.stats.QueuedPackets > 0 {
		return 0
	}
	return p.clock.Now().Sub(p.power.active)
}

// SendPoll sends a station's AP a PS-Poll. done is as for SendManagement.
func (p *Path) SendPoll(done func(phyif.TxStatus)) {
	if p.absence.begun { // the answer would come while it is away
		p.absence.polls = true
	}
	if p.cfg.AP || len(p.roster) == 0 || p.absence.begun {
		p.confirmLater(done, phyif.TxRefused)
		return
	}
	pr := p.roster[0]
	p.tx.frame = frame.PSPoll{AID: pr.AID, BSSID: pr.Addr, TA: p.cfg.Addr}.Append(p.tx.frame[:0])
	mcs := p.ladder.all[0].MCS
	p.submit(
		phyif.Transmit{Receiver: pr.Addr, Category: phyif.BestEffort, Vector: phyif.TxVector{MCS: mcs}, Fallback: mcs, Frame: p.tx.frame},
		flight{peer: pr, answered: true, poll: true, done: done},
	)
}

// notePacket counts a packet to or from the AP.
func (p *Path) notePacket() {
	s, now := &p.power, p.clock.Now()
	if s.active = now; s.hooks == nil {
		return
	}
	if s.packets++; now.Sub(s.began) > busySpan {
		s.began, s.packets = now, 1
	}
	if s.packets >= busyPackets {
		s.hooks.Busy()
	}
}

// usualQueue is how many packets may wait on a link that is not busy. In power
// save they gather until the next page or slot.
func (p *Path) usualQueue(pr *peer) int {
	if p.asleep(pr) || p.power.hooks != nil {
		return busyPackets
	}
	return minFrames
}

// noteErrand comes before a frame of the MAC's own leaves a station.
func (p *Path) noteErrand(kind frame.Kind) {
	if !bufferable(kind) || kind == frame.KindNull || kind == frame.KindQoSNull {
		return
	}
	if p.power.active = p.clock.Now(); p.power.hooks != nil {
		p.power.hooks.Asking()
	}
}

// noteMoreData follows the More Data bit of a frame from the AP. In S1G what
// follows comes unasked.
func (p *Path) noteMoreData(h *frame.Header) {
	switch hooks, more := p.power.hooks, h.Flags.Has(frame.MoreData); {
	case hooks == nil:
	case h.RA.IsGroup():
		hooks.Group(more)
	case more && !h.Flags.Has(frame.MoreFragments) && !p.s1g():
		hooks.Waiting()
	}
}

func (p *Path) s1g() bool { return p.cfg.Band.ID == phyif.S1G }
