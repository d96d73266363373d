package sme

import (
	"fmt"
	"math"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// AllocationID tells apart the allocations that one station has asked for: 1 to 15.
type AllocationID = frame.AllocationID

// Recurrence is when and where an allocation is wanted.
type Recurrence struct {
	// Period is a multiple of the beacon interval or a fraction of it; 0 for one.
	Period   Duration `json:"period,omitempty"`
	Duration Duration `json:"duration"`
	// Width narrows the allocation to the primary part of the channel.
	Width phyif.MHz `json:"width_mhz,omitempty"`
	// Channel puts it on another channel.
	Channel phyif.ChannelNumber `json:"channel,omitempty"`
	// ID names an allocation to change; 0 asks for a new one.
	ID AllocationID `json:"id,omitempty"`
	// Transient makes it hold only in beacon intervals whose schedule was heard.
	Transient bool `json:"transient,omitempty"`
}

// SPRequest asks for a service period with this station as its source. The peer is
// the AP, one of its stations, or another station of the BSS. Its reply is an
// *SPInfo.
type SPRequest struct {
	Peer phyif.Addr `json:"peer,omitzero"`
	Recurrence
	// Protect claims it with RTS and DMG CTS, and has interference reported.
	Protect bool `json:"protect,omitempty"`
	// StaticBandwidth protects it, and keeps silent rather than fall back to 540 MHz.
	StaticBandwidth bool `json:"static_bandwidth,omitempty"`
	// HandOver gives the peer what the source does not need.
	HandOver bool `json:"hand_over,omitempty"`
	// Truncate gives everyone what the source does not need.
	Truncate bool `json:"truncate,omitempty"`
	// Extend is how much longer it may last when the source has more to send.
	Extend Duration `json:"extend,omitempty"`
	// Train begins each with a sector sweep.
	Train bool `json:"train,omitempty"`
	// TrainPercent is the time for beamforming on mmwave, in percent of that for data.
	TrainPercent uint8 `json:"train_percent,omitempty"`
	// TrainOnly leaves no time for data, on mmwave.
	TrainOnly bool `json:"train_only,omitempty"`
	// Opportunistic has two stations scan the other channel, use it for a while, and
	// pause, in turn.
	Opportunistic bool `json:"opportunistic,omitempty"`
	// CBAP has the two stations contend in it as equals.
	CBAP bool `json:"cbap,omitempty"`
}

// SPReserveRequest has an AP set time aside for the whole BSS. Its reply is an *SPInfo.
type SPReserveRequest struct {
	// Use is "cbap", "poll" or "block".
	Use Use `json:"use"`
	Recurrence
}

// Use is what an allocation is for.
type Use string

// The uses.
const (
	UseSP    Use = "sp"
	UseCBAP  Use = "cbap"
	UsePoll  Use = "poll"  // the AP polls its stations, and grants what they ask for
	UseBlock Use = "block" // nobody sends
)

func useOf(a *frame.AllocationTerms) Use {
	switch {
	case a.Type == frame.CBAP:
		return UseCBAP
	case !a.ForAll():
		return UseSP
	case a.Flags.Has(frame.Truncatable):
		return UsePoll
	}
	return UseBlock
}

// SPDeleteRequest ends the allocations that match: this station's own and, on an
// AP, all that involve the peer. What is left out matches any.
type SPDeleteRequest struct {
	Peer phyif.Addr   `json:"peer,omitzero"`
	ID   AllocationID `json:"id,omitempty"`
}

// SPInfo describes an allocation that the AP has admitted.
type SPInfo struct {
	ID       AllocationID `json:"id"`
	Use      Use          `json:"use"`
	Peer     phyif.Addr   `json:"peer,omitzero"`
	Period   Duration     `json:"period"`
	Duration Duration     `json:"duration"`
	// StartsIn allows for stations that miss beacons, and still follow the old schedule.
	StartsIn Duration `json:"starts_in"`
}

func (*SPInfo) reply() {}

// allocator is what an AP and a station do differently about allocations.
type allocator interface {
	interval() phyif.TU
	// request fills in the TSPEC's AIDs, and its ID if that is 0.
	request(peer phyif.Addr, t frame.TSPEC, done replyFunc)
	remove(r SPDeleteRequest, done replyFunc)
}

// allocating fails unless the station can have allocations now.
func (s *Station) allocating() error {
	if !s.band.HasAllocations() {
		return invalid("band %v has no such allocations: they are for dmg, cdmg and qmg", s.band.ID)
	}
	return s.ready()
}

func (r SPRequest) run(s *Station, done replyFunc) {
	if s.services != nil {
		s.services.request(r, done)
		return
	}
	t, err := r.tspec(s)
	if err == nil && r.Peer.IsZero() {
		var p *peer
		if p, err = s.findPeer(r.Peer); err == nil {
			r.Peer = p.addr
		}
	}
	if err != nil {
		done(nil, err)
		return
	}
	s.allocator.request(r.Peer, t, done)
}

func (r SPRequest) tspec(s *Station) (frame.TSPEC, error) {
	t, err := r.Recurrence.tspec(s, r.Extend)
	for flag, set := range map[frame.AllocationFlags]bool{
		frame.ProtectedPeriod: r.Protect || r.StaticBandwidth, frame.StaticBandwidth: r.StaticBandwidth, frame.HandOver: r.HandOver,
		frame.Truncatable: r.Truncate, frame.Extendable: r.Extend > 0, frame.Training: r.Train, frame.Opportunistic: r.Opportunistic,
	} {
		if set {
			t.Flags |= flag
		}
	}
	switch {
	case err != nil:
	case r.TrainPercent != 0 || r.TrainOnly:
		err = invalid("only mmwave sets a portion aside for beamforming: use --train")
	case r.Peer == s.cfg.Address || r.Peer.IsGroup():
		err = invalid("the peer must be one other station")
	case r.Opportunistic && (t.Channel == 0 || t.Flags != frame.PseudoStatic|frame.Opportunistic || t.Period != frame.EveryIntervals(1) || r.Peer == s.port.BSSID() || s.ap != nil):
		err = invalid("an opportunistic SP is between two stations, on another channel, once in a beacon interval, and has no other options")
	case r.Opportunistic && t.Minimum < s.echoTime(r.Channel):
		err = invalid("an opportunistic SP must hold an echo beacon, which takes %v", Duration(s.echoTime(r.Channel)))
	case r.CBAP && t.Flags&^frame.PseudoStatic != 0:
		err = invalid("a CBAP has none of the options of an SP")
	case r.HandOver && r.Truncate:
		err = invalid("the rest of an SP can be handed over or truncated, but not both")
	case r.StaticBandwidth && s.band.HeaderWidth(s.port.Channel()) == s.port.Channel().Width:
		err = invalid("static bandwidth is for 1080 MHz channels of qmg")
	case r.Channel != 0 && (r.Truncate || r.Extend > 0):
		err = invalid("an SP on another channel can be neither truncated nor extended")
	case r.Extend > 0 && r.Extend.Std() < timetable.MinDuration:
		err = invalid("an extension must be at least %v", timetable.MinDuration)
	case r.CBAP:
		t.Type = frame.CBAP
	}
	return t, err
}

func (r Recurrence) tspec(s *Station, extension Duration) (t frame.TSPEC, err error) {
	if err := s.allocating(); err != nil {
		return t, err
	}
	interval := s.allocator.interval()
	t.ID, t.Minimum = r.ID, r.Duration.Std().Truncate(time.Microsecond)
	if t.Maximum = t.Minimum + extension.Std().Truncate(time.Microsecond); !r.Transient {
		t.Flags = frame.PseudoStatic
	}
	if t.Period, err = periodFor(r.Period, interval); err != nil {
		return t, err
	}
	switch period := t.Period.Length(interval); {
	case r.ID > frame.MaxAllocationID:
		return t, invalid("the ID must be from 1 to %d", frame.MaxAllocationID)
	case t.Minimum < timetable.MinDuration || t.Maximum < t.Minimum || t.Maximum >= period:
		return t, invalid("the duration must be at least %v, and with any extension less than the period of %v", timetable.MinDuration, Duration(period))
	case t.Maximum > frame.MaxTSPECTime:
		return t, invalid("a TSPEC holds at most %v a period: halve both the period and the duration", frame.MaxTSPECTime)
	}
	t.Channel, err = r.channel(s)
	return t, err
}

// periodFor returns the multiple or fraction of a beacon interval that is within
// 5% of a period.
func periodFor(wanted Duration, interval phyif.TU) (frame.AllocationPeriod, error) {
	if wanted == 0 {
		return frame.EveryIntervals(1), nil
	}
	const tolerance = 0.05
	ratio := float64(wanted) / float64(interval.Duration())
	p := frame.EveryIntervals(int(min(math.Round(ratio), timetable.MaxIntervals)))
	if ratio < 0.75 {
		p = frame.TimesPerInterval(int(min(math.Round(1/math.Abs(ratio)), timetable.MaxTimes)))
	}
	if nearest := p.Length(interval); math.Abs(float64(nearest)/float64(wanted)-1) > tolerance {
		return 0, invalid("the period must be the beacon interval of %v times 1 to %d, or divided by up to %d: the nearest is %v",
			Duration(interval.Duration()), timetable.MaxIntervals, timetable.MaxTimes, Duration(nearest))
	}
	return p, nil
}

// channel returns the number of the allocation's channel, or 0 for the BSS's.
func (r Recurrence) channel(s *Station) (uint8, error) {
	own := s.port.Channel()
	switch {
	case r.Channel != 0 && r.Width != 0:
		return 0, invalid("give a channel or a width, as the one implies the other")
	case r.Channel != 0 && r.Channel != own.Number:
		if _, err := s.band.Channel(r.Channel); err != nil {
			return 0, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		return uint8(r.Channel), nil
	case r.Width == 0 || r.Width == own.Width:
		return 0, nil
	}
	part := own.Part(r.Width)
	for _, c := range s.band.Channels {
		if c.Center == part.Center && c.Width == r.Width {
			return uint8(c.Number), nil
		}
	}
	return 0, invalid("channel %v has no primary part of %d MHz", own, r.Width)
}

func (r SPReserveRequest) run(s *Station, done replyFunc) {
	t, err := r.tspec(s, 0)
	switch {
	case err != nil:
	case s.ap == nil:
		err = invalid("only an AP sets time aside for its BSS")
	case r.Channel != 0:
		err = invalid("what is for the whole BSS stays on its channel")
	case r.Use == UseCBAP:
		t.Type = frame.CBAP
	case r.Use == UsePoll:
		t.Flags |= frame.Truncatable
	case r.Use != UseBlock:
		err = invalid("the use must be %q, %q or %q", UseCBAP, UsePoll, UseBlock)
	}
	if err != nil {
		done(nil, err)
		return
	}
	s.allocator.request(phyif.Addr{}, t, done)
}

func (r SPDeleteRequest) run(s *Station, done replyFunc) {
	if s.services != nil {
		s.services.remove(r, done)
		return
	}
	if err := s.allocating(); err != nil {
		done(nil, err)
		return
	}
	s.allocator.remove(r, done)
}

var errNoAllocation = invalid("there is no such allocation: `sp list` shows those in force")

// freeID returns the lowest ID that is not in use.
func freeID(inUse func(AllocationID) bool) (AllocationID, error) {
	for id := AllocationID(1); id <= frame.MaxAllocationID; id++ {
		if !inUse(id) {
			return id, nil
		}
	}
	return 0, invalid("a station can have only %d allocations", frame.MaxAllocationID)
}

func spInfo(peer phyif.Addr, t *frame.TSPEC, interval phyif.TU, delay time.Duration) *SPInfo {
	return &SPInfo{
		ID: t.ID, Use: useOf(&t.AllocationTerms), Peer: peer,
		Period: Duration(t.Period.Length(interval)), Duration: Duration(t.Minimum), StartsIn: Duration(delay.Round(time.Millisecond)),
	}
}
