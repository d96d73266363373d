package nl

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"

	"wland/internal/testenv"
	"wland/sme"
)

const flood = 3 * maxBacklog

func (b *bench) flood() {
	for i := range flood {
		b.Publish(sme.Event{Kind: "test", Question: sme.QuestionID(i)})
	}
}

func TestStalledSubscriberReadsENOBUFS(t *testing.T) {
	b := newBench(t)
	c := b.client()
	must(t, c.Subscribe(b.ctx))
	b.flood()
	_, err := b.client().Do(b.ctx, sme.StatusRequest{})
	must(t, err)

	// Events come in order; each gap is announced; and every loss is counted.
	var next, got int
	for announced := false; got+int(b.Stats().EventsLost) < flood || next < flood && !announced; {
		event, err := c.Event(b.ctx)
		if errors.Is(err, unix.ENOBUFS) {
			announced = true
			continue
		}
		must(t, err)
		if int(event.Question) < next || int(event.Question) > next && !announced {
			t.Fatalf("event %d came when %d was due", event.Question, next)
		}
		next, got, announced = int(event.Question)+1, got+1, false
	}
	if got < maxBacklog || got == flood {
		t.Errorf("%d events of %d were kept", got, flood)
	}

	b.Publish(sme.Event{Kind: "again"})
	if event, err := c.Event(b.ctx); err != nil || event.Kind != "again" {
		t.Errorf("after the overrun: %+v, %v", event, err)
	}
}

func TestMulticastOverrunsAsTheKernelsDoes(t *testing.T) {
	testenv.Isolated(t)
	b := newBench(t)
	c := b.client()
	must(t, c.conn.socket.SetsockoptInt(unix.SOL_NETLINK, unix.NETLINK_ADD_MEMBERSHIP, eventGroup))
	b.flood()
	if _, err := c.Event(b.ctx); !errors.Is(err, unix.ENOBUFS) {
		t.Errorf("first came %v", err)
	}
	if event, err := c.Event(b.ctx); err != nil || event.Kind != "test" {
		t.Errorf("then came %+v, %v", event, err)
	}
}

func TestEventsSurviveARequest(t *testing.T) {
	b := newBench(t)
	c := b.client()
	must(t, c.Subscribe(b.ctx))
	b.Publish(sme.Event{Kind: "first"})
	_, err := c.Do(b.ctx, sme.StationsRequest{})
	must(t, err)
	_, err = c.do(b.ctx, unsubscribeRequest{})
	must(t, err)
	b.Publish(sme.Event{Kind: "unheard"})
	must(t, c.Subscribe(b.ctx))
	b.Publish(sme.Event{Kind: "second"})
	must(t, b.Close())
	for _, want := range []sme.EventKind{"first", "second"} {
		if event, err := c.Event(b.ctx); err != nil || event.Kind != want {
			t.Errorf("want %s, got %+v, %v", want, event, err)
		}
	}
	if _, err := c.Event(b.ctx); !errors.Is(err, ErrNoDaemon) {
		t.Errorf("after the daemon stopped: %v", err)
	}
}

func TestDeadSubscribersMakeRoom(t *testing.T) {
	b := newBench(t)
	var clients []*Client
	for len(clients) < trustedPool {
		c := b.client()
		// An ack is charged for until just after it has arrived.
		testenv.Eventually(t, "a subscription", func() bool { return c.Subscribe(b.ctx) == nil })
		clients = append(clients, c)
	}
	last := b.client()
	if err := last.Subscribe(b.ctx); !errors.Is(err, unix.EBUSY) {
		t.Fatalf("one too many: %v", err)
	}
	must(t, clients[0].Close())
	testenv.Eventually(t, "room", func() bool { return last.Subscribe(b.ctx) == nil })
}

func TestTakeoverEndsWithItsTool(t *testing.T) {
	b := newBench(t)
	tool, rival := b.client(), b.client()
	takeover := sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationADDVA}}
	_, err := tool.Do(b.ctx, takeover)
	must(t, err)
	b.Publish(sme.Event{Kind: "indication", Question: 9})
	if event, err := tool.Event(b.ctx); err != nil || event.Question != 9 {
		t.Errorf("the tool got %+v, %v", event, err)
	}
	if _, err := rival.Do(b.ctx, takeover); !errors.Is(err, unix.EBUSY) {
		t.Errorf("a second tool got %v", err)
	}

	must(t, tool.Close())
	_, err = rival.Do(b.ctx, takeover)
	must(t, err)
	must(t, rival.Close())
	b.Publish(sme.Event{Kind: "indication"})
	b.await(sme.TakeoverRequest{})
	b.idle()
}
