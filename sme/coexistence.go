package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/internal/conf"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// CoexistenceRequest has one of an AP's stations repeat the BSS's SPs in a
// Coexistence Action frame, once in so many beacon intervals; 0 stops it.
type CoexistenceRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	// Every is the number of beacon intervals from one frame to the next.
	Every uint8 `json:"every"`
}

const (
	// maxRepeaters is how many stations coexistence_every applies to: each frame
	// goes through every sector, and takes some milliseconds.
	maxRepeaters = 8
	// hiddenMargin is kept from a hidden BSS's SPs, for the drift of two clocks
	// between two frames.
	hiddenMargin = 500 * time.Microsecond
)

// hiddenAPs keeps an AP's SPs clear of those of neighbours that only their
// stations tell it of (802.11ad mmWave proposal, 9.15).
type hiddenAPs struct {
	*scheduler
	procedure *mlme.Coexistence
	repeaters []*peer
	// patience is until when the AP waits for a neighbour to move first.
	patience map[phyif.Addr]phyif.Time
}

func newHiddenAPs(c *scheduler) *hiddenAPs {
	h := &hiddenAPs{scheduler: c, patience: map[phyif.Addr]phyif.Time{}}
	h.procedure = mlme.NewCoexistence(c.port, nil, h.hear)
	c.on.joined.add(func(p *peer) {
		if h.repeaters = slices.DeleteFunc(h.repeaters, func(r *peer) bool { return !c.isPeer(r) }); c.cfg.CoexistenceEvery > 0 && len(h.repeaters) < maxRepeaters {
			h.repeaters = append(h.repeaters, p)
			h.procedure.Request(p.addr, c.cfg.CoexistenceEvery, nil)
		}
	})
	return h
}

// reportedSpans returns where another BSS's SPs fall in this one's beacon interval,
// which is as long, with a margin at each end.
func reportedSpans(news mlme.CoexistenceIndication, margin time.Duration) (spans []timetable.Span) {
	interval := news.Interval.Duration()
	for _, a := range news.Allocations {
		a = a.Runs()
		for block := range min(a.Blocks, timetable.MaxTimes) {
			start := (news.TBTT + phyif.TSF(a.Start)).Add(time.Duration(block)*a.Period).Sub(0) % interval
			// The second is the part that runs over this BSS's TBTT, if any.
			spans = append(spans, timetable.Span{Start: start - margin, End: start + a.Duration + margin},
				timetable.Span{Start: start - interval, End: start - interval + a.Duration + margin})
		}
	}
	return spans
}

// yieldsAfter returns for how long an AP leaves it to a neighbour to move. If each
// hears of the other, the higher address moves first.
func (s *Station) yieldsAfter(news mlme.CoexistenceIndication) time.Duration {
	if s.cfg.Address.Compare(news.BSSID) > 0 {
		return 0
	}
	return 2 * firstPause * news.Interval.Duration()
}

func reasonToMove(news mlme.CoexistenceIndication) string {
	return fmt.Sprintf("stations of %v report an SP at the same time", news.BSSID)
}

func (h *hiddenAPs) hear(news mlme.CoexistenceIndication) {
	if !h.isNeighbour(news.BSSID) || news.Interval != h.interval() {
		return
	}
	now, theirs := h.clock.Now(), reportedSpans(news, hiddenMargin)
	clashing := slices.DeleteFunc(h.table.Entries(), func(e *timetable.Entry) bool {
		return e.Channel != 0 || !slices.ContainsFunc(h.table.Spans(e), func(own timetable.Span) bool {
			own.Start, own.End = own.Start+hiddenMargin, own.End-hiddenMargin
			return slices.ContainsFunc(theirs, own.Overlaps)
		})
	})
	if len(clashing) == 0 {
		delete(h.patience, news.BSSID)
		return
	}
	if _, waiting := h.patience[news.BSSID]; !waiting {
		h.patience[news.BSSID] = now.Add(h.yieldsAfter(news))
	}
	if now < h.patience[news.BSSID] {
		return
	}
	for _, e := range clashing {
		h.relocate(e, reasonToMove(news), func(*moves) error { return h.table.Avoid(e, theirs) })
	}
}

func (r CoexistenceRequest) run(s *Station, done replyFunc) {
	p, err := s.findPeer(r.Peer)
	confirm := func(o mlme.Outcome) { done(nil, errorOf("Coexistence Frequency", o)) }
	switch {
	case !s.band.Directional:
		done(nil, invalid("band %v has no service periods to repeat", s.band.ID))
	case s.ap == nil:
		done(nil, invalid("only an AP can have a station repeat its SPs"))
	case err != nil:
		done(nil, err)
	case s.services == nil:
		s.scheduler.hidden.procedure.Request(p.addr, r.Every, confirm)
	case !p.sendsCoexistence():
		done(nil, invalid("%v does not send Coexistence Action frames", p.addr))
	default:
		s.services.hidden.procedure.Request(p.addr, r.Every, confirm)
	}
}

func (c *Config) checkSharing() error {
	for _, key := range []struct {
		name string
		set  bool
	}{{"spatial_sharing", c.SpatialSharing}, {"alternative_channel", c.AlternativeChannel != 0}} {
		if key.set && !c.band().HasAllocations() {
			return conf.Errorf(key.name, "is for dmg, cdmg and qmg, not for %v: remove the key", c.Band)
		}
	}
	if c.CoexistenceEvery > 0 && !c.band().Directional {
		return conf.Errorf("coexistence_every", "band %v has no service periods: remove the key", c.Band)
	}
	own, _ := c.channel()
	switch alternative, err := c.band().Channel(c.AlternativeChannel); {
	case err != nil:
		return conf.Errorf("alternative_channel", "%v", err)
	case c.AlternativeChannel != 0 && alternative.Overlap(own) > 0:
		return conf.Errorf("alternative_channel", "overlaps the BSS's own channel %d: choose another", own.Number)
	case c.AlternativeTime.Std() < 100*time.Millisecond || c.AlternativeTime.Std() > 10*time.Minute:
		return conf.Errorf("alternative_time", "must be from 100ms to 10m")
	}
	return nil
}
