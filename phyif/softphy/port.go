package softphy

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy/internal/link"
	"wland/phyif/softphy/internal/wire"
)

// greetingTimeout is how long a connection may stay without a greeting.
const greetingTimeout = 10 * time.Second

type codecs struct {
	commands, events *wire.Codec
	version          uint64
}

func newCodecs() codecs { return codecs{wire.ToMedium(), wire.ToDaemon(), wire.Version()} }

// port is the server's end of one daemon's connection, and its node's [Upper].
type port struct {
	server *Server
	socket int // -1 once closed

	// Before the greeting.
	handshake *link.Handshake
	timeout   *timer.Timer

	// After it.
	link *link.Link
	node *Node
	name string
	addr phyif.Addr

	busy, wantWrite bool
	inFlight        int
	malformed       uint64
}

// wake follows the socket's becoming ready.
func (p *port) wake() {
	p.link.Wake()
	p.markBusy()
}

func (p *port) markBusy() {
	if !p.busy {
		p.busy = true
		p.server.busy = append(p.server.busy, p)
	}
}

func (p *port) greet() {
	s := p.server
	var place Placement
	l, err := p.handshake.Accept(func(addr phyif.Addr) (err error) {
		if s.byAddr[addr] != nil {
			return fmt.Errorf("another station has the address %v", addr)
		}
		p.addr = addr
		p.name, place, err = s.cfg.Place(addr)
		return err
	})
	if err != nil {
		p.close(err)
	}
	if l == nil {
		return
	}
	p.handshake.Close()
	p.timeout.Stop()
	p.handshake, p.link, s.byAddr[p.addr] = nil, l, p
	p.node = s.air.Attach(p.name, place, p)
	p.send(&wire.Antenna{Abilities: p.node.Abilities()})
	s.cfg.Log.Info("station attached", "name", p.name, "address", p.addr, "stream", l.Stream())
}

// receive gives a batch of the daemon's commands to its lower MAC. Each acts
// from when it was given, if the air is not past that, so the time that the
// medium took to wake is not lost. None acts sooner.
func (p *port) receive() {
	s := p.server
	if p.link.Stream() {
		s.advance(s.pace.now())
	}
	for messages, octets := 0, 0; p.socket >= 0 && messages < batchMessages && octets < batchOctets; messages++ {
		b := p.link.Receive()
		if b == nil {
			return
		}
		octets += len(b)
		message, err := s.codecs.commands.Decode(b)
		if err != nil {
			p.malformed++
			continue
		}
		switch m := message.(type) {
		case *wire.Given:
			s.advance(min(phyif.Time(max(m.At, 0)-s.pace.origin), s.pace.now()))
		case *wire.Probe:
			p.send(&wire.Clock{})
		case *phyif.Transmit:
			p.await(1)
			s.pace.count(s.clock.Now(), len(m.Frame))
		case *phyif.Reset:
			p.await(-p.inFlight)
			p.malformed = 0
		}
		if command, ok := message.(phyif.Command); ok {
			p.node.Submit(command)
		}
	}
}

func (p *port) await(n int) {
	n = max(n, -p.inFlight)
	p.inFlight += n
	p.server.inFlight += n
}

// Deliver passes an event to the daemon.
func (p *port) Deliver(event phyif.Event) {
	switch e := event.(type) {
	case *phyif.TxStatus:
		p.await(-1)
	case *phyif.Counters:
		counters := *e
		counters.Lag, counters.Malformed = p.server.pace.lastLag, e.Malformed+p.malformed
		event = &counters
	}
	p.send(event)
	if _, received := event.(*phyif.Received); received && p.server.inFlight == 1 && !p.server.bulk() {
		p.link.Flush() // the daemon can start on a lone frame while the air ends its exchange
	}
}

// Backlog returns the octets that the daemon has yet to read.
func (p *port) Backlog() int { return p.link.Backlog() }

func (p *port) send(message wire.Message) {
	p.link.Send(p.server.codecs.events.Encode(message))
	p.markBusy()
}

// flush ends the port's batch, and reports whether it has work left.
func (p *port) flush() bool {
	if p.socket < 0 {
		return false
	}
	p.link.Flush()
	if want := p.link.WantsRoom(); want != p.wantWrite {
		p.wantWrite = want
		p.link.Fail(p.server.loop.WantWrite(p.socket, want))
	}
	if err := p.link.Err(); err != nil {
		p.close(err)
		return false
	}
	// In bulk the next tick is near, and the daemon is spared waking the medium.
	p.busy = p.server.bulk() || !p.link.Sleep()
	return p.busy
}

func (p *port) close(reason error) {
	s := p.server
	if p.link != nil {
		p.node.Detach()
		p.await(-p.inFlight)
		p.link.Close()
		delete(s.byAddr, p.addr)
		s.cfg.Log.Info("station detached", "name", p.name, "reason", reason)
	} else {
		p.handshake.Close()
		p.timeout.Stop()
		if !errors.Is(reason, link.ErrClosed) {
			s.refused(reason)
		}
	}
	delete(s.ports, p.socket)
	_ = s.loop.Remove(p.socket) // closing it does the same, unless a child holds a copy
	_ = unix.Close(p.socket)
	p.socket = -1
}
