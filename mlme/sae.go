package mlme

import (
	"errors"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/sae"
	"wland/phyif"
)

// saeAttempts is dot11RSNASAESync: how often one message is sent.
const saeAttempts = 5

// unackedSooner divides the wait to send again a message that was not acknowledged.
const unackedSooner = 8

// SAE is authentication by password (802.11-2020, 12.4), on both sides.
type SAE struct {
	auth *Authenticate
	port *Port

	service SAEService
	request *saeRequest
}

type saeRequest struct {
	*pending[SAEConfirm]
	client   *sae.Client
	period   time.Duration
	attempts int
}

// SAEConfirm is MLME-AUTHENTICATE.confirm for SAE. A Status of
// [frame.StatusChallengeFailure] means that the passwords differ.
type SAEConfirm struct {
	Outcome
	Keys sae.Result
}

// SAEService is how an AP answers. The zero value refuses SAE.
type SAEService struct {
	Server *sae.Server
	// Admit is asked before any work is done for a peer.
	Admit func(peer phyif.Addr) frame.Status
	// Accepted is MLME-AUTHENTICATE.indication, for a peer that has the password.
	Accepted func(peer phyif.Addr, keys sae.Result)
	// Refused says why a peer's message was not taken.
	Refused func(peer phyif.Addr, why error)
}

// NewSAE adds the algorithm to a port's authentication.
func NewSAE(a *Authenticate) *SAE {
	s := &SAE{auth: a, port: a.port}
	a.algorithms[frame.SAE] = s.receive
	abortWithBSS(a.port, s.abort)
	return s
}

// Serve sets how an AP answers.
func (s *SAE) Serve(service SAEService) { s.service = service }

// Request is MLME-AUTHENTICATE.request, to the AP of the BSS being joined. The
// period is dot11RSNASAERetransPeriod.
func (s *SAE) Request(client *sae.Client, period time.Duration, confirm func(SAEConfirm)) {
	s.abort()
	r := &saeRequest{client: client, period: period}
	r.pending = await(s.port, confirm, period, func() {
		if r.attempts == saeAttempts {
			r.end(SAEConfirm{Outcome: Outcome{Result: Timeout}})
			return
		}
		s.send(r, client.Next())
	})
	s.request = r
	s.send(r, client.Next())
}

func (s *SAE) abort() {
	if s.request != nil {
		s.request.abort(SAEConfirm{Outcome: Outcome{Result: Aborted}})
		s.request = nil
	}
}

func (s *SAE) send(r *saeRequest, m frame.Auth) {
	r.attempts++
	r.timeout.Reset(r.period)
	attempt := r.attempts
	s.auth.send(s.port.bssid, m, func(acked bool) {
		if !acked && r.active() && r.attempts == attempt { // no answer is on its way
			r.timeout.Reset(r.period / unackedSooner)
		}
	})
}

func (s *SAE) receive(in *incoming, m frame.Auth) error {
	switch {
	case s.port.isAP():
		s.serve(in.TA, m)
	case s.request != nil && s.request.active():
		s.advance(s.request, m)
	}
	return nil
}

func (s *SAE) advance(r *saeRequest, m frame.Auth) {
	step, err := r.client.Receive(m)
	var refused *sae.RefusedError
	switch {
	case errors.Is(err, sae.ErrWrongPassword):
		r.end(SAEConfirm{Outcome: outcomeOf(frame.StatusChallengeFailure)})
	case errors.As(err, &refused):
		r.end(SAEConfirm{Outcome: outcomeOf(refused.Status)})
	case err != nil:
		s.port.stats.Unhandled++
	case step.Accepted != nil:
		r.end(SAEConfirm{Outcome: Outcome{Result: Success}, Keys: *step.Accepted})
	default:
		r.attempts = 0
		s.send(r, *step.Reply)
	}
}

func (s *SAE) serve(peer phyif.Addr, m frame.Auth) {
	status := frame.StatusUnsupportedAlgorithm
	if s.service.Server != nil {
		status = s.service.Admit(peer)
	}
	if status != frame.StatusSuccess {
		s.auth.send(peer, frame.Auth{Algorithm: frame.SAE, Step: m.Step, Status: status}, nil)
		return
	}
	step, err := s.service.Server.Receive(s.port.clock.Now().Sub(0), peer, m)
	if err != nil {
		s.service.Refused(peer, err)
	}
	if step.Reply != nil {
		s.auth.send(peer, *step.Reply, nil)
	}
	if step.Accepted != nil {
		s.service.Accepted(peer, *step.Accepted)
	}
}
