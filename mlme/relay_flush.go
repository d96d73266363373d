package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// RelayFlush lets a station learn when its AP has relayed all that it has sent to
// another, so that frames on a direct link do not overtake those.
type RelayFlush struct {
	port       *Port
	requests   *questions[phyif.Addr, Outcome]
	indication func(source, destination phyif.Addr)
}

// NewRelayFlush adds the procedure to a port. An AP gets the indication, and calls
// Response once it holds no frame from source to destination.
func NewRelayFlush(p *Port, indication func(source, destination phyif.Addr)) *RelayFlush {
	r := &RelayFlush{port: p, indication: indication}
	r.requests = newQuestions[phyif.Addr](p, func(result Result) Outcome { return Outcome{Result: result} })
	p.actions[frame.ActionRelayFlushRequest], p.actions[frame.ActionRelayFlushResponse] = r.receiveRequest, r.receiveResponse
	return r
}

// Request asks the AP to say when it holds no frame from this station to another.
func (r *RelayFlush) Request(destination phyif.Addr, timeout time.Duration, confirm func(Outcome)) {
	r.requests.start(destination, timeout, confirm)
	r.port.sendAction(r.port.bssid, frame.ActionRelayFlushRequest, destination[:], nil)
}

// Response answers an indication.
func (r *RelayFlush) Response(source, destination phyif.Addr) {
	r.port.sendAction(source, frame.ActionRelayFlushResponse, destination[:], nil)
}

func (r *RelayFlush) receiveRequest(in *incoming) error {
	destination, err := frame.ParseRelayFlush(in.body)
	if err == nil && r.port.isAP() && r.port.inBSS(in) {
		r.indication(in.TA, destination)
	}
	return err
}

func (r *RelayFlush) receiveResponse(in *incoming) error {
	destination, err := frame.ParseRelayFlush(in.body)
	if err == nil && !r.port.isAP() && r.port.inBSS(in) {
		r.requests.answer(destination, Outcome{Result: Success})
	}
	return err
}
