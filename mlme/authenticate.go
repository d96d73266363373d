package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Authenticate is Open System authentication (802.11-2020, 12.3.3.2), and the
// dispatch of Authentication frames to other algorithms. Open System proves
// nothing, so an AP keeps no state for it.
type Authenticate struct {
	port       *Port
	indication func(peer phyif.Addr) frame.Status
	algorithms map[frame.Algorithm]func(*incoming, frame.Auth) error
	request    *pending[Outcome]
	attempts   uint64
}

// NewAuthenticate adds the procedure to a port. On an AP, indication is
// MLME-AUTHENTICATE.indication, and what it returns is the response.
func NewAuthenticate(p *Port, indication func(peer phyif.Addr) frame.Status) *Authenticate {
	a := &Authenticate{port: p, indication: indication}
	a.algorithms = map[frame.Algorithm]func(*incoming, frame.Auth) error{frame.OpenSystem: a.receiveOpen}
	p.frames[frame.KindAuth] = a.receive
	abortWithBSS(p, func() { a.request.abort(Outcome{Result: Aborted}) })
	return a
}

// Request is MLME-AUTHENTICATE.request, to the AP of the BSS being joined.
func (a *Authenticate) Request(timeout time.Duration, confirm func(Outcome)) {
	a.request.abort(Outcome{Result: Aborted})
	request := await(a.port, confirm, timeout, func() { a.request.end(Outcome{Result: Timeout}) })
	a.request = request
	a.send(a.port.bssid, frame.Auth{Algorithm: frame.OpenSystem, Step: 1}, func(acked bool) {
		if !acked {
			request.end(Outcome{Result: Timeout})
		}
	})
}

// Attempts counts the first Authentication frames that an AP has received.
func (a *Authenticate) Attempts() uint64 { return a.attempts }

func (a *Authenticate) send(to phyif.Addr, auth frame.Auth, sent func(acked bool)) {
	a.port.send(frame.KindAuth, to, auth.Append(nil), sent)
}

func (a *Authenticate) receive(in *incoming) error {
	auth, err := frame.ParseAuth(in.body)
	if err != nil || !a.port.inBSS(in) {
		return err
	}
	if auth.Step == 1 {
		a.attempts++
	}
	if receive, ok := a.algorithms[auth.Algorithm]; ok {
		return receive(in, auth)
	}
	if a.port.isAP() && auth.Step == 1 {
		a.send(in.TA, frame.Auth{Algorithm: auth.Algorithm, Step: 2, Status: frame.StatusUnsupportedAlgorithm}, nil)
	}
	return nil
}

func (a *Authenticate) receiveOpen(in *incoming, auth frame.Auth) error {
	switch {
	case a.port.isAP() && auth.Step == 1:
		a.send(in.TA, frame.Auth{Algorithm: frame.OpenSystem, Step: 2, Status: a.indication(in.TA)}, nil)
	case !a.port.isAP() && auth.Step == 2:
		a.request.end(outcomeOf(auth.Status))
	}
	return nil
}

// inBSS reports whether a frame is between this station and its AP or, on an
// AP, from a station that addresses its BSS.
func (p *Port) inBSS(in *incoming) bool {
	if p.isAP() {
		return in.RA == p.addr && in.A3 == p.addr
	}
	return in.TA == p.bssid
}
