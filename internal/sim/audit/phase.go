package audit

import (
	"slices"
	"time"

	"wland/phyif"
)

// The Alternative Schedule element of docs/sharing.md, from its OUI on.
const alternativeSchedule, alternativeLen = "\x02\x77\x6c\x50", 4 + 1 + 19

// phase is the beacon intervals in which an SP in an alternative channel may be used
// (802.11aj CDMG proposal, 9.33.11). Its echo beacons, too, must go in its blocks.
type phase struct{ start, end phyif.Time }

// readPhase takes the 19-octet Allocation field.
func (s *schedule) readPhase(field []byte) *phase {
	first := s.offset(field[6:])
	start := s.tbtt().Add(first - (first%s.interval+s.interval)%s.interval)
	return &phase{start, start.Add(time.Duration(le.Uint16(field[15:])) * s.interval)}
}

// includes is always true of an allocation that has no phases.
func (p *phase) includes(t phyif.Time) bool { return p == nil || p.start <= t && t < p.end }

// isAway reports whether a channel is that of a station's opportunistic SP. What it
// may do at home at the same time is then no excuse.
func (s *station) isAway(c phyif.Channel) bool {
	told := s.schedules[s.ap] // a DMG station in a large band has none
	return told != nil && slices.ContainsFunc(told.allocations, func(a allocation) bool {
		return a.phase != nil && a.names(s.aid()) && a.channel.Overlap(c) > 0
	})
}
