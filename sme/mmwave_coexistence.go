package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

const (
	// serviceMargin is kept from a hidden BSS's SPs. A move costs an SP five beacon
	// intervals, and the worst two clocks take 50 s to drift this far.
	serviceMargin = 2 * time.Millisecond
	// maxReporters bounds the stations of other BSSs that an AP remembers, and
	// reporterLife is for how many beacon intervals: beyond the rarest frequency.
	maxReporters = 2 * maxServices
	reporterLife = 260
)

// hiddenServices is hiddenAPs for the mmwave band (802.11ad mmWave proposal, 9.15).
// There each station reports only its own SPs, so an AP has to remember them all.
type hiddenServices struct {
	*services
	procedure *mlme.Coexistence
	reporters []*reporter
	moves     map[serviceName]moves
}

type serviceName struct {
	peer     *peer
	downlink bool
}

// reporter is a station of another BSS.
type reporter struct {
	addr  phyif.Addr
	heard phyif.Time
	// spans are its SPs, with their margins.
	spans []timetable.Span
	// clashing is since when one has overlapped this AP's; Never if none does.
	clashing phyif.Time
}

func newHiddenServices(v *services) *hiddenServices {
	h := &hiddenServices{services: v, moves: map[serviceName]moves{}}
	h.procedure = mlme.NewCoexistence(v.port, v.procedure, h.hear)
	v.on.reset.add(func() { h.reporters = nil })
	v.on.tuned.add(func() { h.reporters = nil })
	v.on.left.add(func(p *peer) {
		delete(h.moves, serviceName{p, false})
		delete(h.moves, serviceName{p, true})
	})
	v.on.joined.add(func(p *peer) {
		if v.ap != nil && v.cfg.CoexistenceEvery > 0 && p.sendsCoexistence() {
			h.procedure.Request(p.addr, v.cfg.CoexistenceEvery, nil)
		}
	})
	return h
}

func (p *peer) sendsCoexistence() bool {
	c, err := mmwaveCapability(p.elements)
	return err == nil && c.Coexistence
}

func (h *hiddenServices) hear(news mlme.CoexistenceIndication) {
	if !h.isNeighbour(news.BSSID) || news.Interval.Duration() != h.interval() {
		return
	}
	r, now, theirs := h.remember(news), h.clock.Now(), reportedSpans(news, 0)
	clashing := slices.DeleteFunc(slices.Clone(h.all), func(s mlme.DirectionalService) bool { return !slices.ContainsFunc(theirs, h.span(&s).Overlaps) })
	if len(clashing) == 0 {
		r.clashing = phyif.Never
		return
	}
	if r.clashing = min(r.clashing, now); now.Sub(r.clashing) >= h.yieldsAfter(news) {
		for _, s := range clashing {
			h.move(s, reasonToMove(news))
		}
	}
}

// remember notes a station's SPs. The one heard least lately makes room for it.
func (h *hiddenServices) remember(news mlme.CoexistenceIndication) *reporter {
	r, now := &reporter{addr: news.Sender, clashing: phyif.Never}, h.clock.Now()
	if i := slices.IndexFunc(h.reporters, func(known *reporter) bool { return known.addr == r.addr }); i >= 0 {
		r = h.reporters[i]
	}
	others := slices.DeleteFunc(h.reporters, func(o *reporter) bool { return o == r || now.Sub(o.heard) > reporterLife*h.interval() })
	h.reporters = append(others[max(len(others)+1-maxReporters, 0):], r)
	r.heard, r.spans = now, reportedSpans(news, serviceMargin)
	return r
}

// move takes an SP away from all that have been reported. One that has moved lately,
// or whose station has a request to answer, waits for a later report.
func (h *hiddenServices) move(s mlme.DirectionalService, why string) {
	p := h.peers[s.Peer]
	name := serviceName{p, s.Downlink}
	history := h.moves[name]
	if h.asking[p] || !history.allow(h.clock.Now(), h.interval()) {
		return
	}
	h.moves[name] = history
	var avoid []timetable.Span
	for _, r := range h.reporters {
		avoid = append(avoid, r.spans...)
	}
	report := func(result mlme.Result) {
		h.emit(Event{Kind: EventSPMoved, Peer: s.Peer, Result: string(result), Detail: why})
	}
	if !h.admit(s.Peer, &s.DirectionalSchedule, avoid...) {
		report(mlme.Refused)
		return
	}
	h.agree(p, s.DirectionalSchedule, func(_ *frame.DirectionalSchedule, err error) {
		if err == nil { // otherwise the SP has been deleted, with an event of its own
			report(mlme.Success)
		}
	})
}
