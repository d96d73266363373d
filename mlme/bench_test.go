package mlme

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

var (
	apAddr  = phyif.Addr{2, 0, 0, 0, 0, 1}
	staAddr = phyif.Addr{2, 0, 0, 0, 0, 2}
)

// bench joins an AP's port and a station's by a link that the test works by hand.
type bench struct {
	*testing.T
	clock   timer.Queue
	ap, sta *end
}

// end is a port with the link and the radio under it.
type end struct {
	*Port
	other    *end
	outbox   []sentFrame
	commands []phyif.Command
}

type sentFrame struct {
	header frame.Header
	body   []byte
	done   func(phyif.TxStatus)
}

func newBench(t *testing.T, band phyif.BandID) *bench {
	b := &bench{T: t, ap: new(end), sta: new(end)}
	b.ap.Port, b.ap.other = NewPort(apAddr, band.Band(), b.ap, b.ap, &b.clock), b.sta
	b.sta.Port, b.sta.other = NewPort(staAddr, band.Band(), b.sta, b.sta, &b.clock), b.ap
	b.ap.bssid, b.sta.bssid = apAddr, apAddr
	return b
}

func (e *end) SendManagement(h frame.Header, body []byte, done func(phyif.TxStatus)) {
	e.outbox = append(e.outbox, sentFrame{h, slices.Clone(body), done})
}

func (e *end) Abilities() phyif.Abilities { return phyif.Abilities{Exact: true} }
func (e *end) Submit(c phyif.Command)     { e.commands = append(e.commands, c) }

// fate is what becomes of a frame on the bench.
type fate int

const (
	arrives fate = iota
	isLost
	losesItsAck
)

// carry takes the oldest frame that an end has sent, and returns its body.
func (b *bench) carry(from *end, f fate) []byte {
	b.Helper()
	if len(from.outbox) == 0 {
		b.Fatalf("%v has sent nothing", from.addr)
	}
	sent := from.outbox[0]
	from.outbox = from.outbox[1:]
	if f != isLost {
		from.other.Receive(append(sent.header.Append(nil), sent.body...), phyif.RxVector{}, false)
	}
	if status := (phyif.TxStatus{Result: phyif.TxFailed}); sent.done != nil {
		if f == arrives {
			status.Result = phyif.TxDone
		}
		sent.done(status)
	}
	b.wait(0)
	return sent.body
}

// settle carries frames until neither end has any.
func (b *bench) settle() {
	for len(b.ap.outbox)+len(b.sta.outbox) > 0 {
		for _, e := range []*end{b.sta, b.ap} {
			if len(e.outbox) > 0 {
				b.carry(e, arrives)
			}
		}
	}
}

func (b *bench) wait(d time.Duration) { b.clock.Advance(b.clock.Now().Add(d)) }

// idle checks that nothing is left to do.
func (b *bench) idle() {
	b.Helper()
	if frames := len(b.ap.outbox) + len(b.sta.outbox); frames > 0 || b.clock.Len() > 0 {
		b.Errorf("%d frames and %d timers are left", frames, b.clock.Len())
	}
}

// confirms collects those of one request.
type confirms[C any] []C

func (c *confirms[C]) add(confirm C) { *c = append(*c, confirm) }

func (c *confirms[C]) only(t testing.TB) C {
	t.Helper()
	if len(*c) != 1 {
		t.Fatalf("got the confirms %+v, want one", *c)
	}
	return (*c)[0]
}

// expires checks that a confirm comes after d, and not a tick sooner.
func expires[C any](b *bench, c *confirms[C], d time.Duration) C {
	b.Helper()
	if b.wait(d - 1); len(*c) > 0 {
		b.Fatalf("confirmed a tick early: %+v", *c)
	}
	b.wait(1)
	return c.only(b)
}
