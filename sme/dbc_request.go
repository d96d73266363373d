package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// DBCSplitRequest asks the AP that shares this one's large band to split it, so
// that each has a half. The reply, a *DBCStatus, comes when both have moved and
// this AP has heard the other's Notification frames.
type DBCSplitRequest struct {
	Peer phyif.Addr `json:"peer"`
}

// DBCPairRequest asks an AP in a small band for a notification period next to its
// own, and moves to the adjacent small band. The reply, a *DBCStatus, comes when
// this AP has heard the other's Notification frames.
type DBCPairRequest struct {
	Peer phyif.Addr `json:"peer"`
}

// DBCExpandRequest moves the BSS from its small band to the whole large one. The
// reply, a *DBCStatus, comes when it is there.
type DBCExpandRequest struct{}

// DBCStatusRequest asks how an AP uses its large band. Its reply is a *DBCStatus.
type DBCStatusRequest struct{}

// DBCStatus describes an AP's use of a large band.
type DBCStatus struct {
	Channel phyif.ChannelNumber `json:"channel"`
	// LargeChannel is the 2160 MHz channel that the AP is in.
	LargeChannel phyif.ChannelNumber `json:"large_channel"`
	// Partner is the AP in the adjacent small band.
	Partner phyif.Addr `json:"partner,omitzero"`
	// Follows is whether this AP keeps its partner's time.
	Follows bool `json:"follows,omitempty"`
	// QuietPeriod is what the small band loses of each beacon interval.
	QuietPeriod Duration `json:"quiet_period,omitempty"`
	// NotificationPeriod is this AP's time for Notification frames, within the quiet
	// period.
	NotificationPeriod Duration `json:"notification_period,omitempty"`
	// DMGPeriod is this AP's time for DMG stations, within the quiet period.
	DMGPeriod Duration `json:"dmg_period,omitempty"`
	// DMGStations are served in the large band.
	DMGStations []phyif.Addr `json:"dmg_stations,omitempty"`
}

func (*DBCStatus) reply() {}

func (b *bandwidth) status() *DBCStatus {
	large, _ := b.band.Large(b.port.Channel())
	status := &DBCStatus{Channel: b.port.Channel().Number, LargeChannel: large.Number}
	if plan := &b.plan; b.inSmallBand() {
		status.Partner, status.Follows, status.DMGStations = plan.Partner, plan.Follows, plan.Wide
		status.QuietPeriod = Duration(plan.Quiet())
		status.NotificationPeriod, status.DMGPeriod = Duration(plan.Own.Period.Duration()), Duration(plan.Own.Contention.Duration())
	}
	return status
}

// controlsBandwidth fails unless this is a running cdmg AP.
func (s *Station) controlsBandwidth() error {
	if s.neighbours.dbc == nil {
		return invalid("only an AP on cdmg has DBC")
	}
	return s.ready()
}

func (DBCStatusRequest) run(s *Station, done replyFunc) {
	if err := s.controlsBandwidth(); err != nil {
		done(nil, err)
		return
	}
	done(s.neighbours.dbc.status(), nil)
}

// mayChangeBandwidth fails unless the AP is alone in its band, and at rest.
func (s *Station) mayChangeBandwidth() error {
	if err := s.controlsBandwidth(); err != nil {
		return err
	}
	b := s.neighbours.dbc
	if s.ap.beacons.NextTBTT() == 0 {
		return fmt.Errorf("%w: the BSS has yet to send a beacon", ErrNotReady)
	}
	if _, _, moving := b.mover.Pending(); moving || !b.asking.IsZero() {
		return fmt.Errorf("DBC: %w", ErrBusy)
	}
	if b.partner != nil {
		return invalid("%v has the adjacent small band", b.partner.addr)
	}
	return nil
}

// mayAskForHalf also fails while the BSS keeps quiet periods, which the step to the
// other AP's clock would move.
func (s *Station) mayAskForHalf() error {
	err := s.mayChangeBandwidth()
	if err == nil && s.neighbours.quiet.Share() > 0 {
		return fmt.Errorf("DBC: %w: the BSS is keeping quiet periods", ErrBusy)
	}
	return err
}

func (r DBCSplitRequest) run(s *Station, done replyFunc) { s.requestHalf(r.Peer, true, done) }

func (r DBCPairRequest) run(s *Station, done replyFunc) { s.requestHalf(r.Peer, false, done) }

func (s *Station) requestHalf(peer phyif.Addr, split bool, done replyFunc) {
	switch err := s.mayAskForHalf(); {
	case err != nil:
		done(nil, err)
	case peer.IsZero() || peer.IsGroup() || peer == s.cfg.Address:
		done(nil, invalid("%v cannot be a neighbouring AP", peer))
	default:
		s.neighbours.dbc.ask(peer, split, done)
	}
}

// reporting returns a function that reports how a request ended.
func (b *bandwidth) reporting(kind EventKind, peer phyif.Addr, done replyFunc) func(error) {
	return func(err error) {
		if err != nil {
			b.emit(Event{Kind: kind, Peer: peer, Result: resultOf(err), Detail: err.Error()})
			done(nil, err)
			return
		}
		b.emit(Event{Kind: kind, Peer: peer, Result: string(mlme.Success), Detail: "on channel " + b.port.Channel().String()})
		done(b.status(), nil)
	}
}

// ask is a running AP's request. It first needs a frame of the peer's, for its
// channel and its clock, and listens in the large band if it has none.
func (b *bandwidth) ask(peer phyif.Addr, split bool, done replyFunc) {
	end := b.reporting(EventDBC, peer, done)
	large, _ := b.band.Large(b.port.Channel())
	find := func() *mlme.BSS {
		heard := b.heardLately(large)
		if i := slices.IndexFunc(heard, func(other *mlme.BSS) bool { return other.BSSID == peer }); i >= 0 {
			return heard[i]
		}
		return nil
	}
	proceed := func() {
		other := find()
		if err := b.checkResponder(other, split); err != nil {
			b.asking = phyif.Addr{}
			end(err)
			return
		}
		b.negotiate(other, end, b.moveIn)
	}
	if b.asking = peer; find() != nil {
		proceed()
		return
	}
	b.procedure.Listen(dwellFor(b.interval()), func(c mlme.DBCConfirm) {
		switch {
		case b.yielded(peer, end):
		case !c.OK():
			b.asking = phyif.Addr{}
			end(errorOf("listening for the neighbour", c.Outcome))
		default:
			proceed()
		}
	})
}

func (b *bandwidth) checkResponder(other *mlme.BSS, split bool) error {
	if other == nil {
		return fmt.Errorf("%w: it was not heard in this AP's large band", ErrNoPeer)
	}
	switch _, small := b.band.Large(other.Rx.Channel); {
	case !other.Elements.Features().Has(frame.FeatureDBC):
		return invalid("%v does not take part in DBC", other.BSSID)
	case other.Interval != b.interval():
		return invalid("the beacon interval of %v is %d TU, and this AP's must be the same", other.BSSID, other.Interval)
	case split && small:
		return invalid("%v is in a small band already: pair with it", other.BSSID)
	case !split && !small:
		return invalid("%v has the whole large band: ask it to split", other.BSSID)
	}
	return nil
}

// yielded reports whether the AP has meanwhile granted the same request from the
// peer. Its own then ends when the peer appears.
func (b *bandwidth) yielded(peer phyif.Addr, end func(error)) bool {
	p := b.partner
	if p == nil || p.addr != peer || p.leads {
		return false
	}
	b.asking, p.confirm = phyif.Addr{}, end
	return true
}

// negotiate exchanges the frames. If the other AP agrees, take gets the half and the
// beacon intervals until that is free.
func (b *bandwidth) negotiate(other *mlme.BSS, end func(error), take func(half phyif.Channel, count int)) {
	b.asking = other.BSSID
	request := mlme.DBCRequest{Responder: other.BSSID, Channel: other.Rx.Channel, Interval: b.interval(), Period: b.notify.Period()}
	b.visit(request.Channel != b.port.Channel())
	b.procedure.Request(request, func(c mlme.DBCConfirm) {
		if b.visit(false); !c.OK() && b.yielded(other.BSSID, end) {
			return
		}
		if b.asking = (phyif.Addr{}); !c.OK() {
			end(errorOf("DBC", c.Outcome))
			return
		}
		b.considering = mlme.DBCIndication{}
		confirm := func(err error) {
			if err != nil {
				err = fmt.Errorf("DBC %w: %v agreed, but was not heard in its half", err, other.BSSID)
			}
			end(err)
		}
		b.agree(&partner{addr: other.BSSID, home: c.Channel, share: mlme.LargeBandShare{Period: c.Period}, leads: true, clock: other, confirm: confirm}, int(c.Count)+switchCount)
		take(c.Channel, int(c.Count))
	})
}

func (b *bandwidth) visit(on bool) {
	if b.visiting != on {
		b.visiting = on
		b.arrange()
	}
}

// moveIn takes a running BSS to its half, as nearly with the other's move as their
// TBTTs allow.
func (b *bandwidth) moveIn(half phyif.Channel, count int) {
	if half == b.port.Channel() {
		b.tuned()
		return
	}
	if count == 0 {
		count = switchCount + 1
	}
	b.announceMove(half, max(count-1, mlme.QuietLead))
}

// announceMove has so many beacons announce a move.
func (b *bandwidth) announceMove(to phyif.Channel, beacons int) {
	b.mover.Request(to, b.ap.beacons.NextTBTT().Add(time.Duration(beacons)*b.interval().Duration()))
	b.ap.beacons.Update()
}

func (DBCExpandRequest) run(s *Station, done replyFunc) {
	if err := s.mayChangeBandwidth(); err != nil {
		done(nil, err)
		return
	}
	b := s.neighbours.dbc
	large, small := s.band.Large(s.port.Channel())
	adjacent := s.band.Adjacent(s.port.Channel())
	switch others := slices.DeleteFunc(b.heardLately(large), func(other *mlme.BSS) bool { return other.Rx.Channel != adjacent }); {
	case !small:
		done(nil, invalid("the BSS has the whole large band"))
	case len(others) > 0:
		done(nil, invalid("%v is heard on channel %d", others[0].BSSID, others[0].Rx.Channel.Number))
	default:
		b.expanded = b.reporting(EventDBCExpand, phyif.Addr{}, done)
		b.announceMove(large, switchCount)
	}
}

func (b *bandwidth) endExpansion(err error) {
	if expanded := b.expanded; expanded != nil {
		b.expanded = nil
		expanded(err)
	}
}
