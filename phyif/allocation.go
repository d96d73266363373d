package phyif

import (
	"time"

	"wland/internal/frame"
)

// On the bands that have allocations, a lower MAC takes its schedule from the
// Extended Schedule elements of the DMG Beacons and Announce frames that it sends
// or hears, so that a slow upper MAC cannot make it miss an edge. Windows rule
// over allocations. In the frame of a SetBeacon, each Allocation Start is counted
// from the TBTT, and the start of the ATI is left for the lower MAC to fill in.

// HasAllocations reports whether a BSS on the band can divide its beacon
// intervals into SPs and CBAPs.
func (b *Band) HasAllocations() bool { return b.ID == DMG || b.ID == CDMG || b.ID == QMG }

// HeaderWidth returns the width of beacons and sweeps on a channel. On qmg they
// keep to the primary 540 MHz (802.11aj QMG proposal, 9.36.2).
func (b *Band) HeaderWidth(c Channel) MHz {
	if b.ID == QMG {
		return 540
	}
	return c.Width
}

// ListeningTime is aDMGPPMinListeningTime: for how long both ends of a protected
// period listen before they claim it. The QMG proposal gives no figure for
// aQMGPPMinListeningTime, so it grows with the airtime of control frames.
func (b *Band) ListeningTime() time.Duration {
	if b.ID == QMG {
		return 600 * time.Microsecond
	}
	return 150 * time.Microsecond
}

// GuardTime returns what must lie between two pseudo-static allocations, for
// clocks within 20 ppm that miss all the beacons they may (802.11-2020, 10.39.6.5).
func (b *Band) GuardTime(interval TU) time.Duration {
	const accuracy, propagation = 20, 100 * time.Nanosecond
	drift := 2 * (frame.MaxLostBeacons + 1) * accuracy * interval.Duration() / 1e6
	return (drift + b.SIFS + propagation + time.Microsecond - 1).Truncate(time.Microsecond)
}

// SetAnnounce lists the stations that an AP sends an Announce frame in each ATI.
// If the ATI is too short for all, they take turns.
type SetAnnounce struct {
	Peers []Addr
}

// SetHandOver says whether a station gives the rest of each TXOP that it wins to
// the responder, with a Grant.
type SetHandOver struct {
	On bool
}

// Announced reports an ATI.
type Announced struct {
	Answered, Missed []Addr
}

type (
	// AllocationTerms says whose an allocation is, and of what kind.
	AllocationTerms = frame.AllocationTerms
	// Constraint is a span of time that an interferer has claimed.
	Constraint = frame.Constraint
)

// Interfered reports what other stations have claimed of a protected period of
// which this station is the source or the destination.
type Interfered struct {
	Allocation AllocationTerms
	Events     []Constraint
}

// AllocationCounters are a lower MAC's totals of scheduled access.
type AllocationCounters struct {
	// ServicePeriods counts the SPs in which the station sent as the source.
	ServicePeriods uint64 `json:"service_periods"`
	// Protected counts the protected periods that it established.
	Protected uint64 `json:"protected"`
	// Narrowed counts those that fell back to 540 MHz.
	Narrowed uint64 `json:"narrowed"`
	// Denied counts its RTSs in an SP that got a DMG DTS or no answer.
	Denied     uint64 `json:"denied"`
	HandedOver uint64 `json:"handed_over"`
	Truncated  uint64 `json:"truncated"`
	Extended   uint64 `json:"extended"`
	// Recovered counts the SPs whose source an AP had to remind.
	Recovered uint64 `json:"recovered"`
	// Granted counts the SPs that an AP granted after a Poll.
	Granted uint64 `json:"granted"`
}

func (*SetAnnounce) command() {}
func (*SetHandOver) command() {}
func (*Announced) event()     {}
func (*Interfered) event()    {}
