package lowmac

import (
	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// nav is virtual carrier sense. It has a timer for each pair of stations and
// channel (802.11-2020, 10.39.10), so that one pair can end only its own claim.
type nav struct {
	timers [4]navTimer
	// rts is the claim of the last RTS overheard. It counts in full only if a PPDU
	// begins by confirmBy (10.3.2.4).
	rts       navTimer
	confirmBy phyif.Time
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
	// hearsay is NAV_DTSCANCELABLE: the claim was named in a DMG DTS.
	hearsay bool
}

func (t *navTimer) isOf(a, b phyif.Addr) bool {
	if b.IsZero() || t.b.IsZero() {
		return t.a == a || t.b == a || t.a == b
	}
	return t.a == a && t.b == b || t.a == b && t.b == a
}

// nameless reports whether the claim is an NDP's, which may be of any pair.
func (t *navTimer) nameless() bool { return t.a.IsZero() && t.b.IsZero() }

// complete gives a timer that has one address the other of a pair that it is of
// (802.11aj QMG proposal, 9.36.10a).
func (t *navTimer) complete(a, b phyif.Addr) {
	switch {
	case !t.b.IsZero():
	case t.a == a:
		t.b = b
	default:
		t.b = a
	}
}

// reserve records that a pair has the present channel until a time.
func (m *MAC) reserve(a, b phyif.Addr, until phyif.Time) {
	m.record(navTimer{a: a, b: b, channel: m.radio.Channel(), until: until})
}

// overhear records the claim of a frame for another station: on qmg, for the
// spectrum that the frame took (802.11aj QMG proposal, 9.36.10a).
func (m *MAC) overhear(rx *reception) {
	channel := m.radio.Channel()
	if m.band.ID == phyif.QMG {
		channel = channel.Part(rx.Vector.Width)
	}
	claim := navTimer{a: rx.ra, b: rx.ta, channel: channel, until: rx.End.Add(rx.duration)}
	if rx.kind == frame.KindRTS && !m.withdraws() {
		_, length := m.clearToSend()
		m.nav.rts, m.nav.confirmBy = claim, rx.End.Add(m.answerTime(rx.Vector, length)+m.band.SIFS+2*m.band.Slot)
		claim.until = min(claim.until, m.nav.confirmBy.Add(m.rxStartDelay()))
	}
	m.record(claim)
	if (rx.kind == frame.KindRTS || rx.kind == frame.KindDMGCTS) && rx.duration > 0 {
		m.noteInterference(rx.ra, rx.Vector.Width, m.navEndBesides(m.addr))
	}
}

// confirmRTS takes the start of any PPDU that has been received, even damaged.
func (m *MAC) confirmRTS(start phyif.Time) {
	if start < m.nav.confirmBy {
		m.nav.confirmBy = 0
		m.record(m.nav.rts)
	}
}

func (m *MAC) record(claim navTimer) {
	now := m.now()
	if claim.until <= now {
		return
	}
	m.freeze()
	soonest := &m.nav.timers[0]
	for i := range m.nav.timers {
		t := &m.nav.timers[i]
		if t.until > now && t.channel == claim.channel && t.isOf(claim.a, claim.b) && t.nameless() == claim.nameless() {
			if t.until = max(t.until, claim.until); claim.a != m.addr && claim.b != m.addr {
				t.complete(claim.a, claim.b)
			}
			return
		}
		if t.until < soonest.until {
			soonest = t
		}
	}
	if claim.until > soonest.until {
		*soonest = claim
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
func (m *MAC) navEndBesides(station phyif.Addr) phyif.Time {
	return m.longestClaim(m.radio.Channel(), station).until
}

// longestClaim returns the claim on any of a channel that ends last, of those that
// a station has no part in.
func (m *MAC) longestClaim(channel phyif.Channel, besides phyif.Addr) (longest navTimer) {
	for i := range m.nav.timers {
		t := &m.nav.timers[i]
		if t.until > longest.until && t.channel.Overlap(channel) > 0 && (besides.IsZero() || t.a != besides && t.b != besides) {
			longest = *t
		}
	}
	return longest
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
	case m.listening.Fixed:
		m.radio.Steer(antenna.Direction(int(m.listening.Array)))
	case !rule.peer.IsZero():
		m.radio.Steer(m.beamsTo(rule.peer).receive)
	case m.nav.partnerUntil > m.now() && !rule.header:
		m.radio.Steer(m.beamsTo(m.nav.partner).receive)
		return m.nav.partnerUntil
	case m.watchesAP():
		m.radio.Steer(m.beamsTo(m.bssid).receive)
	default:
		beam, until := m.restingBeam()
		m.radio.Steer(beam)
		return until
	}
	return phyif.Never
}
