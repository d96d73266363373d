package lowmac

import "wland/phyif"

// nav is virtual carrier sense. It has a timer for each pair of stations and
// channel (802.11-2020, 10.39.10), so that one pair can end only its own claim.
type nav struct {
	timers [4]navTimer
	// partner is the station whose TXOP this one is answering in. The antenna
	// stays on it until the TXOP ends.
	partner      phyif.Addr
	partnerUntil phyif.Time
}

type navTimer struct {
	// a and b are the pair, in either order. b is zero if the frame had no TA.
	a, b    phyif.Addr
	channel phyif.Channel
	until   phyif.Time
}

func (t *navTimer) isOf(a, b phyif.Addr) bool {
	if b.IsZero() || t.b.IsZero() {
		return t.a == a || t.b == a || t.a == b
	}
	return t.a == a && t.b == b || t.a == b && t.b == a
}

// reserve records that a pair has the present channel until a time.
func (m *MAC) reserve(a, b phyif.Addr, until phyif.Time) {
	now, channel := m.now(), m.radio.Channel()
	if until <= now {
		return
	}
	m.freeze()
	soonest := &m.nav.timers[0]
	for i := range m.nav.timers {
		t := &m.nav.timers[i]
		if t.until > now && t.channel == channel && t.isOf(a, b) {
			t.until = max(t.until, until)
			return
		}
		if t.until < soonest.until {
			soonest = t
		}
	}
	if until > soonest.until {
		*soonest = navTimer{a: a, b: b, channel: channel, until: until}
	}
}

// release ends a pair's claim.
func (m *MAC) release(a, b phyif.Addr) {
	m.freeze()
	for i := range m.nav.timers {
		if t := &m.nav.timers[i]; t.isOf(a, b) {
			t.until = min(t.until, m.now())
		}
	}
	if m.nav.partner == b {
		m.nav.partnerUntil = 0
	}
}

// navEnd returns when the last claim on the present channel ends.
func (m *MAC) navEnd() phyif.Time { return m.navEndBesides(phyif.Addr{}) }

// navEndBesides is navEnd without the claims that a station has a part in.
func (m *MAC) navEndBesides(station phyif.Addr) (end phyif.Time) {
	for i := range m.nav.timers {
		t := &m.nav.timers[i]
		if t.until > end && t.channel.Overlap(m.radio.Channel()) > 0 && (station.IsZero() || t.a != station && t.b != station) {
			end = t.until
		}
	}
	return end
}

// attend makes the sender of a frame the partner for as long as the frame claims.
func (m *MAC) attend(rx *reception) {
	until := rx.End.Add(rx.duration)
	m.nav.partner, m.nav.partnerUntil = rx.ta, until
	m.reserve(m.addr, rx.ta, until)
}

// pointAntenna steers a resting radio: to the peer of the window, or to the
// partner, or nowhere in particular. It returns when that will change.
func (m *MAC) pointAntenna() (until phyif.Time) {
	if !m.band.Directional {
		return phyif.Never
	}
	switch rule := &m.schedule.rule; {
	case !rule.peer.IsZero():
		m.radio.Steer(m.beamsTo(rule.peer).receive)
	case m.nav.partnerUntil > m.now() && !rule.header:
		m.radio.Steer(m.beamsTo(m.nav.partner).receive)
		return m.nav.partnerUntil
	default:
		beam, until := m.restingBeam()
		m.radio.Steer(beam)
		return until
	}
	return phyif.Never
}
