package sme

import (
	"slices"
	"time"

	"wland/mlme"
	"wland/phyif"
)

const (
	// maxSetbacks bounds the list. The oldest gives way.
	maxSetbacks = 32
	// chanceFailures in a row may be only collisions.
	chanceFailures = 3
	// To try an AP again, a client that has a link must give that up. So it waits far
	// longer than one that has none: first for these, and then twice as long each time.
	firstRoamWait, firstRefusalWait, longestRoamWait = 2 * time.Minute, 5 * time.Minute, 2 * time.Hour
	// An AP that did not hear the client may do so once it is this much stronger.
	nearerBy = phyif.DB(4)
)

// setbacks remembers the BSSs that a client has failed to join.
type setbacks []*setback

type setback struct {
	bssid phyif.Addr
	count int // failures in a row
	// The last was at a time and a signal. If it was not refused, there was no answer.
	why     string
	refused bool
	at      phyif.Time
	signal  phyif.DBm
	// roamed is whether the client gave up a link for the attempt.
	roamed bool
	// until is when a client with no link may try again.
	until phyif.Time
}

// persistent reports whether the failures count for more than bad luck.
func (s *setback) persistent() bool { return s.refused || s.roamed || s.count > chanceFailures }

// doubled returns a wait that has doubled with each failure in a row.
func (s *setback) doubled(first, longest time.Duration) time.Duration {
	return min(first<<min(s.count-1, 16), longest)
}

// barsRoaming reports whether the AP is not yet worth giving up a link for.
func (s *setback) barsRoaming(b *mlme.BSS, now phyif.Time) bool {
	if s.refused {
		return now.Sub(s.at) < s.doubled(firstRefusalWait, longestRoamWait)
	}
	return now.Sub(s.at) < s.doubled(firstRoamWait, longestRoamWait) && phyif.DB(b.Rx.Signal-s.signal) < nearerBy
}

func (list setbacks) find(bssid phyif.Addr) *setback {
	if i := slices.IndexFunc(list, func(s *setback) bool { return s.bssid == bssid }); i >= 0 {
		return list[i]
	}
	return nil
}

func (list *setbacks) record(b *mlme.BSS, why string, now phyif.Time) *setback {
	s := list.find(b.BSSID)
	if s == nil {
		s = &setback{bssid: b.BSSID}
		*list = append((*list)[max(len(*list)+1-maxSetbacks, 0):], s)
	}
	s.count++
	s.why, s.refused, s.at, s.signal = why, false, now, b.Rx.Signal
	return s
}

func (list *setbacks) forgive(bssid phyif.Addr) {
	*list = slices.DeleteFunc(*list, func(s *setback) bool { return s.bssid == bssid })
}

// holding returns why a BSS is being left alone, or "". It is tried again only once
// it has been heard again.
func (list setbacks) holding(b *mlme.BSS, now phyif.Time) string {
	if s := list.find(b.BSSID); s != nil && (now < s.until || b.Heard <= s.at) {
		return s.why
	}
	return ""
}

// rank moves the BSSs that keep failing to the end of a list.
func (list setbacks) rank(found []*mlme.BSS, now phyif.Time) []*mlme.BSS {
	var good, bad []*mlme.BSS
	for _, b := range found {
		if s := list.find(b.BSSID); s != nil && s.persistent() && s.barsRoaming(b, now) {
			bad = append(bad, b)
		} else {
			good = append(good, b)
		}
	}
	return append(good, bad...)
}
