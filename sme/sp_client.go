package sme

import (
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// applicant asks a station's AP for allocations, and remembers those that it has.
// They end with the association.
type applicant struct {
	*Station
	addts   *mlme.ADDTS
	streams [frame.MaxAllocationID + 1]*stream
	// nextReport holds back the next report of interference in an allocation, and
	// nextDisown that of an unknown one.
	nextReport map[frame.AllocationTerms]phyif.Time
	nextDisown phyif.Time
}

// stream is an allocation of which the station is the source.
type stream struct {
	frame.TSPEC
	peer phyif.Addr
	// settled is false while a request for it is under way.
	settled bool
	shared  sharedLink
	// unanswered counts the blocks in a row in which the peer did not answer.
	unanswered int
}

func newApplicant(s *Station) *applicant {
	a := &applicant{Station: s, nextReport: map[frame.AllocationTerms]phyif.Time{}}
	a.addts = mlme.NewADDTS(s.port, mlme.ADDTSIndications{
		Deleted: func(_ phyif.Addr, what frame.DELTS) {
			if st := a.streams[what.ID]; st != nil && st.settled && st.Destination == what.Destination {
				a.forget(st, "the AP said: "+what.Reason.String())
			}
		},
		Interfered: a.reportInterference,
	})
	a.watchSharing()
	a.followAlternatives()
	mlme.NewCoexistence(s.port, nil, nil)
	s.directPeers = newDirectPeers(s, a.abandon)
	s.on.beacon.add(func(b *mlme.BSS) {
		s.lastSchedule = announced{scheduled: b.Scheduled, elements: append(s.lastSchedule.elements[:0], b.Elements...), origin: b.TBTT()}
		a.disown(b)
	})
	s.on.left.add(func(p *peer) {
		if !p.direct {
			clear(a.streams[:])
			return
		}
		for _, st := range a.matching(SPDeleteRequest{Peer: p.addr}) { // the AP's DELTS may have been lost
			a.forget(st, "the direct link ended")
		}
	})
	return a
}

func (a *applicant) interval() phyif.TU { return a.client.link.bss.Interval }

// patience is how long the AP may take to answer: each frame may wait for a CBAP.
func (a *applicant) patience() time.Duration { return answerTime + 4*a.interval().Duration() }

func (a *applicant) request(addr phyif.Addr, t frame.TSPEC, done replyFunc) {
	var err error
	if t.ID == 0 {
		t.ID, err = freeID(func(id AllocationID) bool { return a.streams[id] != nil })
	}
	old := a.streams[t.ID]
	if old != nil && !old.settled {
		err = ErrBusy
	}
	if err != nil {
		done(nil, err)
		return
	}
	st := &stream{TSPEC: t, peer: addr}
	a.streams[t.ID] = st
	finish := func(info *SPInfo, err error) {
		if st.settled = true; err == nil {
			a.emit(Event{Kind: EventSP, Peer: addr, Result: string(mlme.Success), Detail: fmt.Sprintf("%s %d: %v in every %v", info.Use, info.ID, info.Duration, info.Period)})
			done(info, nil)
			return
		}
		if a.streams[t.ID] == st {
			a.streams[t.ID] = old
		}
		done(nil, err)
	}
	if addr == a.port.BSSID() {
		a.apply(st, finish)
		return
	}
	a.directPeers.procedure.Inquire(addr, a.patience(), func(c mlme.InquiryConfirm) {
		switch st.Destination = c.AID; {
		case c.Result == mlme.Refused:
			finish(nil, fmt.Errorf("%w: the AP has no station %v that this one may reach", ErrNoPeer, addr))
		case !c.OK():
			finish(nil, errorOf("Information Request", c.Outcome))
		default:
			a.apply(st, finish)
		}
	})
}

// apply sends the ADDTS Request and, for another station, trains beams with it.
func (a *applicant) apply(st *stream, finish func(*SPInfo, error)) {
	interval := a.interval()
	a.addts.Request(st.TSPEC, a.patience(), func(c mlme.ADDTSConfirm) {
		info, err := spInfo(st.peer, &st.TSPEC, interval, c.Delay), errorOf("ADDTS", c.Outcome)
		if c.Result == mlme.Timeout {
			a.withdraw(st, frame.ReasonStreamTimeout, nil)
		}
		if err != nil || st.Destination == 0 {
			finish(info, err)
			return
		}
		a.directPeers.await(st.peer, func(o mlme.Outcome) {
			err := errorOf(fmt.Sprintf("beamforming with %v", st.peer), o)
			if err != nil && a.streams[st.ID] == st {
				a.withdraw(st, frame.ReasonStreamTimeout, nil)
			}
			finish(info, err)
		})
	})
}

func (a *applicant) matching(r SPDeleteRequest) (matches []*stream) {
	for _, st := range a.streams {
		if st != nil && st.settled && (r.ID == 0 || r.ID == st.ID) && (r.Peer.IsZero() || r.Peer == st.peer) {
			matches = append(matches, st)
		}
	}
	return matches
}

// withdraw sends a DELTS. The confirm may be nil.
func (a *applicant) withdraw(st *stream, reason frame.Reason, confirm func(mlme.Outcome)) {
	a.addts.Delete(a.port.BSSID(), frame.DELTS{Reason: reason, ID: st.ID, Destination: st.Destination}, confirm)
	a.nextDisown = a.clock.Now().Add(a.patience())
	a.forget(st, reason.String())
}

// abandon deletes the allocations to and from a direct peer that is out of reach.
func (a *applicant) abandon(p *peer) {
	for _, st := range a.matching(SPDeleteRequest{Peer: p.addr}) {
		a.withdraw(st, frame.ReasonStreamTimeout, nil)
	}
	allocations, _ := a.lastSchedule.elements.Schedule(nil)
	for _, found := range allocations {
		if found.Source == p.aid && found.Destination == a.client.link.peer.aid {
			a.addts.Delete(a.port.BSSID(), frame.DELTS{Reason: frame.ReasonStreamTimeout, ID: found.ID, Destination: found.Destination, Source: p.aid}, nil)
		}
	}
}

func (a *applicant) forget(st *stream, why string) {
	if a.streams[st.ID] = nil; st.settled {
		a.emit(Event{Kind: EventSPDeleted, Peer: st.peer, Detail: fmt.Sprintf("%s %d: %s", useOf(&st.AllocationTerms), st.ID, why)})
	}
}

func (a *applicant) remove(r SPDeleteRequest, done replyFunc) {
	matches := a.matching(r)
	left, err := len(matches), error(nil)
	if left == 0 {
		done(nil, errNoAllocation)
	}
	for _, st := range matches {
		a.withdraw(st, frame.ReasonEndOfStream, func(o mlme.Outcome) {
			if !o.OK() {
				err = errorOf("DELTS", o)
			}
			if left--; left == 0 {
				done(nil, err)
			}
		})
	}
}

// disown has the AP delete an allocation that is announced for this station, but
// that it does not know of. That repairs a DELTS that was lost.
func (a *applicant) disown(b *mlme.BSS) {
	if !b.Scheduled || a.state != StateAssociated || a.clock.Now() < a.nextDisown {
		return
	}
	allocations, _ := b.Elements.Schedule(nil)
	for _, found := range allocations {
		if found.Source == a.client.link.peer.aid && a.streams[found.ID] == nil {
			a.addts.Delete(b.BSSID, frame.DELTS{Reason: frame.ReasonUnknownStream, ID: found.ID, Destination: found.Destination}, nil)
			a.nextDisown = a.clock.Now().Add(a.patience())
		}
	}
}
