package mlme

import (
	"fmt"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
)

// Result is the ResultCode of a confirm.
type Result string

// The results.
const (
	Success Result = "success"
	// Refused is the peer's answer, or this side's to what the peer offered.
	Refused Result = "refused"
	Timeout Result = "timeout"
	// Busy means that an earlier request of the same kind is still pending.
	Busy Result = "busy"
	// Invalid means that the request could not be made as given.
	Invalid Result = "invalid"
	// Aborted means that the link or the radio went away first.
	Aborted Result = "aborted"
)

// Outcome is the part that all confirms have.
type Outcome struct {
	Result Result
	// Status is the peer's status code, if it refused.
	Status frame.Status
}

func outcomeOf(status frame.Status) Outcome {
	if status != frame.StatusSuccess {
		return Outcome{Result: Refused, Status: status}
	}
	return Outcome{Result: Success}
}

// OK reports whether the request succeeded.
func (o Outcome) OK() bool { return o.Result == Success }

func (o Outcome) String() string {
	if o.Status != frame.StatusSuccess {
		return fmt.Sprintf("%s: %v", o.Result, o.Status)
	}
	return string(o.Result)
}

// pending is a request that awaits its confirm of type C. It sees to it that
// the confirm comes exactly once. A nil one has ended.
type pending[C any] struct {
	port    *Port
	confirm func(C)
	timeout *timer.Timer
}

// await starts a request. If it has not ended after the timeout, expired is
// called, and must end it.
func await[C any](p *Port, confirm func(C), timeout time.Duration, expired func()) *pending[C] {
	return &pending[C]{port: p, confirm: confirm, timeout: p.clock.After(timeout, expired)}
}

func (r *pending[C]) active() bool { return r != nil && r.confirm != nil }

// end issues the confirm, unless the request has already ended.
func (r *pending[C]) end(c C) {
	if r.active() {
		confirm := r.confirm
		r.confirm = nil
		r.timeout.Stop()
		confirm(c)
	}
}

// abort is end for use inside another request: the confirm follows soon.
func (r *pending[C]) abort(c C) {
	if r.active() {
		confirm := r.confirm
		r.confirm = nil
		r.timeout.Stop()
		r.port.soon(func() { confirm(c) })
	}
}
