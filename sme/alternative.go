package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

const (
	// maxOpportunistic keeps the Alternative Schedule elements within a beacon.
	maxOpportunistic = 4
	alternativeLen   = 26
	// linkTries is in how many blocks in a row the peer may fail to answer.
	linkTries = 3
)

// alternatives is an AP's side of opportunistic transmission (802.11aj CDMG
// proposal, 9.33.11). All SPs in one alternative channel go through the phases
// together, so that none takes another for a foreign network.
type alternatives struct {
	*scheduler
	// phases holds the TBTT that starts each channel's present or coming
	// transmission phase.
	phases map[uint8]phyif.TSF
	// scanned holds the TBTT by which the stations of each SP can have made a scan.
	scanned map[frame.AllocationTerms]phyif.TSF
}

func newAlternatives(c *scheduler) *alternatives {
	a := &alternatives{scheduler: c, phases: map[uint8]phyif.TSF{}}
	c.deleted.add(func(d deletion) {
		for _, e := range a.entries() {
			if d.reason == frame.ReasonAlternativeOccupied && e.Channel == d.entry.Channel {
				c.end(e, d.reason)
			}
		}
	})
	return a
}

func (a *alternatives) entries() []*timetable.Entry {
	return slices.DeleteFunc(a.table.Entries(), func(e *timetable.Entry) bool { return !e.Flags.Has(frame.Opportunistic) })
}

// allows reports whether a request may be opportunistic, in place of old. A station
// can scan for only one such SP, and any source may have to send the echo beacon.
func (a *alternatives) allows(r *timetable.Request, old *timetable.Entry) bool {
	channel, err := a.band.Channel(phyif.ChannelNumber(r.Channel))
	others := slices.DeleteFunc(a.entries(), func(e *timetable.Entry) bool { return e == old })
	return err == nil && r.Channel != 0 && channel.Overlap(a.port.Channel()) == 0 && r.Type == frame.SP && isDirect(&r.AllocationTerms) &&
		r.Period == frame.EveryIntervals(1) && r.Flags == frame.PseudoStatic|frame.Opportunistic && len(others) < maxOpportunistic &&
		r.Duration >= mlme.EchoBeaconTime(a.band, channel, a.capabilitiesOf(r.Source).Sectors) &&
		!slices.ContainsFunc(others, func(e *timetable.Entry) bool { return e.Names(r.Source) || e.Names(r.Destination) })
}

// admit places a request. One between two stations that finds no room goes to
// alternative_channel, if the AP has one.
func (a *alternatives) admit(r timetable.Request, old *timetable.Entry) (*timetable.Entry, error) {
	if r.Flags.Has(frame.Opportunistic) && !a.allows(&r, old) {
		return nil, timetable.ErrInvalid
	}
	e, err := a.table.Admit(r, old)
	if err != nil && r.Channel == 0 {
		if r.Channel, r.Flags = uint8(a.cfg.AlternativeChannel), r.Flags|frame.Opportunistic; a.allows(&r, old) {
			return a.table.Admit(r, old)
		}
	}
	return e, err
}

// announce adds the phases of those of a beacon's allocations that have any. An SP
// that comes too late for a whole scan starts with the phase after.
func (a *alternatives) announce(e frame.Elements, tbtt phyif.TSF, allocations []frame.Allocation) frame.Elements {
	interval := a.interval().Duration()
	transmit := int(min(max(a.cfg.AlternativeTime.Std()/interval, 1), 0xffff))
	suspend := mlme.AlternativeScanIntervals(a.interval()) + 2 // two in which to hear of the scan
	previous, scanned := a.phases, a.scanned
	a.phases, a.scanned = map[uint8]phyif.TSF{}, map[frame.AllocationTerms]phyif.TSF{}
	for _, found := range allocations {
		if !found.Flags.Has(frame.Opportunistic) {
			continue
		}
		phase, begun := previous[found.Channel]
		if !begun || tbtt >= phase.Add(time.Duration(transmit)*interval) {
			phase = tbtt.Add(time.Duration(suspend) * interval)
		}
		a.phases[found.Channel] = phase
		ready := cmp.Or(scanned[found.AllocationTerms], tbtt.Add(time.Duration(mlme.AlternativeScanIntervals(a.interval()))*interval))
		if a.scanned[found.AllocationTerms] = ready; phase < ready {
			phase = phase.Add(time.Duration(transmit+suspend) * interval)
		}
		found.Start += uint32(phase)
		e = e.AddAlternative(frame.Alternative{Allocation: found, Transmit: uint16(transmit), Suspend: uint16(suspend)})
	}
	return e
}

// echoTime returns how long this station's echo beacon takes on one of its band's channels.
func (s *Station) echoTime(number phyif.ChannelNumber) time.Duration {
	channel, _ := s.band.Channel(number)
	return mlme.EchoBeaconTime(s.band, channel, s.env.Radio.Abilities().Sectors)
}

// followAlternatives is a station's side: it gives up an SP whose channel is
// occupied, or in which its peer does not answer.
func (a *applicant) followAlternatives() {
	giveUp := func(sp frame.AllocationTerms, reason frame.Reason) {
		if st := a.streams[sp.ID]; st != nil && sp.Source == a.ownAID() {
			a.withdraw(st, reason, nil)
		} else {
			a.addts.Delete(a.port.BSSID(), frame.DELTS{Reason: reason, ID: sp.ID, Destination: sp.Destination, Source: sp.Source}, nil)
		}
	}
	mlme.NewAlternativeChannel(a.port, mlme.AlternativeChannelIndications{
		AID:      a.ownAID,
		Occupied: func(sp frame.AllocationTerms) { giveUp(sp, frame.ReasonAlternativeOccupied) },
		Sending: func(sp frame.AllocationTerms) {
			st := a.streams[sp.ID]
			if st == nil || a.peers[st.peer] == nil {
				return
			}
			a.path.SendNull(st.peer, func(status phyif.TxStatus) {
				if st.unanswered++; status.Result == phyif.TxDone && status.Attempts <= linkTries {
					st.unanswered = 0
				} else if st.unanswered == linkTries && a.streams[sp.ID] == st {
					giveUp(sp, frame.ReasonAlternativeLinkFailed)
				}
			})
		},
	})
}

func (a *applicant) ownAID() phyif.AID {
	if a.state != StateAssociated {
		return 0
	}
	return a.client.link.peer.aid
}
