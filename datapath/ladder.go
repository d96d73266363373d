package datapath

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// step is a rate, with what follows from it.
type step struct {
	phyif.Rate
	// snr is what a receiver at the rate's sensitivity has.
	snr phyif.DB
	// longest is the longest frame, and aggregate the longest VA-MSDU worth
	// building. Neither counts the FCS.
	longest, aggregate int
	// packetTime is what an exchange of 1500 octets takes.
	packetTime time.Duration
	// overhead is what an exchange takes besides its frame's octets.
	overhead time.Duration
	// aggregationAck is how much longer that answer takes than an Ack.
	aggregationAck time.Duration
}

// time estimates how long so many octets hold the medium, in as few frames as may be.
func (s *step) time(octets float64) time.Duration {
	return time.Duration(1+int(octets)/(s.longest+1))*s.overhead + time.Duration(8e3*octets/float64(s.Speed))
}

// ladder holds a band's rates at one width.
type ladder struct {
	band  *phyif.Band
	width phyif.MHz
	all   []step // in the band's order
	// steps rise in speed, and leave out any rate that one at least as fast beats
	// clearly in sensitivity.
	steps []*step
	// group is the most robust step that carries a whole Ethernet frame.
	group *step
	// daring is how far below its sensitivity a rate may be tried.
	daring phyif.DB
	// quantum is the airtime of a stream's turn.
	quantum time.Duration
	// shape is all of a frame's vector but its MCS and width. The plain ladder keeps
	// those of other shapes in variants.
	shape    phyif.TxVector
	variants map[phyif.TxVector]*ladder
}

func newLadder(band *phyif.Band, width phyif.MHz, abilities phyif.Abilities) ladder {
	return newShapedLadder(band, width, phyif.TxVector{}, abilities)
}

func newShapedLadder(band *phyif.Band, width phyif.MHz, shape phyif.TxVector, abilities phyif.Abilities) ladder {
	l := ladder{band: band, width: width, shape: shape, quantum: max(time.Millisecond, 100*band.Slot)}
	// A card repeats an ordinary frame at one rate, so a hopeless trial costs a packet.
	if l.daring = 6; abilities.Exact {
		l.daring = phyif.DB(math.Inf(1))
	}
	noise := phyif.DBm(-174+10*math.Log10(float64(width)*1e6)) + phyif.DBm(band.NoiseFigure)
	for _, plain := range band.Rates(width) {
		v := l.vector(plain.MCS)
		v.Width = width
		rate, err := band.Rate(v)
		if err != nil {
			continue // excluded with so many streams
		}
		most := band.MaxLength(v)
		most = min(most, cmp.Or(abilities.MaxFrame, most)) - frame.FCSLen
		fits := func(limit time.Duration) int {
			return sort.Search(most, func(n int) bool { return l.airtime(rate.MCS, n+1) > limit })
		}
		// An aggregate lasts 2 ms, or on a slow link long enough to pay for its header.
		span := min(band.MaxAirtime, max(2*time.Millisecond, l.airtime(rate.MCS, 8<<10)))
		l.all = append(l.all, step{
			Rate: rate, snr: phyif.DB(rate.Sensitivity - noise),
			longest: fits(band.MaxAirtime), aggregate: fits(span), packetTime: l.exchangeTime(rate.MCS, 1500),
			overhead: l.exchangeTime(rate.MCS, 0) + l.airtime(rate.MCS, 0), aggregationAck: l.aggregationAckTime(rate),
		})
	}
	for i := range l.all {
		s := &l.all[i]
		if !slices.ContainsFunc(l.all, func(other step) bool { return other.beats(s) }) {
			l.steps = append(l.steps, s)
		}
	}
	slices.SortStableFunc(l.steps, func(a, b *step) int { return cmp.Compare(a.Speed, b.Speed) })
	l.group = l.steps[max(0, slices.IndexFunc(l.steps, func(s *step) bool { return s.longest >= minFragmentSize }))]
	return l
}

// beats reports whether a step makes another useless. Sensitivities are rounded to
// decibels, so a rate that is nearly as fast and nearly as robust may yet be the best.
func (s *step) beats(other *step) bool {
	switch {
	case s.Speed == other.Speed:
		return s.snr < other.snr || s.snr == other.snr && s.MCS < other.MCS
	case s.Speed > other.Speed*5/4:
		return s.snr <= other.snr
	}
	return s.Speed > other.Speed && s.snr < other.snr-1.5
}

// suggest returns the fastest step whose sensitivity an SNR meets.
func (l *ladder) suggest(snr phyif.DB) int {
	index := len(l.steps) - 1
	for index > 0 && l.steps[index].snr > snr {
		index--
	}
	return index
}

// below returns the fastest step that is slower than one, and needs less signal.
func (l *ladder) below(index int) int {
	lower := index - 1
	for lower > 0 && l.steps[lower].snr >= l.steps[index].snr {
		lower--
	}
	return lower
}

func (l *ladder) airtime(mcs phyif.MCS, length int) time.Duration {
	v := l.vector(mcs)
	v.Width = l.width
	return l.band.Airtime(v, length+frame.FCSLen)
}

// aggregationAckTime estimates the airtime of an Aggregation-ACK's octets. Answers take a
// basic rate: below 6 GHz, at most MCS 1 on s1g and 24 Mb/s on legacy.
func (l *ladder) aggregationAckTime(data phyif.Rate) time.Duration {
	fastest := phyif.MCS(4)
	if l.band.ID == phyif.S1G {
		fastest = 1
	}
	speed := data.Speed
	if basic, err := l.band.Rate(phyif.TxVector{MCS: fastest, Width: l.width}); err == nil {
		speed = min(speed, basic.Speed)
	}
	return time.Duration(8e3 * aggregateHeaderLen / float64(speed))
}

// exchangeTime estimates how long a frame holds the medium, with its share of
// contention and its answer.
func (l *ladder) exchangeTime(mcs phyif.MCS, length int) time.Duration {
	return l.airtime(mcs, length) + 3*l.band.SIFS + time.Duration(3+l.band.CWMin/2)*l.band.Slot
}

// robust returns the most robust rate that carries a frame.
func (l *ladder) robust(length int) phyif.MCS {
	if length > l.all[0].longest {
		for _, s := range l.steps {
			if length <= s.longest {
				return s.MCS
			}
		}
	}
	return l.all[0].MCS
}
