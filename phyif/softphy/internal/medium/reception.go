package medium

import (
	"math"
	"slices"
	"time"

	"wland/phyif"
)

// lock is a radio's hold on the one PPDU that it is decoding.
type lock struct {
	ppdu *PPDU
	// signal is its power as it began, and power that through the present pattern.
	signal, power float64
	others        interference
	disturbed     bool // another PPDU has been heard during it
	spans         []span
	echoes        []echo // only with Config.Waveforms
}

// span is a stretch of a reception with a steady SINR. It lasts until the next.
type span struct {
	from phyif.Time
	sinr float64
	// interference is that part of the noise and interference, as shares of the signal.
	interference [onsets]float64
}

const (
	// Until it has synchronised, a receiver follows the strongest preamble.
	synchronisation = time.Microsecond
	// Afterwards it restarts only for a preamble that is 10 dB stronger.
	captureRatio = 10
)

// capture locks the radio on to a PPDU that has just begun, if it can.
func (r *Radio) capture(a arrival) bool {
	if r.sending || a.ppdu.Sender.Name == r.Name {
		return false
	}
	if held := r.lock.ppdu; held != nil {
		needed := r.lock.signal
		if a.ppdu.Start.Sub(held.Start) > synchronisation {
			needed *= captureRatio
		}
		if a.power <= needed {
			return false
		}
	}
	sinr := r.sinr(a.ppdu, a.power)
	if sinr*float64(r.chains()) < a.ppdu.detectable {
		return false
	}
	r.lock = lock{ppdu: a.ppdu, signal: a.power, power: a.power, spans: r.lock.spans[:0]}
	first := span{from: a.ppdu.Start, sinr: sinr}
	if len(r.arrivals) > 1 {
		for _, other := range r.arrivals {
			r.lock.others.count(a.ppdu, other, 1)
		}
		if r.lock.isAmbiguous() {
			r.lock.ppdu = nil
			return false
		}
		first.interference, r.lock.disturbed = r.lock.others.relativeTo(a.power), true
	}
	r.lock.spans = append(r.lock.spans, first)
	if a.ppdu.emission != nil {
		r.noteEchoes()
	}
	return true
}

// isAmbiguous reports whether the preamble stands out too little from those that
// began together with it. The radio then senses the PPDUs, and receives none.
func (l *lock) isAmbiguous() bool {
	return l.others.power[together]*physicsOf(l.ppdu.Band).lead > l.power
}

// sinr returns the ratio of an arrival's power to all else in the same spectrum.
func (r *Radio) sinr(p *PPDU, power float64) float64 {
	if p.Channel.Width == r.channel.Width {
		return power / (p.noise + max(r.energy.total-power, 0))
	}
	rest := p.noise
	for _, a := range r.arrivals {
		if a.ppdu != p {
			rest += a.power * share(a.ppdu.Channel, p.Channel)
		}
	}
	return power / rest
}

// followLock records a change in what the radio hears.
func (r *Radio) followLock() {
	l := &r.lock
	if l.ppdu == nil {
		return
	}
	if l.power == 0 || l.isAmbiguous() { // with no power, the antenna has turned away
		l.ppdu = nil
		return
	}
	if l.ppdu.emission != nil {
		r.noteEchoes()
	}
	l.disturbed = l.disturbed || len(r.arrivals) > 1
	next := span{r.medium.clock.Now(), r.sinr(l.ppdu, l.power), l.others.relativeTo(l.power)}
	if last := &l.spans[len(l.spans)-1]; last.from == next.from {
		*last = next
	} else {
		l.spans = append(l.spans, next)
	}
}

// overlap returns how much of the time from start to end lies in span i.
func (l *lock) overlap(i int, start, end phyif.Time) float64 {
	if i+1 < len(l.spans) {
		end = min(end, l.spans[i+1].from)
	}
	return float64(max(end-max(start, l.spans[i].from), 0))
}

// reportedSINR returns the ratio of the signal to the mean of thermal noise and
// interference.
func (l *lock) reportedSINR(p *PPDU) float64 {
	var rest float64
	for i, s := range l.spans {
		rest += l.overlap(i, p.Start, p.End) / s.sinr
	}
	thermal := p.noise / implementationLoss
	return l.signal / (thermal + max(0, l.signal*rest/float64(p.Airtime)-p.noise))
}

// Reception is a PPDU as it arrived at one radio.
type Reception struct {
	Channel    phyif.Channel // the receiver's
	Vector     phyif.TxVector
	Start, End phyif.Time
	// PSDU may be damaged. The listener must not change it.
	PSDU []byte
	// Intact lets the listener skip the FCS: no octet differs from what was sent.
	Intact bool

	ppdu         *PPDU
	radio        *Radio
	signal, sinr float64
}

// Signal returns the received power.
func (rx *Reception) Signal() phyif.DBm { return phyif.DBm(decibels(rx.signal)) }

// SNR returns the ratio of the signal to the mean of noise and interference.
func (rx *Reception) SNR() phyif.DB { return decibels(rx.sinr) }

// deliver hands r the PPDU that it has followed to its end. The damage is done
// to the sender's own octets and then undone, so that nothing is copied.
func (m *Medium) deliver(p *PPDU, r *Radio) {
	m.damage, p = m.damage[:0], p.seenBy(r)
	sinr := r.lock.reportedSINR(p)
	if p.emission == nil || p.emission.waveform().Len() == 0 {
		gain := 1.0
		if p.Band.ID == phyif.S1G {
			gain = codingGain(p.Vector, len(p.PSDU)) * r.spatialGain(p, sinr/implementationLoss)
		}
		m.judge(p, &r.lock, gain)
	} else if !m.demodulate(p, r) {
		return
	}
	if m.cfg.Tamper != nil {
		drop, damage := m.cfg.Tamper(p, r)
		if drop {
			return
		}
		for _, offset := range damage {
			if offset >= 0 && offset < len(p.PSDU) && !slices.Contains(m.damage, offset) {
				m.damage = append(m.damage, offset)
			}
		}
	}
	if m.cfg.Heard != nil && len(m.damage) == 0 {
		m.cfg.Heard(p, r)
	}
	m.reception = Reception{
		Channel: r.channel, Vector: p.Vector, Start: p.Start, End: p.End, PSDU: p.PSDU, Intact: len(m.damage) == 0,
		ppdu: p, radio: r, signal: r.lock.signal, sinr: sinr,
	}
	m.flip(p.PSDU)
	r.listener.Received(&m.reception)
	m.flip(p.PSDU)
}

func (m *Medium) flip(psdu []byte) {
	for _, offset := range m.damage {
		psdu[offset] ^= 1 << (offset % 8)
	}
}

// judge decides which parts of a PPDU are damaged, and picks an octet in each.
// gain multiplies the SINR.
func (m *Medium) judge(p *PPDU, l *lock, gain float64) {
	parts := p.Parts
	if len(parts) == 0 {
		parts = []phyif.Segment{{MCS: p.Vector.MCS, Length: len(p.PSDU)}}
	}
	var c curve
	var misfortune phyif.DB
	if l.disturbed {
		misfortune = m.misfortune()
	}
	v, start, offset := p.Vector, p.Start, 0
	for i, part := range parts {
		if i == 0 || part.MCS != v.MCS {
			v.MCS = part.MCS
			c = m.curve(p.Band, v).improved(gain)
		}
		end := p.End
		if len(l.spans) > 1 && i+1 < len(parts) {
			end = min(p.Start.Add(p.Band.MixedAirtime(p.Vector, parts[:i+1])), p.End)
		}
		loss := m.cfg.Loss
		if i == 0 && len(parts) > 1 {
			loss = 0 // an aggregate pays by the subframe
		}
		if hazard := l.hazard(c, misfortune, start, p.Start.Add(p.preamble), end) * float64(part.Length); hazard > 0 {
			loss = 1 - (1-loss)*math.Exp(-hazard)
		}
		if loss > 0 && part.Length > 0 && m.random.Float64() < loss {
			m.damage = append(m.damage, offset+m.random.IntN(part.Length))
		}
		if offset += part.Length; len(l.spans) > 1 {
			start = end
		}
	}
}

// hazard returns the mean number of errors in an octet sent from start to end, of
// a PPDU whose preamble lasts until payload.
func (l *lock) hazard(c curve, misfortune phyif.DB, start, payload, end phyif.Time) (mean float64) {
	// Interference that meets only the preamble reaches the octets through the
	// channel estimate, which averages it down.
	const averaged = 0.5
	if len(l.spans) == 1 && !l.disturbed {
		return c.hazard(l.spans[0].sinr)
	}
	for i := range l.spans {
		during := l.overlap(i, start, end)
		if during == 0 {
			continue
		}
		noise, interference := c.tolerance.weigh(&l.spans[i], misfortune)
		if early := l.overlap(i, start, min(payload, end)); early > 0 && interference > 0 {
			mean += c.hazard(1/(noise+averaged*interference)) * early
			during -= early
		}
		mean += c.hazard(1/(noise+interference)) * during
	}
	return mean / float64(max(end-start, 1))
}
