package softphy_test

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/datapath"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/phyif/softphy/internal/wire"
	"wland/sme"
)

// route is where a message goes: its low bit picks the station, and the next one
// the direction. The others are the pause that follows it.
type route uint8

const toDaemon route = 2

func (r route) pause() time.Duration {
	return time.Duration(r>>2) * time.Duration(r>>2) * 30 * time.Microsecond
}

// wired is an AP and a station, with both ends of each one's socket in reach.
type wired struct {
	t      testing.TB
	clock  timer.Queue
	pool   datapath.Pool
	ends   [2]*end
	listen func(route, wire.Message)
}

// end joins a station to its lower MAC.
type end struct {
	*softphy.Node
	*wired
	index   route
	addr    phyif.Addr
	station *sme.Station
	wake    *timer.Timer
	up      bool

	abilities phyif.Abilities
}

func newWired(t testing.TB, band phyif.BandID, listen func(route, wire.Message)) *wired {
	w := &wired{t: t, listen: listen}
	air := softphy.NewAir(&w.clock, softphy.AirConfig{Seed: 1})
	channel, _ := band.Band().Channel(0)
	for i, role := range []sme.Role{sme.RoleAP, sme.RoleStation} {
		e := &end{wired: w, index: route(i), addr: phyif.Addr{2, 0, 0, 0, 0, byte(i + 1)}}
		e.Node = air.Attach(role.String(), softphy.Placement{Position: softphy.Point{X: float64(2 * i)}}, e)
		e.abilities = e.Node.Abilities()
		e.wake = w.clock.New(func() { e.batch(func() {}) })
		cfg := sme.DefaultConfig()
		cfg.Role, cfg.Band, cfg.Channel, cfg.Address, cfg.SSID, cfg.Security = role, band, channel.Number, e.addr, "lab", sme.SecurityOpen
		var err error
		e.station, err = sme.New(cfg, sme.Environment{
			Radio: e, Host: deafHost{}, Random: rand.NewChaCha8([32]byte{byte(i)}), Carrier: func(up bool) { e.up = up },
		})
		if err != nil {
			t.Fatal(err)
		}
		w.ends[i] = e
	}
	for !w.ends[1].up {
		if w.run(10 * time.Millisecond); w.clock.Now().Sub(0) > 10*time.Second {
			t.Fatalf("%v: the station has not joined", band)
		}
	}
	w.send()
	w.run(5 * time.Millisecond)
	return w
}

type deafHost struct{}

func (deafHost) Offloads(datapath.Offload) bool   { return false }
func (deafHost) Deliver([]byte, datapath.Offload) {}

func (e *end) Abilities() phyif.Abilities { return e.abilities }

func (e *end) Backlog() int { return 0 }

func (e *end) Submit(c phyif.Command) {
	e.listen(e.index, c)
	e.Node.Submit(c)
}

func (e *end) Deliver(event phyif.Event) {
	e.listen(e.index|toDaemon, event)
	e.batch(func() { e.station.Handle(event) })
}

// take does with a message what the end of the socket that reads it does.
func (e *end) take(message wire.Message) {
	switch m := message.(type) {
	case phyif.Command:
		e.Submit(m)
	case phyif.Event:
		e.Deliver(m)
	case *wire.Antenna:
		e.abilities = m.Abilities
	}
}

func (e *end) batch(work func()) {
	e.station.Advance(e.clock.Now())
	work()
	e.wake.At(e.station.Flush())
}

// run fails if the clock is woken so often that a live medium would fall behind.
func (w *wired) run(d time.Duration) {
	limit, steps := w.clock.Now().Add(d), 0
	for ; w.clock.Next() <= limit; steps++ {
		if w.clock.Advance(w.clock.Next()); steps > 1000+int(d/time.Microsecond) {
			w.t.Fatalf("more than %d timers in %v", steps, d)
		}
	}
	w.clock.Advance(limit)
}

// send gives each station a packet for the other.
func (w *wired) send() {
	for i, e := range w.ends {
		packet := w.pool.Get(60)
		clear(packet.Data)
		copy(packet.Data, slices.Concat(w.ends[1-i].addr[:], e.addr[:], []byte{0x88, 0xb6}))
		e.batch(func() { e.station.Send(packet) })
	}
}

func appendRouted(b []byte, r route, message []byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(b, byte(r)), uint16(len(message))), message...)
}

func codecFor(r route) *wire.Codec {
	if r&toDaemon != 0 {
		return wire.ToDaemon()
	}
	return wire.ToMedium()
}

// sampleMessages returns, for each route, a message of every type: the last that a
// link makes, or else the zero value.
func sampleMessages(t testing.TB, band phyif.BandID) (samples [4][][]byte) {
	for r := range route(len(samples)) {
		for code := range byte(32) {
			for codec, message := codecFor(r), []byte{code}; len(message) < 200; message = append(message, 0) {
				if _, err := codec.Decode(message); err == nil {
					samples[r] = append(samples[r], message)
					break
				}
			}
		}
	}
	newWired(t, band, func(r route, m wire.Message) {
		message := encode(codecFor(r), m)
		samples[r][message[0]] = message
	}).run(time.Second)
	return samples
}

// carryOut takes messages, each after its route and its length in two octets.
func carryOut(t *testing.T, band phyif.BandID, input []byte) {
	w := newWired(t, band, func(route, wire.Message) {})
	for count := 0; len(input) > 3 && count < 16; count++ {
		r, length := route(input[0]), min(int(binary.BigEndian.Uint16(input[1:])), len(input)-3)
		message, _ := codecFor(r).Decode(slices.Clone(input[3:][:length]))
		input = input[3+length:]
		w.send()
		if wire.Sane(message, band.Band()) {
			w.ends[r&1].take(message)
		}
		w.run(r.pause())
	}
	w.send()
	w.run(250 * time.Millisecond)
	for _, e := range w.ends {
		e.station.Status()
	}
}

const bands = 6

// FuzzSocket carries out messages from a daemon that lies to the medium, and from
// a medium that lies to a daemon, on a link that is up.
func FuzzSocket(f *testing.F) {
	for band := range uint8(bands) {
		for r, samples := range sampleMessages(f, phyif.BandID(band+1)) {
			for messages := range slices.Chunk(samples, 3) {
				var input []byte
				for _, message := range messages {
					input = appendRouted(input, route(r)|8<<2, message)
				}
				f.Add(band, input)
			}
		}
	}
	f.Fuzz(func(t *testing.T, band uint8, input []byte) { carryOut(t, phyif.BandID(band%bands+1), input) })
}
