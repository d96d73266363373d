package sme

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// scheduler is an AP's admission control. It keeps the timetable, and puts it in
// each beacon.
type scheduler struct {
	*Station
	table        *timetable.Table
	addts        *mlme.ADDTS
	heartbeat    *heartbeat
	pairs        *pairs
	sharing      *sharing
	alternatives *alternatives
	hidden       *hiddenAPs
	// octets is what the last beacon had of other elements, and channel is where it went.
	octets  int
	channel phyif.Channel
	// moves holds what is known of the entries that have met interference.
	moves map[*timetable.Entry]*moves
	// deleted: a station has ended an entry, which is no longer in the table.
	deleted hook[deletion]
}

type deletion struct {
	entry  *timetable.Entry
	reason frame.Reason
}

func newScheduler(s *Station) *scheduler {
	c := &scheduler{Station: s, moves: map[*timetable.Entry]*moves{}, heartbeat: newHeartbeat(s)}
	c.table, c.pairs = timetable.New(c.bss, s.dice), newPairs(c)
	c.sharing, c.alternatives, c.hidden = newSharing(c), newAlternatives(c), newHiddenAPs(c)
	c.addts = mlme.NewADDTS(s.port, mlme.ADDTSIndications{
		Request: c.consider,
		Deleted: c.withdrawn,
		Interfered: func(report *phyif.Interfered) {
			if e := c.find(&report.Allocation); e != nil {
				c.giveWay(e, report.Events)
			}
		},
	})
	s.on.advertise.add(c.advertise)
	s.on.left.add(func(p *peer) {
		for _, e := range c.table.Entries() {
			if e.Names(p.aid) {
				c.end(e, frame.ReasonLeavingBSS)
			}
		}
	})
	s.on.reconfigured.add(func() {
		for _, e := range c.table.Entries() {
			if isDirect(&e.AllocationTerms) && s.cfg.Isolate {
				c.end(e, frame.ReasonEndOfStream)
			}
		}
	})
	s.on.reset.add(func() {
		c.table = timetable.New(c.bss, s.dice)
		clear(c.moves)
	})
	return c
}

func (c *scheduler) interval() phyif.TU { return c.cfg.BeaconInterval.TU() }

func (c *scheduler) bss() timetable.BSS {
	ati := c.heartbeat.procedure
	return timetable.BSS{
		Band: c.band, Channel: c.port.Channel(), Interval: c.interval(), Sweep: ati.Sweep(),
		Header: func(fields int) time.Duration { return ati.Header(c.interval(), c.octets, fields) },
	}
}

func (c *scheduler) advertise(a *advert) {
	if a.kind != frame.KindBeacon {
		return
	}
	c.followChannel()
	const later = 32 // the elements that follow, and the headers of the schedule's own
	c.octets, a.ATI = len(a.Elements)+later+alternativeLen*len(c.alternatives.entries()), c.heartbeat.wanted()
	allocations := append(c.table.Layout(a.tbtt, a.ATI), c.neighbours.dbc.quietPeriod()...)
	if a.Scheduled = allocations != nil; a.ATI {
		a.Elements = a.Elements.AddATI(frame.ATI{Duration: c.heartbeat.procedure.ATI(a.Interval, len(allocations))})
	}
	a.Elements = c.alternatives.announce(a.Elements.AddSchedule(allocations), a.tbtt, allocations)
	c.lastSchedule = announced{scheduled: a.Scheduled, elements: append(c.lastSchedule.elements[:0], a.Elements...)}
}

// followChannel ends, after a channel switch, the entries that named a part of the
// old channel on qmg, and those that were placed as if away from the new one.
func (c *scheduler) followChannel() {
	old := c.channel
	if c.channel = c.port.Channel(); old == c.channel {
		return
	}
	for _, e := range c.table.Entries() {
		named, _ := c.band.Channel(phyif.ChannelNumber(e.Channel))
		wasPart := named.Overlap(old) > 0
		if e.Channel != 0 && (wasPart && c.band.ID == phyif.QMG || !wasPart && named.Overlap(c.channel) > 0) {
			c.end(e, frame.ReasonEndOfStream)
		}
	}
}

// isOwn reports whether the AP itself asked for an allocation.
func isOwn(a *frame.AllocationTerms) bool { return a.Source == 0 || a.ForAll() }

func isDirect(a *frame.AllocationTerms) bool { return !a.Names(0) && !a.ForAll() }

// find returns the entry that the source of an allocation has under its ID, or nil.
func (c *scheduler) find(a *frame.AllocationTerms) *timetable.Entry {
	for _, e := range c.table.Entries() {
		if e.ID == a.ID && (e.Source == a.Source || isOwn(a) && isOwn(&e.AllocationTerms)) {
			return e
		}
	}
	return nil
}

// admit places or changes an allocation, and returns how long it will take to begin.
func (c *scheduler) admit(t *frame.TSPEC) (*timetable.Entry, time.Duration, error) {
	r := timetable.Request{AllocationTerms: t.AllocationTerms, Period: t.Period, Duration: t.Minimum}
	if t.Flags.Has(frame.Extendable) {
		r.Spare = t.Maximum - t.Minimum
	}
	e, err := c.alternatives.admit(r, c.find(&t.AllocationTerms))
	if err != nil {
		c.emit(Event{Kind: EventSP, Peer: c.addressOf(t.Source), Result: string(mlme.Refused), Detail: err.Error()})
		return nil, 0, err
	}
	c.pairs.prune()
	c.ap.beacons.Update()
	c.report(e, EventSP, string(mlme.Success), fmt.Sprintf("%v in every %v", Duration(e.Duration), Duration(e.Period.Length(c.interval()))))
	next := c.ap.beacons.NextTBTT()
	return e, max(next.Sub(c.port.TSF()), 0) + c.table.Delay(e, next), nil
}

func (c *scheduler) addressOf(aid phyif.AID) phyif.Addr {
	if p := c.ap.byAID[aid]; p != nil {
		return p.addr
	}
	return phyif.Addr{}
}

// capabilitiesOf returns the DMG Capabilities of a member of the BSS, as far as they
// concern its antennas.
func (c *scheduler) capabilitiesOf(aid phyif.AID) frame.DMGCapabilities {
	if p := c.ap.byAID[aid]; p != nil {
		capabilities, _ := p.elements.DMGCapabilities()
		return capabilities
	}
	own := c.env.Radio.Abilities()
	return frame.DMGCapabilities{Sectors: own.Sectors, Antennas: own.Antennas}
}

// report emits an event about an entry, with the station that it is for as the peer.
func (c *scheduler) report(e *timetable.Entry, kind EventKind, result, detail string) {
	station := e.Source
	if station == 0 {
		station = e.Destination
	}
	c.emit(Event{Kind: kind, Peer: c.addressOf(station), Result: result, Detail: fmt.Sprintf("%s %d: %s", useOf(&e.AllocationTerms), e.ID, detail)})
}

// request is the AP's own, for a station or, with no peer, for all.
func (c *scheduler) request(addr phyif.Addr, t frame.TSPEC, done replyFunc) {
	t.Source, t.Destination = frame.BroadcastAID, frame.BroadcastAID
	if !addr.IsZero() {
		p, err := c.findPeer(addr)
		if err == nil && c.neighbours.dbc.servesApart(p) {
			err = fmt.Errorf("%w: %v is served in the large band, which has no SPs while the BSS is in a small one", ErrRefused, addr)
		}
		if err != nil {
			done(nil, err)
			return
		}
		t.Source, t.Destination = 0, p.aid
	}
	if t.ID == 0 {
		var err error
		if t.ID, err = freeID(func(id AllocationID) bool { return c.find(&frame.AllocationTerms{ID: id}) != nil }); err != nil {
			done(nil, err)
			return
		}
	}
	_, delay, err := c.admit(&t)
	if err != nil {
		done(nil, fmt.Errorf("%w: %w", ErrRefused, err))
		return
	}
	done(spInfo(addr, &t, c.interval(), delay), nil)
}

// consider answers MLME-ADDTS.indication.
func (c *scheduler) consider(request mlme.ADDTSIndication) {
	p, t := c.peers[request.Peer], &request.TSPEC
	if p == nil || !p.joined {
		return
	}
	if t.Source = p.aid; len(t.Constraints) > 0 {
		c.addts.Response(request, c.hearReport(p, t), 0)
		return
	}
	detail := fmt.Sprintf("%v in every %v, to AID %d", Duration(t.Minimum), Duration(t.Period.Length(c.interval())), t.Destination)
	c.takeover.ask(Event{Indication: IndicationADDTS, Peer: p.addr, Detail: detail}, true, func(accept bool) {
		switch other := c.ap.byAID[t.Destination]; {
		case !c.isPeer(p):
		case t.ID == 0 || t.Destination != 0 && (other == nil || other == p || !other.joined):
			c.addts.Response(request, frame.StatusInvalidParameters, 0)
		case !accept || c.neighbours.dbc.servesApart(p, other) || other != nil && !c.pairs.allowed(p, other):
			c.addts.Response(request, frame.StatusDeclined, 0)
		default:
			c.grant(request, p, other)
		}
	})
}

// grant admits a station's request if there is room, and links it with the
// destination if that is another station.
func (c *scheduler) grant(request mlme.ADDTSIndication, source, other *peer) {
	e, delay, err := c.admit(&request.TSPEC)
	switch began := c.clock.Now(); {
	case errors.Is(err, timetable.ErrInvalid):
		c.addts.Response(request, frame.StatusInvalidParameters, 0)
	case err != nil:
		c.addts.Response(request, frame.StatusNoBandwidth, 0)
	case other == nil:
		c.addts.Response(request, frame.StatusSuccess, delay)
	default:
		c.pairs.link(source, other, func(linked bool) {
			status := frame.StatusSuccess
			if !linked {
				status = frame.StatusUnspecified
				c.drop(e, "the two stations could not be linked")
			}
			c.addts.Response(request, status, max(delay-c.clock.Now().Sub(began), 0))
		})
	}
}

// withdrawn takes a DELTS, from the source of an allocation or from its destination.
func (c *scheduler) withdrawn(addr phyif.Addr, what frame.DELTS) {
	p := c.peers[addr]
	for _, e := range c.table.Entries() {
		if p == nil || e.ID != what.ID || e.Destination != what.Destination || !e.Names(p.aid) || what.Source != 0 && what.Source != e.Source {
			continue
		}
		if e.Source == p.aid {
			c.drop(e, what.Reason.String())
		} else {
			c.end(e, what.Reason)
		}
		c.deleted.run(deletion{e, what.Reason})
	}
}

// end deletes an entry, and tells its source.
func (c *scheduler) end(e *timetable.Entry, reason frame.Reason) {
	if source := c.ap.byAID[e.Source]; source != nil && c.isPeer(source) {
		c.addts.Delete(source.addr, frame.DELTS{Reason: reason, ID: e.ID, Destination: e.Destination}, nil)
	}
	c.drop(e, reason.String())
}

func (c *scheduler) drop(e *timetable.Entry, why string) {
	c.table.Remove(e)
	delete(c.moves, e)
	c.pairs.prune()
	c.report(e, EventSPDeleted, "", why)
}

func (c *scheduler) remove(r SPDeleteRequest, done replyFunc) {
	p := c.peers[r.Peer]
	matches := slices.DeleteFunc(c.table.Entries(), func(e *timetable.Entry) bool {
		involved := r.Peer.IsZero() && isOwn(&e.AllocationTerms) || p != nil && e.Names(p.aid)
		return !involved || r.ID != 0 && r.ID != e.ID
	})
	if len(matches) == 0 {
		done(nil, errNoAllocation)
		return
	}
	for _, e := range matches {
		c.end(e, frame.ReasonEndOfStream)
	}
	done(nil, nil)
}
