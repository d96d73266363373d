// Package sme is the station management entity. It assembles a station from
// the MLME's procedures and a data path, and makes its decisions: which BSS to
// join, whom to admit, when to aggregate, train, keep quiet or move.
//
// A Station does no I/O, reads no clock and starts no goroutine, so the daemon
// and the simulator run the same code. It belongs to one goroutine, which
// drives it in batches: [Station.Advance], then any number of Handle, Send, Do
// and Reconfigure calls, then [Station.Flush].
package sme

import (
	cryptorand "crypto/rand"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"time"

	"wland/datapath"
	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// Environment is what a station is connected to.
type Environment struct {
	Radio phyif.Radio
	Host  datapath.Host
	// Random gives keys and nonces. Only a simulation may set it: nil is crypto/rand.
	Random io.Reader
	// Log, Events and Carrier may be nil. They must not call the station.
	Log     *slog.Logger
	Events  func(Event)
	Carrier func(up bool)
	// Load, if not nil, returns the busy share of the host's processors since it
	// was last called.
	Load func() float64
	// Now is the time at which the station starts.
	Now phyif.Time
}

// Station is an AP or a client.
type Station struct {
	cfg   Config
	env   Environment
	band  *phyif.Band
	clock timer.Queue
	dice  *rand.Rand // for jitter, never for secrets

	path *datapath.Path
	port *mlme.Port
	on   hooks
	parts

	// Exactly one of ap and client is set, and role is the same one.
	role   role
	ap     *accessPoint
	client *client

	peers   map[phyif.Addr]*peer
	state   State
	detail  string // why it is in that state
	radioUp bool
	closed  bool
}

// role is what an AP and a client do differently.
type role interface {
	// start begins work on a radio that has just been reset.
	start()
	// stop says goodbye on the air, and calls done once that has been sent.
	stop(done func())
	// reset forgets everything, because the radio has.
	reset()
	// dismissed is the peer's word that the association is over.
	dismissed(addr phyif.Addr, reason frame.Reason)
}

// New assembles a station. It starts work when its radio reports that it is up.
func New(cfg Config, env Environment) (*Station, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if env.Random == nil {
		env.Random = cryptorand.Reader
	}
	var seed [32]byte
	if _, err := io.ReadFull(env.Random, seed[:]); err != nil {
		return nil, fmt.Errorf("read the random source: %w", err)
	}
	if env.Log == nil {
		env.Log = slog.New(slog.DiscardHandler)
	}
	s := &Station{
		cfg: cfg, env: env, band: cfg.Band.Band(), dice: rand.New(rand.NewChaCha8(seed)),
		peers: map[phyif.Addr]*peer{}, state: StateNoRadio,
	}
	s.clock.Advance(env.Now)
	s.assemble()
	return s, nil
}

// Advance sets the time, and does all that has fallen due.
func (s *Station) Advance(now phyif.Time) { s.clock.Advance(now) }

// Flush ends a batch: it hands the radio what is ready to send. It returns when
// the station next needs Advance, or phyif.Never.
func (s *Station) Flush() (next phyif.Time) {
	s.clock.Advance(s.clock.Now())
	s.path.Flush()
	return s.clock.Next()
}

// Send takes an Ethernet frame from the host, and the duty to release it.
func (s *Station) Send(packet *datapath.Packet) {
	s.meter.traffic()
	s.path.Send(packet)
}

// Handle takes an event from the radio.
func (s *Station) Handle(event phyif.Event) {
	switch e := event.(type) {
	case *phyif.Received:
		if kind := frame.KindOf(e.Frame); kind.IsBeacon() || kind == frame.KindSSWAck {
			s.port.Receive(e.Frame, e.Vector, false)
			return
		}
		s.meter.traffic()
		s.path.Receive(e)
	case *phyif.TxStatus:
		s.path.TxDone(e)
	case *phyif.Sounded:
		s.path.Sounded(e)
	case *phyif.State:
		s.radioChanged(e)
	case *phyif.Counters:
		s.meter.counted(e)
	case *phyif.BeaconSent:
		s.path.BeaconSent()
		s.port.Handle(e)
	default:
		s.port.Handle(e)
	}
}

// Close tells the station's peers that it is leaving. Drive it for some
// milliseconds more, until its state is StateStopped, so that this gets out.
func (s *Station) Close() {
	s.closed = true
	s.stop()
}

// Stopped reports whether a closed station has finished its goodbye.
func (s *Station) Stopped() bool { return s.state == StateStopped }

// goodbyeTime bounds the wait for farewell frames to leave.
const goodbyeTime = 100 * time.Millisecond

// stop says goodbye, and then starts afresh unless the station is closed.
func (s *Station) stop() {
	if !s.radioUp {
		s.restart()
		return
	}
	s.farewell.Reset(goodbyeTime)
	s.role.stop(func() {
		if s.farewell.Pending() {
			s.farewell.Reset(0)
		}
	})
}

func (s *Station) radioChanged(e *phyif.State) {
	s.radioUp = e.Up
	if !e.Up && !s.closed {
		s.setState(StateNoRadio, e.Reason)
	}
	s.restart()
}

// restart drops all that depended on the radio's state, and begins again if
// there is a radio.
func (s *Station) restart() {
	s.farewell.Stop()
	s.role.reset()
	for _, p := range s.sortedPeers() {
		s.removePeer(p, "the radio was reset")
	}
	s.port.Reset()
	s.path.Reset()
	s.on.reset.run()
	if s.radioUp {
		s.env.Radio.Submit(&phyif.Reset{
			Addr: s.cfg.Address, Band: s.cfg.Band, Power: s.cfg.Power,
			Sensor: s.client != nil && s.cfg.Service == ServiceSensor, Antennas: uint8(s.cfg.Antennas),
		})
		s.beams.configure()
	}
	switch {
	case s.closed:
		s.setState(StateStopped, "")
	case s.radioUp:
		s.role.start()
	}
}

// jitter returns a time from d/2 to d, so that stations fall out of step.
func (s *Station) jitter(d time.Duration) time.Duration {
	return d/2 + time.Duration(s.dice.Int64N(int64(d/2)+1))
}
