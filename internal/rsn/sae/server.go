package sae

import (
	"bytes"
	"container/list"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/internal/kdf"
)

// What a flood of commits can cost an AP.
const (
	// cloggingThreshold is dot11RSNASAEAntiCloggingThreshold: with this many
	// exchanges open, a commit must carry a token.
	cloggingThreshold = 5
	// MaxInstances bounds the exchanges remembered; the oldest gives way.
	MaxInstances     = 1024
	instanceLifetime = 10 * time.Second
	// A token is good in the period that it was issued in, and in the next.
	tokenPeriod = time.Minute
	tokenLen    = sha256.Size

	// Commits are paced, so that even peers who return their tokens take only
	// a part of one processor. Each is charged about four times its cost.
	hashCharge  = time.Millisecond
	huntCharge  = 4 * time.Millisecond
	chargeBurst = 100 * time.Millisecond
)

// ErrBusy means that a commit was dropped to keep to the pace.
var ErrBusy = errors.New("sae: too many commits")

var errToken = errors.New("sae: invalid anti-clogging token")

// instance is the AP's side of one exchange.
type instance struct {
	peer           frame.Addr
	exchange       *exchange
	expires        time.Duration
	accepted       bool
	receiveConfirm uint16
}

// Server is an AP's parent process and its protocol instances (12.4.8). It
// only ever answers, so it needs no timer: the station retransmits, and
// instances expire as messages arrive.
type Server struct {
	password  *Password
	address   frame.Addr
	random    io.Reader
	tokenKey  cipher.Secret
	byAge     list.List // of *instance, oldest first
	byPeer    map[frame.Addr]*list.Element
	open      int // instances that have not been accepted
	paidUntil time.Duration
}

// NewServer returns the server of the AP at address. It accepts both methods.
func NewServer(p *Password, address frame.Addr, random io.Reader) (*Server, error) {
	key, err := cipher.RandomSecret(random, keyLen)
	if err != nil {
		return nil, err
	}
	return &Server{
		password: p, address: address, random: random, tokenKey: key,
		byPeer: make(map[frame.Addr]*list.Element),
	}, nil
}

// Instances returns the number of exchanges remembered.
func (s *Server) Instances() int { return len(s.byPeer) }

// Receive handles a message from peer; now is the time since any fixed start.
// An error says why the message was refused, and may come with a reply.
func (s *Server) Receive(now time.Duration, peer frame.Addr, m frame.Auth) (Step, error) {
	for s.byAge.Len() > 0 && s.oldest().expires <= now {
		s.remove(s.oldest())
	}
	switch m.Step {
	case stepCommit:
		return s.receiveCommit(now, peer, m)
	case stepConfirm:
		return s.receiveConfirm(s.find(peer), m)
	}
	return Step{}, errUnexpected
}

func (s *Server) receiveCommit(now time.Duration, peer frame.Addr, m frame.Auth) (Step, error) {
	c, err := parseCommit(m, tokenLen)
	if err != nil {
		return refuseCommit(m, err), err
	}
	if known := s.find(peer); known != nil && known.exchange.peer == c.commitment {
		if known.accepted {
			return Step{}, errUnexpected
		}
		return known.commit(), nil // our answer was lost
	}
	period := uint64(now / tokenPeriod)
	switch {
	case len(c.token) > 0:
		if !hmac.Equal(c.token, s.token(period, peer)) && !hmac.Equal(c.token, s.token(period-1, peer)) {
			return Step{}, errToken
		}
	case s.open >= cloggingThreshold || s.paidUntil > now+chargeBurst/2:
		body := binary.LittleEndian.AppendUint16(nil, group)
		return reply(message(stepCommit, frame.StatusTokenRequired, appendToken(body, c.method, s.token(period, peer)))), nil
	}
	return s.start(now, peer, &c)
}

// refuseCommit answers the faults that have a status code (12.4.8.6.3).
func refuseCommit(m frame.Auth, err error) Step {
	switch {
	case errors.Is(err, errGroup):
		return reply(message(stepCommit, frame.StatusUnsupportedGroup, bytes.Clone(m.Data[:groupLen])))
	case errors.Is(err, errIdentifier):
		return reply(message(stepCommit, statusUnknownIdentifier, nil))
	case errors.Is(err, errDowngrade):
		return reply(message(stepCommit, frame.StatusUnspecified, nil))
	}
	return Step{}
}

// token binds an address to a period, with no state kept (12.4.6).
func (s *Server) token(period uint64, peer frame.Addr) []byte {
	return kdf.HMAC(sha256.New, s.tokenKey.Reveal(), binary.BigEndian.AppendUint64(nil, period), peer[:])
}

// start answers a new commit with a new instance.
func (s *Server) start(now time.Duration, peer frame.Addr, c *commit) (Step, error) {
	if _, err := c.commitment.validate(); err != nil {
		return Step{}, err
	}
	if !s.charge(now, c.method) {
		return Step{}, ErrBusy
	}
	e, err := newExchange(s.password, c.method, s.address, peer, s.random)
	if err != nil {
		return Step{}, err
	}
	if err := e.derive(c); err != nil {
		return Step{}, err
	}
	if known := s.find(peer); known != nil {
		s.remove(known)
	} else if s.byAge.Len() == MaxInstances {
		s.remove(s.oldest())
	}
	fresh := &instance{peer: peer, exchange: e, expires: now + instanceLifetime}
	s.byPeer[peer] = s.byAge.PushBack(fresh)
	s.open++
	return fresh.commit(), nil
}

// charge reports whether the pace allows one more commit, and counts it.
func (s *Server) charge(now time.Duration, method Method) bool {
	if s.paidUntil >= now+chargeBurst {
		return false
	}
	cost := hashCharge
	if method == HuntingAndPecking {
		cost = huntCharge
	}
	s.paidUntil = max(s.paidUntil, now) + cost
	return true
}

func (i *instance) commit() Step {
	own := commit{method: i.exchange.result.Method, commitment: i.exchange.own}
	return reply(own.message())
}

// receiveConfirm keeps the instance when a confirm is bad: anyone could have
// sent it, and the peer's one guess at the password was spent on its commit.
func (s *Server) receiveConfirm(i *instance, m frame.Auth) (Step, error) {
	if i == nil || m.Status != frame.StatusSuccess {
		return Step{}, errUnexpected
	}
	counter, err := i.exchange.verify(m.Data)
	switch {
	case errors.Is(err, ErrWrongPassword) && !i.accepted:
		return reply(message(stepConfirm, frame.StatusChallengeFailure, nil)), err
	case err != nil:
		return Step{}, err
	case !i.accepted:
		i.accepted, i.receiveConfirm = true, counter
		s.open--
		step := reply(i.exchange.confirm(1))
		step.Accepted = &i.exchange.result
		return step, nil
	case counter > i.receiveConfirm && counter != finalCounter: // 12.4.8.6.6
		i.receiveConfirm = counter
		return reply(i.exchange.confirm(finalCounter)), nil
	}
	return Step{}, errUnexpected
}

func (s *Server) oldest() *instance { return s.byAge.Front().Value.(*instance) }

func (s *Server) find(peer frame.Addr) *instance {
	if entry := s.byPeer[peer]; entry != nil {
		return entry.Value.(*instance)
	}
	return nil
}

func (s *Server) remove(i *instance) {
	s.byAge.Remove(s.byPeer[i.peer])
	delete(s.byPeer, i.peer)
	if !i.accepted {
		s.open--
	}
}
