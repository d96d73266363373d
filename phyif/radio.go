// Package phyif is the boundary between the upper MAC and a radio, and the
// tables that describe each band.
//
// The MAC is split in time. The upper MAC decides, builds and queues; behind
// [Radio], a lower MAC does all that has a deadline in microseconds: beacons,
// backoff, NAV, acknowledgements, retries, sector sweeps, and the edges of
// scheduled windows. Commands go down and events come up, and neither side
// waits for the other. Instants on the air are TSF readings, so that the two
// sides need not share a clock.
package phyif

// Radio is what protocol code sees of a radio.
type Radio interface {
	// Abilities describes the radio. It may differ after each State.
	Abilities() Abilities
	// Submit queues a command. It never blocks, delivers no event, and keeps
	// no reference to the command or to its slices. Commands take effect in
	// order. Every Transmit ends in a TxStatus, and every Train in a Trained,
	// unless a Reset or a change of State comes first.
	Submit(Command)
}

// Device is a radio that runs in real time, as the daemon's loop drives it. Its
// methods belong to that one goroutine.
type Device interface {
	Radio
	// Now reads the clock that the station runs on. It follows the wall clock,
	// unless the medium has to slow time.
	Now() Time
	// Flush hands over the commands submitted so far. It ends every batch.
	Flush()
	// Poll delivers a batch of waiting events, without blocking. An event and
	// its slices are valid only until deliver returns.
	Poll(deliver func(Event))
	// FD returns a descriptor that is readable whenever Poll has work. It stays
	// the same for the life of the device.
	FD() int
	// Close releases the radio, and leaves it as it was found.
	Close() error
}

// Abilities describes what a radio can do.
type Abilities struct {
	// Sectors is the number of transmit sectors over all antennas; 0 if the
	// radio cannot steer.
	Sectors int
	// Antennas is the number of antennas or arrays.
	Antennas int
	// MaxFrame is the longest frame it sends, in octets; 0 if only the band
	// limits that.
	MaxFrame int
	// Exact is whether its lower MAC keeps windows and deadlines to the
	// microsecond. A card driven by injection does not.
	Exact bool
	// Barred holds the channels on which it cannot or may not transmit. It refuses
	// frames there. Regulatory rules can change this while the radio is up: it then
	// reports a new State, unless it is in a BSS that they leave alone.
	Barred ChannelSet
}
