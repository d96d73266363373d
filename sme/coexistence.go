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
	h.procedure = mlme.NewCoexistence(c.port, h.hear)
	c.on.joined.add(func(p *peer) {
		if h.repeaters = slices.DeleteFunc(h.repeaters, func(r *peer) bool { return !c.isPeer(r) }); c.cfg.CoexistenceEvery > 0 && len(h.repeaters) < maxRepeaters {
			h.repeaters = append(h.repeaters, p)
			h.procedure.Request(p.addr, c.cfg.CoexistenceEvery, nil)
		}
	})
	return h
}

func (h *hiddenAPs) hear(news mlme.CoexistenceIndication) {
	if !h.isNeighbour(news.BSSID) || news.Interval != h.interval() {
		return
	}
	interval, now := h.interval().Duration(), h.clock.Now()
	var theirs []timetable.Span
	for _, a := range news.Allocations {
		a = a.Runs()
		for block := range min(a.Blocks, timetable.MaxTimes) {
			start := (news.TBTT + phyif.TSF(a.Start)).Add(time.Duration(block)*a.Period).Sub(0) % interval
			// The second is the part that runs over this BSS's TBTT, if any.
			theirs = append(theirs, timetable.Span{Start: start - hiddenMargin, End: start + a.Duration + hiddenMargin},
				timetable.Span{Start: start - interval, End: start - interval + a.Duration + hiddenMargin})
		}
	}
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
	// If each hears of the other, the higher address moves first.
	if _, waiting := h.patience[news.BSSID]; !waiting && h.cfg.Address.Compare(news.BSSID) < 0 {
		h.patience[news.BSSID] = now.Add(2 * firstPause * interval)
	}
	if now < h.patience[news.BSSID] {
		return
	}
	for _, e := range clashing {
		h.relocate(e, fmt.Sprintf("stations of %v report an SP at the same time", news.BSSID), func(*moves) error { return h.table.Avoid(e, theirs) })
	}
}

func (r CoexistenceRequest) run(s *Station, done replyFunc) {
	err := s.allocating()
	if err == nil && s.ap == nil {
		err = invalid("it is the AP that sets its stations' frequency")
	}
	var p *peer
	if err == nil {
		p, err = s.findPeer(r.Peer)
	}
	if err != nil {
		done(nil, err)
		return
	}
	s.scheduler.hidden.procedure.Request(p.addr, r.Every, func(o mlme.Outcome) { done(nil, errorOf("Coexistence Frequency", o)) })
}

func (c *Config) checkSharing() error {
	for _, key := range []struct {
		name string
		set  bool
	}{{"spatial_sharing", c.SpatialSharing}, {"coexistence_every", c.CoexistenceEvery > 0}, {"alternative_channel", c.AlternativeChannel != 0}} {
		if key.set && !c.band().HasAllocations() {
			return conf.Errorf(key.name, "band %v has no service periods: remove the key", c.Band)
		}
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
