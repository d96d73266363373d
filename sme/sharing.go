package sme

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// SharingRequest turns an AP's spatial sharing on or off, until the next reload.
type SharingRequest struct {
	On bool `json:"on"`
}

// SharingTableRequest asks an AP for its beam table. Its reply is a *BeamTable.
type SharingTableRequest struct{}

// BeamTable lists the best sector from one member of a BSS to another, where known.
type BeamTable struct {
	Beams []BeamEntry `json:"beams"`
}

func (*BeamTable) reply() {}

// BeamEntry is one row of a beam table.
type BeamEntry struct {
	From   phyif.Addr   `json:"from"`
	To     phyif.Addr   `json:"to"`
	Sector phyif.Sector `json:"sector"`
}

const (
	// shareEvery is how many beacon intervals lie between two looks at the schedule.
	shareEvery = 2
	// surveyTries is how many looks an AP gives two stations to report their
	// beams, before it takes them to be out of each other's range.
	surveyTries = 5
	// Two SPs that had to be parted stay so for firstBar, and each time twice as long.
	firstBar, longestBar = 10 * time.Second, 10 * time.Minute
	// sweptSector is the part of a sector that a sweep finds, and an SSW-Ack holds.
	sweptSector    = phyif.Sector(0xff)
	maxBeamEntries = 4096
)

// way is from one member of a BSS to another. The AP's AID is 0.
type way struct{ from, to phyif.AID }

// sharing is an AP's spatial sharing (802.11aj CDMG proposal, 10.31.3).
type sharing struct {
	*scheduler
	enabled bool
	review  *timer.Timer
	sectors map[way]phyif.Sector
	// surveys counts the looks for which two stations have been linked only so
	// that they train.
	surveys map[way]int
	trials  map[[2]*timetable.Entry]*trial
}

// trial is the history of two SPs that have shared.
type trial struct {
	sharing   bool
	bar       time.Duration
	notBefore phyif.Time
}

func newSharing(c *scheduler) *sharing {
	h := &sharing{
		scheduler: c, enabled: c.cfg.SpatialSharing,
		sectors: map[way]phyif.Sector{}, surveys: map[way]int{}, trials: map[[2]*timetable.Entry]*trial{},
	}
	h.review = c.clock.New(h.look)
	mlme.NewBeamReports(c.port, nil, func(from phyif.Addr, r frame.BeamReport) {
		if p := c.peers[from]; p != nil && c.ap.byAID[r.Initiator] != nil && len(h.sectors) < maxBeamEntries {
			h.sectors[way{p.aid, r.Initiator}], h.sectors[way{r.Initiator, p.aid}] = r.Responder, r.Feedback.Select
		}
	})
	c.on.advertise.add(func(a *advert) {
		if h.enabled && a.kind == frame.KindBeacon && !h.review.Pending() {
			h.review.Reset(shareEvery*a.Interval.Duration() - time.Millisecond)
		}
	})
	c.on.left.add(func(p *peer) { h.forget(p.aid) })
	c.on.reconfigured.add(func() { h.turn(c.cfg.SpatialSharing) })
	return h
}

func (h *sharing) turn(on bool) {
	if h.enabled = on; !on {
		h.review.Stop()
		clear(h.surveys)
		clear(h.trials)
		h.pairs.prune()
		for _, e := range h.table.Entries() {
			h.table.Part(e)
		}
	}
}

// forget drops what is known of the beams of some stations.
func (h *sharing) forget(aids ...phyif.AID) {
	involves := func(w way) bool { return slices.Contains(aids, w.from) || slices.Contains(aids, w.to) }
	maps.DeleteFunc(h.sectors, func(w way, _ phyif.Sector) bool { return involves(w) })
	maps.DeleteFunc(h.surveys, func(w way, _ int) bool { return involves(w) })
}

// sector returns the best one for a way. The AP knows those to and from itself.
func (h *sharing) sector(w way) (phyif.Sector, bool) {
	if w.from != 0 && w.to != 0 {
		sector, known := h.sectors[w]
		return sector, known
	}
	info := h.beams.last[h.addressOf(w.from+w.to)]
	switch {
	case info == nil:
		return 0, false
	case w.from == 0:
		return info.TxSector & sweptSector, true
	}
	return info.PeerSector & sweptSector, true
}

// look pairs off the SPs that cannot disturb each other. Their source must be a
// station, since that is who watches the link. On an alternative channel all start
// after the prime source's (9.33.11), so those stay apart.
func (h *sharing) look() {
	table := h.table
	entries := slices.DeleteFunc(table.Entries(), func(e *timetable.Entry) bool {
		return isOwn(&e.AllocationTerms) || e.Flags.Has(frame.Opportunistic)
	})
	maps.DeleteFunc(h.trials, func(k [2]*timetable.Entry, _ *trial) bool {
		return !slices.Contains(entries, k[0]) || !slices.Contains(entries, k[1])
	})
	for i, a := range entries {
		for _, b := range entries[i+1:] {
			h.match(a, b)
		}
	}
	h.pairs.prune()
}

func (h *sharing) match(a, b *timetable.Entry) {
	table, now, t := h.table, h.clock.Now(), h.trials[[2]*timetable.Entry{a, b}]
	if t != nil && t.sharing && !slices.Contains(table.Sharing(a), b) {
		t.sharing, t.notBefore, t.bar = false, now.Add(t.bar), min(2*t.bar, longestBar)
		h.forget(a.Source, b.Source)
	}
	if t != nil && now < t.notBefore || !table.CanShare(a, b) || !h.surveyed(a, b) || !h.apart(a, b) || !h.apart(b, a) || table.Share(a, b) != nil {
		return
	}
	t = cmp.Or(t, &trial{bar: firstBar})
	t.sharing, h.trials[[2]*timetable.Entry{a, b}] = true, t
	h.report(a, EventSPShared, string(mlme.Success), fmt.Sprintf("overlaps sp %d of %v", b.ID, h.addressOf(b.Source)))
}

func ends(e *timetable.Entry) [2]phyif.AID { return [2]phyif.AID{e.Source, e.Destination} }

// surveyed reports whether the table holds what it can of the four stations. If
// not, it has them train.
func (h *sharing) surveyed(a, b *timetable.Entry) bool {
	all, complete := []way{{a.Source, a.Destination}, {b.Source, b.Destination}}, true
	for _, x := range ends(a) {
		for _, y := range ends(b) {
			all = append(all, way{x, y})
		}
	}
	for _, w := range all {
		from, to := h.ap.byAID[w.from], h.ap.byAID[w.to]
		if _, known := h.sector(w); known || from == nil || to == nil {
			delete(h.surveys, w)
		} else if h.surveys[w] <= surveyTries && h.pairs.allowed(from, to) {
			h.surveys[w]++
			h.pairs.retrain(from, to)
			complete = false
		}
	}
	return complete
}

// surveying reports whether two stations are linked so that they train.
func (h *sharing) surveying(a, b phyif.AID) bool {
	tries := max(h.surveys[way{a, b}], h.surveys[way{b, a}])
	return tries > 0 && tries <= surveyTries
}

// apart reports whether both ends of a point their beams clear of both ends of b:
// the sectors towards them must differ from the one in use by more than 1.
func (h *sharing) apart(a, b *timetable.Entry) bool {
	for i, x := range ends(a) {
		used, known := h.sector(way{x, ends(a)[1-i]})
		for _, y := range ends(b) {
			if towards, inRange := h.sector(way{x, y}); !known || inRange && sectorsBetween(used, towards, h.capabilitiesOf(x)) <= 1 {
				return false
			}
		}
	}
	return true
}

// sectorsBetween returns the difference of two sector numbers. Those of several
// arrays are counted on round the circle, and the last of one array, which points much
// as the first of the next does, counts as that.
func sectorsBetween(a, b phyif.Sector, of frame.DMGCapabilities) int {
	const idBits = 6 // the DMG Antenna ID is above them
	arrays := max(of.Antennas, 1)
	stride := max(of.Sectors/arrays-1, 1)
	place := func(s phyif.Sector) int { return int(s>>idBits)*stride + int(s)%(1<<idBits) }
	difference := max(place(a), place(b)) - min(place(a), place(b))
	if arrays > 1 {
		return min(difference, arrays*stride-difference)
	}
	return difference
}

func (s *Station) mayShare() error {
	if err := s.allocating(); err != nil || s.ap != nil {
		return err
	}
	return invalid("spatial sharing is up to the AP")
}

func (r SharingRequest) run(s *Station, done replyFunc) {
	err := s.mayShare()
	if err == nil {
		s.scheduler.sharing.turn(r.On)
	}
	done(nil, err)
}

func (SharingTableRequest) run(s *Station, done replyFunc) {
	if err := s.mayShare(); err != nil {
		done(nil, err)
		return
	}
	h, result := s.scheduler.sharing, &BeamTable{Beams: []BeamEntry{}}
	ways := slices.Collect(maps.Keys(h.sectors))
	for _, p := range s.peers {
		ways = append(ways, way{0, p.aid}, way{p.aid, 0})
	}
	slices.SortFunc(ways, func(a, b way) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	for _, w := range ways {
		if sector, known := h.sector(w); known {
			result.Beams = append(result.Beams, BeamEntry{From: cmp.Or(h.addressOf(w.from), s.cfg.Address), To: cmp.Or(h.addressOf(w.to), s.cfg.Address), Sector: sector})
		}
	}
	done(result, nil)
}
