package medium

import (
	"slices"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// Listener is the lower MAC above a radio. It is called only when a PPDU starts
// or ends, never from inside its own calls to the radio, and must not send from
// inside Received or CarrierChanged.
type Listener interface {
	// Received hands over a PPDU, valid only until it returns. The carrier is
	// still busy.
	Received(*Reception)
	// CarrierChanged says that Carrier has a new value.
	CarrierChanged()
	// Sent says that the radio's own PPDU has ended.
	Sent()
}

// Radio is one half-duplex transceiver.
type Radio struct {
	Name string
	// Drift is the error of its oscillator, as a share. Only waveforms feel it.
	Drift float64
	// Antennas, on s1g, is how many it has, and AID gives its user positions.
	Antennas int
	AID      phyif.AID

	medium   *Medium
	listener Listener
	serial   uint32
	place    Point
	heading  antenna.Bearing
	moves    uint32 // how often its place has changed
	antenna  *antenna.Antenna

	band    *phyif.Band
	channel phyif.Channel
	slot    int // in medium.awake, while tuned
	sector  phyif.Sector
	trying  []phyif.Sector // see Try
	// loud is the power that holds the carrier busy with no preamble to see.
	loud float64

	arrivals []arrival
	energy   energy
	lock     lock
	busy     bool
	changed  phyif.Time // when busy last did
	told     bool       // what the listener last knew of busy
	meter    meter
	// secondary is when the secondary channel was last known to be busy.
	secondary phyif.Time

	ppdu               PPDU
	sending, abandoned bool
	end                *timer.Timer
}

// arrival is a PPDU as one radio hears it.
type arrival struct {
	ppdu  *PPDU
	power float64
	// sensed is whether it holds the carrier busy by itself.
	sensed bool
}

// NewRadio adds a radio that is not tuned. The listener may be nil.
func (m *Medium) NewRadio(name string, place Point, heading antenna.Bearing, listener Listener) *Radio {
	m.serial++
	r := &Radio{
		Name: name, medium: m, listener: listener, serial: m.serial,
		place: place, heading: heading, antenna: antenna.Omni, sector: phyif.QuasiOmni,
	}
	r.end = m.clock.New(r.sent)
	return r
}

// Twin returns a second radio in the same place, for sending only.
func (r *Radio) Twin() *Radio {
	twin := r.medium.NewRadio(r.Name, r.place, r.heading, nil)
	twin.Fit(r.band, r.antenna)
	return twin
}

// Fit gives a radio that is not tuned its band and antenna.
func (r *Radio) Fit(band *phyif.Band, a *antenna.Antenna) { r.band, r.antenna = band, a }

// Channel returns the channel that the radio is tuned to.
func (r *Radio) Channel() phyif.Channel { return r.channel }

// Tune moves the receiver to a channel. The zero channel turns it off, and it
// then costs the medium nothing.
func (r *Radio) Tune(c phyif.Channel) {
	if c == r.channel {
		return
	}
	m := r.medium
	switch {
	case r.channel.IsZero():
		r.slot, m.awake = len(m.awake), append(m.awake, r)
		m.links.reserve(len(m.awake))
	case c.IsZero():
		last := m.awake[len(m.awake)-1]
		m.awake[r.slot], last.slot = last, r.slot
		m.awake = m.awake[:len(m.awake)-1]
	}
	r.channel, r.lock.ppdu = c, nil
	if !c.IsZero() {
		r.loud = milliwatts(energyThreshold(r.band, c.Width))
	}
	r.listenAgain()
}

// Sector returns the receive pattern.
func (r *Radio) Sector() phyif.Sector { return r.sector }

// Steer selects the receive pattern.
func (r *Radio) Steer(s phyif.Sector) {
	if s != r.sector {
		r.sector = s
		r.listenAgain()
	}
}

// listenAgain finds out how what is already on the air now sounds.
func (r *Radio) listenAgain() {
	r.arrivals, r.energy, r.lock.power, r.lock.others = r.arrivals[:0], energy{}, 0, interference{}
	for _, p := range r.medium.active {
		if p.Sender != r && r.hear(p) && !slices.Contains(p.audience, r) {
			p.audience = append(p.audience, r)
		}
	}
	r.followLock()
	r.sense()
	r.told = r.busy
}

// hear adds a PPDU to the arrivals, if it is in earshot.
func (r *Radio) hear(p *PPDU) bool {
	overlap := p.Channel.Overlap(r.channel)
	if overlap == 0 {
		return false
	}
	power := r.powerOf(p, p.Sector, r.sector)
	if power < p.noise*earshot {
		return false
	}
	a := arrival{ppdu: p, power: power, sensed: r.understands(p) && power*float64(r.chains()) >= p.noise*p.detectable}
	if r.arrivals = append(r.arrivals, a); p == r.lock.ppdu {
		r.lock.power = power
	}
	r.energy.count(a, r.channel, 1)
	r.lock.others.count(r.lock.ppdu, a, 1)
	return true
}

// earshot is the least power that counts, as a share of the noise: -20 dB.
const earshot = 0.01

func (r *Radio) powerOf(p *PPDU, from, to phyif.Sector) float64 {
	link := r.medium.link(p.Sender, r, p)
	return p.milliwatts * link.gain(p.Sender.antenna.Transmit.Pattern(from), r.antenna.Receive.Pattern(to))
}

// understands reports whether p is of the radio's waveform, and in the part of
// its channel where it looks for preambles.
func (r *Radio) understands(p *PPDU) bool {
	if p.Band != r.band && physicsOf(p.Band).waveform != physicsOf(r.band).waveform {
		return false
	}
	if p.Channel.Center == r.channel.Center && p.Channel.Width == r.channel.Width {
		return true
	}
	part := r.channel.Part(p.Channel.Width)
	return part.Center == p.Channel.Center && part.Width == p.Channel.Width
}

func (r *Radio) arrive(p *PPDU) {
	if !r.hear(p) {
		return
	}
	p.audience = append(p.audience, r)
	if a := r.arrivals[len(r.arrivals)-1]; !a.sensed || !r.capture(a) {
		r.followLock()
	}
	r.sense()
}

func (r *Radio) depart(p *PPDU, complete bool) {
	r.noteSecondary(p)
	r.forget(p)
	if r.lock.ppdu != p {
		r.followLock()
	} else if r.lock.ppdu = nil; complete {
		r.medium.deliver(p, r)
	}
	r.sense()
	r.notify()
}

// forget removes a PPDU from the arrivals, if it is among them.
func (r *Radio) forget(p *PPDU) {
	i := slices.IndexFunc(r.arrivals, func(a arrival) bool { return a.ppdu == p })
	if i < 0 {
		return
	}
	r.energy.count(r.arrivals[i], r.channel, -1)
	r.lock.others.count(r.lock.ppdu, r.arrivals[i], -1)
	const few = 16
	if len(r.arrivals) <= few {
		r.arrivals = slices.Delete(r.arrivals, i, i+1)
	} else { // the oldest mostly end first, so a great collision stays cheap
		r.arrivals[i], r.arrivals = r.arrivals[0], r.arrivals[1:]
	}
	if len(r.arrivals) == 0 {
		r.energy = energy{} // rounding errors go too
	}
}

// Sending reports whether the radio's own PPDU is on the air.
func (r *Radio) Sending() bool { return r.sending }

// Receiving returns the span of the PPDU that the radio is following, if any.
func (r *Radio) Receiving() (start, end phyif.Time, ok bool) {
	if p := r.lock.ppdu; p != nil {
		return p.Start, p.End, true
	}
	return 0, 0, false
}
