package mlme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// qabTimeout is dot11QABTimeout.
	qabTimeout = 2 * time.Second
	// askAgain is how often a request to another BSS is repeated. Its AP may be
	// away measuring, and a request to several is not acknowledged at all.
	askAgain = 310 * time.Millisecond
)

// QAB asks neighbouring APs for quiet, and answers them (802.11ad mmWave
// proposal, 11.20).
type QAB struct {
	port       *Port
	indication func(QABIndication)
	request    *qabRequest
}

// QABRequest holds the parameters of MLME-QAB.request.
type QABRequest struct {
	Responders []phyif.Addr
	// Start is when the first quiet period is wanted. While the request goes
	// unanswered, it is put off by whole periods so as to stay Lead away.
	Start            phyif.TSF
	Lead             time.Duration
	Period, Duration phyif.TU
	Count            uint8
}

// QABAnswer is one responder's part of MLME-QAB.confirm.
type QABAnswer struct {
	Responder phyif.Addr
	Outcome
	// Earliest and Latest bracket the start of its first quiet period. The
	// offset counts from a PPDU, and a request may go out as several.
	Earliest, Latest phyif.TSF
}

// QABIndication is MLME-QAB.indication.
type QABIndication struct {
	Requester phyif.Addr
	// Window is the silence asked for.
	Window phyif.Window

	dialog frame.Token
	token  uint16
}

type qabRequest struct {
	*pending[[]QABAnswer]
	QABRequest
	// dialog is that of the latest repeat. Each has its own, so that an answer
	// is never matched with the wrong offset.
	dialog           frame.Token
	earliest, latest phyif.TSF
	answers          []QABAnswer
	again            *timer.Timer
}

// NewQAB adds the procedure to an AP's port.
func NewQAB(p *Port, indication func(QABIndication)) *QAB {
	q := &QAB{port: p, indication: indication}
	p.actions[frame.ActionQABRequest], p.actions[frame.ActionQABResponse] = q.receiveRequest, q.receiveResponse
	p.onReset = append(p.onReset, func() {
		if r := q.take(); r != nil {
			r.abort(r.all(Aborted))
		}
	})
	return q
}

// Request is MLME-QAB.request. The confirm has an answer for each responder.
func (q *QAB) Request(request QABRequest, confirm func([]QABAnswer)) {
	r := &qabRequest{QABRequest: request}
	if q.request != nil {
		q.port.soon(func() { confirm(r.all(Busy)) })
		return
	}
	q.request, r.answers = r, r.all(Timeout)
	r.pending = await(q.port, confirm, qabTimeout, func() { q.take().end(r.answers) })
	r.again = q.port.clock.After(0, q.ask)
}

func (r *qabRequest) all(result Result) []QABAnswer {
	answers := make([]QABAnswer, len(r.Responders))
	for i, responder := range r.Responders {
		answers[i] = QABAnswer{Responder: responder, Outcome: Outcome{Result: result}}
	}
	return answers
}

func (q *QAB) take() *qabRequest {
	r := q.request
	if q.request = nil; r != nil {
		r.again.Stop()
	}
	return r
}

// ask sends one frame to those who have yet to answer.
func (q *QAB) ask() {
	r, now := q.request, q.port.TSF()
	for r.Start.Sub(now) < r.Lead {
		r.Start = r.Start.Add(r.Period.Duration())
	}
	offset, dialog := frame.CeilTU(r.Start.Sub(now)), q.port.nextToken()
	f := frame.QAB{Token: dialog, Requester: q.port.addr, Responder: frame.Broadcast}
	for i, answer := range r.answers {
		if answer.Result == Timeout {
			f.Requests = append(f.Requests, frame.QuietRequest{
				Token: uint16(i + 1), Offset: offset, Period: r.Period, Duration: r.Duration, Count: r.Count, Target: answer.Responder,
			})
		}
	}
	if len(f.Requests) == 1 {
		f.Responder = f.Requests[0].Target
	}
	r.dialog, r.earliest = dialog, now.Add(offset.Duration())
	r.latest = r.earliest
	q.port.sendPublic(f.Responder, frame.ActionQABRequest, f.Append(nil), func(status phyif.TxStatus) {
		if r.dialog == dialog && status.Attempts > 0 {
			sent := status.Sent.Add(offset.Duration())
			// The copies of a group frame, one for each sector, may take several TXOPs.
			swept := f.Responder.IsGroup() && q.port.band.Directional
			if r.latest = sent.Add(status.Airtime); status.Attempts == 1 && !swept {
				r.earliest = sent.Add(-status.Airtime)
			}
		}
	})
	// Stop in time for the last answer, or a responder would go quiet for nothing.
	if q.port.clock.Now().Add(2*askAgain) < r.timeout.Deadline() {
		r.again.Reset(askAgain)
	}
}

func (q *QAB) receiveResponse(in *incoming) error {
	f, err := frame.ParseQAB(in.body)
	r := q.request
	if err != nil || r == nil || f.Token != r.dialog || f.Requester != q.port.addr {
		return err
	}
	// A request that waited long and was then retried leaves the start too uncertain
	// to measure in the quiet. The next repeat may do better.
	if r.latest.Sub(r.earliest) > r.Duration.Duration()/2 && r.again.Pending() {
		return nil
	}
	for _, response := range f.Responses {
		if i := int(response.Token) - 1; i >= 0 && i < len(r.answers) && r.answers[i].Responder == in.TA {
			r.answers[i] = QABAnswer{Responder: in.TA, Outcome: outcomeOf(response.Status), Earliest: r.earliest, Latest: r.latest}
		}
	}
	if !slices.ContainsFunc(r.answers, func(a QABAnswer) bool { return a.Result == Timeout }) {
		q.take().end(r.answers)
	}
	return nil
}

func (q *QAB) receiveRequest(in *incoming) error {
	f, err := frame.ParseQAB(in.body)
	if err != nil || !q.port.isAP() || f.Requester != in.TA {
		return err
	}
	if i := slices.IndexFunc(f.Requests, func(r frame.QuietRequest) bool { return r.Target == q.port.addr }); i >= 0 {
		r := f.Requests[i]
		q.indication(QABIndication{Requester: in.TA, dialog: f.Token, token: r.Token, Window: phyif.Window{
			Access: phyif.Silent, Start: in.rx.Start.Add(r.Offset.Duration()),
			Duration: r.Duration.Duration(), Period: r.Period.Duration(), Count: int(r.Count),
		}})
	}
	return nil
}

// Response is MLME-QAB.response. If sent is not nil, it learns whether the
// requester acknowledged it.
func (q *QAB) Response(to QABIndication, status frame.Status, sent func(acked bool)) {
	f := frame.QAB{Token: to.dialog, Requester: to.Requester, Responder: q.port.addr}
	f.Responses = []frame.QuietResponse{{Token: to.token, BSSID: q.port.addr, Status: status}}
	q.port.sendPublic(to.Requester, frame.ActionQABResponse, f.Append(nil), acknowledged(sent))
}
