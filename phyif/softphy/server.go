package softphy

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"wland/internal/poll"
	"wland/phyif"
)

// ServerConfig describes a live medium.
type ServerConfig struct {
	// Socket is the path to listen at. Whoever may write to it may transmit.
	Socket string
	Air    AirConfig
	// Place names and places the station with an address, or refuses it. Names
	// must differ.
	Place func(phyif.Addr) (string, Placement, error)
	// Log may be nil.
	Log *slog.Logger
}

// Server runs an [Air] at the pace of the wall clock, for daemons that connect
// with [Dial]. One goroutine does all the work, and never waits for a daemon.
type Server struct {
	cfg      ServerConfig
	clock    Clock
	air      *Air
	pace     pacer
	loop     *poll.Loop
	listener *listener

	ports  map[int]*port // by socket
	byAddr map[phyif.Addr]*port
	// busy lists the ports that have not gone to sleep since they were last
	// read or written.
	busy []*port
	// inFlight counts the commands whose outcome a daemon waits for.
	inFlight int
	codecs   codecs
	// armed is the deadline that the timer is set for.
	armed phyif.Time

	mutex   sync.Mutex // guards the fields below
	calls   []func()
	stopped bool
	done    chan struct{}
}

var errStopped = errors.New("the medium has stopped")

// Listen opens the socket. Daemons are served once Run is called.
func Listen(cfg ServerConfig) (*Server, error) {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	loop, err := poll.NewLoop()
	if err != nil {
		return nil, err
	}
	l, err := listen(cfg.Socket)
	if err != nil {
		return nil, errors.Join(err, loop.Close())
	}
	if err := loop.Add(l.socket); err != nil {
		return nil, errors.Join(err, l.close(), loop.Close())
	}
	s := &Server{
		cfg: cfg, loop: loop, listener: l, codecs: newCodecs(), pace: pacer{origin: poll.Uptime()},
		ports: map[int]*port{}, byAddr: map[phyif.Addr]*port{}, done: make(chan struct{}), armed: -1,
	}
	s.air = NewAir(&s.clock, cfg.Air)
	return s, nil
}

// Air returns the medium. Use it only before Run, or within Do.
func (s *Server) Air() *Air { return s.air }

// Clock returns the medium's clock. Use it only before Run, or within Do.
func (s *Server) Clock() *Clock { return &s.clock }

// Do runs f on the goroutine of Run, and waits for it. Any other goroutine may
// call it.
func (s *Server) Do(f func()) error {
	ran := make(chan struct{})
	s.post(func() { f(); close(ran) })
	select {
	case <-ran:
		return nil
	case <-s.done:
		return errStopped
	}
}

func (s *Server) post(f func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.stopped {
		s.calls = append(s.calls, f)
		s.loop.Bell.Ring()
	}
}

func (s *Server) runCalls() {
	s.mutex.Lock()
	calls := s.calls
	s.calls = nil
	s.loop.Bell.Clear()
	s.mutex.Unlock()
	for _, f := range calls {
		f()
	}
}

// Run serves until ctx ends, and then closes the server.
func (s *Server) Run(ctx context.Context) error {
	running := true
	defer context.AfterFunc(ctx, func() { s.post(func() { running = false }) })()
	for running {
		s.batch()
	}
	return s.close()
}

// batch sleeps if it may, takes the daemons' commands, and brings the air up to
// the present.
func (s *Server) batch() {
	wait := s.loop.Ready
	if s.arm() {
		wait = s.loop.Wait
	}
	ready := wait()
	s.pace.sliceEnd = s.pace.now().Add(workSlice)
	for _, event := range ready {
		if p := s.ports[int(event.Fd)]; p != nil && p.link != nil {
			p.wake()
		}
	}
	for i := 0; i < len(s.busy); i++ { // a command may lengthen the list
		s.busy[i].receive()
	}
	s.catchUp()
	for _, event := range ready {
		switch fd := int(event.Fd); fd {
		case s.loop.Timer.FD():
			s.armed = -1
		case s.loop.Bell.FD():
			s.runCalls()
		case s.listener.socket:
			s.accept()
		default:
			if p := s.ports[fd]; p != nil && p.link == nil {
				p.greet()
			}
		}
	}
	s.flush()
}

// flush ends a batch. Ports with work left stay on the list.
func (s *Server) flush() {
	still := 0
	for i := 0; i < len(s.busy); i++ {
		if p := s.busy[i]; p.flush() {
			s.busy[still] = p
			still++
		}
	}
	clear(s.busy[still:])
	s.busy = s.busy[:still]
}

func (s *Server) close() error {
	s.mutex.Lock()
	s.stopped = true
	s.mutex.Unlock()
	close(s.done)
	for _, p := range s.ports {
		p.close(errStopped)
	}
	return errors.Join(s.listener.close(), s.loop.Close())
}
