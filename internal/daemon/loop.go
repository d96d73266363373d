package daemon

import (
	"errors"
	"sync"
	"time"

	"wland/datapath"
	"wland/internal/poll"
	"wland/phyif"
)

// slowClockPause is the least sleep after the timer has rung too early, which it
// does when the medium slows or stops the radio's clock.
const slowClockPause = 500 * time.Microsecond

// longestSleep stands in for a timer that is not set.
const longestSleep = 24 * time.Hour

// machine is what the loop needs of sme.Station.
type machine interface {
	Advance(phyif.Time)
	Handle(phyif.Event)
	Send(*datapath.Packet)
	Flush() phyif.Time
	Stopped() bool
}

// frameSource is what the loop needs of the TAP.
type frameSource interface {
	FD() int
	Read(*datapath.Pool, func(*datapath.Packet)) error
}

// loop owns the station, the radio and the TAP. It allocates nothing, and sleeps
// whenever none of them has work. Other goroutines reach them through post.
type loop struct {
	station machine
	radio   phyif.Device
	host    frameSource
	poller  *poll.Loop
	pool    datapath.Pool
	handle  func(phyif.Event)
	send    func(*datapath.Packet)

	armed     phyif.Time // the deadline that the timer is set for
	batches   uint64
	abandoned bool

	mu     sync.Mutex
	posted []func()
	closed bool
}

// source is a set of the things that wake the loop.
type source uint8

const (
	fromRadio source = 1 << iota
	fromHost
	fromTimer
	fromControl
)

func newLoop(station machine, radio phyif.Device, host frameSource) (*loop, error) {
	poller, err := poll.NewLoop()
	if err != nil {
		return nil, err
	}
	if err := errors.Join(poller.Add(radio.FD()), poller.Add(host.FD())); err != nil {
		return nil, errors.Join(err, poller.Close())
	}
	return &loop{
		station: station, radio: radio, host: host, poller: poller,
		handle: station.Handle, send: station.Send, armed: phyif.Never,
	}, nil
}

// run turns the loop until the station has stopped, or the TAP fails. After
// that it can run again, without the TAP.
func (l *loop) run() error {
	for ready := fromRadio | fromControl; ; ready = l.wait() {
		if err := l.batch(ready); err != nil {
			return errors.Join(err, l.poller.Remove(l.host.FD()))
		}
		if l.station.Stopped() || l.abandoned {
			return nil
		}
	}
}

func (l *loop) wait() (ready source) {
	for _, event := range l.poller.Wait() {
		switch int(event.Fd) {
		case l.radio.FD():
			ready |= fromRadio
		case l.poller.Timer.FD():
			ready |= fromTimer
		case l.poller.Bell.FD():
			ready |= fromControl
		default:
			ready |= fromHost
		}
	}
	return ready
}

// batch gives the station a share of each ready source. The radio goes first,
// for what it reports frees the room that the host's frames need.
func (l *loop) batch(ready source) error {
	l.batches++
	now := l.radio.Now()
	l.station.Advance(now)
	if ready&fromRadio != 0 {
		l.radio.Poll(l.handle)
	}
	if ready&fromHost != 0 {
		if err := l.host.Read(&l.pool, l.send); err != nil {
			return err
		}
	}
	if ready&fromControl != 0 {
		l.runPosted()
	}
	next := l.station.Flush()
	l.radio.Flush()
	l.arm(now, next, ready&fromTimer != 0)
	return nil
}

// arm sees to it that the loop wakes by the deadline. Traffic keeps putting
// deadlines off; waking once for nothing is cheaper than following them.
func (l *loop) arm(now, next phyif.Time, rang bool) {
	if !rang && next >= l.armed {
		return
	}
	sleep := longestSleep
	if next != phyif.Never {
		sleep = next.Sub(l.radio.Now())
	}
	if rang && now < l.armed && next == l.armed {
		sleep = max(sleep, slowClockPause)
	}
	l.armed = next
	l.poller.Timer.Reset(sleep)
}

// post has the loop call f within its next batch. It never blocks. Once the loop
// is closed, f is dropped.
func (l *loop) post(f func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.closed {
		l.posted = append(l.posted, f)
		l.poller.Bell.Ring()
	}
}

func (l *loop) runPosted() {
	l.poller.Bell.Clear()
	l.mu.Lock()
	posted := l.posted
	l.posted = nil
	l.mu.Unlock()
	for _, f := range posted {
		f()
	}
}

// abandon has run return without waiting for the station.
func (l *loop) abandon() { l.abandoned = true }

func (l *loop) close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	return l.poller.Close()
}
