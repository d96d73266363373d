package mlme

import (
	"slices"
	"time"

	"wland/internal/timer"
	"wland/phyif"
)

const (
	// missedSlots in a row tell a station that its slot is of no use, as when a
	// neighbour's beacon falls in every one. In a crowd that is joining, a frame can
	// take up to slowFrame all the same.
	missedSlots = 4
	slowFrame   = 4 * time.Second
	// excusedFrames then go outside the windows too, before the slot is tried again.
	excusedFrames = 16
)

// restriction is a station's part in the restricted access windows of its BSS
// (802.11ah framework, R.4.2.B and R.4.2.C).
type restriction struct {
	// windows has a Respond window for each RAW and, last, the station's slot.
	windows []phyif.Window
	hasSlot bool
	// confined keeps the station to its slot even where no RAW applies, but for the
	// next excused frames. patience runs while a frame waits for the slot.
	confined bool
	excused  int
	patience *timer.Timer
}

// FollowWindows takes the RPS element of a full beacon of the station's AP. A
// station contends in one slot of its group's window, and in no other window.
func (j *Join) FollowWindows(b *BSS) {
	p, r := j.port, &j.port.restriction
	r.windows, r.hasSlot = r.windows[:0], false
	var slot phyif.Window
	for w := range b.Elements.RAWs() {
		period := time.Duration(w.Period) * b.Interval.Duration()
		start := b.TBTT().Add(time.Duration(w.Offset)*b.Interval.Duration() + w.Start.Duration())
		start %= phyif.TSF(period / time.Microsecond) // the same from whichever beacon
		r.windows = append(r.windows, phyif.Window{Access: phyif.Respond, Start: start, Duration: time.Duration(w.Slots) * w.Slot, Period: period})
		if w.First <= p.aid && p.aid <= w.Last {
			r.hasSlot = true
			slot = phyif.Window{Start: start.Add(time.Duration(int(p.aid)%w.Slots) * w.Slot), Duration: w.Slot, Period: period, Cross: w.Cross}
		}
	}
	if r.hasSlot {
		r.windows = append(r.windows, slot)
	}
	p.restrict()
}

// period returns the time from one slot to the next, or 0 if the station has none.
func (r *restriction) period() time.Duration {
	if !r.hasSlot {
		return 0
	}
	return r.windows[len(r.windows)-1].Period
}

// confine spreads the traffic of stations that doze: each wakes only for its slot.
func (p *Port) confine(confined bool) {
	if p.restriction.confined != confined {
		if p.restriction.confined = confined; !confined {
			p.restriction.patience.Stop()
		}
		p.restrict()
	}
}

// FrameQueued says that the radio of a station in power save has been given a frame.
func (j *Join) FrameQueued() {
	p, r := j.port, &j.port.restriction
	if !r.hasSlot || r.patience.Pending() {
		return
	}
	if r.patience == nil {
		r.patience = p.clock.New(p.excuse)
	}
	r.patience.Reset(max(missedSlots*r.period(), slowFrame))
}

// FrameEnded says what became of such a frame, and whether the radio has more.
func (j *Join) FrameEnded(result phyif.TxResult, more bool) {
	p, r := j.port, &j.port.restriction
	r.patience.Stop()
	switch {
	case result == phyif.TxFailed: // what covers the slot may be heard only at the AP
		p.excuse()
	case r.excused > 0:
		if r.excused--; r.excused == 0 {
			p.restrict()
		}
	}
	if more {
		j.FrameQueued()
	}
}

// excuse lets a confined station contend as one that is awake does, for a while.
func (p *Port) excuse() {
	if r := &p.restriction; r.confined && r.hasSlot {
		r.excused = excusedFrames
		p.restrict()
	}
}

func (p *Port) restrict() {
	r := &p.restriction
	windows, otherwise := r.windows, phyif.Contend
	if r.confined && r.hasSlot && r.excused == 0 {
		windows, otherwise = windows[len(windows)-1:], phyif.Respond
	}
	if otherwise != p.schedule.otherwise || !slices.Equal(windows, p.schedule.layers[layerRestricted]) {
		p.schedule.otherwise, p.schedule.layers[layerRestricted] = otherwise, slices.Clone(windows)
		p.submitSchedule()
	}
}
