package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// DirectionalSchedule agrees on service periods on the mmwave band (802.11ad mmWave
// proposal, 7.3.2.34a). A station's request proposes one; an AP's imposes it.
type DirectionalSchedule struct {
	port    *Port
	dialogs *dialogs[DirectionalScheduleConfirm]
	kept    []DirectionalService
}

// DirectionalScheduleConfirm is MLME-SCHEDULE.confirm.
type DirectionalScheduleConfirm struct {
	Outcome
	Schedule frame.DirectionalSchedule
}

// DirectionalService is a schedule that is in force with a peer.
type DirectionalService struct {
	Peer phyif.Addr
	frame.DirectionalSchedule
	// First is Start in full.
	First phyif.TSF
}

func (s *DirectionalService) window() phyif.Window {
	return phyif.Window{Access: phyif.Respond, Start: s.First, Duration: s.Duration, Period: s.Interval, Peer: s.Peer}
}

// NewDirectionalSchedule adds the procedure to a port. The indication returns the
// response.
func NewDirectionalSchedule(p *Port, indication func(phyif.Addr, frame.DirectionalSchedule) frame.DirectionalSchedule) *DirectionalSchedule {
	d := &DirectionalSchedule{port: p, dialogs: newDialogs(p, func(r Result) DirectionalScheduleConfirm {
		return DirectionalScheduleConfirm{Outcome: Outcome{Result: r}}
	})}
	p.actions[frame.ActionScheduleRequest] = func(in *incoming) error {
		token, s, err := frame.ParseScheduleDialog(in.body)
		if err == nil && p.inBSS(in) {
			p.sendDialog(in.TA, frame.ActionScheduleResponse, token, frame.Elements(nil).AddDirectionalSchedule(indication(in.TA, s)), nil)
		}
		return err
	}
	p.actions[frame.ActionScheduleResponse] = func(in *incoming) error {
		token, s, err := frame.ParseScheduleDialog(in.body)
		if err == nil && p.inBSS(in) {
			d.dialogs.end(in.TA, token, DirectionalScheduleConfirm{Outcome: outcomeOf(s.Status), Schedule: s})
		}
		return err
	}
	return d
}

// Request is MLME-SCHEDULE.request.
func (d *DirectionalSchedule) Request(peer phyif.Addr, s frame.DirectionalSchedule, confirm func(DirectionalScheduleConfirm)) {
	d.dialogs.start(peer, frame.ActionScheduleRequest, frame.Elements(nil).AddDirectionalSchedule(s), confirm)
}

// Keep has the radio keep to these services, and no others.
func (d *DirectionalSchedule) Keep(services []DirectionalService) {
	d.kept = append(d.kept[:0], services...)
	var windows []phyif.Window
	for _, s := range services {
		w := s.window()
		if s.Downlink != d.port.isAP() {
			windows = append(windows, w)
			continue
		}
		// The source leaves room at each end for the clocks to differ.
		guard := d.port.band.GuardTime(frame.CeilTU(s.Interval)) / 2
		w.Access, w.Start, w.Duration = phyif.Send, w.Start.Add(guard), w.Duration-2*guard
		if windows = append(windows, w); s.Beamforming() > 0 {
			w.Train, w.Duration = true, min(s.Beamforming(), w.Duration)
			windows = append(windows, w)
		}
	}
	d.port.setWindows(layerAllocations, windows)
}

// describe returns the elements of the services that are kept. Each starts with its
// next SP, as 32 bits could not name a first one of long ago.
func (d *DirectionalSchedule) describe(now phyif.TSF) (e frame.Elements) {
	for _, s := range d.kept {
		w := s.window()
		next, _, _ := w.Span(now)
		s.Start = uint32(next)
		e = e.AddDirectionalSchedule(s.DirectionalSchedule)
	}
	return e
}
