package sme

import (
	"fmt"
	"slices"
	"time"

	"wland/mlme"
	"wland/phyif"
)

const (
	// switchCount is how many beacons announce a move.
	switchCount = 5
	// surveyRest is the least time from one survey to the next. A survey takes
	// the BSS off the air for half of its length.
	surveyRest = 3 * time.Second
)

// survey is a measurement that this BSS makes, or has made, for a neighbour.
type survey struct {
	mlme.DCTTransaction
	ended  phyif.Time // Never while under way
	clear  []phyif.Channel
	closed bool // the requester has torn it down
	// agreed is whether the BSS is moving because of it.
	agreed bool
}

// objection says why this BSS will not move for a neighbour now, if so. A tool
// that has taken over cannot override it.
func (t *transfer) objection(requester phyif.Addr) string {
	_, _, moving := t.mover.Pending()
	switch {
	case !t.isNeighbour(requester):
		return "it is not among the neighbours"
	case t.state != StateRunning || t.ap.beacons.NextTBTT() == 0:
		return "the BSS is not running"
	case moving || t.clock.Now() < t.nextMove:
		return "the BSS has moved within min_move_interval"
	case t.dbc != nil && !t.dbc.asking.IsZero():
		return "this AP is asking for half of its large band"
	case t.asking == requester && t.cfg.Address.Compare(requester) < 0:
		return "each asks the other to move, and the lower address stays"
	}
	return ""
}

func (t *transfer) declined(requester phyif.Addr, why string) {
	t.emit(Event{Kind: EventDCTAsked, Peer: requester, Result: string(mlme.Refused), Detail: why})
}

// considerSurvey answers MLME-DCTMeasurement.indication.
func (t *transfer) considerSurvey(request mlme.DCTIndication) {
	last := t.survey
	if last != nil && last.DCTTransaction == request.DCTTransaction && t.clock.Now().Sub(last.ended) < reportLife {
		if last.ended != phyif.Never {
			t.procedure.Report(request, last.clear) // the first was lost
		}
		return
	}
	why := t.objection(request.Requester)
	if why == "" && len(request.Channels) == 0 {
		why = "it names no other channel"
	}
	if why != "" {
		t.procedure.Report(request, nil)
		t.declined(request.Requester, why)
		return
	}
	if last != nil && t.clock.Now().Sub(last.ended) < surveyRest {
		return // the request will come again
	}
	s := &survey{DCTTransaction: request.DCTTransaction, ended: phyif.Never}
	t.survey = s
	question := Event{Indication: IndicationDCTMeasure, Peer: request.Requester, Detail: fmt.Sprint("channels ", request.Channels)}
	t.takeover.ask(question, true, func(accept bool) {
		report := func(c mlme.MeasureConfirm) {
			if s.ended, s.clear = t.clock.Now(), c.Clear; t.survey == s && !s.closed {
				t.procedure.Report(request, s.clear)
			}
		}
		if !accept {
			t.declined(request.Requester, "a tool declined it")
			report(mlme.MeasureConfirm{})
			return
		}
		t.measure.Request(t.joinedPeers(), request.Channels, t.cfg.BeaconInterval.TU()*11/10, report)
	})
}

func (s *Station) joinedPeers() (addrs []phyif.Addr) {
	for _, p := range s.sortedPeers() {
		if p.joined {
			addrs = append(addrs, p.addr)
		}
	}
	return addrs
}

// considerMove answers MLME-DCT.indication. The BSS goes only to a channel that
// it has itself just found clear, in the same transaction.
func (t *transfer) considerMove(request mlme.DCTIndication) {
	s := t.survey
	// A tool takes its time to answer, in which the transaction may be torn down.
	surveyed := func() bool {
		return s != nil && s == t.survey && s.DCTTransaction == request.DCTTransaction && !s.closed && t.clock.Now().Sub(s.ended) < reportLife &&
			len(request.Channels) == 1 && slices.Contains(s.clear, request.Channels[0])
	}
	decide := func(accept bool) {
		why := t.objection(request.Requester)
		switch {
		case surveyed() && s.agreed:
			t.confirmMove(request) // the first answer was lost
			return
		case why != "":
		case !surveyed():
			why = "the channel was not found clear"
		case !accept:
			why = "a tool declined it"
		default:
			t.move(request)
			return
		}
		t.procedure.Response(request, 0)
		t.declined(request.Requester, why)
	}
	if !surveyed() || s.agreed {
		decide(false)
		return
	}
	t.takeover.ask(Event{Indication: IndicationDCT, Peer: request.Requester, Detail: "channel " + request.Channels[0].String()}, true, decide)
}

func (t *transfer) move(request mlme.DCTIndication) {
	to := request.Channels[0]
	t.survey.agreed, t.nextMove = true, t.clock.Now().Add(t.cfg.MinMoveInterval.Std())
	t.mover.Request(to, t.ap.beacons.NextTBTT().Add(switchCount*t.cfg.BeaconInterval.Std()))
	t.ap.beacons.Update()
	t.confirmMove(request)
	t.emit(Event{Kind: EventDCTAsked, Peer: request.Requester, Result: string(mlme.Success), Detail: "moving to channel " + to.String()})
}

func (t *transfer) confirmMove(request mlme.DCTIndication) {
	_, tbtt, _ := t.mover.Pending()
	t.procedure.Response(request, uint8(1+max(tbtt.Sub(t.ap.beacons.NextTBTT()), 0)/t.cfg.BeaconInterval.Std()))
}

func (t *transfer) tornDown(transaction mlme.DCTTransaction) {
	if s := t.survey; s != nil && s.DCTTransaction == transaction && !s.closed && !s.agreed {
		s.closed = true
		t.emit(Event{Kind: EventDCTAsked, Peer: transaction.Requester, Result: string(mlme.Aborted), Detail: "the requester tore it down"})
	}
}
