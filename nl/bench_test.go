package nl

import (
	"context"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/internal/testenv"
	"wland/phyif"
	"wland/sme"
)

func TestMain(m *testing.M) { testenv.Isolate(m) }

var peerAddr = phyif.Addr{2, 0, 0x5e, 0, 0, 1}

// bench is a server before a scripted daemon.
type bench struct {
	testing.TB
	*Server
	ctx context.Context

	scriptMu sync.Mutex
	script   func(sme.Request, func(sme.Reply, error))
	seen     []sme.Request
}

func newBench(t testing.TB) *bench {
	return startBench(t, func(b Backend) (*Server, error) { return listen("", b) })
}

// newMarkedBench serves the loopback interface, for clients that need a name.
func newMarkedBench(t testing.TB) *bench {
	testenv.Isolated(t)
	return startBench(t, func(b Backend) (*Server, error) { return Listen("lo", "", b) })
}

func startBench(t testing.TB, start func(Backend) (*Server, error)) *bench {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	b := &bench{TB: t, ctx: ctx, script: usual}
	var err error
	b.Server, err = start(b)
	must(t, err)
	t.Cleanup(func() {
		cancel()
		if b.stopped.Err() == nil {
			must(t, b.Close())
		}
	})
	return b
}

// manyStations is more than a socket's buffer holds.
const manyStations = 3000

func usual(request sme.Request, done func(sme.Reply, error)) {
	switch request.(type) {
	case sme.StatusRequest:
		done(&sme.Status{State: sme.StateRunning}, nil)
	case sme.StationsRequest:
		list := &sme.Stations{Stations: make([]sme.PeerInfo, manyStations)}
		for i := range list.Stations {
			list.Stations[i].Address, list.Stations[i].AID, list.Stations[i].Signal = peerAddr, phyif.AID(i+1), -61.5
		}
		done(list, nil)
	default:
		done(nil, nil)
	}
}

func (b *bench) Do(request sme.Request, done func(sme.Reply, error)) {
	b.scriptMu.Lock()
	script := b.script
	b.seen = append(b.seen, request)
	b.scriptMu.Unlock()
	script(request, done)
}

func (b *bench) Describe(done func(Daemon)) { done(Daemon{Version: "test"}) }
func (b *bench) Reload(done func(error))    { done(nil) }

func (b *bench) answerWith(script func(sme.Request, func(sme.Reply, error))) {
	b.scriptMu.Lock()
	defer b.scriptMu.Unlock()
	b.script = script
}

func (b *bench) lastRequest() sme.Request {
	b.scriptMu.Lock()
	defer b.scriptMu.Unlock()
	if len(b.seen) == 0 {
		return nil
	}
	return b.seen[len(b.seen)-1]
}

// await waits until the daemon has been asked exactly this.
func (b *bench) await(want sme.Request) {
	b.Helper()
	testenv.Eventually(b, "a request", func() bool { return reflect.DeepEqual(b.lastRequest(), want) })
}

func (b *bench) client() *Client {
	c, err := dial("test0", b.conn.port, nil)
	must(b, err)
	b.Cleanup(func() { _ = c.Close() }) // some tests have closed it
	return c
}

// request builds a message for an operation by hand.
func request(name string, flags netlink.HeaderFlags, attributes ...byte) []byte {
	h := header{Type: familyID, Flags: netlink.Request | flags, Sequence: 7}
	return appendMessage(nil, h, generic(schema().Operation(name).Value, 1, attributes))
}

// sendAs sends with credentials that only root may claim, or with nil its own.
func (b *bench) sendAs(c *Client, who *unix.Ucred, datagram []byte) {
	b.Helper()
	if who == nil {
		must(b, c.conn.send(b.ctx, datagram, b.conn.port))
		return
	}
	who.Pid = int32(unix.Getpid())
	_, err := c.conn.socket.Sendmsg(b.ctx, datagram, unix.UnixCredentials(who), &unix.SockaddrNetlink{Pid: b.conn.port}, 0)
	must(b, err)
}

func (b *bench) read(c *Client) netlink.Message {
	b.Helper()
	m, err := c.next(b.ctx)
	must(b, err)
	return m
}

// idle waits until the server owes nobody anything.
func (b *bench) idle() {
	b.Helper()
	testenv.Eventually(b, "the server to forget its callers", func() bool {
		b.mu.Lock()
		defer b.mu.Unlock()
		return len(b.callers.all) == 0 && len(b.callers.byUser) == 0 && b.callers.byTrust[true] == 0 && b.callers.byTrust[false] == 0
	})
}
