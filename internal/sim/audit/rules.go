package audit

import (
	"cmp"
	"slices"
	"time"

	"wland/phyif"
)

const (
	maxLostBeacons = 4
	// pause is the longest gap within a frame exchange: a change of antenna in a
	// qmg sweep.
	pause = 70 * time.Microsecond
	// rounding covers the whole microseconds of the TSF and of Duration fields.
	rounding = 3 * time.Microsecond
)

// at returns the allocations that a station knows of for the beacon interval of
// a frame, with the slack that a clock of 20 ppm has gathered by then, and how
// many beacons it has missed.
func (s *station) at(p *packet) (known []allocation, missed int) {
	t, told := p.Start, s.told(s.ap, p)
	if told == nil {
		return nil, 0
	}
	slack := rounding + t.Sub(told.sent)*20/1e6
	missed = int(t.Sub(told.tbtt()) / told.interval)
	tbtt := told.tbtt().Add(time.Duration(missed) * told.interval)
	for _, a := range told.allocations {
		if !a.phase.includes(t) {
			continue
		}
		if missed == 0 || a.pseudoStatic && (missed <= maxLostBeacons || told.cbapOnly && s.ap == s) {
			a.start, a.end = (tbtt + a.start).Add(-slack), (tbtt + a.end).Add(slack)
			if a.start <= t && t < a.end && !a.cbap && a.source == s.aid() && t < s.yielded {
				a.source, a.destination = a.destination, a.source
			}
			known = append(known, a)
		}
	}
	for _, g := range s.grants {
		g.start, g.end = g.start.Add(-rounding), g.end.Add(rounding)
		extends := slices.IndexFunc(known, func(a allocation) bool {
			return a.extendable && a.source == g.source && a.destination == g.destination && a.start <= g.start && g.start <= a.end
		})
		if extends >= 0 {
			known[extends].end = max(known[extends].end, g.end)
		} else {
			known = append(known, g)
		}
	}
	return known, missed
}

// opens reports whether a frame of the station's begins an exchange.
func (s *station) opens(p *packet, to *station) bool {
	called := s.addressed
	if to != nil {
		called = to.sentTo[s]
	}
	answers, continues := p.Start.Sub(called) <= pause, p.Start.Sub(s.sentTo[to]) <= pause
	return p.kind == rts || !answers && !continues && p.kind != shortSSW && p.kind != dmgDTS
}

// check holds a frame against the rules. Its receiver is nil if it has none that
// is known.
func (a *Auditor) check(p *packet, s, to *station) {
	opens := s.opens(p, to)
	if to != nil && to.ap != s.ap && !opens {
		return // it answers another network, whose frame has been checked
	}
	a.Checked++
	if real := s.ap.told(s.ap, p); real != nil && p.Start < real.headerEnd.Add(-rounding) {
		if p.kind != ssw && p.kind != sswFeedback && p.kind != shortSSW && p.announcement() == nil && (p.kind != ack || to != s.ap) {
			a.report(p, Outside, "in the BHI")
		}
		return
	}
	known, missed := s.at(p)
	if to != nil && !opens {
		theirs, _ := to.at(p)
		known = append(known, theirs...)
	}
	away := s.isAway(p.Channel)
	known = slices.DeleteFunc(known, func(in allocation) bool {
		return p.Start < in.start || p.End > in.end || away && in.channel.IsZero() || !in.admits(p, s, to, opens)
	})
	i := slices.IndexFunc(known, func(in allocation) bool { return in.holds(p.Channel) })
	switch {
	case len(known) == 0:
		a.report(p, Outside, "AID %d has no allocation then, %d beacons after the last that it heard", s.aid(), missed)
		return
	case i < 0:
		a.report(p, TooWide, "it takes channel %v, and has %d MHz", p.Channel, known[0].width)
		return
	case missed > 0 && opens && p.kind != spr:
		a.checkStale(p, s)
	}
	a.checkNAV(p, s, to, &known[i], opens)
	a.follow(p, s, to, &known[i])
}

// admits reports whether an allocation has a place for a frame between two stations.
func (in *allocation) admits(p *packet, s, to *station, opens bool) bool {
	is := func(aid int, who *station) bool { return aid == everyone || who == nil || who.aid() == aid }
	forward, backward := is(in.source, s) && is(in.destination, to), is(in.source, to) && is(in.destination, s)
	switch ap := s.ap; {
	case in.cbap:
		return forward || backward
	case in.source == everyone:
		return in.truncatable && (s == ap && (p.kind == poll || p.kind == grant) || to == ap && p.kind == spr)
	case s == ap && (p.kind == grant && (in.truncatable || in.extendable) || p.kind == cfEnd && in.truncatable):
		return true
	case to == ap && is(in.source, s) && (p.kind == spr && in.extendable || p.kind == cfEnd && in.truncatable):
		return true
	}
	return forward || backward && !opens
}

func (in *allocation) holds(c phyif.Channel) bool {
	return c.Width <= in.width && (in.channel.IsZero() || in.channel.Overlap(c) == 1000*phyif.KHz(c.Width))
}

// checkStale sees that a station that has missed beacons is not in a service period
// that the AP has since given to others.
func (a *Auditor) checkStale(p *packet, s *station) {
	truth, _ := s.ap.at(p)
	truth = slices.DeleteFunc(truth, func(in allocation) bool {
		return p.End <= in.start.Add(2*rounding) || p.Start >= in.end.Add(-2*rounding) || !in.channel.IsZero() && in.channel.Overlap(p.Channel) == 0
	})
	if len(truth) > 0 && !slices.ContainsFunc(truth, func(in allocation) bool { return in.cbap || in.names(s.aid()) }) {
		a.report(p, Outside, "the AP has given the time to AID %d", truth[0].source)
	}
}

// checkNAV covers the frames that open a TXOP in a CBAP or a protected period, and
// the DMG CTS that answers. An SP that is not protected ignores the NAV.
func (a *Auditor) checkNAV(p *packet, s, to *station, in *allocation, opens bool) {
	clears := p.kind == dmgCTS && p.ra != s.addr
	if !clears && (!opens || !in.cbap && p.kind != rts) || len(s.claims) == 0 {
		return
	}
	a.Claims++
	for _, c := range s.claims {
		// The claims of an SP's own pair, and of the sender of an RTS, are not in the way.
		own := c.has(s.addr) || clears && to != nil && c.has(to.addr)
		if !own && c.until > p.Start.Add(rounding) && c.channel.Overlap(p.Channel) > 0 {
			a.report(p, AgainstNAV, "%x and %x have the channel for %v more", c.a, c.b, c.until.Sub(p.Start))
			return
		}
	}
}

// follow notes what the sender of a Grant or a CF-End has given away, and sees that
// it was its to give.
func (a *Auditor) follow(p *packet, s, to *station, in *allocation) {
	if p.kind == cfEnd && to != nil && !in.cbap && in.truncatable && in.source == s.aid() && (to == s.ap || s == s.ap) {
		s.yielded = in.end
	}
	g, ok := readGrant(p)
	if !ok {
		return
	}
	known, _ := s.at(p)
	if g.end > in.end && (!in.extendable || !slices.ContainsFunc(known, func(next allocation) bool {
		return next.source == everyone && next.truncatable && next.start <= g.end.Add(pause) && g.end <= next.end
	})) {
		a.report(p, Outside, "it grants %v beyond its allocation", g.end.Sub(in.end))
	}
	if !g.cbap && in.source == s.aid() && g.source != in.source {
		s.yielded = g.end.Add(-rounding)
	}
	g.channel = cmp.Or(in.channel, g.channel)
	s.grant(g)
}
