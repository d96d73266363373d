package medium

import (
	"time"

	"wland/phyif"
)

// energy sums a radio's arrivals.
type energy struct {
	// total is the power in the channel, and primary that of the PPDUs which
	// cover its primary part.
	total, primary float64
	sensed         int
}

// count adds an arrival, or with a sign of -1 takes it away.
func (e *energy) count(a arrival, in phyif.Channel, sign int) {
	power := float64(sign) * a.power * share(a.ppdu.Channel, in)
	if e.total += power; covers(a.ppdu.Channel, in.Primary) {
		e.primary += power
	}
	if a.sensed {
		e.sensed += sign
	}
}

func (r *Radio) notify() {
	if r.told != r.busy {
		r.told = r.busy
		r.listener.CarrierChanged()
	}
}

// Carrier returns the clear channel assessment, which leaves out the radio's own
// PPDU, and since when it has been so.
func (r *Radio) Carrier() (busy bool, since phyif.Time) { return r.busy, r.changed }

// sense assesses the channel: it is busy while a PPDU with a readable preamble
// lasts, or while there is much energy of any kind on the primary channel.
func (r *Radio) sense() {
	now := r.medium.clock.Now()
	busy := r.energy.sensed > 0 || r.lock.ppdu != nil || len(r.arrivals) > 0 && r.energy.primary >= r.loud
	if busy != r.busy {
		r.busy, r.changed = busy, now
	}
	r.meter.note(now, busy && !r.sending, r.energy.total)
}

// share returns how much of the power of a PPDU on channel c falls in another.
func share(c, in phyif.Channel) float64 {
	if c.Center == in.Center && c.Width <= in.Width {
		return 1
	}
	return float64(c.Overlap(in)) / (1000 * float64(c.Width))
}

// covers reports whether c holds a primary frequency, which may be unset.
func covers(c phyif.Channel, primary phyif.KHz) bool {
	return primary == 0 || max(c.Center, primary)-min(c.Center, primary) <= 500*phyif.KHz(c.Width)
}

// meter keeps a radio's statistics of the channel.
type meter struct {
	busy  bool
	since phyif.Time
	total time.Duration
	peak  float64
}

func (m *meter) note(now phyif.Time, busy bool, power float64) {
	if m.busy {
		m.total += now.Sub(m.since)
	}
	m.busy, m.since, m.peak = busy, now, max(m.peak, power)
}

// BusyTime returns for how long, in all, other radios have held the carrier busy.
func (r *Radio) BusyTime() time.Duration {
	r.meter.note(r.medium.clock.Now(), r.meter.busy, 0)
	return r.meter.total
}

// TakePeak returns the highest power since it was last called, noise included.
// The radio must be tuned.
func (r *Radio) TakePeak() phyif.DBm {
	peak := r.meter.peak + noiseIn(r.band, r.channel.Width)
	r.meter.peak = 0
	r.sense()
	return phyif.DBm(decibels(peak))
}
