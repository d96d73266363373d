package sae

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"wland/internal/frame"
)

// maxTokenRequests bounds how often a peer can make us commit again.
const maxTokenRequests = 5

var errUnexpected = errors.New("sae: unexpected message")

// RefusedError is a peer's refusal of our commit or confirm.
type RefusedError struct{ Status frame.Status }

func (e *RefusedError) Error() string { return fmt.Sprintf("sae: refused: %v", e.Status) }

// The states of 12.4.8.2.2, past Nothing.
type state uint8

const (
	committed state = iota
	confirmed
	accepted
)

// Client is the protocol instance of the station that starts an exchange
// (12.4.8.6). Its owner sends Next at the start and after each timeout, and
// decides when to give up.
type Client struct {
	exchange      *exchange
	state         state
	token         []byte
	tokenRequests int
	sendConfirm   uint16
}

// NewClient prepares an exchange between the addresses own and peer.
func NewClient(p *Password, method Method, own, peer frame.Addr, random io.Reader) (*Client, error) {
	e, err := newExchange(p, method, own, peer, random)
	if err != nil {
		return nil, err
	}
	return &Client{exchange: e}, nil
}

// Next returns the message that the peer has yet to answer.
func (c *Client) Next() frame.Auth {
	if c.state == committed {
		own := commit{method: c.exchange.result.Method, commitment: c.exchange.own, token: c.token}
		return own.message()
	}
	c.sendConfirm++
	return c.exchange.confirm(c.sendConfirm)
}

// Receive handles a message from the peer. ErrWrongPassword and RefusedError
// end the exchange; any other error only says why the message was dropped.
func (c *Client) Receive(m frame.Auth) (Step, error) {
	switch {
	case c.state == committed && m.Step == stepCommit:
		return c.receiveCommit(m)
	case c.state == confirmed && m.Step == stepConfirm:
		return c.receiveConfirm(m)
	}
	return Step{}, errUnexpected
}

func (c *Client) receiveCommit(m frame.Auth) (Step, error) {
	switch m.Status {
	case frame.StatusSuccess, frame.StatusHashToElement:
	case frame.StatusTokenRequired:
		return c.receiveTokenRequest(m)
	default:
		return Step{}, &RefusedError{m.Status}
	}
	peer, err := parseCommit(m, 0)
	if err != nil {
		return Step{}, err
	}
	if err := c.exchange.derive(&peer); err != nil {
		return Step{}, err
	}
	c.state = confirmed
	return reply(c.Next()), nil
}

func (c *Client) receiveTokenRequest(m frame.Auth) (Step, error) {
	token, err := parseTokenRequest(m.Data, c.exchange.result.Method)
	if err != nil {
		return Step{}, err
	}
	if bytes.Equal(token, c.token) { // the answer to an earlier copy of our commit
		return Step{}, errUnexpected
	}
	if c.tokenRequests++; c.tokenRequests > maxTokenRequests {
		return Step{}, &RefusedError{m.Status}
	}
	c.token = bytes.Clone(token)
	return reply(c.Next()), nil
}

func (c *Client) receiveConfirm(m frame.Auth) (Step, error) {
	switch m.Status {
	case frame.StatusSuccess:
	case frame.StatusChallengeFailure, frame.StatusUnspecified: // hostapd 2.10 sends the latter
		return Step{}, ErrWrongPassword
	default:
		return Step{}, &RefusedError{m.Status}
	}
	if _, err := c.exchange.verify(m.Data); err != nil {
		return Step{}, err
	}
	c.state = accepted
	return Step{Accepted: &c.exchange.result}, nil
}
