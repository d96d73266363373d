package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// lossHold is for how long a status shows lost traffic. It spans the gaps of a ping.
	lossHold = 3 * time.Second
	// stallTime is for how long a queue may stand still. It spans the longest beacon interval.
	stallTime = 2 * time.Second
	// linkHold is for how long an AP shows a station that it lost or could not join.
	// It spans that station's pauses between attempts.
	linkHold = 90 * time.Second
	// The first warning of a cause comes at once. The pause between warnings then
	// doubles, until the cause has been absent for two of the longest.
	firstWarningPause, longestWarningPause = 2 * time.Second, time.Minute
)

// faultLog keeps a station's faults for its status and counters, and warns of them.
type faultLog struct {
	*Station
	totals FaultStats
	// records has an entry for each cause that has ever happened.
	records []*faultRecord
	stalls  *timer.Timer
	byPeer  map[phyif.Addr]*peerLoss
}

// faultRecord is the latest run of one cause.
type faultRecord struct {
	faultKind
	rank   int
	count  uint64
	peer   phyif.Addr
	detail string
	last   phyif.Time
	until  phyif.Time // the end of its showing

	unreported uint64
	warned     phyif.Time
	pause      time.Duration
	warning    *timer.Timer
}

// losesTraffic tells the causes that befall traffic from those of a link that is down.
func (k *faultKind) losesTraffic() bool { return k.why != "" || k.cause == CauseStalled }

func newFaultLog(s *Station) *faultLog {
	f := &faultLog{Station: s, byPeer: map[phyif.Addr]*peerLoss{}}
	s.on.added.add(func(p *peer) { f.byPeer[p.addr] = new(peerLoss) })
	s.on.left.add(func(p *peer) { delete(f.byPeer, p.addr) })
	f.stalls = s.clock.New(f.checkQueues)
	s.on.stats.add(func(stats *Stats) { stats.Faults = f.totals })
	return f
}

// lost hears of lost traffic. It does not call the data path.
func (f *faultLog) lost(cause datapath.LossCause, addr phyif.Addr, count int) {
	r := f.note(Cause(cause), addr, uint64(count), f.clock.Now().Add(lossHold))
	if loss := f.byPeer[addr]; loss != nil {
		*loss = peerLoss{loss.total + uint64(count), r.cause, r.until}
	}
}

// watchQueues looks for stalls for as long as anything is queued, or in the radio.
func (f *faultLog) watchQueues() {
	if !f.stalls.Pending() && f.path.IdleFor() == 0 {
		f.stalls.Reset(time.Second)
	}
}

func (f *faultLog) checkQueues() {
	dtim := time.Duration(f.cfg.DTIMPeriod) * f.cfg.BeaconInterval.Std()
	if d, addr := f.path.LongestStall(dtim); d > stallTime {
		r := f.note(CauseStalled, addr, 1, f.clock.Now().Add(lossHold))
		r.detail = fmt.Sprintf("packets are queued, and the next is %v overdue", d.Round(100*time.Millisecond))
		if loss := f.byPeer[addr]; loss != nil {
			loss.cause, loss.until = r.cause, r.until
		}
	}
	f.watchQueues()
}

// linkDown hears that a link was lost or could not be made. A client shows that
// until it has joined.
func (f *faultLog) linkDown(cause Cause, addr phyif.Addr, why string) {
	until := phyif.Never
	if f.ap != nil {
		until = f.clock.Now().Add(linkHold)
	}
	f.note(cause, addr, 1, until).detail = why
}

// linkUp lets the faults of a link that was down fade. They outlast it as lost
// traffic does, so that a link which keeps breaking does not look sound.
func (f *faultLog) linkUp(addr phyif.Addr) {
	for _, r := range f.records {
		if !r.losesTraffic() && (f.ap == nil || r.peer == addr) {
			r.until = min(r.until, r.last.Add(lossHold))
		}
	}
}

func (f *faultLog) note(cause Cause, addr phyif.Addr, count uint64, until phyif.Time) *faultRecord {
	r, now := f.record(cause), f.clock.Now()
	if now >= r.until {
		r.count = 0
	}
	*r.counter += count
	r.count, r.peer, r.last, r.until = r.count+count, addr, now, until
	if cause == Cause(datapath.LossTCPPacing) {
		return r // a sound link does this, so it is worth no warning
	}
	if r.unreported += count; !r.warning.Pending() {
		r.warning.Reset(0)
	}
	return r
}

func (f *faultLog) record(cause Cause) *faultRecord {
	for _, r := range f.records {
		if r.cause == cause {
			return r
		}
	}
	kinds := f.totals.kinds()
	rank := slices.IndexFunc(kinds[:], func(k faultKind) bool { return k.cause == cause })
	r := &faultRecord{faultKind: kinds[rank], rank: rank}
	r.warning = f.clock.New(func() { f.warn(r) })
	f.records = append(f.records, r)
	slices.SortFunc(f.records, func(a, b *faultRecord) int { return a.rank - b.rank })
	return r
}

// warn reports all that has happened since the last warning.
func (f *faultLog) warn(r *faultRecord) {
	if r.unreported == 0 {
		return
	}
	now, detail := f.clock.Now(), r.describe(r.unreported)
	if since := now.Sub(r.warned); since > 2*longestWarningPause {
		r.pause = 0
	} else if r.pause > 0 && r.why != "" {
		detail += fmt.Sprintf(" (in the last %v)", since.Round(time.Second))
	}
	r.unreported, r.warned, r.pause = 0, now, min(max(2*r.pause, firstWarningPause), longestWarningPause)
	r.warning.Reset(r.pause)
	f.emit(Event{Kind: EventFault, Cause: r.cause, Peer: r.peer, Detail: detail})
}

func (r *faultRecord) describe(count uint64) string {
	switch {
	case r.cause == CauseStalled:
		return r.detail
	case r.losesTraffic() && count == 1:
		return "1 packet lost: " + r.why
	case r.losesTraffic():
		return fmt.Sprintf("%d packets lost: %s", count, r.why)
	case count == 1:
		return r.detail
	}
	return fmt.Sprintf("%s (the latest of %d)", r.detail, count)
}

// current returns the faults that a status shows.
func (f *faultLog) current() (faults []Fault) {
	for _, r := range f.records {
		if f.clock.Now() < r.until {
			faults = append(faults, Fault{Cause: r.cause, Count: r.count, Peer: r.peer, Age: f.age(r.last), Detail: r.describe(r.count)})
		}
	}
	return faults
}

// showing reports whether a status shows a fault of lost traffic, or else one of a
// link that is down.
func (f *faultLog) showing(ofTraffic bool) bool {
	return slices.ContainsFunc(f.records, func(r *faultRecord) bool { return r.losesTraffic() == ofTraffic && f.clock.Now() < r.until })
}

// peerLoss is the traffic lost on the link with one peer.
type peerLoss struct {
	total uint64
	cause Cause // the latest
	until phyif.Time
}
