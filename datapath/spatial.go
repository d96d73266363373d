package datapath

import (
	"cmp"
	"math"

	"wland/phyif"
)

// Spatial is how data may be sent to an s1g peer, as both ends have agreed.
type Spatial struct {
	// Antennas is how many the peer combines.
	Antennas      int
	LDPC, ShortGI bool
	// Steer has the peer sounded, and then sends as many streams as pay. Where
	// that cannot be done, STBC says whether one stream leaves by two antennas.
	Steer, STBC bool
	MultiUser   bool
}

// spatialLink is the state of a peer's streams.
type spatialLink struct {
	Spatial
	// ladder is the peer's own, if its frames are not plain ones.
	ladder  *ladder
	steered bool
}

// SetSpatial completes the description of an s1g peer, after SetHabits.
func (p *Path) SetSpatial(addr phyif.Addr, s Spatial) {
	pr := p.peers[addr]
	if pr == nil {
		return
	}
	pr.spatial.Spatial = s
	p.startRates(pr)
	if s.Steer {
		p.radio.Submit(&phyif.SetSpatial{Peer: addr, Streams: uint8(s.Antennas), MultiUser: s.MultiUser})
	}
}

// startRates begins rate control afresh, with one stream.
func (p *Path) startRates(pr *peer) {
	s := &pr.spatial
	s.steered = s.Steer && p.ladder.width > 1 // 1 MHz has no sounding
	s.ladder = cmp.Or(pr.fixedWidth, p.shaped(s, 1))
	combining := phyif.DB(10 * math.Log10(float64(max(s.Antennas, 1))))
	pr.rate = newRateControl(p.ladderOf(pr), pr.stats.SNR, pr.habits.Advantage+combining, p.clock.Now())
}

func (p *Path) ladderOf(pr *peer) *ladder {
	if pr.spatial.ladder != nil {
		return pr.spatial.ladder
	}
	return &p.ladder
}

// shaped returns the ladder of a link with so many streams, or nil for the plain one.
func (p *Path) shaped(s *spatialLink, streams int) *ladder {
	shape := phyif.TxVector{LDPC: s.LDPC, ShortGI: s.ShortGI, LongPreamble: s.steered, STBC: s.STBC && !s.steered}
	if streams > 1 {
		shape.Streams = uint8(streams)
	}
	if shape == (phyif.TxVector{}) {
		return nil
	}
	base := &p.ladder
	if base.variants[shape] == nil {
		if base.variants == nil {
			base.variants = map[phyif.TxVector]*ladder{}
		}
		base.variants[shape] = new(newShapedLadder(base.band, base.width, shape, p.abilities))
	}
	return base.variants[shape]
}

// Sounded takes the outcome of sounding, and moves to the number of streams that
// promises most.
func (p *Path) Sounded(e *phyif.Sounded) {
	pr := p.peers[e.Peer]
	if pr == nil || !pr.spatial.steered || len(e.SNR) == 0 {
		return
	}
	pr.stats.Soundings++
	best, bestSNR, fastest := p.shaped(&pr.spatial, 1), e.SNR[0], phyif.Mbps(0)
	for i, snr := range e.SNR[:min(len(e.SNR), 4)] {
		l, keep := p.shaped(&pr.spatial, i+1), phyif.DB(0)
		if l == pr.spatial.ladder {
			keep = 2 * hysteresis
		}
		if speed := p.promise(l, snr+keep); speed > fastest {
			best, bestSNR, fastest = l, snr, speed
		}
	}
	if best == pr.spatial.ladder && pr.stats.Soundings > 1 {
		pr.rate.advantage = bestSNR - e.Heard
		return
	}
	pr.spatial.ladder, pr.rate = best, newRateControl(best, e.Heard, bestSNR-e.Heard, p.clock.Now())
}

// promise returns the speed that a ladder gives at an SNR, or 0.
func (p *Path) promise(l *ladder, snr phyif.DB) (speed phyif.Mbps) {
	for i := range l.all {
		if s := &l.all[i]; s.snr <= snr && (p.cfg.MCS == nil || s.MCS == *p.cfg.MCS) {
			speed = max(speed, s.Speed)
		}
	}
	return speed
}

// vector returns the ladder's vector for an MCS, without a width. MCS0-rep2 has
// no STBC.
func (l *ladder) vector(mcs phyif.MCS) phyif.TxVector {
	const rep2 = 10
	v := l.shape
	v.MCS, v.STBC = mcs, v.STBC && mcs != rep2
	return v
}

// plainStep returns a peer's rate for a frame that is not steered or shaped.
func (p *Path) plainStep(pr *peer) *step {
	index := pr.rate.index
	if pr.spatial.ladder != nil {
		index = min(index, p.ladder.suggest(pr.stats.SNR+pr.habits.Advantage))
	}
	return p.ladder.steps[index]
}
