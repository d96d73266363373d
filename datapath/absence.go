package datapath

import (
	"time"

	"wland/phyif"
)

const (
	// departureTries bounds the Nulls that tell one peer of an absence.
	departureTries = 3
	// returnPause spaces out those that tell it of the return, which go on until one
	// is acknowledged: until then the peer sends nothing.
	returnPause = 20 * time.Millisecond
)

// absence is a station's time off its channel. To its peers it looks like power
// save (802.11-2020, 11.2.3.2), so any AP holds the station's frames meanwhile.
type absence struct {
	begun bool
	// confirm is set while the radio empties, before the peers are told.
	confirm func()
	// polls is whether a PS-Poll has had to wait.
	polls bool
	// turn changes with each departure and return, so that late statuses are ignored.
	turn int
}

// Depart holds all that a station has to send, and has its peers do the same. It
// calls done once they have been told, or could not be, unless Return comes first.
func (p *Path) Depart(done func()) {
	p.absence = absence{begun: true, confirm: done, polls: p.absence.polls, turn: p.absence.turn + 1}
}

// announceAbsence waits for the radio to empty, since a frame that left after the
// Null would tell of an active station.
func (p *Path) announceAbsence() {
	a := &p.absence
	if a.confirm == nil || p.tx.flying.frames > 0 {
		return
	}
	done, turn, untold := a.confirm, a.turn, max(len(p.roster), 1)
	a.confirm = nil
	told := func() {
		if untold--; untold == 0 && a.turn == turn {
			done()
		}
	}
	for _, pr := range p.roster {
		p.tellDeparture(pr, departureTries, told)
	}
	if len(p.roster) == 0 {
		p.clock.After(0, told)
	}
}

func (p *Path) tellDeparture(pr *peer, tries int, told func()) {
	turn := p.absence.turn
	p.run(pr, errand{header: p.nullHeader(pr), done: func(status phyif.TxStatus) {
		if status.Result == phyif.TxFailed && tries > 1 && !pr.gone && p.absence.turn == turn {
			p.tellDeparture(pr, tries-1, told)
		} else {
			told()
		}
	}})
}

// Return ends what Depart began. It calls done once the AP has heard of it, unless
// Depart comes first, and never from inside this call.
func (p *Path) Return(done func()) {
	a := &p.absence
	if !a.begun {
		return
	}
	announced, polls := a.confirm == nil, a.polls
	if *a = (absence{turn: a.turn + 1}); polls {
		p.SendPoll(nil)
	}
	for _, pr := range p.roster {
		heard := done
		if pr.Direct {
			heard = func() {}
		}
		if announced || pr.doze.misinformed {
			p.tellReturn(pr, heard)
		} else {
			p.clock.After(0, heard)
		}
		p.resume(pr)
	}
}

func (p *Path) tellReturn(pr *peer, done func()) {
	turn := p.absence.turn
	pr.doze.misinformed = true
	current := func() bool { return !pr.gone && p.absence.turn == turn }
	p.run(pr, errand{header: p.nullHeader(pr), done: func(status phyif.TxStatus) {
		if status.Result != phyif.TxDone {
			p.clock.After(returnPause, func() {
				if current() {
					p.tellReturn(pr, done)
				}
			})
		} else if pr.doze.misinformed = false; current() {
			done()
		}
	}})
}
