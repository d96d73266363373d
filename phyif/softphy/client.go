package softphy

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/poll"
	"wland/phyif"
	"wland/phyif/softphy/internal/link"
	"wland/phyif/softphy/internal/wire"
)

const (
	// redialDelay is the time between attempts to reach the medium.
	redialDelay = 200 * time.Millisecond
	// A client looks for signs of life every checkPeriod. After one silent
	// period it sends a probe, and after silentChecks it gives up.
	checkPeriod  = 500 * time.Millisecond
	silentChecks = 5

	// A batch of messages ends at either bound, so that other work gets its turn.
	batchMessages = 256
	batchOctets   = 512 << 10
)

var errSilent = errors.New("the medium does not answer")

// ClientConfig says how a daemon reaches its medium.
type ClientConfig struct {
	// Socket is the path of the medium's Unix socket.
	Socket string
	// Addr is the station's address, by which the medium places it.
	Addr phyif.Addr
}

// Client is a radio whose lower MAC runs in a [Server]. It is a [phyif.Device].
// While the medium is absent or silent the radio is down, and keeps trying.
type Client struct {
	cfg              ClientConfig
	loop             *poll.Loop
	commands, events *wire.Codec
	abilities        phyif.Abilities
	given            wire.Given
	band             *phyif.Band // of the last Reset
	malformed        uint64      // events since then that made no sense

	// With a socket, exactly one of handshake and link is set.
	socket    int
	handshake *link.Handshake
	link      *link.Link

	up        bool
	reason    string // why it is down, as last reported
	due       time.Time
	silent    int // checks since the medium was last heard
	ringing   bool
	wantWrite bool

	origin time.Time // moves when the medium slips
	latest phyif.Time
}

// Dial returns a client, whether or not the medium is there yet.
func Dial(cfg ClientConfig) (*Client, error) {
	if err := checkSocketPath(cfg.Socket); err != nil {
		return nil, err
	}
	loop, err := poll.NewLoop()
	if err != nil {
		return nil, err
	}
	c := &Client{cfg: cfg, loop: loop, commands: wire.ToMedium(), events: wire.ToDaemon(), socket: -1, origin: time.Now()}
	c.abilities.Exact = true
	c.wakeIn(0)
	return c, nil
}

func checkSocketPath(path string) error {
	if limit := len(unix.RawSockaddrUnix{}.Path) - 1; path == "" || len(path) > limit {
		return fmt.Errorf("socket %q: the path must have 1 to %d bytes", path, limit)
	}
	return nil
}

// Abilities describes the radio. The medium decides what antenna it has, so the
// answer holds from each State that is up.
func (c *Client) Abilities() phyif.Abilities { return c.abilities }

// FD returns a descriptor that is readable whenever Poll has work.
func (c *Client) FD() int { return c.loop.FD() }

// Now follows the wall clock, but pauses for as long as the medium has slipped.
func (c *Client) Now() phyif.Time {
	c.latest = max(c.latest, phyif.Time(time.Since(c.origin)))
	return c.latest
}

// Submit queues a command.
func (c *Client) Submit(command phyif.Command) {
	if !c.up {
		return
	}
	if reset, ok := command.(*phyif.Reset); ok {
		c.band, c.malformed = reset.Band.Band(), 0
	}
	if !c.link.Stream() {
		c.given.At = poll.Uptime()
		c.link.Send(c.commands.Encode(&c.given))
	}
	c.link.Send(c.commands.Encode(command))
}

// Flush hands over the commands submitted so far.
func (c *Client) Flush() {
	if c.link == nil {
		return
	}
	c.link.Flush()
	if want := c.link.WantsRoom(); want != c.wantWrite {
		c.wantWrite = want
		c.link.Fail(c.loop.WantWrite(c.socket, want))
	}
	c.ring(!c.link.Sleep())
}

// ring keeps FD readable while there is work that the socket will not announce.
func (c *Client) ring(on bool) {
	switch {
	case on && !c.ringing:
		c.loop.Bell.Ring()
	case c.ringing && !on:
		c.loop.Bell.Clear()
	}
	c.ringing = on
}

// Poll delivers a batch of waiting events.
func (c *Client) Poll(deliver func(phyif.Event)) {
	err := c.receive(deliver)
	if err == nil && !time.Now().Before(c.due) {
		err = c.check()
	}
	if err == nil {
		return
	}
	c.hangUp()
	c.wakeIn(redialDelay)
	if reason := fmt.Sprintf("medium at %s: %v", c.cfg.Socket, err); c.up || reason != c.reason {
		c.up, c.reason = false, reason
		deliver(&phyif.State{Reason: reason})
	}
}

func (c *Client) receive(deliver func(phyif.Event)) error {
	if c.handshake != nil {
		var err error
		if c.link, err = c.handshake.Finish(); c.link == nil {
			return err
		}
		c.handshake.Close()
		c.handshake = nil
	}
	if c.link == nil {
		return nil
	}
	c.link.Wake()
	for messages, octets := 0, 0; messages < batchMessages && octets < batchOctets; messages++ {
		b := c.link.Receive()
		if b == nil {
			break
		}
		message, err := c.events.Decode(b)
		if err != nil {
			return err
		}
		c.silent, octets = 0, octets+len(b)
		c.handle(message, deliver)
	}
	return c.link.Err()
}

func (c *Client) handle(message wire.Message, deliver func(phyif.Event)) {
	if !wire.Sane(message, c.band) {
		c.malformed++
		return
	}
	if counters, ok := message.(*phyif.Counters); ok {
		counters.Malformed += c.malformed
	}
	switch m := message.(type) {
	case *wire.Clock:
		// The medium cannot have lost more time than has passed.
		c.origin = c.origin.Add(min(max(m.Slip, 0), time.Since(c.origin)))
	case *wire.Antenna:
		c.abilities = m.Abilities
	case *phyif.State:
		c.up, c.reason = m.Up, m.Reason
		deliver(m)
	case phyif.Event:
		if c.up {
			deliver(m)
		}
	}
}

// check dials, or looks for signs of life. It counts its own runs and not the
// time, so a daemon that was stopped does not blame the medium.
func (c *Client) check() error {
	c.wakeIn(checkPeriod)
	if c.socket < 0 {
		return c.connect()
	}
	if c.silent++; c.silent > silentChecks {
		return errSilent
	}
	if c.link != nil && c.silent > 1 {
		c.link.Send(c.commands.Encode(&wire.Probe{}))
	}
	return nil
}

func (c *Client) wakeIn(d time.Duration) {
	c.due = time.Now().Add(d)
	c.loop.Timer.Reset(d)
}

func (c *Client) connect() error {
	socket, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	c.socket = socket
	switch err := unix.Connect(socket, &unix.SockaddrUnix{Name: c.cfg.Socket}); {
	case errors.Is(err, unix.ENOENT) || errors.Is(err, unix.ECONNREFUSED):
		return errors.New("nothing listens there: start wlanair")
	case errors.Is(err, unix.EAGAIN):
		return errSilent
	case err != nil:
		return err
	}
	if c.handshake, err = link.Offer(socket, wire.Version(), c.cfg.Addr); err != nil {
		return err
	}
	return c.loop.Add(socket)
}

func (c *Client) hangUp() {
	if c.handshake != nil {
		c.handshake.Close()
	}
	if c.link != nil {
		c.link.Close()
	}
	if c.socket >= 0 {
		_ = c.loop.Remove(c.socket) // it may never have been added
		_ = unix.Close(c.socket)
	}
	c.socket, c.handshake, c.link, c.silent, c.wantWrite = -1, nil, nil, 0, false
	c.ring(false)
}

// Close leaves the medium.
func (c *Client) Close() error {
	c.hangUp()
	c.up = false
	return c.loop.Close()
}
