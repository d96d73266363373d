package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// bandGuard is the GI in which a radio changes band (9.40.2.2).
	bandGuard = 200 * time.Microsecond
	// earlyEnd keeps what one AP allows in the large band clear of what the other
	// does next, through ten beacon intervals of drift.
	earlyEnd = 50 * time.Microsecond
	// joiningTime is the end of each NP, in which a DMG station can associate.
	joiningTime = 1500 * time.Microsecond
)

// LargeBandShare is the time that one AP takes in the large band in each beacon interval.
type LargeBandShare struct {
	// Period is its NP, and Contention the CBAP for its DMG stations.
	Period, Contention phyif.TU
}

// Total returns the length of both.
func (s LargeBandShare) Total() phyif.TU { return s.Period + s.Contention }

// NotificationPeriodFits reports whether an NP is long enough to hold anything, and short
// enough to leave the small band most of a beacon interval.
func NotificationPeriodFits(period, interval phyif.TU) bool {
	const shortest, longest = 2, 16
	return period >= shortest && period <= min(longest, interval/4)
}

// NotificationPlan lays out the quiet period with which each beacon interval in a
// small band ends (802.11aj CDMG proposal, 9.40.2). AP 2 is the one that follows:
//
//	| GI | CBAP 2 | CBAP 1 | NP 2 | NP 1 | GI | TBTT
type NotificationPlan struct {
	Interval   phyif.TU
	Own, Other LargeBandShare
	// Partner is the AP in the adjacent small band, if any, whose Share is Other.
	Partner phyif.Addr
	Follows bool
	// Wide lists the stations that are served in the large band (9.40.5).
	Wide []phyif.Addr
}

// Quiet returns the length of the quiet period.
func (n *NotificationPlan) Quiet() time.Duration {
	return (n.Own.Total() + n.Other.Total()).Duration() + 2*bandGuard
}

// lead returns the time from the start of the AP's own NP to the TBTT.
func (n *NotificationPlan) lead() time.Duration {
	if n.Follows {
		return (n.Own.Period + n.Other.Period).Duration() + bandGuard
	}
	return n.Own.Period.Duration() + bandGuard
}

// contentionLead is lead for the AP's own CBAP.
func (n *NotificationPlan) contentionLead() time.Duration {
	lead := (n.Own.Total() + n.Other.Period).Duration() + bandGuard
	if n.Follows {
		lead += n.Other.Contention.Duration()
	}
	return lead
}

// windows returns what the AP's radio does in the quiet period. It listens in the
// large band whenever that is the partner's, and keeps the CBAP of the plan that the
// last NP offered.
func (n *NotificationPlan) windows(large phyif.Channel, offered *NotificationPlan) []phyif.Window {
	bi := n.Interval.Duration()
	window := func(access phyif.Access, lead, length time.Duration, channel phyif.Channel) phyif.Window {
		return phyif.Window{Access: access, Start: phyif.TSF(0).Add(bi - lead), Duration: length, Period: bi, Channel: channel}
	}
	windows := []phyif.Window{
		window(phyif.Silent, n.Quiet(), n.Quiet(), phyif.Channel{}),
		window(phyif.Silent, n.Quiet()-bandGuard/2, n.Quiet()-bandGuard, large),
		window(phyif.Respond, n.lead(), n.Own.Period.Duration()-joiningTime, large),
		window(phyif.Contend, n.lead()-n.Own.Period.Duration()+joiningTime, joiningTime-earlyEnd, large),
	}
	if offered.Own.Contention > 0 {
		windows = append(windows, window(phyif.Contend, offered.contentionLead(), offered.Own.Contention.Duration()-earlyEnd, large))
	}
	return windows
}

func forAll(kind frame.AllocationType, start, length time.Duration) frame.Allocation {
	terms := frame.AllocationTerms{Type: kind, Source: frame.BroadcastAID, Destination: frame.BroadcastAID, Flags: frame.PseudoStatic}
	return frame.Allocation{AllocationTerms: terms, Start: uint32(start / time.Microsecond), Duration: length, Blocks: 1}
}

// periods returns the NP of an AP that leads and that of its partner, as SPs.
func (n *NotificationPlan) periods() [2]frame.Allocation {
	first, second := n.Interval.Duration()-n.lead(), n.Other.Period.Duration()
	return [...]frame.Allocation{forAll(frame.SP, first, n.Own.Period.Duration()), forAll(frame.SP, first-second, second)}
}

// contention returns the CBAPs of the large band, counted from the start of the NP.
func (n *NotificationPlan) contention() []frame.Allocation {
	cbaps := []frame.Allocation{forAll(frame.CBAP, n.Own.Period.Duration()-joiningTime, joiningTime-earlyEnd)}
	if n.Own.Contention > 0 {
		cbaps = append(cbaps, forAll(frame.CBAP, n.Interval.Duration()+n.lead()-n.contentionLead(), n.Own.Contention.Duration()-earlyEnd))
	}
	return cbaps
}
