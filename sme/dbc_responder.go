package sme

import (
	"fmt"

	"wland/internal/frame"
	"wland/mlme"
)

// objection says why the AP will not give a neighbour half of its large band now, if
// so. A tool that has taken over cannot override it.
func (b *bandwidth) objection(r mlme.DBCIndication) (frame.Status, string) {
	_, _, moving := b.mover.Pending()
	switch declined := declinedStatus(r); {
	case !b.isNeighbour(r.Requester):
		return frame.StatusDenied, "it is not among the neighbours"
	case r.Interval != b.interval():
		return frame.StatusInvalidParameters, fmt.Sprintf("its beacon interval of %d TU is not this AP's", r.Interval)
	case !mlme.NotificationPeriodFits(r.Period, r.Interval):
		return frame.StatusInvalidParameters, fmt.Sprintf("a notification period of %d TU is out of range", r.Period)
	case b.state != StateRunning || b.ap.beacons.NextTBTT() == 0:
		return declined, "the BSS is not running"
	case r.Split == b.inSmallBand():
		return declined, "it does not fit the width of this AP's channel"
	case b.partner != nil && b.partner.addr != r.Requester:
		return declined, "another AP has the adjacent small band"
	case b.asking == r.Requester && b.cfg.Address.Compare(r.Requester) < 0:
		return declined, "each asks the other, and the higher address grants"
	case !b.asking.IsZero() && b.asking != r.Requester:
		return declined, "this AP is asking another"
	case moving && (b.expanded == nil || b.beaconsToMove() < 2):
		return declined, "the BSS is about to move"
	case r.Split && b.clock.Now() < b.dct.nextMove:
		return declined, "the BSS has moved within min_move_interval"
	case b.quiet.Share(b.cfg.Address)+float64(r.Period)/float64(r.Interval) > b.cfg.MaxQuietShare:
		return declined, "it would take more than max_quiet_share"
	}
	return frame.StatusSuccess, ""
}

func declinedStatus(r mlme.DBCIndication) frame.Status {
	if r.Split {
		return frame.StatusNoChannelSplitting
	}
	return frame.StatusNoNotificationPeriod
}

// beaconsToMove returns how many more beacons will announce a pending move.
func (b *bandwidth) beaconsToMove() int {
	_, tbtt, _ := b.mover.Pending()
	return int(max(tbtt.Sub(b.ap.beacons.NextTBTT()), 0) / b.interval().Duration())
}

// consider answers the indication of either request.
func (b *bandwidth) consider(r mlme.DBCIndication) {
	if p := b.partner; p != nil && p.granted == r && !p.heard {
		b.confirmHalf(r) // the first answer was lost
		return
	}
	if status, why := b.objection(r); why != "" {
		b.refuse(r, status, why)
		return
	}
	if b.considering == r {
		return
	}
	b.considering = r
	question := Event{Indication: IndicationDBCPair, Peer: r.Requester, Detail: fmt.Sprintf("a notification period of %d TU", r.Period)}
	if r.Split {
		question.Indication = IndicationDBCSplit
	}
	b.takeover.ask(question, true, func(accept bool) {
		if b.considering != r {
			return
		}
		b.considering = mlme.DBCIndication{}
		switch status, why := b.objection(r); {
		case why != "":
			b.refuse(r, status, why)
		case !accept:
			b.refuse(r, declinedStatus(r), "a tool declined it")
		default:
			b.grant(r)
		}
	})
}

func (b *bandwidth) refuse(r mlme.DBCIndication, status frame.Status, why string) {
	b.procedure.Refuse(r, status, b.interval())
	b.emit(Event{Kind: EventDBCAsked, Peer: r.Requester, Result: string(mlme.Refused), Detail: why})
}

// grant keeps the lower half of a band that is split (9.40.3). An expansion that
// has been announced is called off (9.40.4).
func (b *bandwidth) grant(r mlme.DBCIndication) {
	home := b.port.Channel()
	if r.Split {
		home = b.band.Adjacent(home)
		b.dct.nextMove = b.clock.Now().Add(b.cfg.MinMoveInterval.Std())
		b.announceMove(home, switchCount)
	} else if b.expanded != nil {
		b.mover.Cancel()
		b.endExpansion(fmt.Errorf("expansion %w: %v has taken the adjacent small band", ErrAborted, r.Requester))
	}
	b.procedure.Abort()
	b.agree(&partner{addr: r.Requester, home: home, share: mlme.LargeBandShare{Period: r.Period}, granted: r}, switchCount+2)
	b.arrange()
	b.confirmHalf(r)
	b.emit(Event{Kind: EventDBCAsked, Peer: r.Requester, Result: string(mlme.Success), Detail: "it gets channel " + b.band.Adjacent(home).String()})
}

func (b *bandwidth) confirmHalf(r mlme.DBCIndication) {
	plan, count := b.planWith(b.partner), 0
	if b.partner.home != b.port.Channel() {
		count = 1 + b.beaconsToMove()
	}
	b.procedure.Response(r, b.band.Adjacent(b.partner.home), uint8(count), &plan)
}
