package daemon

import (
	"errors"
	"testing"
	"time"

	"wland/datapath"
	"wland/internal/poll"
	"wland/phyif"
)

// fakeRadio has one event whenever its bell has rung.
type fakeRadio struct {
	phyif.Device
	poll.Bell
	clock func() phyif.Time
	event phyif.Received
}

func (r *fakeRadio) FD() int         { return r.Bell.FD() }
func (r *fakeRadio) Close() error    { return r.Bell.Close() }
func (r *fakeRadio) Now() phyif.Time { return r.clock() }
func (r *fakeRadio) Flush()          {}
func (r *fakeRadio) Poll(deliver func(phyif.Event)) {
	r.Clear()
	deliver(&r.event)
}

// fakeHost has one frame, or its error, whenever its bell has rung.
type fakeHost struct {
	poll.Bell
	err error
}

func (h *fakeHost) Read(pool *datapath.Pool, send func(*datapath.Packet)) error {
	if h.err == nil {
		h.Clear()
		send(pool.Get(1500))
	}
	return h.err
}

// fakeStation stops at its deadline.
type fakeStation struct {
	now, deadline  phyif.Time
	events, frames int
}

func (s *fakeStation) Advance(now phyif.Time) { s.now = now }
func (s *fakeStation) Handle(phyif.Event)     { s.events++ }
func (s *fakeStation) Flush() phyif.Time      { return s.deadline }
func (s *fakeStation) Stopped() bool          { return s.now >= s.deadline }
func (s *fakeStation) Send(p *datapath.Packet) {
	s.frames++
	p.Release()
}

func newFakeLoop(t *testing.T, deadline phyif.Time) (*loop, *fakeStation, *fakeRadio, *fakeHost) {
	radioBell, err := poll.NewBell()
	must(t, err)
	hostBell, err := poll.NewBell()
	must(t, err)
	start := time.Now()
	radio := &fakeRadio{Bell: radioBell, clock: func() phyif.Time { return phyif.Time(time.Since(start)) }}
	station, host := &fakeStation{deadline: deadline}, &fakeHost{Bell: hostBell}
	l, err := newLoop(station, radio, host)
	must(t, err)
	t.Cleanup(func() { must(t, errors.Join(l.close(), radio.Close(), host.Close())) })
	return l, station, radio, host
}

func TestBatchesAllocateNothing(t *testing.T) {
	l, station, radio, host := newFakeLoop(t, phyif.Never)
	allocations := testing.AllocsPerRun(100, func() {
		radio.Ring()
		host.Ring()
		station.deadline--
		must(t, l.batch(l.wait()))
	})
	if allocations != 0 || station.events != 101 || station.frames != 101 {
		t.Errorf("%v allocations a batch, for %d events and %d frames", allocations, station.events, station.frames)
	}
}

func TestLoopSleepsUntilTheDeadline(t *testing.T) {
	l, _, _, _ := newFakeLoop(t, phyif.Time(30*time.Millisecond))
	must(t, l.run())
	if l.batches > 5 { // one to start and one to end; a signal may add one
		t.Errorf("woke %d times", l.batches)
	}
}

func TestStoppedClockDoesNotSpin(t *testing.T) {
	l, _, radio, _ := newFakeLoop(t, 1)
	radio.clock = func() phyif.Time { return 0 }
	start := time.Now()
	time.AfterFunc(20*time.Millisecond, func() { l.post(l.abandon) })
	must(t, l.run())
	if most := 10 + uint64(time.Since(start)/slowClockPause); l.batches > most {
		t.Errorf("woke %d times, not at most %d", l.batches, most)
	}
}

func TestLoopGoesOnWithoutItsTAP(t *testing.T) {
	l, station, _, host := newFakeLoop(t, phyif.Never)
	host.err = errors.New("gone")
	host.Ring()
	l.post(func() {})
	if err := l.run(); !errors.Is(err, host.err) {
		t.Fatalf("got %v", err)
	}
	station.deadline = l.radio.Now().Add(time.Millisecond)
	must(t, l.run())
}
