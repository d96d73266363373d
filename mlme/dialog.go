package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// dialogTimeout is how long a peer has to respond, from when it took the request.
const dialogTimeout = time.Second

// dialogs holds one request for each peer that awaits a response with its token.
type dialogs[C any] struct {
	port *Port
	open map[phyif.Addr]*dialog[C]
	// failure makes the confirm of a request that got no response.
	failure func(Result) C
}

type dialog[C any] struct {
	*pending[C]
	token frame.Token
}

func newDialogs[C any](p *Port, failure func(Result) C) *dialogs[C] {
	d := &dialogs[C]{port: p, open: map[phyif.Addr]*dialog[C]{}, failure: failure}
	abortWithPeer(p, d.open, d.abort)
	return d
}

func (d *dialogs[C]) abort(peer phyif.Addr) {
	if request := d.open[peer]; request != nil {
		delete(d.open, peer)
		request.abort(d.failure(Aborted))
	}
}

// start sends a request. Its time runs once it is delivered, which for a dozing
// peer may be long after.
func (d *dialogs[C]) start(peer phyif.Addr, action frame.Action, elements frame.Elements, confirm func(C)) {
	if d.open[peer] != nil {
		d.port.soon(func() { confirm(d.failure(Busy)) })
		return
	}
	request := &dialog[C]{token: d.port.nextToken()}
	request.pending = await(d.port, confirm, 0, func() { d.end(peer, request.token, d.failure(Timeout)) })
	request.timeout.Stop()
	d.open[peer] = request
	d.port.sendDialog(peer, action, request.token, elements, func(bool) {
		if request.active() { // even without an Ack it may have arrived
			request.timeout.Reset(dialogTimeout)
		}
	})
}

func (d *dialogs[C]) end(peer phyif.Addr, token frame.Token, c C) {
	if request := d.open[peer]; request != nil && request.token == token {
		delete(d.open, peer)
		request.end(c)
	}
}

func (p *Port) sendDialog(to phyif.Addr, action frame.Action, token frame.Token, elements frame.Elements, sent func(acked bool)) {
	p.sendAction(to, action, append([]byte{byte(token)}, elements...), sent)
}
