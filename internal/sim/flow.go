package sim

import (
	"fmt"
	"math/rand/v2"
	"time"

	"wland/internal/scenario"
	"wland/internal/timer"
	"wland/sme"
)

// joinPoll is how often a flow looks whether the AP has caught up with a station
// that has joined.
const joinPoll = time.Millisecond

// flow is both ends of a stream of numbered packets.
type flow struct {
	scenario.Flow
	world *World
	id    uint16
	from  *Node
	to    *Node // nil if it is not simulated
	head  []byte
	timer *timer.Timer

	started        bool
	start          time.Duration
	sent           uint64
	ledger         ledger
	progress       progress
	delays         histogram
	corrupt, stray uint64
}

func (w *World) addFlows() {
	longest := 0
	for _, spec := range w.scenario.Flows {
		f := &flow{Flow: spec, world: w, id: uint16(len(w.flows)), from: w.byName[spec.From.Name], to: w.byName[spec.To.Name]}
		if f.from == nil {
			continue
		}
		f.head, f.timer = packetHead(&spec), w.clock.New(f.tick)
		f.progress.patience = w.patience(&spec)
		if f.Start != nil {
			f.timer.Reset(f.Start.Std() - w.Now())
		} else if f.from.waiting = append(f.from.waiting, f); f.to != nil {
			f.to.waiting = append(f.to.waiting, f)
		}
		w.flows, longest = append(w.flows, f), max(longest, f.Size)
	}
	w.pattern = make([]byte, longest+patternOffsets)
	_, _ = w.source("pattern").Read(w.pattern) // never fails
}

func (f *flow) tick() {
	switch {
	case f.Stop != nil && f.world.Now() >= f.Stop.Std():
		f.from.setSaturating(f, false)
	case !f.started:
		f.begin()
	default:
		f.timer.Reset(f.Interval)
		f.from.batch(func(*sme.Station) { f.send() })
	}
}

func (f *flow) begin() {
	if f.Start == nil && !f.endsJoined() {
		return
	}
	f.started, f.start, f.progress.last = true, f.world.Now(), f.world.Now()
	if f.Interval > 0 {
		var phase time.Duration
		if f.Staggered {
			label := fmt.Sprintf("flow %s %s %d %v", f.From.Name, f.To.Name, f.Size, f.Interval)
			phase = time.Duration(rand.New(f.world.source(label)).Int64N(int64(f.Interval)))
		}
		f.timer.Reset(phase)
		return
	}
	if f.Stop != nil {
		f.timer.Reset(f.Stop.Std() - f.start)
	}
	f.from.setSaturating(f, true)
	f.from.batch(nil)
}

// endsJoined reports whether both ends have joined. If only their APs have yet
// to agree, it sets the timer to look again.
func (f *flow) endsJoined() bool {
	if !f.from.carrier || f.to != nil && !f.to.carrier {
		return false
	}
	if f.from.Joined() && (f.to == nil || f.to.Joined()) {
		return true
	}
	f.timer.Reset(joinPoll)
	return false
}
