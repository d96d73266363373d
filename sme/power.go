package sme

import (
	"cmp"
	"time"

	"wland/datapath"
	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// PowerRequest asks what the radio has spent since it came up. Its reply is a
// *PowerInfo.
type PowerRequest struct{}

// PowerInfo describes a radio's awake time and energy.
type PowerInfo struct {
	// Saving is whether the station is in power save mode now.
	Saving     bool     `json:"saving"`
	AwakeTime  Duration `json:"awake_time"`
	AwakeShare float64  `json:"awake_share"`
	Energy     float64  `json:"energy_joules" metric:"counter"`
}

func (*PowerInfo) reply() {}

// What a radio is taken to draw, in watts. They are round figures for a sub-GHz
// module, and measure no device.
const sendingWatts, listeningWatts, dozingWatts = 0.3, 0.1, 10e-6

func (s *Station) powerInfo() PowerInfo {
	c := &s.meter.latest
	awake := c.Elapsed - c.DozeTime
	return PowerInfo{
		Saving:    s.client != nil && s.client.power.procedure.Saving(),
		AwakeTime: Duration(awake), AwakeShare: float64(awake) / float64(max(c.Elapsed, 1)),
		Energy: sendingWatts*c.TxTime.Seconds() + listeningWatts*(awake-c.TxTime).Seconds() + dozingWatts*c.DozeTime.Seconds(),
	}
}

func (PowerRequest) run(s *Station, done replyFunc) {
	s.meter.refresh(func() { done(new(s.powerInfo()), nil) })
}

// powerSaver has a client doze whenever its link is idle.
type powerSaver struct {
	*client
	procedure *mlme.PowerSave
	hooks     datapath.PowerHooks
}

func newPowerSaver(c *client) *powerSaver {
	s := &powerSaver{client: c}
	s.procedure = mlme.NewPowerSave(c.sync, c.path, mlme.PowerSaveIndications{
		Mode: s.setMode,
		Lost: func() { c.rejoin("the AP stopped answering polls") },
	})
	s.hooks = datapath.PowerHooks{
		Waiting: s.procedure.Poll, Group: s.procedure.Group,
		Queued: c.sync.FrameQueued, Ended: c.sync.FrameEnded,
		Asking: func() { s.procedure.Rouse(false) },
		Busy: func() {
			if c.cfg.Service != ServiceSensor { // a sensor would rather be slow
				s.procedure.Rouse(true)
			}
		},
	}
	c.on.joined.add(func(*peer) {
		if c.cfg.PowerSave {
			s.procedure.Request(mlme.PowerSaveRequest{Listen: c.cfg.ListenInterval.Std(), NonTIM: c.cfg.NonTIM})
		}
	})
	return s
}

func (s *powerSaver) setMode(saving bool) {
	if saving {
		s.path.SetPowerSave(&s.hooks)
	} else {
		s.path.SetPowerSave(nil)
	}
}

// listenField returns the Listen Interval to tell an AP, which holds frames for
// that long. An s1g AP adds its DTIM period by itself, as that grows with its BSS.
func (c *client) listenField(b *mlme.BSS) uint16 {
	interval := b.Interval.Duration()
	beacons := int64((c.cfg.ListenInterval.Std() + interval - time.Nanosecond) / interval)
	if c.band.ID != phyif.S1G {
		return uint16(max(beacons, listenInterval))
	}
	return uint16(frame.CeilScaled(max(beacons, 1)))
}

// declaredListen returns the Listen Interval of an AP's peer.
func (s *Station) declaredListen(p *peer) time.Duration {
	beacons := int64(p.listenInterval)
	if s.band.ID == phyif.S1G {
		beacons = frame.Scaled(p.listenInterval).Count()
	}
	return min(time.Duration(beacons), longestDoze/s.cfg.BeaconInterval.Std()) * s.cfg.BeaconInterval.Std()
}

// longestDoze returns how long a frame may now wait for a peer in power save.
func (ap *accessPoint) longestDoze(p *peer) time.Duration {
	interval := ap.cfg.BeaconInterval.Std()
	switch {
	case ap.band.Directional: // it is away only to scan
		return 0
	case ap.crowd != nil: // it waits for a DTIM, for its segment, and for its slot
		l := &ap.crowd.layout
		return max(ap.declaredListen(p), time.Duration(l.dtim)*interval) + time.Duration(l.segments-1+l.groups)*interval
	}
	return max(ap.declaredListen(p), time.Duration(cmp.Or(ap.cfg.DTIMPeriod, usualDTIMPeriod))*interval)
}
