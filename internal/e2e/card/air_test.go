package card

import (
	"bytes"
	"errors"
	"net"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/mdlayher/packet"
	"golang.org/x/sys/unix"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

// transmission is a frame that some radio has sent.
type transmission struct {
	frame.Header
	body      []byte
	at        time.Time
	frequency phyif.MHz
	rate      phyif.Mbps
}

// air records what hwsim0 shows: all that any radio sends, on any channel.
type air struct {
	mu   sync.Mutex
	sent []transmission
}

func listen(t *testing.T) *air {
	t.Helper()
	if absent != "" {
		t.Skip(absent)
	}
	outside(t, "ip", "link", "set", "hwsim0", "up")
	hwsim0, err := net.InterfaceByName("hwsim0")
	if err != nil {
		t.Fatal(err)
	}
	conn, err := packet.Listen(hwsim0, packet.Raw, unix.ETH_P_ALL, nil)
	if err != nil {
		t.Fatal(err)
	}
	a := new(air)
	var reader sync.WaitGroup
	reader.Go(func() { a.record(conn) })
	t.Cleanup(func() {
		if stats, err := conn.Stats(); err != nil || stats.Drops > 0 {
			t.Errorf("the record of the air has gaps: %+v, %v", stats, err)
		}
		_ = conn.Close()
		reader.Wait()
		outside(t, "ip", "link", "set", "hwsim0", "down")
	})
	return a
}

func (a *air) record(conn *packet.Conn) {
	for buffer := make([]byte, 4096); ; {
		n, _, err := conn.ReadFrom(buffer)
		if err != nil && !errors.Is(err, syscall.ENETDOWN) {
			return
		}
		tap, f, _ := radiotap.Parse(buffer[:n])
		if h, body, err := frame.ParseHeader(f); err == nil { // control frames are left out
			a.mu.Lock()
			a.sent = append(a.sent, transmission{h, bytes.Clone(body), time.UnixMicro(int64(tap.TSFT)), tap.Frequency, tap.Rate})
			a.mu.Unlock()
		}
	}
}

// from returns what the given nodes have sent since a time.
func (a *air) from(since time.Time, nodes ...*node) (sent []transmission) {
	time.Sleep(10 * time.Millisecond) // the guest's clock gives record its turn
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, t := range a.sent {
		if !t.at.Before(since) && slices.ContainsFunc(nodes, func(n *node) bool { return n.addr == t.TA }) {
			sent = append(sent, t)
		}
	}
	return sent
}

// frequencies returns those on which a node has sent since a time.
func (a *air) frequencies(since time.Time, n *node) (used []phyif.MHz) {
	for _, t := range a.from(since, n) {
		used = append(used, t.frequency)
	}
	slices.Sort(used)
	return slices.Compact(used)
}
