package sme

import (
	"fmt"
	"math/bits"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

const (
	// A station lets up to so many beacons pass before it first tries to join, half
	// of all stations the most, a quarter one less, and so on. A crowd thus comes
	// on as a doubling wave, which the AP sees in time to hold it back.
	dozerRamp, awakeRamp = 10, 4
	// The wait between two tries is up to so many beacons.
	usualWait, longestWait = 6, 160
	longestRamp            = 3 * time.Second
)

// member is an s1g station's part in a crowd: it waits its turn to join, keeps to
// its restricted access slot, and takes a new AID.
type member struct {
	*client
	direct *directLinks

	// waiting is the link that waits for its turn. It looks again at the beacon
	// at next, and has let waited beacons pass.
	waiting *link
	next    phyif.TSF
	waited  int
	start   *timer.Timer
	// formerAID is that of the last association, which was with formerAP. Only a
	// station that is new to a BSS comes on with the wave.
	formerAID phyif.AID
	formerAP  phyif.Addr
}

func newMember(c *client) *member {
	m := &member{client: c, direct: newDirectLinks(c)}
	mlme.NewAIDSwitch(c.port, m.takeAID)
	c.on.beacon.add(m.hear)
	c.on.left.add(func(p *peer) {
		if p.joined && !p.direct {
			m.formerAID, m.formerAP = p.aid, p.addr
		}
	})
	return m
}

// queue waits until the AP lets the station start to join.
func (m *member) queue(l *link) {
	m.start.Stop()
	m.waiting, m.next, m.waited = l, 0, 0
	m.setState(StateAuthenticating, "waiting for its turn to join")
}

func (m *member) hear(b *mlme.BSS) {
	switch {
	case m.state == StateAssociated && !b.S1G.Short:
		m.sync.FollowWindows(b)
	case m.waiting != nil && m.waiting == m.link:
		m.takeTurn(b)
	}
}

// takeTurn draws against the AP's Authentication Control threshold. The draw is new
// each time, so that stations need not hear every beacon while they wait.
func (m *member) takeTurn(b *mlme.BSS) {
	l, interval := m.waiting, b.Interval.Duration()
	var wait int
	// The stations of a small BSS come back one after another, in the order of their AIDs.
	inTurn := l.bss.BSSID == m.formerAP && m.formerAID <= frame.AIDsPerBlock
	retrying := m.setbacks.find(l.bss.BSSID) != nil
	if m.next == 0 && l.from.IsZero() && !inTurn && !retrying {
		ramp := awakeRamp
		if m.cfg.PowerSave {
			ramp = dozerRamp
		}
		// Where beacons come faster than joins can, a step of the wave takes several.
		step := 1 + int(m.joinTime(l.network.Security)/interval)
		wait = max(ramp-bits.TrailingZeros64(m.dice.Uint64()), 0)*step + m.dice.IntN(step)
	} else if m.next > b.TBTT() && m.next.Sub(b.TBTT()) <= max(longestWait*interval, longestRamp) {
		wait = -1
	}
	if threshold := b.Elements.AuthThreshold(); wait == 0 && m.dice.IntN(frame.OpenThreshold) >= threshold {
		// The lower the threshold, the longer the queue.
		wait = 1 + m.dice.IntN(min(usualWait*frame.OpenThreshold/max(threshold, 1), m.waited+dozerRamp, longestWait))
	}
	if wait > 0 {
		m.next, m.waited = b.TBTT().Add(time.Duration(wait)*interval), m.waited+wait
	}
	if wait != 0 {
		m.dozeUntil(m.next)
		return
	}
	// Those let in by one beacon spread over its interval.
	m.waiting = nil
	m.dozeUntil(phyif.Indefinitely)
	delay := time.Duration(m.dice.Int64N(int64(interval * 3 / 4)))
	if inTurn && !retrying {
		delay = time.Duration(m.formerAID-1) * m.joinTime(l.network.Security)
	}
	m.start = m.clock.After(delay, func() {
		if m.link == l {
			m.sync.Wake()
			m.guard.prove(l)
		}
	})
}

func (m *member) dozeUntil(tbtt phyif.TSF) {
	if m.cfg.PowerSave {
		m.sync.DozeUntil(tbtt)
	}
}

func (m *member) takeAID(aid phyif.AID) {
	if m.link == nil || m.link.peer == nil {
		return
	}
	p := m.link.peer
	m.direct.endAll()
	p.aid = aid
	m.path.SetAID(p.addr, aid, true)
	m.power.procedure.Refresh()
	m.path.SendPoll(nil) // under the new AID, which the AP corrects if it never gave it
	m.emit(Event{Kind: EventAID, Peer: p.addr, Detail: fmt.Sprint(aid)})
}
