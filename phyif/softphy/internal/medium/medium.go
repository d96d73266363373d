// Package medium is the air between radios: who hears each PPDU, how strongly,
// and which of its octets arrive wrong. It knows nothing of frames.
//
// It does no I/O, and takes all its time from one timer queue.
package medium

import (
	"math/rand/v2"
	"slices"
	"time"

	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/modem"
)

// Config describes a medium.
type Config struct {
	Seed uint64
	// Loss is the extra chance that each frame or subframe is damaged.
	Loss  float64
	Walls []Wall
	// Waveforms has the modem decode each reception, in place of the link model.
	Waveforms bool
	// Started, if set, sees each PPDU as it begins.
	Started func(*PPDU)
	// Tamper, if set, may hide a PPDU from a receiver or name octets to damage.
	Tamper func(p *PPDU, receiver *Radio) (drop bool, damage []int)
	// Heard, if set, sees each PPDU that a radio receives intact.
	Heard func(p *PPDU, receiver *Radio)
}

// Medium joins radios.
type Medium struct {
	cfg    Config
	clock  *timer.Queue
	random *rand.Rand

	awake  []*Radio // those that are tuned
	active []*PPDU
	serial uint32 // of the last radio made

	links     linkCache
	blocked   map[[2]string]bool
	bodies    []body
	curves    map[curveKey]curve
	lastKey   curveKey
	lastCurve curve

	// Scratch space for the reception being delivered.
	reception Reception
	damage    []int
	sounding  *modem.Sounding
}

// New returns a medium with no radio on it.
func New(clock *timer.Queue, cfg Config) *Medium {
	return &Medium{
		cfg: cfg, clock: clock, random: rand.New(rand.NewPCG(cfg.Seed, 0)),
		blocked: map[[2]string]bool{}, curves: map[curveKey]curve{},
	}
}

// PPDU is one transmission.
type PPDU struct {
	Band *phyif.Band
	// Channel is the spectrum that it takes.
	Channel phyif.Channel
	Vector  phyif.TxVector
	Sector  phyif.Sector
	Power   phyif.DBm
	Airtime time.Duration
	// PSDU must stay unchanged until the PPDU ends.
	PSDU []byte
	// Parts, if set, divides the PSDU into a header and subframes, which each
	// have their own MCS and their own fate. The FCS is left out.
	Parts []phyif.Segment
	// Feedback, on s1g, steers the PPDU, and Other adds a second user to it.
	Feedback *Feedback
	Other    *User

	// Send fills in the rest.
	Sender     *Radio
	Start, End phyif.Time

	milliwatts float64
	noise      float64 // in a receiver, over the PPDU's width, with implementationLoss
	detectable float64 // the least SINR at which its preamble and header are read
	// header is the rate of those, and preamble their airtime.
	header   phyif.TxVector
	preamble time.Duration
	audience []*Radio
	position int       // of the user whose view this is
	emission *emission // only with Config.Waveforms
}

// Send starts a PPDU from a radio that is not sending. What the radio was
// receiving is lost.
func (r *Radio) Send(ppdu *PPDU) {
	m, p := r.medium, &r.ppdu
	audience := p.audience[:0]
	*p = *ppdu
	p.Sender, p.Start, p.End, p.audience = r, m.clock.Now(), m.clock.Now().Add(p.Airtime), audience
	p.milliwatts, p.noise = milliwatts(p.Power), noiseIn(p.Band, p.Channel.Width)*implementationLoss
	p.header = headerVector(p.Band, p.Vector)
	header := m.curve(p.Band, p.header)
	p.detectable, p.preamble = header.detectable, header.preamble
	if m.cfg.Waveforms {
		p.emission = m.emit(p)
	}
	r.sending, r.lock.ppdu = true, nil
	r.sense()
	r.end.At(p.End)
	m.active = append(m.active, p)
	if m.cfg.Started != nil {
		m.cfg.Started(p)
		if p.Other != nil {
			m.cfg.Started(p.userView(1))
		}
	}
	for _, listener := range m.awake {
		if listener != r {
			listener.arrive(p)
		}
	}
	// Listeners may retune, so they are told only now.
	for i := 0; i < len(p.audience); i++ {
		p.audience[i].notify()
	}
}

// withdraw takes a radio's PPDU off the air. If it is complete, those who
// followed it from its start receive it.
func (r *Radio) withdraw(complete bool) {
	m, p := r.medium, &r.ppdu
	m.active = slices.DeleteFunc(m.active, func(other *PPDU) bool { return other == p })
	r.end.Stop()
	if p.emission != nil {
		p.emission.end = m.clock.Now()
	}
	for _, listener := range p.audience {
		listener.depart(p, complete)
	}
	r.sending, p.emission = false, nil
	r.sense()
}

func (r *Radio) sent() {
	r.withdraw(true)
	if r.listener != nil && !r.abandoned {
		r.listener.Sent()
	}
	r.abandoned = false
}

// Abort cuts short what the radio is sending, so that nobody receives it. Sent
// is not called.
func (r *Radio) Abort() {
	if r.end.Pending() {
		r.withdraw(false)
	} else {
		r.abandoned = r.sending // it is being delivered at this very moment
	}
}
