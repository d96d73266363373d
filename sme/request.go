package sme

import (
	"errors"
	"fmt"

	"wland/mlme"
	"wland/phyif"
)

// Request is something that a user can ask of a station: one of this package's
// types whose name ends in Request.
type Request interface {
	run(s *Station, done replyFunc)
}

// Reply is the answer to a request. It is nil if success is all there is to say.
type Reply interface {
	reply()
}

type replyFunc = func(Reply, error)

// A request fails with an error that wraps one of these.
var (
	ErrInvalid  = errors.New("invalid request")
	ErrNoPeer   = errors.New("no such peer")
	ErrNotReady = errors.New("not ready")
	ErrBusy     = errors.New("an earlier request is still under way")
	ErrRefused  = errors.New("refused")
	ErrTimeout  = errors.New("timed out")
	ErrAborted  = errors.New("aborted")
)

// Do carries out a request. It calls done exactly once, now or in a later
// batch; done must not call the station.
func (s *Station) Do(req Request, done func(Reply, error)) { req.run(s, done) }

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// errorOf returns the error for a confirm of the named procedure, or nil.
func errorOf(procedure string, o mlme.Outcome) error {
	err := ErrInvalid
	switch o.Result {
	case mlme.Success:
		return nil
	case mlme.Refused:
		if o.Status != 0 {
			return fmt.Errorf("%s %w: %v", procedure, ErrRefused, o.Status)
		}
		return fmt.Errorf("%s %w", procedure, ErrRefused)
	case mlme.Timeout:
		err = ErrTimeout
	case mlme.Busy:
		err = ErrBusy
	case mlme.Aborted:
		err = ErrAborted
	case mlme.Invalid:
	}
	return fmt.Errorf("%s: %w", procedure, err)
}

// resultOf is the inverse of errorOf, for an event.
func resultOf(err error) string {
	for result, target := range map[mlme.Result]error{mlme.Refused: ErrRefused, mlme.Timeout: ErrTimeout, mlme.Busy: ErrBusy, mlme.Aborted: ErrAborted} {
		if errors.Is(err, target) {
			return string(result)
		}
	}
	return string(mlme.Invalid)
}

// ready fails unless the station runs a BSS or has joined one.
func (s *Station) ready() error {
	if !s.state.carries() {
		return fmt.Errorf("%w: the state is %s", ErrNotReady, s.state)
	}
	return nil
}

// findPeer returns the joined peer that a request names. The zero address names
// the only one, such as a client's AP.
func (s *Station) findPeer(addr phyif.Addr) (*peer, error) {
	if err := s.ready(); err != nil {
		return nil, err
	}
	if addr.IsZero() {
		only := s.onlyPeer()
		if only == nil {
			return nil, invalid("name the peer: there are %d", len(s.peers))
		}
		addr = only.addr
	}
	if p := s.peers[addr]; p != nil && p.joined {
		return p, nil
	}
	return nil, fmt.Errorf("%w: %v is not associated", ErrNoPeer, addr)
}
