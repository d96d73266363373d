package mlme

import (
	"errors"
	"io"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// keyAttempts is dot11RSNAConfigPairwiseUpdateCount, and that of groups.
	keyAttempts = 4
	// keyRetransmit runs from when a message has left, so that it holds for a
	// station that dozes and for an AP with a queue.
	keyRetransmit = time.Second
)

// Authenticator is an AP's side of the 4-way and group key handshakes
// (802.11-2020, 12.7.6 and 12.7.7).
type Authenticator struct {
	port   *Port
	keys   KeyLink
	random io.Reader
	broken func(phyif.Addr, frame.Reason)
	peers  map[phyif.Addr]*keyPeer

	suite cipher.Suite
	// The two differ while the stations are being given new keys.
	inUse, newest rsn.GroupKeys
	awaited       int    // the stations that a rekeying waits for
	rekeyed       func() // its confirm
}

type keyPeer struct {
	addr     phyif.Addr
	machine  *rsn.Authenticator
	confirm  func(HandshakeConfirm) // nil once the 4-way handshake has ended
	retry    *timer.Timer
	attempts int
	sent     int // numbers the messages, to tell the newest one's status
	wrongKey bool
	awaited  bool
}

// NewAuthenticator adds the procedure to a port. After a peer's confirm, broken
// indicates that it failed a group key handshake, and must be sent away.
func NewAuthenticator(p *Port, keys KeyLink, random io.Reader, broken func(phyif.Addr, frame.Reason)) *Authenticator {
	a := &Authenticator{port: p, keys: keys, random: random, broken: broken, peers: map[phyif.Addr]*keyPeer{}}
	p.onReset = append(p.onReset, a.endRekey)
	abortWithPeer(p, a.peers, a.abort)
	return a
}

// Request runs the 4-way handshake of a new association. Success means that the
// keys are in and the port is open.
func (a *Authenticator) Request(link rsn.Link, confirm func(HandshakeConfirm)) {
	a.abort(link.Station)
	machine, err := rsn.NewAuthenticator(link, a.random)
	if err != nil {
		a.port.soon(func() { confirm(HandshakeConfirm{Outcome: Outcome{Result: Invalid}, Reason: frame.ReasonUnspecified}) })
		return
	}
	peer := &keyPeer{addr: link.Station, machine: machine, confirm: confirm}
	peer.retry = a.port.clock.New(func() { a.retransmit(peer) })
	a.peers[peer.addr] = peer
	a.begin(peer)
}

// begin sends the first copy of a message.
func (a *Authenticator) begin(peer *keyPeer) {
	peer.attempts = 0
	a.send(peer)
}

func (a *Authenticator) send(peer *keyPeer) {
	peer.attempts++
	peer.sent++
	peer.retry.Stop()
	established, number := peer.machine.Established(), peer.sent
	message, err := peer.machine.Next(a.groupKeys(established))
	if err != nil {
		peer.retry.Reset(keyRetransmit) // as if it were lost
		return
	}
	a.keys.SendEAPOL(peer.addr, message, func(phyif.TxStatus) {
		if a.peers[peer.addr] == peer && peer.sent == number && peer.machine.Waiting() {
			peer.retry.Reset(keyRetransmit)
		}
	})
}

func (a *Authenticator) retransmit(peer *keyPeer) {
	switch {
	case peer.attempts < keyAttempts:
		a.send(peer)
	case peer.machine.Established():
		a.fail(peer, Timeout, frame.ReasonGroupKeyTimeout)
	default:
		a.fail(peer, Timeout, frame.ReasonHandshakeTimeout)
	}
}

// Receive takes an EAPOL frame. Its MIC vouches for it, encrypted or not.
func (a *Authenticator) Receive(from phyif.Addr, eapol []byte) {
	peer := a.peers[from]
	if peer == nil {
		a.port.stats.Unhandled++
		return
	}
	tk, err := peer.machine.Receive(eapol)
	switch {
	case errors.Is(err, rsn.ErrDowngrade):
		a.fail(peer, Refused, frame.ReasonElementMismatch)
	case err != nil:
		peer.wrongKey = peer.wrongKey || errors.Is(err, rsn.ErrMIC)
		a.port.stats.Unhandled++
	case tk != nil:
		a.establish(peer, *tk)
	case peer.machine.Waiting():
		peer.wrongKey = false
		a.begin(peer)
	default:
		peer.retry.Stop()
		a.release(peer)
	}
}

func (a *Authenticator) establish(peer *keyPeer, tk cipher.Secret) {
	peer.retry.Stop()
	if a.keys.SetPairwiseKey(peer.addr, a.suite, tk) != nil {
		a.fail(peer, Invalid, frame.ReasonUnspecified)
		return
	}
	a.keys.OpenPort(peer.addr)
	if a.rekeyed != nil { // message 3 gave it the keys that are on their way out
		peer.machine.Rekey()
	}
	if peer.machine.Waiting() {
		a.begin(peer)
	}
	confirm := peer.confirm
	peer.confirm = nil
	confirm(HandshakeConfirm{Outcome: Outcome{Result: Success}})
}

func (a *Authenticator) fail(peer *keyPeer, result Result, reason frame.Reason) {
	a.remove(peer)
	if peer.confirm == nil {
		a.broken(peer.addr, reason)
		return
	}
	peer.confirm(HandshakeConfirm{Outcome{Result: result}, reason, peer.wrongKey})
}

func (a *Authenticator) abort(addr phyif.Addr) {
	peer := a.peers[addr]
	if peer == nil {
		return
	}
	a.remove(peer)
	if peer.confirm != nil {
		a.port.soon(func() { peer.confirm(HandshakeConfirm{Outcome: Outcome{Result: Aborted}}) })
	}
}

func (a *Authenticator) remove(peer *keyPeer) {
	peer.retry.Stop()
	delete(a.peers, peer.addr)
	a.release(peer)
}
