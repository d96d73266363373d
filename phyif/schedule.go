package phyif

import (
	"iter"
	"time"
)

// Access is what a station may do during a window.
type Access uint8

// The kinds of access.
const (
	// Contend is ordinary CSMA/CA: a CBAP, or a restricted access slot.
	Contend Access = iota
	// Send is a service period with this station as its source: frames for
	// the window's peer go without backoff.
	Send
	// Respond starts nothing, but receives and answers. With a peer it is a
	// service period with this station as its destination.
	Respond
	// Silent receives, but sends nothing at all: no answer and no beacon.
	Silent
	// Measure is Silent, and ends with a Measured event.
	Measure
)

// Window is a span of time, which may repeat, with its own rule of access.
type Window struct {
	Access   Access
	Start    TSF
	Duration time.Duration
	// Period is the time from one start to the next; 0 for a single span.
	Period time.Duration
	// Count is the number of spans of a periodic window; 0 for no end.
	Count int
	// Peer, if set, is the only station served, and the antenna points at it.
	// The broadcast address serves only broadcasts.
	Peer Addr
	// Cross lets an exchange that is too long for the span run past its end.
	Cross bool
	// Train makes a Send window one for a sector sweep with its peer, and for no frames.
	Train bool
	// Channel, if set, replaces the tuned channel.
	Channel Channel
}

// SetSchedule replaces the lower MAC's schedule. Where windows overlap, the
// later one in the list rules; outside all of them, Default does. No frame
// exchange starts unless it can end before the rule changes.
type SetSchedule struct {
	Default Access
	Windows []Window
}

func (*SetSchedule) command() {}

// MaxWindows is the most windows that a schedule may have.
const MaxWindows = 256

// Span returns the first span of w that ends after t, or false if none does.
func (w *Window) Span(t TSF) (start, end TSF, ok bool) {
	start = w.Start
	if late := t.Sub(start.Add(w.Duration)); late >= 0 {
		if w.Period <= 0 {
			return 0, 0, false
		}
		n := late/w.Period + 1
		if w.Count > 0 && int64(n) >= int64(w.Count) {
			return 0, 0, false
		}
		start = start.Add(n * w.Period)
	}
	return start, start.Add(w.Duration), true
}

// Spans yields the start and end of each span of w that starts in [from, to).
func (w *Window) Spans(from, to TSF) iter.Seq2[TSF, TSF] {
	return func(yield func(start, end TSF) bool) {
		for start, end, ok := w.Span(from); ok && start < to; start, end, ok = w.Span(end) {
			if start >= from && !yield(start, end) {
				return
			}
		}
	}
}
