package mlme

import (
	"errors"
	"io"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/phyif"
)

// Supplicant is a station's side of the 4-way and group key handshakes
// (802.11-2020, 12.7.6 and 12.7.7).
type Supplicant struct {
	port   *Port
	keys   KeyLink
	random io.Reader
	broken func(frame.Reason)

	session *supplicantSession // nil between associations
}

type supplicantSession struct {
	*pending[HandshakeConfirm]
	link    rsn.Link
	machine *rsn.Supplicant
	// ignored counts the copies of message 2 that the AP has acknowledged, while
	// message 3 does not come.
	ignored int
}

// NewSupplicant adds the procedure to a port. After the confirm, broken
// indicates that a later handshake has failed, and that the link must end.
func NewSupplicant(p *Port, keys KeyLink, random io.Reader, broken func(frame.Reason)) *Supplicant {
	s := &Supplicant{port: p, keys: keys, random: random, broken: broken}
	abortWithBSS(p, s.abort)
	return s
}

// Request awaits the 4-way handshake of a new association. Success means that
// the keys are in and the port is open.
func (s *Supplicant) Request(link rsn.Link, timeout time.Duration, confirm func(HandshakeConfirm)) {
	s.abort()
	session := &supplicantSession{link: link, machine: rsn.NewSupplicant(link, s.random)}
	session.pending = await(s.port, confirm, timeout, func() {
		session.end(HandshakeConfirm{Outcome{Result: Timeout}, frame.ReasonHandshakeTimeout, s.WrongKey()})
	})
	s.session = session
}

// WrongKey reports whether the AP keeps ignoring message 2, which is all that a
// station ever learns of a wrong PSK.
func (s *Supplicant) WrongKey() bool {
	return s.session != nil && s.session.active() && s.session.ignored > 1
}

func (s *Supplicant) abort() {
	if s.session != nil {
		s.session.abort(HandshakeConfirm{Outcome: Outcome{Result: Aborted}})
		s.session = nil
	}
}

// Receive takes an EAPOL frame.
func (s *Supplicant) Receive(peer phyif.Addr, eapol []byte, protected bool) {
	session := s.session
	if session == nil || peer != session.link.AP {
		s.port.stats.Unhandled++
		return
	}
	answer, err := session.machine.Receive(eapol, protected)
	switch {
	case errors.Is(err, rsn.ErrDowngrade):
		s.fail(frame.ReasonElementMismatch)
	case err != nil:
		s.port.stats.Unhandled++
	default:
		s.keys.SendEAPOL(peer, answer.Reply, func(status phyif.TxStatus) {
			switch {
			case answer.TK != nil: // only now can no protected frame overtake message 4
				session.end(HandshakeConfirm{Outcome: Outcome{Result: Success}})
			case status.Result == phyif.TxDone:
				session.ignored++
			}
		})
		if s.install(&session.link, answer) != nil {
			s.fail(frame.ReasonUnspecified)
		}
	}
}

func (s *Supplicant) install(link *rsn.Link, answer rsn.Answer) error {
	if err := setGroupKeys(s.keys, link.Cipher, answer.GTK, answer.IGTK); err != nil || answer.TK == nil {
		return err
	}
	if err := s.keys.SetPairwiseKey(link.AP, link.Cipher, *answer.TK); err != nil {
		return err
	}
	s.keys.OpenPort(link.AP)
	return nil
}

func (s *Supplicant) fail(reason frame.Reason) {
	session := s.session
	s.session = nil
	if session.active() {
		session.end(HandshakeConfirm{Outcome: Outcome{Result: Refused}, Reason: reason})
	} else {
		s.broken(reason)
	}
}
