package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// SAQueryTimeout is dot11AssociationSAQueryMaximumTimeout.
	SAQueryTimeout phyif.TU = 1000
	// saQueryAttempts spaces the requests as the default
	// dot11AssociationSAQueryRetryTimeout does.
	saQueryAttempts = 5
)

// SAQuery asks a peer whether it still has our keys, so that a frame which
// anyone could have sent need not be believed (802.11-2020, 11.13).
type SAQuery struct {
	port    *Port
	queries map[phyif.Addr]*saQuery
	next    frame.SAQueryID
}

type saQuery struct {
	*pending[Outcome]
	id    frame.SAQueryID
	retry *timer.Timer
}

// NewSAQuery adds the procedure to a port. It answers peers' queries itself.
func NewSAQuery(p *Port) *SAQuery {
	s := &SAQuery{port: p, queries: map[phyif.Addr]*saQuery{}}
	p.actions[frame.ActionSAQueryRequest] = s.receiveRequest
	p.actions[frame.ActionSAQueryResponse] = s.receiveResponse
	abortWithPeer(p, s.queries, s.abort)
	return s
}

// Remaining returns how long the query of a peer may still take, or 0 if there
// is none.
func (s *SAQuery) Remaining(peer phyif.Addr) time.Duration {
	if q := s.queries[peer]; q != nil {
		return q.timeout.Deadline().Sub(s.port.clock.Now())
	}
	return 0
}

// Request is MLME-SA-QUERY.request, repeated until the peer answers or the
// time is up.
func (s *SAQuery) Request(peer phyif.Addr, timeout time.Duration, confirm func(Outcome)) {
	if s.queries[peer] != nil {
		s.port.soon(func() { confirm(Outcome{Result: Busy}) })
		return
	}
	s.next++
	q := &saQuery{id: s.next}
	q.pending = await(s.port, confirm, timeout, func() { s.take(peer).end(Outcome{Result: Timeout}) })
	ask := func() {
		s.port.sendAction(peer, frame.ActionSAQueryRequest, q.id.Append(nil), nil)
		q.retry.Reset(timeout/saQueryAttempts + time.Microsecond)
	}
	q.retry = s.port.clock.New(ask)
	s.queries[peer] = q
	ask()
}

func (s *SAQuery) take(peer phyif.Addr) *pending[Outcome] {
	q := s.queries[peer]
	if q == nil {
		return nil
	}
	delete(s.queries, peer)
	q.retry.Stop()
	return q.pending
}

func (s *SAQuery) abort(peer phyif.Addr) { s.take(peer).abort(Outcome{Result: Aborted}) }

func (s *SAQuery) receiveRequest(in *incoming) error {
	id, err := frame.ParseSAQuery(in.body)
	if err == nil && in.protected && !in.RA.IsGroup() {
		s.port.sendAction(in.TA, frame.ActionSAQueryResponse, id.Append(nil), nil)
	}
	return err
}

func (s *SAQuery) receiveResponse(in *incoming) error {
	id, err := frame.ParseSAQuery(in.body)
	if q := s.queries[in.TA]; err == nil && in.protected && !in.RA.IsGroup() && q != nil && q.id == id {
		s.take(in.TA).end(Outcome{Result: Success})
	}
	return err
}
