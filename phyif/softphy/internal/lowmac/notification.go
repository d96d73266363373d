package lowmac

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// notification is the life in the large band of an AP that rests in a small one
// (802.11aj CDMG proposal, 9.40).
type notification struct {
	timer *timer.Timer
	// channel is the large band; zero while there are no notification periods.
	channel  phyif.Channel
	lead     time.Duration
	template []byte
	// headerEnd is the end of the last period's A-BFT.
	headerEnd phyif.Time

	leader     phyif.Addr
	leaderLead time.Duration
	synced     phyif.Time

	// group stands for all the peers in the large band, if there are any.
	group *peer
}

const (
	// notificationDeferral is how long a notification period waits for a free medium.
	notificationDeferral = 500 * time.Microsecond
	// maxSlip is the largest error that is taken for drift. Anyone can send a
	// Notification frame, so none may move the clock far.
	maxSlip = 500 * time.Microsecond
)

func (m *MAC) notifies() bool { return !m.notification.channel.IsZero() }

func (m *MAC) setNotification(c *phyif.SetNotification) bool {
	n, interval := &m.notification, m.beacon.interval.Duration()
	if len(c.Frame) == 0 {
		n.timer.Stop()
		n.channel = phyif.Channel{}
		m.setWide(nil)
		return true
	}
	large, small := m.band.Large(m.channel)
	if !small || c.Lead <= 0 || c.Lead >= interval || c.LeaderLead < 0 || c.LeaderLead >= interval || len(c.Wide) > int(m.band.MaxAID) ||
		len(c.Frame) > maxBeaconLen || frame.KindOf(c.Frame) != frame.KindDMGBeacon || !isBeacon(c.Frame, m.band) {
		return false
	}
	n.channel, n.template, n.leader, n.leaderLead = large, append(n.template[:0], c.Frame...), c.Leader, c.LeaderLead
	if c.Lead != n.lead || !n.timer.Pending() {
		n.lead = c.Lead
		m.aimAtNotification()
	}
	m.setWide(c.Wide)
	return true
}

// setWide says which of the known peers are in the large band.
func (m *MAC) setWide(wide []phyif.Addr) {
	for _, p := range m.peers.known {
		p.wide = slices.Contains(wide, p.addr)
	}
	switch n := &m.notification; {
	case len(wide) > 0 && n.group == nil:
		n.group = newPeer(frame.Broadcast)
		n.group.wide = true
	case len(wide) == 0 && n.group != nil:
		if m.exchange.peer == n.group {
			m.abandon()
		}
		m.drain(n.group, phyif.TxFlushed)
		n.group = nil
	}
	m.alertAll()
}

// noteBand follows a stranger from one band to the other.
func (m *MAC) noteBand(rx *reception) {
	if !m.notifies() || rx.ta.IsZero() || rx.ta.IsGroup() {
		return
	}
	if p := m.meet(rx.ta); !p.known {
		p.wide = rx.Channel == m.notification.channel
	}
}

// isInBand reports whether the radio is now where a peer listens.
func (m *MAC) isInBand(p *peer) bool {
	rule := &m.schedule.rule
	return !m.notifies() || rule.peer == p.addr || p.wide == (rule.channel == m.notification.channel)
}

// bandOf returns the channel on which frames for a peer are expected to go.
func (m *MAC) bandOf(p *peer) phyif.Channel {
	if p != nil && p.wide {
		return m.notification.channel
	}
	return m.channel
}

// copyToLargeBand queues a group addressed frame once more, for the peers there.
// Only the original has a TxStatus.
func (m *MAC) copyToLargeBand(c *phyif.Transmit) {
	group := m.notification.group
	if group == nil || !c.Receiver.IsGroup() {
		return
	}
	p := m.Pool.get(len(c.Frame) + frame.FCSLen)
	if p.frame, p.copied = append(p.frame, c.Frame...), true; m.load(p, c, group) {
		m.push(&group.queues[c.Category], p)
	} else {
		m.Pool.put(p)
	}
}

func (m *MAC) aimAtNotification() {
	if n, interval := &m.notification, m.beacon.interval; m.notifies() && interval != 0 {
		tbtt := floorTo(m.tsf.read(m.now()).Add(n.lead), interval).Add(interval.Duration())
		n.timer.At(m.tsf.when(tbtt.Add(-n.lead)))
	}
}

// reachNotification begins a notification period, unless some window has taken
// the radio elsewhere or silenced it.
func (m *MAC) reachNotification() {
	m.aimAtNotification()
	m.review()
	rule := &m.schedule.rule
	if m.exchange.active || m.beacon.interval == 0 || rule.silent() || rule.channel != m.notification.channel {
		return
	}
	m.begin(nil)
	m.radio.Steer(phyif.QuasiOmni)
	deadline := m.now().Add(notificationDeferral)
	var listen step
	listen = func(m *MAC) {
		if busy, _ := m.radio.Carrier(); (busy || m.navEnd() > m.now()) && m.now() < deadline {
			m.wait(m.pifs(), listen)
		} else {
			m.notify()
		}
	}
	m.wait(m.pifs(), listen)
}

func (m *MAC) notify() {
	n := &m.notification
	b, _ := frame.ParseDMGBeacon(slices.Clone(n.template)) // setNotification has checked it
	end := m.btiEnd(&b)
	if b.Interval == 0 || !m.accepts(m.base(), len(n.template)+frame.FCSLen) || !m.maySendUntil(end) {
		m.finish()
		return
	}
	b.Elements.StampSchedule(floorTo(m.tsf.read(m.now()).Add(n.lead), b.Interval), 0)
	m.abft.own = m.abftAfter(end, b.Control, m.base())
	n.headerEnd = m.abft.own.end()
	m.rethink()
	m.sweepBeacon(&b, n.lead, (*MAC).finish)
}

// followLeader takes up the drift that a Notification frame of the leader's shows
// (9.40.2.3), once in a beacon interval.
func (m *MAC) followLeader(b *frame.DMGBeacon, rx *reception) {
	n, interval := &m.notification, m.beacon.interval.Duration()
	if b.BSSID != n.leader || rx.Channel != n.channel || interval == 0 || m.now().Sub(n.synced) < interval/2 {
		return
	}
	ahead := b.Timestamp.Add(-n.leaderLead) - m.tsf.read(rx.Start)
	slip := (ahead.Sub(0)%interval+interval*3/2)%interval - interval/2
	if slip.Abs() <= maxSlip {
		n.synced = m.now()
		m.stepTSF(slip)
	}
}

func (m *MAC) advanceTSF(c *phyif.AdvanceTSF) bool {
	if c.By < 0 || c.By > maxBeaconInterval.Duration() {
		return false
	}
	m.stepTSF(c.By)
	m.keepHeader(m.header.interval)
	return true
}

func (m *MAC) stepTSF(by time.Duration) {
	m.tsf.reading = m.tsf.reading.Add(by)
	if m.beacon.interval != 0 {
		m.aimAtTBTT()
		m.aimAtNotification()
	}
	m.rethink()
}
