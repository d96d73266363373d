package datapath

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// An AP's buffering for stations in power save (802.11-2020, 11.2.3).
const (
	// Frames wait for two of a peer's listen intervals, but at least minHoldTime. In a busy
	// S1G crowd a station may be paged many times before its poll gets through.
	minHoldTime, minPagedHoldTime = 10 * time.Second, 50 * time.Second
	// maxErrands bounds the management and EAPOL frames held for one peer.
	maxErrands = 16
	// maxGroupBurst bounds the group addressed frames that follow one DTIM.
	maxGroupBurst = 32
)

// dozeState is what an AP keeps for a peer that may doze.
type dozeState struct {
	dozing bool
	paged  bool // its bit in the TIM is set
	woke   phyif.Time
	// released counts its frames that the radio holds. In S1G, serving says that the
	// last had More Data, and so the peer stays awake for the next.
	released int
	serving  bool
	// filtered counts those of them that the radio already held when it began to doze.
	filtered int
	// misinformed is set on a station while its peer may still take it for absent.
	misinformed bool
	held        []errand
	ageing      *timer.Timer
}

func (d *dozeState) take() errand {
	e := d.held[0]
	d.held = slices.Delete(d.held, 0, 1)
	return e
}

// asleep reports whether frames for a peer have to wait, because it or this station
// does not listen.
func (p *Path) asleep(pr *peer) bool { return pr.doze.dozing || p.absence.begun }

func (pr *peer) buffered() int { return int(pr.stats.QueuedPackets) + len(pr.doze.held) }

// powerFlags returns the power-save bits of a frame that has just left a peer's queues.
func (p *Path) powerFlags(pr *peer) frame.Flags {
	if p.power.hooks != nil || p.absence.begun {
		return frame.PowerManagement
	}
	if pr.doze.dozing && pr.buffered() > 0 && (pr != p.group || p.paging.burst > 0) {
		return frame.MoreData
	}
	return 0
}

// setDozing follows a peer's power management mode. Where there is a DTIM to wait
// for, group addressed frames do so while any station dozes.
func (p *Path) setDozing(pr *peer, dozing bool) {
	if pr.doze.dozing == dozing {
		return
	}
	pr.doze.dozing = dozing
	if pr != p.group {
		if dozing {
			p.paging.dozers++
		} else {
			p.paging.dozers--
		}
		p.setDozing(p.group, p.paging.dozers > 0 && p.cfg.AP && !p.cfg.Band.Directional)
	}
	if !dozing {
		p.resume(pr)
	} else if pr != p.group {
		p.filterFlights(pr)
	}
	p.noteBuffered(pr)
}

// resume sends what has waited for a peer.
func (p *Path) resume(pr *peer) {
	if p.asleep(pr) {
		return
	}
	pr.doze.woke = p.clock.Now()
	for len(pr.doze.held) > 0 {
		p.run(pr, pr.doze.take())
	}
	p.activateAll(pr)
}

// activateAll activates each of a peer's streams.
func (p *Path) activateAll(pr *peer) {
	for _, s := range pr.streams {
		if s != nil {
			p.activate(s)
		}
	}
}

// filterFlights counts the frames in the radio as held for a peer that begins to
// doze. The radio keeps those that come too late until the peer polls or wakes.
func (p *Path) filterFlights(pr *peer) {
	for i := range p.tx.flights {
		if f := &p.tx.flights[i]; f.live && f.peer == pr && !f.released {
			f.released, f.filtered = true, true
			pr.doze.released++
			pr.doze.filtered++
		}
	}
}

func (p *Path) hold(pr *peer, e errand) {
	if len(pr.doze.held) == maxErrands {
		p.stats.Drops.QueueFull++
		p.confirmLater(e.done, phyif.TxRefused)
		return
	}
	e.body, e.queued = slices.Clone(e.body), p.clock.Now()
	pr.doze.held = append(pr.doze.held, e)
	p.noteBuffered(pr)
}

// noteBuffered brings a peer's TIM bit and its ageing in line with its queues.
func (p *Path) noteBuffered(pr *peer) {
	d := &pr.doze
	paged := d.dozing && pr.buffered()+d.filtered > 0
	if paged == d.paged {
		return
	}
	d.paged = paged
	p.page(pr, paged)
	if p.s1g() && pr != p.group && !pr.gone {
		p.radio.Submit(&phyif.SetBuffered{Peer: pr.Addr, Buffered: paged})
	}
	if !paged {
		d.ageing.Stop()
		return
	}
	if d.ageing == nil {
		d.ageing = p.clock.New(func() { p.age(pr) })
	}
	d.ageing.Reset(p.holdTime(pr))
}

func (p *Path) holdTime(pr *peer) time.Duration {
	if p.s1g() && !pr.habits.NonTIM {
		return max(minPagedHoldTime, 2*pr.habits.Listen)
	}
	return max(minHoldTime, 2*pr.habits.Listen)
}

// age drops what a peer has left unfetched for too long.
func (p *Path) age(pr *peer) {
	d, limit, oldest := &pr.doze, p.clock.Now().Add(-p.holdTime(pr)), phyif.Never
	for len(d.held) > 0 && d.held[0].queued <= limit {
		p.stats.Drops.Aged++
		p.confirmLater(d.take().done, phyif.TxFailed)
	}
	if len(d.held) > 0 {
		oldest = d.held[0].queued
	}
	for _, s := range pr.streams {
		if s == nil {
			continue
		}
		for s.ready.first != nil && s.ready.first.queued <= limit {
			s.va.abandonMSDU()
			p.drop(s, s.ready.pop(), &p.stats.Drops.Aged)
		}
		for packet := s.queue.popOlder(limit); packet != nil; packet = s.queue.popOlder(limit) {
			p.drop(s, packet, &p.stats.Drops.Aged)
		}
		if oldest = min(oldest, s.queue.oldest()); s.ready.first != nil {
			oldest = min(oldest, s.ready.first.queued)
		}
	}
	if p.noteBuffered(pr); d.paged {
		d.ageing.At(min(oldest, p.clock.Now()).Add(p.holdTime(pr)))
	}
}

// receivePoll answers a PS-Poll with one frame (802.11-2020, 11.2.3.6). In S1G the
// radio has answered already, and if with More Data a service period starts
// (802.11ah framework, R.4.1.B).
func (p *Path) receivePoll(r *phyif.Received) {
	poll, err := frame.ParsePSPoll(r.Frame)
	if err != nil || !p.cfg.AP || poll.BSSID != p.cfg.Addr {
		p.stats.Drops.Malformed++
		return
	}
	switch pr := p.peers[poll.TA]; {
	case pr == nil:
		p.meetStranger(poll.TA)
	case poll.AID != pr.AID && !p.s1g():
		p.stats.Drops.Malformed++
	default:
		if poll.AID != pr.AID && !pr.switching && p.hooks.WrongAID != nil && pr.wrongAID.allow(p.clock.Now(), time.Second) {
			p.hooks.WrongAID(pr.Addr)
		}
		pr.stats.LastHeard = p.clock.Now()
		if pr.doze.released == 0 && (r.Promised || !p.s1g()) {
			p.paging.owed = append(p.paging.owed, pr)
		}
	}
}

// answerPolls runs at the end of a batch, so that More Data counts all that the
// host has sent in it.
func (p *Path) answerPolls() {
	for _, pr := range p.paging.owed {
		if pr.gone || pr.doze.released > 0 {
			continue
		}
		if !p.release(pr) {
			p.run(pr, errand{header: p.nullHeader(pr)})
		}
		pr.doze.serving = p.s1g() && pr.doze.paged
	}
	clear(p.paging.owed)
	p.paging.owed = p.paging.owed[:0]
}

// releaseNext goes on with a service period when a frame has ended. They go one at
// a time, so that the one without More Data is the last to arrive.
func (p *Path) releaseNext(f *flight, delivered bool) {
	pr, d := f.peer, &f.peer.doze
	d.released--
	if f.filtered {
		d.filtered--
		p.noteBuffered(pr)
	}
	d.serving = d.serving && delivered && d.dozing && !pr.gone
	if d.serving && d.released == 0 {
		p.paging.owed = append(p.paging.owed, pr)
	}
}

// byPriority lists the TIDs, most urgent first (802.11-2020, Table 10-1).
var byPriority = [frame.NumTIDs]phyif.TID{7, 6, 5, 4, 3, 0, 2, 1}

// release sends the most urgent frame held for a peer, if there is one.
func (p *Path) release(pr *peer) bool {
	defer p.noteBuffered(pr)
	// An EAPOL frame cannot go between the fragments of an MSDU.
	if s := pr.streams[eapolTID]; len(pr.doze.held) > 0 && (s == nil || s.va.sent == 0) {
		p.run(pr, pr.doze.take())
		return true
	}
	before := p.tx.flying.frames
	for _, tid := range byPriority {
		for s := pr.streams[tid]; s != nil && p.sendFrom(s); {
			if p.tx.flying.frames > before { // and not merely dropped
				return true
			}
		}
	}
	return false
}
