package e2e

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"
)

const megabyte = 1_000_000

// reaches waits until a ping from a node is answered.
func (r *rig) reaches(node, target string) {
	r.Helper()
	r.eventually(node+" reaches "+target, func() bool { return r.succeeds(node, "ping -c 1 -W 1 "+target) })
}

// isCutOff fails the test if any of a few pings is answered.
func (r *rig) isCutOff(node, target string) {
	r.Helper()
	if r.succeeds(node, "ping -c 3 -i 0.1 -W 0.5 "+target) {
		r.Errorf("%s reaches %s", node, target)
	}
}

// connect opens a TCP connection to a node that has the given IP address.
func (r *rig) connect(from, to, ip string) (sender, receiver net.Conn) {
	r.Helper()
	var listener net.Listener
	r.check(r.lab.Enter(to, func() (err error) { listener, err = net.Listen("tcp", net.JoinHostPort(ip, "0")); return err }))
	defer func() { _ = listener.Close() }()
	r.check(r.lab.Enter(from, func() (err error) {
		sender, err = net.DialTimeout("tcp", listener.Addr().String(), patience)
		return err
	}))
	receiver, err := listener.Accept()
	r.check(err)
	end := time.Now().Add(patience)
	r.check(errors.Join(sender.SetDeadline(end), receiver.SetDeadline(end)))
	r.Cleanup(func() { _, _ = sender.Close(), receiver.Close() })
	return sender, receiver
}

// stream is a TCP transfer of random octets.
type stream struct {
	rig            *rig
	stop           chan struct{}
	sent, received chan tally
	start          time.Time
}

type tally struct {
	octets int64
	digest []byte
	err    error
}

// startStream sends size octets or, if size is 0, goes on until finish.
func (r *rig) startStream(from, to, ip string, size int64) *stream {
	r.Helper()
	sender, receiver := r.connect(from, to, ip)
	s := &stream{rig: r, stop: make(chan struct{}), sent: make(chan tally, 1), received: make(chan tally, 1), start: time.Now()}
	source := io.LimitReader(rand.NewChaCha8([32]byte{}), size)
	if size == 0 {
		source = &trickle{rand.NewChaCha8([32]byte{}), s.stop}
	}
	go func() { s.sent <- copyAndHash(sender, source); _ = sender.Close() }()
	go func() { s.received <- copyAndHash(io.Discard, receiver) }()
	return s
}

func copyAndHash(to io.Writer, from io.Reader) tally {
	digest := sha256.New()
	n, err := io.CopyBuffer(io.MultiWriter(to, digest), struct{ io.Reader }{from}, make([]byte, 256<<10))
	return tally{n, digest.Sum(nil), err}
}

// trickle keeps traffic flowing without taking the cores from other tests.
type trickle struct {
	source io.Reader
	stop   chan struct{}
}

func (t *trickle) Read(p []byte) (int, error) {
	select {
	case <-t.stop:
		return 0, io.EOF
	case <-time.After(20 * time.Millisecond):
		return t.source.Read(p)
	}
}

// finish checks that all arrived unchanged, and returns the rate in Mb/s.
func (s *stream) finish() float64 {
	s.rig.Helper()
	close(s.stop)
	sent, received := <-s.sent, <-s.received
	s.rig.check(errors.Join(sent.err, received.err))
	if sent.octets == 0 || !bytes.Equal(sent.digest, received.digest) {
		s.rig.Fatalf("sent %d octets with hash %x, and received %d with %x", sent.octets, sent.digest, received.octets, received.digest)
	}
	return float64(sent.octets) * 8 / time.Since(s.start).Seconds() / 1e6
}

// transfer sends size octets over TCP, checks their hash, and returns Mb/s.
func (r *rig) transfer(from, to, ip string, size int64) float64 {
	r.Helper()
	return r.startStream(from, to, ip, size).finish()
}

// udp opens a socket on a node.
func (r *rig) udp(node, address string) (conn *net.UDPConn) {
	r.Helper()
	r.check(r.lab.Enter(node, func() (err error) {
		conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort(address)))
		return err
	}))
	r.Cleanup(func() { _ = conn.Close() })
	return conn
}
