package sme

import (
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

// What an AP regards as a sane request for quiet.
const (
	minQuietDuration phyif.TU = 5
	// maxQuietSpan is for how long one request holds. Over it, two clocks that
	// are 20 ppm off drift apart by 2.4 ms.
	maxQuietSpan = time.Minute
	// maxQuietShare is the most that max_quiet_share may be.
	maxQuietShare = 0.75
	// beaconTime is how long after a TBTT the beacon may still need the air.
	beaconTime = 9 * time.Millisecond
	// maxSilencedBeacons is how many beacons in a row a silence may cost.
	maxSilencedBeacons = 2
)

// quietGrant is a silence that an AP has agreed to.
type quietGrant struct {
	window phyif.Window
	// unacked is whether the answer went without an Ack, and released whether the
	// AP gave the silence up for that.
	unacked, released bool
}

// checkQuiet says what is absurd about a silence for a BSS, if anything.
func checkQuiet(w phyif.Window, interval phyif.TU) error {
	switch {
	case w.Duration < minQuietDuration.Duration() || w.Duration > mlme.MaxQuietDuration.Duration():
		return invalid("the duration must be from %dTU to %dTU", minQuietDuration, mlme.MaxQuietDuration)
	case w.Period <= w.Duration:
		return invalid("the period must be longer than the duration")
	case w.Period < interval.Duration()/4:
		return invalid("the period must be at least a quarter of the beacon interval, which is %dTU", interval)
	case w.Count < 1 || time.Duration(w.Count)*w.Period > maxQuietSpan:
		return invalid("there must be at least one period, and all must be over within %v", maxQuietSpan)
	}
	return nil
}

// starves reports whether a silence would keep a BSS from sending too many
// beacons in a row. The BSS has a TBTT at the given time.
func starves(w phyif.Window, tbtt phyif.TSF, interval time.Duration) bool {
	for run := 0; ; tbtt = tbtt.Add(interval) {
		switch start, _, more := w.Span(tbtt); {
		case !more:
			return false
		case start >= tbtt.Add(min(beaconTime, interval/4)):
			run = 0
		case run == maxSilencedBeacons:
			return true
		default:
			run++
		}
	}
}

// objection says why a neighbour's request cannot be granted, if so. A tool that
// has taken over cannot override it.
func (q *quieting) objection(request mlme.QABIndication) (frame.Status, string) {
	w, interval := request.Window, q.cfg.BeaconInterval
	if !q.isNeighbour(request.Requester) {
		return frame.StatusDenied, "it is not among the neighbours"
	}
	if err := checkQuiet(w, interval.TU()); err != nil {
		return frame.StatusInvalidParameters, err.Error()
	}
	share := q.quiet.Share(request.Requester, q.cfg.Address) + q.dbc.given() + float64(w.Duration)/float64(w.Period)
	switch next := q.ap.beacons.NextTBTT(); {
	case next == 0 || w.Start < next.Add(interval.Std()):
		return frame.StatusInvalidParameters, "it starts before the stations can be told"
	case starves(w, next, interval.Std()), q.dbc.inSmallBand() && starves(w, notificationsBefore(next), interval.Std()):
		return frame.StatusInvalidParameters, "it would silence the beacons"
	case share > q.cfg.MaxQuietShare:
		return frame.StatusDeclined, fmt.Sprintf("%.2f of the time is more than max_quiet_share", share)
	case w.Start < q.restedAt():
		return frame.StatusDeclined, "so soon after the last silence, it would take more than max_quiet_share"
	}
	return frame.StatusSuccess, ""
}

// restedAt returns the earliest start of new quiet. Without it, a run of requests,
// each for one silence in a long period, could take most of the time.
func (q *quieting) restedAt() phyif.TSF {
	now := q.port.TSF()
	for _, g := range q.grants {
		w := g.window
		rest := time.Duration(min(float64(w.Duration)/q.cfg.MaxQuietShare, float64(w.Period)))
		for start := range w.Spans(w.Start, now) {
			if !g.released {
				q.rested = max(q.rested, start.Add(rest))
			}
		}
	}
	return q.rested
}

// consider answers MLME-QAB.indication.
func (q *quieting) consider(request mlme.QABIndication) {
	if status, why := q.objection(request); status != frame.StatusSuccess {
		q.refuse(request, status, why)
		return
	}
	w := request.Window
	terms := fmt.Sprintf("%v in every %v, %d times", Duration(w.Duration), Duration(w.Period), w.Count)
	q.takeover.ask(Event{Indication: IndicationQAB, Peer: request.Requester, Detail: terms}, true, func(accept bool) {
		switch status, why := q.objection(request); {
		case status != frame.StatusSuccess:
			q.refuse(request, status, why)
		case !accept:
			q.refuse(request, frame.StatusDeclined, "a tool declined it")
		default:
			q.grant(request, terms)
		}
	})
}

func (q *quieting) refuse(request mlme.QABIndication, status frame.Status, why string) {
	q.procedure.Response(request, status, nil)
	q.emit(Event{Kind: EventQABAsked, Peer: request.Requester, Result: string(mlme.Refused), Detail: why})
}

// grant keeps the silence. An answer that gets no Ack may still have arrived, so
// the AP gives up only if the requester, by asking again, has shown that it is deaf.
func (q *quieting) grant(request mlme.QABIndication, terms string) {
	who := request.Requester
	g, previous := &quietGrant{window: request.Window}, q.grants[who]
	repeated := previous != nil && previous.unacked && g.window.Start.Sub(previous.window.Start) <= max(time.Second, 2*g.window.Period)
	q.grants[who] = g
	q.quiet.Keep(who, g.window)
	q.ap.beacons.Update()
	q.procedure.Response(request, frame.StatusSuccess, func(acked bool) {
		switch g.unacked = !acked; {
		case q.grants[who] != g: // a later request has taken its place
		case acked || !repeated:
			q.emit(Event{Kind: EventQABAsked, Peer: who, Result: string(mlme.Success), Detail: terms})
		default:
			g.released = true
			q.quiet.Release(who)
		}
	})
}
