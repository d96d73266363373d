// Package mlme holds the MAC's management procedures, one to a file. It makes
// no decisions: those are the SME's.
//
// Each procedure is a type whose methods are the standard's request and
// response primitives. A request takes a function that receives its confirm,
// which comes exactly once, and never before the request has returned.
// Indications go to functions given when the procedure is made.
//
// Nothing here does I/O, reads a clock or starts a goroutine. A Port and its
// procedures belong to one goroutine.
package mlme

import (
	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// ManagementLink sends management frames. The data path provides it, because it owns
// the sequence numbers, the keys and the buffers of dozing stations.
type ManagementLink interface {
	SendManagement(h frame.Header, body []byte, done func(phyif.TxStatus))
}

// Port is what the procedures of one station share: its identity, its way to
// the air, and the dispatch of what comes back.
type Port struct {
	addr  phyif.Addr
	band  *phyif.Band
	radio phyif.Radio
	link  ManagementLink
	clock *timer.Queue

	bssid    phyif.Addr
	channel  phyif.Channel
	tsfZero  phyif.Time // when the BSS's clock read 0
	token    frame.Token
	schedule schedule

	aid         phyif.AID
	interval    phyif.TU // between the beacons of the BSS
	restriction restriction
	// dozeUntil is when the radio is to wake, and dozing what it was last told.
	dozeUntil, dozing phyif.TSF
	scanning          bool
	direction         phyif.SetListening
	quiet             *Quiet

	frames         map[frame.Kind]handler
	actions        map[frame.Action]handler
	onBeacon       []func(*BSS)
	onNotification []func(*BSS)
	onShortBeacon  func(*BSS)        // of any BSS
	onScan         func()            // one begins
	onAbsence      func(beacons int) // a scan is about to make the station miss so many
	onSSWAck       func(f []byte) error
	onEvent        []func(phyif.Event)
	onReset        []func()
	onForget       []func(phyif.Addr)

	stats Stats
}

// Stats counts the management frames that no procedure could use.
type Stats struct {
	Malformed uint64 `json:"malformed"`
	Unhandled uint64 `json:"unhandled"`
}

// incoming is a received management frame. Its body is valid only until its
// handler returns; for an Action frame it starts after the action's name.
type incoming struct {
	frame.Header
	body      []byte
	rx        phyif.RxVector
	protected bool
}

// A handler returns an error only for a malformed frame.
type handler func(*incoming) error

// NewPort returns a port with no procedures.
func NewPort(addr phyif.Addr, band *phyif.Band, radio phyif.Radio, link ManagementLink, clock *timer.Queue) *Port {
	p := &Port{addr: addr, band: band, radio: radio, link: link, clock: clock, actions: map[frame.Action]handler{}}
	p.frames = map[frame.Kind]handler{frame.KindAction: p.receiveAction, frame.KindActionNoAck: p.receiveAction}
	return p
}

// Reset is MLME-RESET.request: it leaves the BSS, and ends every pending
// request as Aborted.
func (p *Port) Reset() {
	p.bssid, p.channel, p.schedule = phyif.Addr{}, phyif.Channel{}, schedule{}
	p.aid, p.restriction, p.dozeUntil, p.dozing, p.scanning = 0, restriction{}, 0, 0, false
	p.direction = phyif.SetListening{}
	for _, reset := range p.onReset {
		reset()
	}
}

// Forget ends all dealings with a peer, and its pending requests as Aborted.
func (p *Port) Forget(peer phyif.Addr) {
	for _, forget := range p.onForget {
		forget(peer)
	}
}

// Receive takes a beacon, or a management frame that the data path has
// decrypted and found to be no duplicate.
func (p *Port) Receive(f []byte, rx phyif.RxVector, protected bool) {
	if err := p.dispatch(f, rx, protected); err != nil {
		p.stats.Malformed++
	}
}

func (p *Port) dispatch(f []byte, rx phyif.RxVector, protected bool) error {
	kind := frame.KindOf(f)
	if kind.IsBeacon() || kind == frame.KindProbeResponse {
		return p.receiveBeacon(f, rx)
	}
	if kind == frame.KindSSWAck && p.onSSWAck != nil {
		return p.onSSWAck(f)
	}
	h, body, err := frame.ParseHeader(f)
	if err != nil {
		return err
	}
	return p.call(p.frames[kind], &incoming{Header: h, body: body, rx: rx, protected: protected})
}

func (p *Port) receiveAction(in *incoming) error {
	action, fields, err := frame.ParseAction(in.body)
	if err != nil {
		return err
	}
	if in.RA.IsGroup() && action.IsRobust() {
		// Every station has the IGTK, so it does not show that the AP sent this.
		p.stats.Unhandled++
		return nil
	}
	in.body = fields
	return p.call(p.actions[action], in)
}

func (p *Port) call(handle handler, in *incoming) error {
	if handle == nil || in.TA.IsGroup() || in.TA == p.addr {
		p.stats.Unhandled++
		return nil
	}
	return handle(in)
}

// Handle takes the radio's events other than frames and their status.
func (p *Port) Handle(event phyif.Event) {
	if sent, ok := event.(*phyif.BeaconSent); ok {
		p.setTSF(sent.TBTT)
	}
	for _, handle := range p.onEvent {
		handle(event)
	}
}

// listen has the port pass one type of event to handle.
func listen[E phyif.Event](p *Port, handle func(E)) {
	p.onEvent = append(p.onEvent, func(event phyif.Event) {
		if e, ok := event.(E); ok {
			handle(e)
		}
	})
}

// Stats returns the port's counters.
func (p *Port) Stats() Stats { return p.stats }

// BSSID returns that of the BSS that the station runs, is in or is joining.
func (p *Port) BSSID() phyif.Addr { return p.bssid }

// Channel returns the channel that the radio rests on.
func (p *Port) Channel() phyif.Channel { return p.channel }

// TSF estimates the BSS's clock. It runs behind by the time that events take to
// come up from the radio.
func (p *Port) TSF() phyif.TSF { return p.tsfAt(p.clock.Now()) }

func (p *Port) tsfAt(t phyif.Time) phyif.TSF { return phyif.TSF(0).Add(t.Sub(p.tsfZero)) }

func (p *Port) setTSF(now phyif.TSF) { p.tsfZero = p.clock.Now().Add(-now.Sub(0)) }

func (p *Port) isAP() bool { return p.bssid == p.addr }

func (p *Port) tune(channel phyif.Channel) {
	p.channel = channel
	p.radio.Submit(&phyif.Tune{Channel: channel})
}

func (p *Port) setBSS(bssid phyif.Addr, aid phyif.AID) {
	command := &phyif.SetBSS{BSSID: bssid, AID: aid}
	if bssid != p.bssid && p.band.ID == phyif.S1G {
		command.TSF = p.TSF()
	}
	p.bssid, p.aid = bssid, aid
	p.radio.Submit(command)
}

func (p *Port) nextToken() frame.Token {
	p.token = p.token.Next()
	return p.token
}

// send queues a management frame. If sent is not nil, it learns whether the
// frame was acknowledged.
func (p *Port) send(kind frame.Kind, to phyif.Addr, body []byte, sent func(acked bool)) {
	h := frame.Header{Kind: kind, RA: to, TA: p.addr, A3: p.bssid}
	if h.A3.IsZero() {
		h.A3 = frame.Broadcast
	}
	p.link.SendManagement(h, body, acknowledged(sent))
}

// sendPublic queues a Public Action frame for a station of another BSS.
func (p *Port) sendPublic(to phyif.Addr, action frame.Action, fields []byte, done func(phyif.TxStatus)) {
	h := frame.Header{Kind: frame.KindAction, RA: to, TA: p.addr, A3: frame.Broadcast}
	p.link.SendManagement(h, append(action.Append(nil), fields...), done)
}

func acknowledged(sent func(acked bool)) func(phyif.TxStatus) {
	if sent == nil {
		return nil
	}
	return func(status phyif.TxStatus) { sent(status.Result == phyif.TxDone) }
}

func (p *Port) sendAction(to phyif.Addr, action frame.Action, fields []byte, sent func(acked bool)) {
	p.send(frame.KindAction, to, append(action.Append(nil), fields...), sent)
}

// soon calls f once the caller has returned, as a confirm must be.
func (p *Port) soon(f func()) { p.clock.After(0, f) }
