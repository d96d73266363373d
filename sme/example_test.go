package sme_test

import (
	"fmt"
	"log"
	"slices"
	"time"

	"wland/datapath"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// machine joins a station to its radio below, and is its host above.
type machine struct {
	name    string
	station *sme.Station
	clock   *softphy.Clock
}

// radioEvents is the side of a machine that the medium calls.
type radioEvents struct{ *machine }

func (r radioEvents) Backlog() int { return 0 }

func (r radioEvents) Deliver(e phyif.Event) { r.batch(func() { r.station.Handle(e) }) }

// batch does some work at the present time, and returns the station's next deadline.
func (m *machine) batch(work func()) phyif.Time {
	m.station.Advance(m.clock.Now())
	work()
	return m.station.Flush()
}

func (m *machine) Offloads(datapath.Offload) bool { return false }

func (m *machine) Deliver(frame []byte, _ datapath.Offload) {
	fmt.Printf("%s received %q\n", m.name, frame[14:])
}

func newMachine(air *softphy.Air, clock *softphy.Clock, role sme.Role, at softphy.Point) *machine {
	m := &machine{name: role.String(), clock: clock}
	cfg := sme.DefaultConfig()
	cfg.Role, cfg.Band, cfg.Address = role, phyif.DMG, sme.AddressOf(m.name)
	cfg.SSID, cfg.Passphrase = "lab", sme.NewSecret("sixty gigahertz")
	radio := air.Attach(m.name, softphy.Placement{Position: at}, radioEvents{m})
	var err error
	if m.station, err = sme.New(cfg, sme.Environment{Radio: radio, Host: m}); err != nil {
		log.Fatal(err)
	}
	return m
}

// An AP and a client on a medium of their own, in simulated time. The client
// joins with WPA3, and sends one Ethernet frame.
func ExampleStation() {
	var clock softphy.Clock
	air := softphy.NewAir(&clock, softphy.AirConfig{Seed: 1})
	ap := newMachine(air, &clock, sme.RoleAP, softphy.Point{})
	client := newMachine(air, &clock, sme.RoleStation, softphy.Point{X: 3})
	run := func(d time.Duration) {
		for end := clock.Now().Add(d); clock.Now() < end; {
			next := min(ap.batch(func() {}), client.batch(func() {}), end)
			clock.Advance(min(next, clock.Next()))
		}
	}

	run(2 * time.Second)
	status := client.station.Status()
	fmt.Println(status.State, "with", status.Security)

	var pool datapath.Pool
	frame := slices.Concat(status.BSSID[:], status.Address[:], []byte{0x88, 0xb5}, []byte("hello"))
	packet := pool.Get(len(frame))
	copy(packet.Data, frame)
	client.station.Send(packet)
	run(10 * time.Millisecond)
	// Output:
	// associated with wpa3
	// ap received "hello"
}
