package sme

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// services are the service periods of the mmwave band. A station has at most one
// in each direction. They lie in the CFP, at the end of each beacon interval.
type services struct {
	*Station
	procedure *mlme.DirectionalSchedule
	all       []mlme.DirectionalService
	// asking has the peers that have yet to answer a request.
	asking map[*peer]bool
	hidden *hiddenServices
}

const (
	maxServices = 64
	// shortestService is also the least beamforming portion: a sweep must fit.
	shortestService = 2 * time.Millisecond
	// longestPeriod is in beacon intervals.
	longestPeriod = 8
)

func newServices(s *Station) *services {
	v := &services{Station: s, asking: map[*peer]bool{}}
	v.procedure = mlme.NewDirectionalSchedule(s.port, v.consider)
	v.hidden = newHiddenServices(v)
	s.on.left.add(func(p *peer) {
		v.drop(p.addr, false)
		v.drop(p.addr, true)
	})
	return v
}

func (v *services) interval() time.Duration {
	if v.ap != nil {
		return v.cfg.BeaconInterval.Std()
	}
	return v.client.link.bss.Interval.Duration()
}

// offset returns when in its beacon interval a service begins.
func (v *services) offset(s *mlme.DirectionalService) time.Duration {
	return s.First.Sub(0) % v.interval()
}

func (v *services) span(s *mlme.DirectionalService) timetable.Span {
	return timetable.Span{Start: v.offset(s), End: v.offset(s) + s.Duration}
}

func (v *services) holds(addr phyif.Addr, downlink bool) bool {
	return slices.ContainsFunc(v.all, func(s mlme.DirectionalService) bool { return s.Peer == addr && s.Downlink == downlink })
}

// contentionFree returns the length of an AP's CFP.
func (v *services) contentionFree() (length time.Duration) {
	for i := range v.all {
		length = max(length, v.interval()-v.offset(&v.all[i]))
	}
	return length
}

func (v *services) drop(addr phyif.Addr, downlink bool) {
	before := len(v.all)
	if v.all = slices.DeleteFunc(v.all, func(s mlme.DirectionalService) bool { return s.Peer == addr && s.Downlink == downlink }); len(v.all) < before {
		v.procedure.Keep(v.all)
	}
}

// adopt puts a schedule in force, in place of the one in its direction.
func (v *services) adopt(addr phyif.Addr, s frame.DirectionalSchedule) {
	if v.drop(addr, s.Downlink); s.Duration == 0 {
		v.emit(Event{Kind: EventSPDeleted, Peer: addr})
		return
	}
	v.all = append(v.all, mlme.DirectionalService{Peer: addr, DirectionalSchedule: s, First: v.port.TSF().Nearest(s.Start)})
	v.procedure.Keep(v.all)
	v.emit(Event{Kind: EventSP, Peer: addr, Result: string(mlme.Success), Detail: fmt.Sprintf("%v in every %v", Duration(s.Duration), Duration(s.Interval))})
}

// check says what is wrong with a schedule, if anything.
func (v *services) check(s *frame.DirectionalSchedule) error {
	switch interval, training := v.interval(), s.Beamforming(); {
	case s.Duration == 0:
	case s.Interval%interval != 0 || s.Interval < interval || s.Interval > longestPeriod*interval:
		return invalid("on mmwave the period must be the beacon interval of %v times 1 to %d", Duration(interval), longestPeriod)
	case s.Duration < shortestService || s.Duration >= interval:
		return invalid("the duration must be at least %v, and less than the beacon interval", shortestService)
	case (s.Ratio > 0 || s.BeamformingOnly) && training < shortestService:
		return invalid("a sweep needs %v, and the beamforming portion is %v", shortestService, training)
	}
	return nil
}

// admit finds the latest place for a schedule outside some spans, and reports
// whether there is one. A quarter of each beacon interval stays open to contention.
func (v *services) admit(addr phyif.Addr, s *frame.DirectionalSchedule, avoid ...timetable.Span) bool {
	if s.Duration == 0 {
		return true
	}
	taken := slices.Clone(avoid)
	for i := range v.all {
		if o := &v.all[i]; o.Peer != addr || o.Downlink != s.Downlink {
			taken = append(taken, v.span(o))
		}
	}
	slices.SortFunc(taken, func(a, b timetable.Span) int { return cmp.Compare(b.Start, a.Start) })
	offset := v.interval() - s.Duration
	for _, t := range taken {
		if t.Overlaps(timetable.Span{Start: offset, End: offset + s.Duration}) {
			offset = t.Start - s.Duration
		}
	}
	if offset < v.interval()/4 || len(taken)-len(avoid) >= maxServices {
		return false
	}
	// Stations that miss beacons go on contending in the new CFP until then.
	s.Start = uint32(v.ap.beacons.NextTBTT().Add((frame.MaxLostBeacons+1)*v.interval() + offset))
	return true
}

// consider answers MLME-SCHEDULE.indication.
func (v *services) consider(addr phyif.Addr, s frame.DirectionalSchedule) frame.DirectionalSchedule {
	switch p := v.peers[addr]; {
	case p == nil || !p.joined:
		s.Status = frame.StatusDeclined
	case v.check(&s) != nil:
		s.Status = frame.StatusInvalidParameters
	case v.ap != nil && !v.admit(addr, &s):
		s.Status = frame.StatusNoBandwidth
	case v.ap == nil && !s.Downlink && s.Duration != 0 && !v.holds(addr, false):
		s.Status = frame.StatusDeclined // the AP moves an SP that this station has just ended
	default:
		s.Status = frame.StatusSuccess
		v.adopt(addr, s)
	}
	return s
}

func (v *services) request(r SPRequest, done replyFunc) {
	p, err := v.findPeer(r.Peer)
	if v.ap == nil && errors.Is(err, ErrNoPeer) {
		err = fmt.Errorf("%w: on mmwave a station can have an SP only with its AP", ErrNoPeer)
	}
	if err != nil {
		done(nil, err)
		return
	}
	s := frame.DirectionalSchedule{
		Downlink: v.ap != nil, Interval: cmp.Or(r.Period.Std(), v.interval()), Duration: r.Duration.Std().Truncate(time.Microsecond),
		Ratio: r.TrainPercent, BeamformingOnly: r.TrainOnly,
	}
	plain := SPRequest{Peer: r.Peer, Recurrence: Recurrence{Period: r.Period, Duration: r.Duration}, TrainPercent: r.TrainPercent, TrainOnly: r.TrainOnly}
	switch err = v.check(&s); {
	case r != plain || s.Duration == 0:
		err = invalid("on mmwave an SP has a duration, and may have a period, --train-percent or --train-only, but nothing else")
	case err == nil && v.asking[p]:
		err = fmt.Errorf("schedule: %w", ErrBusy)
	case err == nil && v.ap != nil && !v.admit(p.addr, &s):
		err = fmt.Errorf("%w: the CFP has no room for %v", ErrRefused, r.Duration)
	}
	if err != nil {
		done(nil, err)
		return
	}
	v.agree(p, s, func(s *frame.DirectionalSchedule, err error) {
		if err != nil {
			done(nil, err)
			return
		}
		wait := max(v.port.TSF().Nearest(s.Start).Sub(v.port.TSF()), 0).Round(time.Millisecond)
		done(&SPInfo{ID: 1, Use: UseSP, Peer: p.addr, Period: Duration(s.Interval), Duration: Duration(s.Duration), StartsIn: Duration(wait)}, nil)
	})
}

// agree runs the dialog. An AP holds the place meanwhile. If the outcome is in
// doubt, both ends are left with no schedule in that direction.
func (v *services) agree(p *peer, s frame.DirectionalSchedule, done func(*frame.DirectionalSchedule, error)) {
	early := v.ap != nil || s.Duration == 0
	if early {
		v.adopt(p.addr, s)
	}
	v.asking[p] = true
	v.procedure.Request(p.addr, s, func(c mlme.DirectionalScheduleConfirm) {
		delete(v.asking, p)
		err := errorOf("schedule", c.Outcome)
		switch {
		case !v.isPeer(p):
			err = cmp.Or(err, ErrNoPeer)
		case err == nil && !early:
			if err = v.check(&c.Schedule); err == nil {
				v.adopt(p.addr, c.Schedule)
			}
		case err != nil && s.Duration != 0 && (early || c.Result == mlme.Timeout):
			v.agree(p, frame.DirectionalSchedule{Downlink: s.Downlink}, func(*frame.DirectionalSchedule, error) {})
		}
		done(&c.Schedule, err)
	})
}

// remove ends the service period of which this station is the source.
func (v *services) remove(r SPDeleteRequest, done replyFunc) {
	p, err := v.findPeer(r.Peer)
	switch {
	case err != nil:
		done(nil, err)
	case v.asking[p]:
		done(nil, fmt.Errorf("schedule: %w", ErrBusy))
	case !v.holds(p.addr, v.ap != nil):
		done(nil, errNoAllocation)
	default:
		v.agree(p, frame.DirectionalSchedule{Downlink: v.ap != nil}, func(_ *frame.DirectionalSchedule, err error) { done(nil, err) })
	}
}

// list returns the service periods that this station has a part in.
func (v *services) list() (Reply, error) {
	if err := v.ready(); err != nil {
		return nil, err
	}
	reply := &Schedule{BeaconInterval: Duration(v.interval()), CBAPOnly: len(v.all) == 0, Allocations: []AllocationInfo{}}
	for i, s := range v.all {
		a := AllocationInfo{
			ID: 1, Use: UseSP, SourceAID: v.peers[s.Peer].aid, Start: Duration(v.offset(&v.all[i])), Duration: Duration(s.Duration),
			Blocks: 1, Period: Duration(s.Interval), Channel: v.port.Channel().Number, Width: v.port.Channel().Width,
		}
		if s.Downlink {
			a.SourceAID, a.DestinationAID = 0, a.SourceAID
		}
		if s.Beamforming() > 0 {
			a.Options = []string{fmt.Sprint("train=", Duration(s.Beamforming()))}
		}
		reply.Allocations = append(reply.Allocations, a)
	}
	return reply, nil
}
