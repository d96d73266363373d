package phyif

import (
	"math"
	"time"

	"wland/internal/frame"
)

// The types that frames and radios share.
type (
	// Addr is a MAC address.
	Addr = frame.Addr
	// AID is an association identifier.
	AID = frame.AID
	// TID is a traffic identifier: a user priority, 0 to 7.
	TID = frame.TID
	// MCS is an index into a band's rates.
	MCS = frame.MCS
	// Sector names an antenna pattern.
	Sector = frame.Sector
	// TU counts time units of 1024 µs.
	TU = frame.TU
	// TSF is a reading of a BSS's clock, in microseconds.
	TSF = frame.TSF
	// SubframeSet has a bit for each subframe of a VA-MSDU frame.
	SubframeSet = frame.SubframeSet
)

// QuasiOmni is the pattern that covers all directions, at the least gain.
const QuasiOmni = frame.QuasiOmni

// Time is an instant on the clock that drives a state machine, real or
// simulated, in nanoseconds from an arbitrary start.
type Time int64

// Never is later than every deadline.
const Never Time = math.MaxInt64

// Add returns the instant d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns the time from u to t.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// DB is a ratio of powers in decibels.
type DB float64

// DBm is a power in decibels above a milliwatt.
type DBm float64

// KHz is a frequency.
type KHz uint32

// MHz is the width of a channel or of a transmission.
type MHz uint16

// Mbps is a rate in megabits a second.
type Mbps float64
