package softphy

import (
	"bytes"
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"wland/phyif"
)

// serve runs a medium until stop is called, or the test ends. A station stands
// as many metres along a line as the last octet of its address says.
func serve(t *testing.T, socket string) (s *Server, stop func()) {
	t.Helper()
	s, err := Listen(ServerConfig{Socket: socket, Place: func(a phyif.Addr) (string, Placement, error) {
		return a.String(), Placement{Position: Point{X: float64(a[5])}}, nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := s.Run(ctx); err != nil {
			t.Error(err)
		}
	}()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return s, stop
}

func socketPath(t *testing.T) string { return filepath.Join(t.TempDir(), "air") }

// liveRadio drives a client as the daemon does.
type liveRadio struct {
	*Client
	t *testing.T
}

func dial(t *testing.T, socket string, number byte) liveRadio {
	t.Helper()
	c, err := Dial(ClientConfig{Socket: socket, Addr: phyif.Addr{2, 5: number}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return liveRadio{c, t}
}

// until polls, only when the descriptor is ready, until an event satisfies done.
func (r liveRadio) until(what string, done func(phyif.Event) bool) {
	r.t.Helper()
	for found, end := false, time.Now().Add(30*time.Second); !found; {
		r.Flush()
		if n, _ := unix.Poll([]unix.PollFd{{Fd: int32(r.FD()), Events: unix.POLLIN}}, 1000); n > 0 {
			r.Poll(func(e phyif.Event) { found = found || done(e) })
		}
		if time.Now().After(end) {
			r.t.Fatalf("never saw %s", what)
		}
	}
}

func (r liveRadio) untilUp() {
	r.t.Helper()
	r.until("the radio come up", func(e phyif.Event) bool { s, ok := e.(*phyif.State); return ok && s.Up })
}

func (r liveRadio) untilDown(reason string) {
	r.t.Helper()
	r.until(reason, func(e phyif.Event) bool {
		s, ok := e.(*phyif.State)
		return ok && !s.Up && strings.Contains(s.Reason, reason)
	})
}

func (r liveRadio) counters() (c phyif.Counters) {
	r.Submit(&phyif.ReadCounters{})
	r.until("counters", func(e phyif.Event) bool {
		got, ok := e.(*phyif.Counters)
		if ok {
			c = *got
		}
		return ok
	})
	return c
}

// tune brings the radio up on the legacy band, which needs no training.
func (r liveRadio) tune() {
	r.untilUp()
	r.Submit(&phyif.Reset{Addr: r.cfg.Addr, Band: phyif.Legacy})
	r.Submit(&phyif.Tune{Channel: phyif.Legacy.Band().Channels[0]})
	r.counters()
}

// send queues a data frame of 1500 octets at the slowest rate, and returns it.
func (r liveRadio) send(to phyif.Addr, fill byte) []byte {
	f := append(append(append([]byte{0x08, 0, 0, 0}, to[:]...), r.cfg.Addr[:]...), bytes.Repeat([]byte{fill}, 1484)...)
	r.Submit(&phyif.Transmit{ID: phyif.TxID(fill), Receiver: to, Category: phyif.BestEffort, Frame: f})
	return f
}

// forward passes octets and no descriptors between two sockets, as ssh -L does.
func forward(t *testing.T, to string) string {
	path := socketPath(t)
	listener, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = near.Close() }()
		far, err := net.Dial("unix", to)
		if err != nil {
			return
		}
		go func() { _, _ = io.Copy(far, near); _ = far.Close() }()
		_, _ = io.Copy(near, far)
	}()
	return path
}

func TestLiveFramesTakeTheirAirtime(t *testing.T) {
	socket := socketPath(t)
	serve(t, socket)
	local, remote := dial(t, socket, 1), dial(t, forward(t, socket), 2)
	local.tune()
	remote.tune()
	if local.link.Stream() || !remote.link.Stream() {
		t.Errorf("stream mode is %v here and %v through a forwarder", local.link.Stream(), remote.link.Stream())
	}
	for _, pair := range [][2]liveRadio{{local, remote}, {remote, local}} {
		from, to := pair[0], pair[1]
		start := time.Now()
		var sent [][]byte
		for i := range byte(20) {
			sent = append(sent, from.send(to.cfg.Addr, i))
		}
		from.Flush()
		to.until("every frame", func(e phyif.Event) bool {
			if r, ok := e.(*phyif.Received); ok && bytes.Equal(r.Frame[4:], sent[0][4:]) {
				sent = sent[1:]
			}
			return len(sent) == 0
		})
		if took, least := time.Since(start), 20*2*time.Millisecond; took < least { // 1500 octets at 6 Mb/s
			t.Errorf("20 frames took %v, less than their airtime of %v", took, least)
		}
	}
}

func TestLiveClientFollowsTheMedium(t *testing.T) {
	t.Parallel()
	socket := socketPath(t)
	r := dial(t, socket, 1)
	r.untilDown("start wlanair")
	_, stop := serve(t, socket)
	r.untilUp()
	dial(t, socket, 1).untilDown("another station has the address")
	stop()
	r.untilDown("closed")

	s, _ := serve(t, socket)
	r.untilUp()
	release := make(chan struct{})
	s.post(func() {
		select {
		case <-release:
		case <-t.Context().Done():
		}
	})
	r.untilDown("does not answer")
	close(release)
	r.untilUp()
}

func TestLiveClockSlowsWithTheMedium(t *testing.T) {
	t.Parallel()
	socket := socketPath(t)
	s, _ := serve(t, socket)
	r := dial(t, socket, 1)
	r.tune()
	start, wall := r.Now(), time.Now()
	finished := make(chan struct{})
	s.post(func() { // 100 ms on the air that take a second
		for i := range 100 {
			s.clock.After(time.Duration(i)*time.Millisecond, func() { time.Sleep(10 * time.Millisecond) })
		}
		s.clock.After(100*time.Millisecond, func() { close(finished) })
	})
	<-finished
	if lag := r.counters().Lag; lag < maxLag/2 {
		t.Errorf("the medium reports a lag of %v", lag)
	}
	if lost := -r.Now().Sub(start) + time.Since(wall); lost < 700*time.Millisecond {
		t.Errorf("the daemon's clock lost %v, and the medium's about 800ms", lost)
	}
}

func TestLiveMalformedCommandsAreCounted(t *testing.T) {
	socket := socketPath(t)
	serve(t, socket)
	r := dial(t, socket, 1)
	r.tune()
	r.link.Send([]byte{0xff, 1, 2, 3}, nil)
	if c := r.counters(); c.Malformed != 1 {
		t.Errorf("got %+v", c)
	}
}

func TestClientDropsAndCountsAbsurdEvents(t *testing.T) {
	c, delivered := &Client{up: true, band: phyif.DMG.Band()}, []phyif.Event{}
	for _, event := range []phyif.Event{&phyif.Received{Vector: phyif.RxVector{Channel: phyif.Channel{Width: 7}}}, &phyif.Counters{Malformed: 2}} {
		c.handle(event, func(e phyif.Event) { delivered = append(delivered, e) })
	}
	if counters, ok := delivered[0].(*phyif.Counters); !ok || counters.Malformed != 3 {
		t.Errorf("delivered %+v", delivered[0])
	}
}

func TestLiveGarbageInARingCostsOnlyItsOwner(t *testing.T) {
	socket := socketPath(t)
	serve(t, socket)
	good, bad := dial(t, socket, 1), dial(t, socket, 2)
	good.tune()
	bad.tune()
	bad.link.Send(nil, nil) // no message is empty
	bad.untilDown("closed")
	bad.tune()
	good.send(bad.cfg.Addr, 1)
	good.until("an Ack", func(e phyif.Event) bool { s, ok := e.(*phyif.TxStatus); return ok && s.Result == phyif.TxDone })
}

func TestListenReplacesOnlyADeadSocket(t *testing.T) {
	socket := socketPath(t)
	if err := os.WriteFile(socket, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Listen(ServerConfig{Socket: socket}); err == nil || !strings.Contains(err.Error(), "not a socket") {
		t.Errorf("over a file: got %v", err)
	}
	socket = socketPath(t)
	dead, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	if err != nil {
		t.Fatal(err)
	}
	dead.SetUnlinkOnClose(false)
	_ = dead.Close()
	serve(t, socket)
	if _, err := Listen(ServerConfig{Socket: socket}); err == nil || !strings.Contains(err.Error(), "another program") {
		t.Errorf("over a live medium: got %v", err)
	}
}
