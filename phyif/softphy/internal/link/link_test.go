package link

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"wland/phyif"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func socketPair(t testing.TB) [2]int {
	sockets := must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
	t.Cleanup(func() { _, _ = unix.Close(sockets[0]), unix.Close(sockets[1]) })
	return sockets
}

func admitAll(phyif.Addr) error { return nil }

func connect(t testing.TB, stream bool) (daemon, medium *Link, sockets [2]int) {
	sockets = socketPair(t)
	offer, await := must(Offer(sockets[0], 1, phyif.Addr{2})), Await(sockets[1], 1)
	defer offer.Close()
	defer await.Close()
	if stream { // as a forwarder does, pass the octets without the descriptor
		b := make([]byte, 1024)
		must(unix.Write(sockets[0], b[:must(unix.Read(sockets[1], b))]))
	}
	medium = must(await.Accept(admitAll))
	daemon = must(offer.Finish())
	t.Cleanup(func() { daemon.Close(); medium.Close() })
	if daemon.Stream() != stream || medium.Stream() != stream {
		t.Fatalf("stream mode is %v and %v, want %v", daemon.Stream(), medium.Stream(), stream)
	}
	return daemon, medium, sockets
}

func bothModes(t *testing.T, test func(t *testing.T, stream bool)) {
	t.Run("rings", func(t *testing.T) { test(t, false) })
	t.Run("stream", func(t *testing.T) { test(t, true) })
}

// await reports whether the socket became ready within the given milliseconds.
func await(l *Link, socket, timeout int) bool {
	fds := []unix.PollFd{{Fd: int32(socket), Events: unix.POLLIN}}
	if l.WantsRoom() {
		fds[0].Events |= unix.POLLOUT
	}
	for {
		if n, err := unix.Poll(fds, timeout); !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}

// Each side sleeps whenever it may, so a lost wake-up ends the test.
func TestMessagesOfAnySizeArriveInOrder(t *testing.T) {
	noise := make([]byte, MaxMessage+1000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	message := func(i int) []byte { return noise[i%1000:][:1+(i*i*7919)%[]int{50, 9000, 300_000}[i%3]] }
	const count = 600
	pick := func(i int) []byte {
		if i == count/2 {
			return noise[:MaxMessage]
		}
		return message(i)
	}
	bothModes(t, func(t *testing.T, stream bool) {
		daemon, medium, sockets := connect(t, stream)
		idle := func(l *Link, socket int) bool {
			l.Flush()
			woke := !l.Sleep() || await(l, socket, 20_000)
			l.Wake()
			return woke && l.Err() == nil
		}
		done := make(chan struct{})
		go func() { // the medium echoes
			defer close(done)
			for ok := true; ok; ok = idle(medium, sockets[1]) {
				for b := medium.Receive(); b != nil; b = medium.Receive() {
					medium.Send(b[:len(b)/2], b[len(b)/2:])
				}
			}
		}()
		defer func() { _ = unix.Shutdown(sockets[0], unix.SHUT_RDWR); <-done }()
		for sent, received := 0, 0; received < count; {
			for ; sent < min(count, received+8); sent++ {
				daemon.Send(nil, pick(sent))
			}
			if !idle(daemon, sockets[0]) {
				t.Fatalf("stalled after %d messages: %v", received, daemon.Err())
			}
			for b := daemon.Receive(); b != nil; b = daemon.Receive() {
				if !bytes.Equal(b, pick(received)) {
					t.Fatalf("message %d changed", received)
				}
				received++
			}
		}
	})
}

func TestWakesOnlyASleeper(t *testing.T) {
	daemon, medium, sockets := connect(t, false)
	woken := func() bool {
		daemon.Send([]byte("x"), nil)
		daemon.Flush()
		return await(medium, sockets[1], 0)
	}
	if woken() {
		t.Error("woke a side that was awake")
	}
	if medium.Sleep() {
		t.Error("may sleep with a message waiting")
	}
	if medium.Receive(); !medium.Sleep() || !woken() {
		t.Error("did not wake a sleeper")
	}
}

func TestAReaderThatStopsIsBounded(t *testing.T) {
	bothModes(t, func(t *testing.T, stream bool) {
		_, medium, _ := connect(t, stream)
		frame := make([]byte, 1<<20)
		for range 2 * maxUnsent / len(frame) {
			medium.Send(nil, frame)
			medium.Flush()
		}
		if backlog := medium.Backlog(); !errors.Is(medium.Err(), ErrStuck) || backlog > maxUnsent+ringSize+lengthSize {
			t.Errorf("got %v with a backlog of %d", medium.Err(), backlog)
		}
	})
}

func TestGarbageInTheRing(t *testing.T) {
	for name, damage := range map[string]func(r *rings){
		"written too far": func(r *rings) { r.ours.written.Store(ringSize + 1) },
		"read too far":    func(r *rings) { r.ours.read.Store(1 << 40) },
		"empty message":   func(r *rings) { r.ours.written.Store(lengthSize) },
		"huge message":    func(r *rings) { copy(r.out, "\xff\xff\xff\x7f"); r.ours.written.Store(lengthSize) },
	} {
		daemon, medium, _ := connect(t, false)
		damage(daemon.pipe.(*rings))
		medium.Send([]byte("x"), nil)
		if medium.Receive() != nil || !errors.Is(medium.Err(), ErrCorrupt) || medium.Sleep() {
			t.Errorf("%s: got %v", name, medium.Err())
		}
	}
}

func TestHandshakeRefusals(t *testing.T) {
	refusal := func(version uint64, admit func(phyif.Addr) error) error {
		sockets := socketPair(t)
		offer, await := must(Offer(sockets[0], version, phyif.Addr{2})), Await(sockets[1], 1)
		defer offer.Close()
		defer await.Close()
		if l, err := await.Accept(admit); l != nil || err == nil {
			t.Fatal("the medium accepted")
		}
		_, err := offer.Finish()
		return err
	}
	if err := refusal(2, admitAll); err == nil || !strings.Contains(err.Error(), "one release") {
		t.Errorf("another version: got %v", err)
	}
	if err := refusal(1, func(phyif.Addr) error { return errors.New("full") }); err == nil || !strings.Contains(err.Error(), "full") {
		t.Errorf("not admitted: got %v", err)
	}
}

func TestMemoryThatCouldShrinkIsRefused(t *testing.T) {
	fd := must(unix.MemfdCreate("unsealed", unix.MFD_CLOEXEC))
	defer func() { _ = unix.Close(fd) }()
	if err := unix.Ftruncate(fd, memorySize); err != nil {
		t.Fatal(err)
	}
	if _, err := mapRings(-1, fd, mediumSide); err == nil {
		t.Error("mapped it")
	}
}

func FuzzRing(f *testing.F) {
	f.Add(uint64(5), uint64(0), []byte("\x01\x00\x00\x00x"))
	f.Fuzz(func(t *testing.T, written, read uint64, contents []byte) {
		daemon, medium, _ := connect(t, false)
		r := daemon.pipe.(*rings)
		r.ours.written.Store(written)
		r.ours.read.Store(read)
		copy(r.out, contents)
		total := uint64(0)
		for b := medium.Receive(); b != nil; b = medium.Receive() {
			total += uint64(len(b))
			medium.Send(b, nil)
		}
		if medium.Flush(); total > written {
			t.Errorf("received %d octets of %d", total, written)
		}
	})
}

func FuzzGreeting(f *testing.F) {
	f.Add(append([]byte("wlanair\x00\x01"), make([]byte, greetingSize)...))
	f.Add([]byte("GET / HTTP/1.1\r\n"))
	f.Fuzz(func(t *testing.T, b []byte) {
		sockets := socketPair(t)
		_, _ = unix.Write(sockets[0], b[:min(len(b), 4096)])
		l, _ := Await(sockets[1], 1).Accept(admitAll)
		if l != nil && (!l.Stream() || !bytes.HasPrefix(b, magic[:])) {
			t.Errorf("accepted %q", b)
		}
	})
}
