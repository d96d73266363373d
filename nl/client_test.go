package nl

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/mdlayher/netlink"
	rtnetlink "github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"wland/sme"
)

func TestDialFindsTheMarkedInterface(t *testing.T) {
	b := newMarkedBench(t)
	c, err := Dial("")
	must(t, err)
	defer func() { must(t, c.Close()) }()
	if d, err := c.Daemon(b.ctx); err != nil || d.Version != "test" || c.Interface() != "lo" {
		t.Errorf("%s: %+v, %v", c.Interface(), d, err)
	}

	other := &rtnetlink.Bridge{LinkAttrs: rtnetlink.LinkAttrs{Name: "other0"}}
	must(t, rtnetlink.LinkAdd(other))
	defer func() { must(t, rtnetlink.LinkDel(other)) }()
	for _, name := range []string{"other0", "absent0"} {
		if _, err := Dial(name); !errors.Is(err, ErrNoDaemon) {
			t.Errorf("%s: %v", name, err)
		}
	}

	must(t, rtnetlink.LinkAddAltName(other, "wland-12345678")) // as a crash might leave
	second, err := Listen("other0", "", b)
	must(t, err)
	var several *AmbiguousError
	if _, err := Dial(""); !errors.As(err, &several) || !slices.Equal(several.Interfaces, []string{"lo", "other0"}) {
		t.Errorf("with two daemons: %v", err)
	}
	if port, err := c.links.port("other0"); err != nil || port != second.conn.port {
		t.Errorf("other0 has port %d: %v", port, err)
	}
	must(t, second.Close())
	if names, err := Interfaces(); err != nil || !slices.Equal(names, []string{"lo"}) {
		t.Errorf("after one stopped: %v, %v", names, err)
	}
}

func TestClientHearsOnlyTheDaemon(t *testing.T) {
	b := newBench(t)
	c, other := b.client(), b.client()
	b.answerWith(func(r sme.Request, done func(sme.Reply, error)) {
		forged := ack(netlink.Message{Header: header{Sequence: 1}}, c.conn.port, &Error{Errno: unix.EIO})
		if err := other.conn.send(b.ctx, forged, c.conn.port); err != nil {
			t.Error(err)
		}
		usual(r, done)
	})
	_, err := c.Do(b.ctx, sme.StatusRequest{})
	must(t, err)
}

func TestClientSendsOnlyToAMarkedPort(t *testing.T) {
	b := newMarkedBench(t)
	c, err := Dial("lo")
	must(t, err)
	defer func() { must(t, c.Close()) }()
	must(t, c.links.mark("lo", 0)) // whoever has the port now, it is not the daemon
	if _, err := c.Do(b.ctx, sme.ConnectRequest{}); !errors.Is(err, ErrNoDaemon) || b.Stats().Requests != 0 {
		t.Errorf("got %v after %d requests", err, b.Stats().Requests)
	}
}

func TestClientNoticesADaemonThatDies(t *testing.T) {
	b := newBench(t)
	b.answerWith(func(sme.Request, func(sme.Reply, error)) {
		go func() {
			if err := b.Close(); err != nil {
				t.Error(err)
			}
		}()
	})
	if _, err := b.client().Do(b.ctx, sme.StatusRequest{}); !errors.Is(err, ErrNoDaemon) {
		t.Errorf("got %v", err)
	}
}

func TestLateReplyIsNotTakenForTheNext(t *testing.T) {
	b := newBench(t)
	c := b.client()
	ctx, cancel := context.WithCancel(b.ctx)
	late := make(chan func(sme.Reply, error), 1)
	b.answerWith(func(_ sme.Request, done func(sme.Reply, error)) {
		late <- done
		cancel()
	})
	if _, err := c.Do(ctx, sme.StatusRequest{}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	(<-late)(nil, sme.ErrTimeout)
	b.answerWith(usual)
	_, err := c.Do(b.ctx, sme.StatusRequest{})
	must(t, err)
}
