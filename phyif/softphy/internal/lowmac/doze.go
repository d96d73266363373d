package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// doze is a member's power state (802.11-2020, 11.2.3.7).
type doze struct {
	until phyif.TSF // 0 while the upper MAC wants the radio on
	// hold keeps the radio on for a frame that the AP has promised.
	hold  phyif.Time
	off   bool
	since phyif.Time // when it went off
}

const (
	// promiseTime is how long a promised frame is waited for.
	promiseTime = 100 * time.Millisecond
	// serviceTime takes its place once an S1G AP has answered a poll with More Data.
	// While a crowd joins, the frame may wait behind some beacon intervals of others.
	serviceTime = 300 * time.Millisecond
	// objectionTime keeps the radio on after a frame of its own, where an Ack
	// promises nothing: an AP that has forgotten the station says so only then.
	objectionTime = 3 * time.Millisecond
	// lingerSlots keeps the radio on after the last frame, in case the Ack is lost.
	lingerSlots = 64
)

// rest turns the radio off or on, as is due. It reports whether the radio is off,
// and when to ask again.
func (m *MAC) rest() (off bool, until phyif.Time) {
	d, now := &m.doze, m.now()
	if d.until == 0 && !d.off {
		return false, phyif.Never
	}
	until = phyif.Never
	if wake := m.wakeTime(); wake > now {
		sending := m.backlog.frames > 0 && m.schedule.rule.access <= phyif.Send
		start, _, receiving := m.radio.Receiving()
		off, until = !sending && d.hold <= now && (!receiving || start > d.hold), wake
		if d.hold > now {
			until = min(wake, d.hold)
		}
	}
	switch {
	case off == d.off:
	case off:
		m.freeze()
		d.since = now
		m.radio.Tune(phyif.Channel{})
	default:
		m.counters.DozeTime += now.Sub(d.since)
		m.radio.Tune(m.schedule.rule.channel)
		m.access.penalty = now // it knows nothing of the medium before
	}
	d.off = off
	return off, until
}

func (m *MAC) wakeTime() phyif.Time {
	switch {
	case m.doze.until == 0 || m.isAP():
		return 0
	case m.doze.until >= phyif.Indefinitely:
		return phyif.Never
	}
	return m.tsf.when(m.doze.until)
}

// expectFrame keeps a dozing radio on for a frame from its AP, or lets it go.
func (m *MAC) expectFrame(coming bool) {
	if m.doze.hold = 0; coming {
		m.doze.hold = m.now().Add(promiseTime)
	}
}

// noteDelivery follows a frame for this station. Fragments and lost subframes
// follow unasked, and so does the rest of an S1G service period.
func (m *MAC) noteDelivery(rx *reception) {
	if rx.flags.Has(frame.MoreFragments) || rx.damaged != 0 || m.profile.ndp && rx.flags.Has(frame.MoreData) {
		m.expectFrame(true)
	} else {
		m.doze.hold = m.now().Add(lingerSlots * m.band.Slot)
	}
}

func (m *MAC) setBuffered(c *phyif.SetBuffered) bool {
	p := m.find(c.Peer)
	if p != nil {
		p.buffered = c.Buffered
	}
	return p != nil
}

// hasMoreFor returns the More Data bit of an AP's short ACK. A station that the
// AP does not know stays awake too, to be told so.
func (m *MAC) hasMoreFor(addr phyif.Addr) bool {
	p := m.find(addr)
	return m.isAP() && (p == nil || !p.known || p.buffered || p.hasFrames())
}

func (p *peer) hasFrames() bool {
	for i := range p.queues {
		if p.queues[i].head != nil {
			return true
		}
	}
	return false
}

// peerPower is a peer's power management mode, as its frames show it.
type peerPower struct {
	saving bool
	// unpolled holds from its change to power save until its first PS-Poll.
	unpolled bool
}

// notePowerMode follows a data or management frame, or a PS-Poll.
func (m *MAC) notePowerMode(rx *reception) {
	p := m.find(rx.ta)
	if p == nil || !p.known {
		return
	}
	was := p.power
	if rx.kind == frame.KindPSPoll {
		p.power.unpolled = false
	} else if saving := rx.flags.Has(frame.PowerManagement); saving != was.saving {
		p.power = peerPower{saving: saving, unpolled: saving}
	}
	if was.unpolled && !p.power.unpolled {
		m.alertAll()
	}
}

// filtered reports whether a queue waits for its receiver to wake. The frames that
// were queued when that began to doze get one try, for it may still be listening.
// The rest of their tries are kept until it is heard to be back.
func (q *queue) filtered() bool { return q.peer.power.unpolled && q.head.hasFailed() }
